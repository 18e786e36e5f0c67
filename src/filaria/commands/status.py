"""`filaria status`: where each place stands in WHO's procedure, with no fit."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from filaria.commands.run import configuration
from filaria.errors import InputError
from filaria.espen.unit import NO_SURVEY
from filaria.pipeline.plan import Plan, load
from filaria.pipeline.terminal import say
from filaria.sites.ingest import build_site, read_tables
from filaria.sites.programme_history import programme_history
from filaria.sites.site import Row
from filaria.tables.read import Table
from filaria.who import reasons
from filaria.who.history import ProgrammeHistory, needs_as_of

COLUMNS = [
    *("site", "label", "stage", "advice_at_best", "next_action", "next_action_year", "where"),
    *("as_of", "effective_rounds", "assessments_passed", "rules", "reason"),
]


def unfitted_record(plan: Plan, slug: str) -> ProgrammeHistory:
    """Read a site's tables, and put them to the procedure."""
    site, tables = plan.settings_of(slug), read_tables(plan.own_sources(slug))
    for path, frame in plan.unit_frames.get(slug, {}).items():
        tables[Path(path).stem] = Table(Path(path).stem, frame, [])
    config = plan.config
    return programme_history(
        build_site(site, tables), plan.stated(slug), config.regimens, config.forecast.survey
    )


def _row(record: ProgrammeHistory) -> Row:
    step, why = record.calendar(record.hold_at_best)[0], reasons.why(record)
    return {
        "stage": record.stage,
        "advice_at_best": record.advice_at_best,
        "next_action": step.action,
        "next_action_year": step.year or None,
        "where": step.where,
        "as_of": record.as_of or None,
        "effective_rounds": len(record.standing.effective_years()),
        "assessments_passed": record.standing.number,
        "rules": record.rules.name,
        "reason": " ".join([why, *reasons.remarks(record, record.advice_at_best, why)]),
    }


def _rows(plan: Plan) -> Iterator[Row]:
    faults, outdated = [], 0
    for slug, site in (plan.sites | plan.unfitted).items():
        row: Row = {"site": slug, "label": site.label}
        if not site.prevalence:
            yield row | {"reason": "It has no table of prevalence."}
            continue
        try:
            record = unfitted_record(plan, slug)
        except InputError as error:
            faults.append(str(error))
            continue
        # A unit that has rounds but no survey cannot be fitted, yet it stands somewhere.
        if (refusal := plan.refused.get(slug)) and not (refusal == NO_SURVEY and record.rounds):
            yield row | {"reason": refusal}
        else:
            outdated += needs_as_of(record.as_of, record.as_of_given)
            yield row | _row(record)
    if faults:
        raise InputError("\n".join(faults))
    if outdated:
        say(f"The tables of {outdated:,} of the places ended years ago. {reasons.ASK_FOR_AS_OF}")


def status_table(options: Sequence[str]) -> pd.DataFrame:
    """Return a row for each site of the configuration that these options of `run` give."""
    settings, folder = configuration(options)
    os.chdir(folder)
    plan = load(settings)
    for warning in plan.warnings:
        say(warning)
    return pd.DataFrame(_rows(plan), columns=COLUMNS)
