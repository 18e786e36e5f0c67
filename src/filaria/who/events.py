"""What happens to a place: its rounds, its surveys, and what its programme says."""

from typing import Literal, NamedTuple

from filaria.tables.text import squash
from filaria.who.rules import EFFECTIVE_COVERAGE

Stage = Literal["untreated", "treating", "stopped"]
Source = Literal["export", "site", "tables"]
# `unclear`: over its cut-off, but so small that chance could explain that.
# `reported`: the programme counts it as a pass, but too few of its people are in the tables.
# `unrecognised`: it would pass, but its label or its stated result is not one that we know.
# `overruled`: a village is over its cut-off by antigen, but passed by night blood at that visit.
Verdict = Literal[
    "passed", "failed", "unclear", "too small", "reported", "unrecognised", "overruled"
]


def name_key(place: str) -> str:
    """Return what is left of a place's name without its case, accents and punctuation."""
    return squash(place) or place


class Round(NamedTuple):
    """A round that was given, or is assumed to have been. A plan is no event."""

    year: int
    coverage: float  # of the whole population
    regimen: str | None
    assumed: bool = False

    @property
    def is_effective(self) -> bool:
        return self.coverage >= EFFECTIVE_COVERAGE - 1e-9


class Survey(NamedTuple):
    """One whole survey with its verdict. It is taken to precede the rounds of its own year."""

    year: int
    verdict: Verdict
    # Whether it stands for a whole evaluation unit, as a TAS does, and not for a community.
    of_unit: bool = False
    decisive: bool = False  # whether it is the survey by which the rules in force allow a stop
    village: str = ""  # empty if it has no name, or is of several
    together: bool = False  # whether it is the sum of a year's villages
    area: str = ""  # the part of the place that it is of, or empty for the whole
    label: str = ""  # the programme's, or else the rules' name for a decisive survey
    number: int = 0  # in the series, where its label gives one
    test: str = ""
    of_children: bool = False
    examined: int = 0
    positive: int = 0
    not_bled: int = 0  # of those examined, who had no antigen and are assumed to have no mf
    cutoff: int = 0  # the most positives that pass
    stated_cutoff: int | None = None
    stated_result: str | None = None
    decision: str | None = None  # that the programme took after it
    held_out: bool = False


class Statement(NamedTuple):
    """The programme's word on its stage. `awaiting` is an assessment that is still to be done."""

    year: int
    says: Stage | Literal["awaiting", "unknown"]
    source: Source
    words: str = ""
    area: str = ""
    vouches: bool = True  # whether a stop may stand for an assessment that the tables lack


class HeldBack(NamedTuple):
    """The models' finding that a place should go on treating, which the rules would not ask."""

    year: int


Event = Survey | Round | Statement | HeldBack


def in_order(event: Event) -> tuple[int, int]:
    """Return an event's place in time.

    Within a year, passes come before failures, so that no pass is later than a failure of its own
    year. Then come the rounds, and then the export's word, the decisions and the site's own word.
    """
    match event:
        case Survey(verdict="failed" | "unclear"):
            return event.year, 2
        case Survey():
            return event.year, int(event.of_unit)
        case Statement():
            return event.year, 4 + ("export", "tables", "site").index(event.source)
    return event.year, 3
