"""Every fit and forecast of the field record in one table, with the models' combination."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from filaria.draws import Array
from filaria.evidence import prior_check
from filaria.evidence.rivals import Places, beside_rivals
from filaria.evidence.scores import SURVEY_COLUMNS, by_kind, counted_once, scored, summarise
from filaria.fits.model import COMBINED
from filaria.forecast.intervals import inside
from filaria.forecast.mixture_fit import combined_fit
from filaria.forecast.weights import weigh
from filaria.sites.site import Site

# The value of `fitted_to` for a fit that has seen every survey, and so is not scored.
EVERYTHING = "everything"
CHANCES = ["elimination", "resurgence"]
_FIRST_COLUMNS = [
    *("site", "study", "model", "fitted_to", "quantity", "year", "age_min", "age_max", "examined"),
    *("observed", "median", "lower", "upper", "no_change", "inside", "interval_score"),
    *(*CHANCES, "warning"),
]
COLUMNS = list(dict.fromkeys([*_FIRST_COLUMNS, *SURVEY_COLUMNS, *prior_check.COLUMNS]))


def site_forecasts(
    hindcasts: Mapping[str, pd.DataFrame],
    replicates: Mapping[str, Mapping[str, Array]],
    support: Mapping[str, float],
) -> list[pd.DataFrame]:
    """Score each model's hindcast.csv, and their mixture from the replicates by `fitted_to`.

    A model's own forecasts are scored even if its fit is marked. The combination, as in a report,
    leaves that model out.
    """
    found = []
    for fitted_to in dict.fromkeys(each for own in replicates.values() for each in own):
        fits = {
            model: rows[rows["fitted_to"] == fitted_to].reset_index(drop=True)
            for model, rows in hindcasts.items()
            if fitted_to in replicates[model]
        }
        weights = weigh({m: fit for m, fit in fits.items() if fit["warning"].isna().all()}, support)
        if weights:
            mixed = combined_fit(fits, {m: replicates[m][fitted_to] for m in weights}, weights)
            chances = {c: sum(w * fits[m][c].iloc[0] for m, w in weights.items()) for c in CHANCES}
            fits[COMBINED] = mixed.assign(**chances)
        found += [scored(fit).assign(model=m, fitted_to=fitted_to) for m, fit in fits.items()]
    return found


def whole_fit(model: str, fit: pd.DataFrame) -> pd.DataFrame:
    """Return the fitted surveys of a fit.csv."""
    rows = fit[(fit["unit"] == "%") & ~fit["held_out"].astype(bool)]
    return rows.assign(model=model, fitted_to=EVERYTHING, inside=inside(rows), headline=False)


def with_rivals(
    forecasts: Sequence[pd.DataFrame], sites: Mapping[str, Site], studies: Mapping[str, str]
) -> list[pd.DataFrame]:
    """Put the rivals beside the tables of `site_forecasts`, and count each survey once.

    Each table names its `site`. The rivals see what its fit saw of that site, and the whole of
    every other study among `sites`. The result has one table, or none if nothing was forecast.
    """
    if not (made := [table for table in forecasts if len(table)]):
        return []
    places, compared = Places.of(sites, studies), []
    surveys = places.surveys
    for (site, until), rows in pd.concat(made).groupby(["site", "seen_until"], sort=False):
        earlier = (surveys["place"] == site) & ~(surveys["year"] > until)
        seen = earlier | (surveys["region"] != studies[site])
        compared.append(beside_rivals(rows, places, seen))
    return [counted_once(pd.concat(compared))]


def _outcomes(surveys: pd.DataFrame, sites: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Return outcomes.csv: the chances given at each stop, beside what is known to have followed.

    A place keeps its row for the combined forecast even if there is none, so that the gap shows.
    """
    known = [
        (place, site["study"], site["stopped"], site["outcome"], model)
        for place, site in sites.items()
        if site["outcome"]
        for model in dict.fromkeys([*surveys.loc[surveys["site"] == place, "model"], COMBINED])
    ]
    table = pd.DataFrame(known, columns=["site", "study", "stopped", "outcome", "model"])
    stops = surveys[surveys["fitted_to"] == "stop"].drop_duplicates(["site", "model"])
    return table.merge(stops[["site", "model", *CHANCES, "warning"]], how="left")


def tables(
    surveys: pd.DataFrame, sites: Mapping[str, Mapping[str, Any]]
) -> dict[str, pd.DataFrame]:
    """Return the record's tables by their files' stems, from surveys.csv."""
    unseen = surveys[surveys["fitted_to"] != EVERYTHING]
    return {
        "surveys": surveys,
        "scores": summarise(unseen),
        "scores_by_kind": by_kind(unseen),
        "prior_checks": prior_check.summarise(surveys),
        "outcomes": _outcomes(surveys, sites),
    }
