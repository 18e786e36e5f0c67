"""One site's part of the report: its answer, its evidence and its row of the overview."""

import math
from pathlib import Path
from typing import TypedDict

from filaria.forecast.prospect_table import ProspectTable
from filaria.reporting import (
    answers,
    numbers,
    other_surveys,
    scenario_words,
    site_briefing,
    verdict,
)
from filaria.reporting.country import MARKS
from filaria.reporting.overview import facts
from filaria.reporting.pages import render
from filaria.reporting.site_results import Estimated, ModelResults, SiteResults
from filaria.resources import ROOT

_SHIPPED = ROOT / "data" / "raw"


def citation(path: str) -> str | None:
    """Return the first paragraph of the README beside a shipped table, or None for any other."""
    folder = Path(path).resolve().parent
    if folder.parent != _SHIPPED:
        return None
    return " ".join((folder / "README.md").read_text(encoding="utf-8").split("\n\n")[1].split())


def _shown_path(path: str) -> str:
    return str(Path(path).resolve().relative_to(ROOT)) if citation(path) else path


class Cell(TypedDict):
    text: str
    order: float | None


def _cell(text: str, order: float) -> Cell:
    return {"text": text, "order": None if math.isnan(order) else min(float(order), 1e12)}


def _threshold_cell(row: Estimated) -> Cell:
    text, share = numbers.ranged(row, "%").replace("%", "", 1), row["share_defined"]
    if 0 < share < answers.NEARLY_ALL:
        text += f" in {share:.0%} of draws"
    return _cell(text, row["median"])


def _cells(site: SiteResults, model: ModelResults) -> dict[str, Cell]:
    cells = {}
    if model.outcome.status == "ok":
        for name in ("endemic_prevalence", "biting_cut", "breakpoint"):
            if row := model.thresholds.get(name):
                cells[name] = _threshold_cell(row)
        if model.decisions and (scenario := site.leading):
            prospects = ProspectTable(model.tables["prospects"])
            now, chance = prospects.mf_percent, prospects.elimination.median
            cells["now"] = _cell(numbers.percent_range(*now[:3]), now.median)
            cells["elimination"] = _cell(numbers.chance(chance), chance)
            if (rounds := site.rounds_ahead(model)) is not None:
                cells["safe"] = _cell(numbers.whole(rounds, site.most_rounds(scenario)), rounds)
    held = model.rows[model.rows["held_out"] & model.rows["median"].notna()]
    if len(held):
        cells["held_out"] = _cell(f"{held['inside'].sum()} of {len(held)}", held["inside"].mean())
    return cells


def _overview(site: SiteResults) -> list[dict[str, object]]:
    """Return a row for the combination and for each other model. Only a sound one shows numbers."""
    return [
        {
            "model": model.title.removesuffix("s").removesuffix(" model"),
            "status": model.outcome.warning.removesuffix(": do not use") or "converged",
            "sound": model.outcome.status == "ok",
            "optimistic": model.outcome.status == "ok" and model.at_brink,
            "cells": _cells(site, model),
        }
        for model in filter(None, [site.combined, *site.apart])
    ]


def section(site: SiteResults, figures: dict[str, dict[str, str]]) -> dict[str, object]:
    sources = [
        (kind, _shown_path(path), citation(path))
        for kind, paths in site.settings["sources"].items()
        for path in paths
    ]
    assumed = [each for model in site.models for each in model.outcome.assumptions]
    context = {"site": site, "figures": figures, "answers": answers, "sources": sources}
    context |= {"verdict": verdict, "words": scenario_words, "other_surveys": other_surveys}
    # A site with advice has a first page, which then holds the figure.
    questions = site_briefing.questions(site) if site.advice.advice else []
    return {
        "slug": site.slug,
        "label": site.label,
        "overview": _overview(site),
        "facts": facts(site),
        "scenario": scenario_words.describe(site, site.leading) if site.leading else None,
        "in_brief": list(verdict.in_brief(site)),
        "understood": [
            f"Read as {kind.replace('_', ' ')}: {' '.join(lines)}"
            for kind, lines in site.site.understood.items()
        ],
        "briefing": render("site_briefing.html.j2", **context, questions=questions, marks=MARKS),
        "answer": render("answer.html.j2", **context),
        "headline_figure": None if questions else figures.get("timeline"),
        "trust": render("trust.html.j2", **context),
        "evidence": render("details.html.j2", **context, assumed=list(dict.fromkeys(assumed))),
    }
