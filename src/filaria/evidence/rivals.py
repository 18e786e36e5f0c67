"""What a model must beat: the statistical baseline, and the usual rate of failing."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import pandas as pd

from filaria.evidence import baseline
from filaria.evidence.scores import ages_of
from filaria.sites.programme_history import cutoffs_of
from filaria.sites.site import Site
from filaria.who.rules import StoppingSurvey

_DESIGN = ["year", "test", "age_min", "age_max", "village"]
_COUNTS = ["examined", "positive", "cutoff"]
_NUMBERS = dict.fromkeys(["year", "age_min", "age_max", "examined", "positive", "shared_by"], float)


class Places(NamedTuple):
    """The surveys and rounds of many sites, as `baseline.forecast` takes them."""

    surveys: pd.DataFrame
    rounds: pd.DataFrame

    @classmethod
    def of(cls, sites: Mapping[str, Site], regions: Mapping[str, str | None]) -> Self:
        cutoffs = {name: cutoffs_of(site, StoppingSurvey()) for name, site in sites.items()}
        surveys = [
            row | {"place": name, "region": regions.get(name), "cutoff": cutoffs[name](row)}
            for name, site in sites.items()
            for row in site.rows("prevalence")
            if row["examined"]
        ]
        rounds = [
            (name, row["year"]) for name, site in sites.items() for row in site.rows("treatment")
        ]
        columns = ["place", "region", "cutoff", *_DESIGN, "examined", "positive", "shared_by"]
        table = pd.DataFrame(surveys, columns=columns).astype(_NUMBERS).fillna({"shared_by": 1})
        return cls(table, pd.DataFrame(rounds, columns=["place", "year"]))


def _as_surveys(rows: pd.DataFrame, places: Places) -> pd.DataFrame:
    """Return rows of a fit.csv with what only their sites' tables tell."""
    surveys = rows.assign(
        place=rows["site"],
        test=rows["quantity"].str.removesuffix("_prevalence"),
        positive=(rows["observed"] * rows["examined"] / 100).round(),
    )
    keys = ["place", *_DESIGN]
    types = {name: _NUMBERS.get(name, object) for name in keys}
    told = places.surveys.drop(columns=_COUNTS).drop_duplicates(keys)
    surveys = surveys[[*keys, *_COUNTS]].astype(types).fillna({"village": ""})
    surveys = surveys.merge(told.astype(types).fillna({"village": ""}), on=keys, how="left")
    if len(unknown := surveys.loc[surveys["shared_by"].isna(), "place"]):
        raise ValueError(f"{unknown.iloc[0]} has a forecast of a survey that its tables lack.")
    return surveys.assign(village=surveys["village"].mask(surveys["village"] == ""))


def _failed(surveys: pd.DataFrame) -> pd.Series:
    return surveys["positive"] > surveys["cutoff"]


def _base_rates(seen: pd.DataFrame, later: pd.DataFrame) -> list[float]:
    """Return how often each later survey's kind had failed, or all kinds if its own is new."""
    counts = pd.DataFrame({"failed": _failed(seen), "all": 1}).div(seen["shared_by"], axis=0)
    totals = counts.groupby([seen["test"], ages_of(seen)]).sum()
    rates, overall = totals["failed"] / totals["all"], counts["failed"].sum() / counts["all"].sum()
    return [rates.get(kind, overall) for kind in zip(later["test"], ages_of(later), strict=True)]


def beside_rivals(rows: pd.DataFrame, places: Places, seen: pd.Series) -> pd.DataFrame:
    """Add `scores.RIVAL_COLUMNS` to scored rows, each of which names its `site`.

    `seen` marks the surveys of `places` that the rivals may learn from.
    """
    known, later = places.surveys[seen], _as_surveys(rows, places)
    both = pd.concat([known, later], ignore_index=True)
    forecasts = baseline.forecast(both, places.rounds, pd.Series(both.index < len(known)))
    return rows.assign(
        shared_by=later["shared_by"].to_numpy(),
        failed=_failed(later).to_numpy(),
        base_rate=_base_rates(known, later),
        **{f"baseline_{name}": values.to_numpy() for name, values in forecasts.items()},
    )
