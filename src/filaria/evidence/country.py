"""A country's later surveys, scored as those of the field record are."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import pandas as pd

from filaria.errors import InputError
from filaria.evidence import scores
from filaria.evidence.rivals import Places, beside_rivals
from filaria.fits.model import COMBINED
from filaria.sites.site import Site

SET_APART, OTHERS = "set_apart", "others"
COLUMNS = ["site", "region", "regions", "model", "fitted_to", *scores.SURVEY_COLUMNS]


class CountryScores(NamedTuple):
    """The scores of a country's forecasts, and the surveys behind them.

    In both tables, `regions` is `set_apart` or `others`. The scores also have `all`.
    """

    fitted_to: int
    apart: list[str]
    surveys: pd.DataFrame
    scores: pd.DataFrame
    unscored: list[str]  # the units that have a later survey, and no forecast of it


def score_country(
    fits: Mapping[str, pd.DataFrame],
    sites: Mapping[str, Site],
    regions: Mapping[str, str | None],
    apart: Collection[str] = (),
) -> CountryScores:
    """Score the held-out surveys of each unit's combined fit.csv. All three are keyed by unit.

    The rivals learn from every one of `sites`, up to their common `fit_until`, whether or not it
    is among the `fits`. The regions named in `apart` are reported apart from the others.
    """
    years = {site.fit_until for site in sites.values()}
    if len(years) != 1 or (until := years.pop()) is None:
        raise InputError("A country can be scored only if all its units have one `fit_until`.")
    if unknown := sorted(set(apart) - set(regions.values())):
        names = ", ".join(sorted({name for name in regions.values() if name}))
        raise InputError(f"There is no region {', '.join(unknown)} to set apart. Use: {names}.")
    later = {unit: scores.scored(fit) for unit, fit in fits.items() if len(fit)}
    tables = [rows.assign(site=unit) for unit, rows in later.items() if len(rows)]
    if not tables:
        raise InputError(f"No unit has a forecast of a survey after {until}, so none is scored.")
    places = Places.of(sites, regions)
    unseen = places.surveys["year"] > until
    rows = pd.concat(tables, ignore_index=True).assign(model=COMBINED, fitted_to=until)
    rows = scores.counted_once(beside_rivals(rows, places, ~unseen))
    rows["region"] = rows["site"].map(regions)
    rows["regions"] = rows["region"].isin(list(apart)).map({True: SET_APART, False: OTHERS})
    unscored = set(places.surveys.loc[unseen, "place"]) - set(rows["site"])
    summary = scores.by_kind(rows, ["regions"])
    summary.insert(1, "fitted_to", until)
    return CountryScores(until, sorted(apart), rows[COLUMNS], summary, sorted(unscored))


def stored_scores(surveys: pd.DataFrame, summary: pd.DataFrame) -> list[tuple[str, CountryScores]]:
    """Return each country's scores, from country_surveys.csv and country_scores.csv."""
    found = []
    for name, own in summary.groupby("country"):
        rows, first = surveys[surveys["country"] == name], own.iloc[0]
        apart = sorted(set(rows.loc[rows["regions"] == SET_APART, "region"]))
        unscored = first["unscored"].split() if isinstance(first["unscored"], str) else []
        found.append(
            (str(name), CountryScores(int(first["fitted_to"]), apart, rows, own, unscored))
        )
    return found
