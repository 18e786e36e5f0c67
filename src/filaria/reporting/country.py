"""The part of the report that shows each country of an export."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import pandas as pd

from filaria.reporting.country_map import Map, draw_map
from filaria.reporting.numbers import listing
from filaria.tables.boundaries import Area
from filaria.who.history import MORE_ROUNDS, SAFE, STAY_STOPPED, SURVEY_FIRST, TREAT_AGAIN

NO_ANSWER = "no answer"
# Each differs in shape as well as in colour: a class, and an SVG path around the origin.
MARKS = {
    TREAT_AGAIN: ("again", "M0,8 8,-6 -8,-6Z"),
    MORE_ROUNDS: ("rounds", "M0,-8 8,6 -8,6Z"),
    SURVEY_FIRST: ("survey", "M-5.5,-5.5h11v11h-11Z"),
    SAFE: ("safe", "M-6,0a6,6 0 1 0 12,0a6,6 0 1 0 -12,0Z"),
    STAY_STOPPED: ("stay", "M-2,-7h4v5h5v4h-5v5h-4v-5h-5v-4h5Z"),
    NO_ANSWER: ("none", "M0,-5 5,0 0,5 -5,0Z"),
}
_PHRASES = {
    TREAT_AGAIN: ("should treat again", "should treat again"),
    MORE_ROUNDS: ("needs more rounds", "need more rounds"),
    SURVEY_FIRST: ("needs a survey first", "need a survey first"),
    SAFE: ("is safe to stop", "are safe to stop"),
    STAY_STOPPED: ("can stay stopped", "can stay stopped"),
    NO_ANSWER: ("has no advice", "have no advice"),
}


class Country(NamedTuple):
    name: str
    units: list[dict[str, Any]]  # rows of overview.csv, with `has_page`
    finding: str
    map: Map | None


def _finding(counts: Counter[str]) -> str:
    parts = (
        f"{counts[k]:,} {phrases[counts[k] > 1]}" for k, phrases in _PHRASES.items() if counts[k]
    )
    return f"Of {counts.total():,} unit{'s' * (counts.total() > 1)}, {listing(parts)}."


def countries(
    overview: pd.DataFrame, areas: Sequence[Area], pages: Collection[str]
) -> list[Country]:
    units = overview[overview["country"].notna()].astype({"longitude": float, "latitude": float})
    units = units.assign(
        advice=[each if isinstance(each, str) else NO_ANSWER for each in units["advice"]],
        has_page=units["site"].isin(list(pages)),
    )
    found = []
    for name, table in units.groupby("country"):
        rows: list[Any] = table.to_dict("records")
        finding = _finding(Counter(table["advice"]))
        found.append(Country(str(name), rows, finding, draw_map(rows, areas)))
    return found
