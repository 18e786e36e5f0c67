"""overview.csv: a row for every site and unit, fitted or not, with the riskiest first."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from filaria.decisions.advice import FAILING, Standing, advice, unanswered_failure
from filaria.reporting import answers
from filaria.reporting.site_results import ModelResults, SiteResults

COLUMNS = [
    *("site", "label", "status", "advice", "reason", "risk_rank", "year", "elimination"),
    *("rounds_until_safe", "mf_median", "mf_lower", "mf_upper", "last_survey"),
    *("settled_by_surveys", "mostly_prior", "country", "region", "longitude", "latitude"),
]
_OF_UNITS = COLUMNS[-4:]
Row = dict[str, Any]


def _standing(site: SiteResults, combined: ModelResults, scenario: str) -> Standing:
    rows = combined.rows
    surveys = rows[rows["quantity"].isin(list(FAILING))]
    rounds = site.site.rows("treatment")
    return Standing(
        site.first_forecast_year,
        float(combined.stopping(scenario)["elimination"][0]),
        site.forecasting.confidence,
        site.mostly_prior,
        min((row["year"] for row in rounds), default=0),
        int(max(surveys.loc[~surveys["held_out"], "year"].dropna(), default=0)),
        # A failure counts even if the fit was kept from seeing it.
        unanswered_failure(surveys, [row["year"] for row in rounds if row["coverage"] > 0]),
    )


def facts(site: SiteResults) -> Row:
    """One site's part of its row, as JSON can hold it."""
    if not (combined := site.combined):
        if site.trusted:
            return {"status": "thresholds_only", "reason": "Its model makes no forecast."}
        model = (site.fitted or site.models)[0]
        reason = model.outcome.refusal or answers.threshold_answer(site, model)
        return {"status": model.outcome.status, "reason": reason}
    row: Row = {"status": "answered", "settled_by_surveys": site.settled}
    row["mostly_prior"] = site.mostly_prior
    if scenario := site.leading:
        now = combined.tables["history"].query("quantity == 'mf_prevalence'").iloc[-1]
        row |= {f"mf_{end}": float(now[end]) for end in ("median", "lower", "upper")}
        row["rounds_until_safe"] = str(combined.decisions[scenario, "safe", "rounds"]["median"])
        row["standing"] = _standing(site, combined, scenario)._asdict()
    return row


def overview(
    sections: Sequence[Mapping[str, Any]], units: pd.DataFrame | None, failed: Mapping[str, str]
) -> pd.DataFrame:
    """`units` is espen/units.csv, and `failed` gives the labels of sites that did not finish."""
    rows: dict[str, Row] = {}
    for unit in [] if units is None else units.to_dict("records"):
        rows[unit["unit"]] = {name: unit[name] for name in ("label", "reason", *_OF_UNITS)}
        rows[unit["unit"]]["status"] = "not_fitted"
    for slug, label in failed.items():
        row = rows.setdefault(slug, {})
        row |= {"label": label, "status": "failed", "reason": "A step failed or did not finish."}
    for section in sections:
        rows.setdefault(section["slug"], {}).update(section["facts"], label=section["label"])
    places = {slug: Standing(**row["standing"]) for slug, row in rows.items() if "standing" in row}
    # Only the units of one export are expected to be equally recent.
    latest = max(
        (place.year for slug, place in places.items() if "country" in rows[slug]), default=0
    )
    for slug, place in places.items():
        row = rows[slug]
        row["advice"], row["reason"] = advice(place, latest if "country" in row else 0)
        row |= {"year": place.year or None, "last_survey": place.last_survey or None}
        row["elimination"] = place.elimination
    table = pd.DataFrame([row | {"site": slug} for slug, row in rows.items()], columns=COLUMNS)
    table = table.astype({"rounds_until_safe": float, "elimination": float, "mf_median": float})
    table = table.sort_values(["elimination", "mf_median", "site"], ascending=[True, False, True])
    table["risk_rank"] = table["elimination"].notna().cumsum().where(table["elimination"].notna())
    return table.reset_index(drop=True)
