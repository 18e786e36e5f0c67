"""overview.csv: a row for every site and unit, fitted or not, the most at risk first."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from filaria.reporting import answers
from filaria.reporting.site_results import SiteResults
from filaria.who.history import TO_TREAT

COLUMNS = [
    *("site", "label", "status", "advice", "reason", "risk_rank", "year", "elimination"),
    *("rounds_until_safe", "mf_median", "mf_lower", "mf_upper", "last_survey"),
    *("settled_by_surveys", "mostly_prior", "country", "region", "longitude", "latitude"),
    *("stage", "stage_from", "as_of", "resurgence", "mf_over_one_percent", "close_call"),
    *(
        "next_survey",
        "next_survey_year",
        "chance_of_passing",
        "failure_stands",
        "rules",
        "needs_as_of",
    ),
]
_OF_UNITS = ("country", "region", "longitude", "latitude")
Row = dict[str, Any]


def _advised(site: SiteResults) -> Row:
    advice, due = site.advice, site.advice.next_survey
    row = advice.model_dump(include=set(COLUMNS) - {"next_survey"})
    row |= {"reason": " ".join(advice.reasons), "close_call": advice.close}
    row["needs_as_of"] = advice.needs_as_of
    if advice.mf_percent:
        row["tie_break"] = advice.mf_percent[0]
    if due:
        row |= {"next_survey": due.wording, "next_survey_year": due.year}
        row["chance_of_passing"] = due.chance_of_passing
    return row


def facts(site: SiteResults) -> Row:
    """Return one site's part of its row, as JSON can hold it."""
    row = _advised(site)
    if not (combined := site.combined):
        model = (site.fitted or site.models)[0]
        status: str = model.outcome.status
        why = model.outcome.refusal or answers.threshold_answer(site, model)
        if site.trusted:
            status, why = "thresholds_only", "Its model makes no forecast."
        reason = f"{row['reason']} {why}" if site.advice.advice else why
        return row | {"status": status, "reason": reason}
    row |= {"status": "answered", "settled_by_surveys": site.settled}
    row["mostly_prior"] = site.mostly_prior
    if site.leading:
        now = combined.tables["history"].query("quantity == 'mf_prevalence'").iloc[-1]
        row |= {f"mf_{end}": float(now[end]) for end in ("median", "lower", "upper")}
        row["year"] = site.first_forecast_year or None
        if (rounds := site.rounds_ahead(combined)) is not None:
            row["rounds_until_safe"] = str(rounds)  # JSON has no infinity
    return row


def overview(
    sections: Sequence[Mapping[str, Any]], units: pd.DataFrame | None, failed: Mapping[str, str]
) -> pd.DataFrame:
    """Return overview.csv, with a row for each site in the order of `risk_rank`.

    `units` is espen/units.csv, and `failed` gives the labels of sites that did not finish.
    """
    rows: dict[str, Row] = {}
    for unit in [] if units is None else units.to_dict("records"):
        rows[unit["unit"]] = {name: unit[name] for name in ("label", "reason", *_OF_UNITS)}
        rows[unit["unit"]]["status"] = "not_fitted"
    for slug, label in failed.items():
        row = rows.setdefault(slug, {})
        row |= {"label": label, "status": "failed", "reason": "A step failed or did not finish."}
    for section in sections:
        rows.setdefault(section["slug"], {}).update(section["facts"], label=section["label"])
    table = pd.DataFrame(
        [row | {"site": slug} for slug, row in rows.items()], columns=[*COLUMNS, "tie_break"]
    )
    table = table.astype({"rounds_until_safe": float, "elimination": float, "tie_break": float})
    # The models may be hopeful of a place that has failed, so the record ranks before they do.
    treats, has_failed = table["advice"].isin(TO_TREAT), table["failure_stands"].eq(True)
    table["urgency"] = np.select([treats, has_failed, table["elimination"].notna()], [3, 2, 1])
    order = {"urgency": False, "elimination": True, "tie_break": False, "site": True}
    table = table.sort_values(list(order), ascending=list(order.values())).reset_index(drop=True)
    table["risk_rank"] = (table.index + 1).where(table["urgency"] > 0)
    return table[COLUMNS]
