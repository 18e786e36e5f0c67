"""overview.csv: a row for every site and unit, fitted or not, and the order to show them in."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from filaria.decisions.advice import MORE_ROUNDS, TREAT_AGAIN
from filaria.reporting import answers
from filaria.reporting.site_results import SiteResults

COLUMNS = [
    *("site", "label", "status", "advice", "reason", "risk_rank", "year", "elimination"),
    *("rounds_until_safe", "mf_median", "mf_lower", "mf_upper", "last_survey"),
    *("settled_by_surveys", "mostly_prior", "country", "region", "longitude", "latitude"),
    *("stage", "stage_from", "as_of", "resurgence", "mf_over_one_percent", "close_call"),
    *("next_survey", "next_survey_year", "chance_of_passing"),
]
_OF_UNITS = ("country", "region", "longitude", "latitude")
Row = dict[str, Any]


def _advised(site: SiteResults) -> Row:
    advice, due = site.advice, site.advice.next_survey
    row = advice.model_dump(include=set(COLUMNS) - {"next_survey"})
    row |= {"reason": " ".join(advice.reasons), "close_call": advice.close}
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
    if scenario := site.leading:
        now = combined.tables["history"].query("quantity == 'mf_prevalence'").iloc[-1]
        row |= {f"mf_{end}": float(now[end]) for end in ("median", "lower", "upper")}
        row["year"] = site.first_forecast_year or None
        row["rounds_until_safe"] = str(combined.decisions[scenario, "safe", "rounds"]["median"])
    return row


def overview(
    sections: Sequence[Mapping[str, Any]], units: pd.DataFrame | None, failed: Mapping[str, str]
) -> pd.DataFrame:
    """Return overview.csv, with a row for each site and the least likely to eliminate first.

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
    table = table.sort_values(["elimination", "tie_break", "site"], ascending=[True, False, True])
    table["risk_rank"] = table["elimination"].notna().cumsum().where(table["elimination"].notna())
    return table[COLUMNS].reset_index(drop=True)


def treating_first(rows: pd.DataFrame) -> pd.DataFrame:
    """Return rows of the overview, with the places that should treat moved to the top.

    The models may be hopeful of a place that has failed, and it must not sink from view.
    """
    treating = rows["advice"].isin([TREAT_AGAIN, MORE_ROUNDS])
    return pd.concat([rows[treating], rows[~treating]])
