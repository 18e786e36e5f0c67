"""What is done to a community and when it is surveyed. Both models of worms take these."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from filaria.models.ages import age_band
from filaria.models.batch import Value
from filaria.models.compiled import Array, inlined

STANDARD_SAMPLE_UL = 20.0


class Round(NamedTuple):
    """One mass treatment, at the start of `month` (counted from 0)."""

    month: int
    coverage: float  # of the eligible ages
    worms_killed: float
    mf_killed: float
    pause_months: float  # without new mf; infinite if the surviving worms are sterile for good
    min_age: float = 0  # completed years, both ends included
    max_age: float = 120
    never_treated: float = 0  # the share of people, least willing first, who take no part


class Survey(NamedTuple):
    """A prevalence to record at the start of `month`, before any round in that month.

    One that falls after the end of a run gives NaN. `turnout` pairs ages in years with the relative
    chance of being examined from that age on. A simulation of individuals does not take it.
    """

    month: int = 0
    min_age: int = 0
    max_age: int | None = None
    antigen: bool = False
    blood_volume_ul: float = STANDARD_SAMPLE_UL
    turnout: tuple[tuple[int, float], ...] = ()

    def by_age(self, ages: Array) -> Array:
        """Return the age distribution of those examined, given that of everyone."""
        chance = np.ones(len(ages))
        for age, relative in self.turnout:
            chance[12 * age :] = relative
        return age_band(ages * chance, self.min_age, self.max_age)


@dataclass(frozen=True)
class Programme:
    """Conditions month by month; the length of `biting` sets the length of the run.

    `biting` is relative to the starting equilibrium. `importation` is the share of bites that come
    from an untreated neighbour which stays at that equilibrium. `adherence` is the correlation ρ
    between one person's taking part in any two rounds: one value, or one a round. A run ends early,
    leaving NaN, once a survey in or after `halt_month` finds a prevalence above `halt_above`.
    Such a run also ends once no infection is left, and then stops counting people.

    The last three fields are not in the papers' models. `clearing` is how unevenly a dose acts:
    from 0, the same in everyone, to 1, where it clears some people wholly and others less.
    `antigen_months` is how long antigen outlasts a killed worm, on average. A person's chance of
    being surveyed goes as their rank in willingness to the power `attendance`.

    A `Panel` also takes many programmes at once: each field then has a first axis of draws.
    """

    biting: Array
    rounds: Sequence[Round] | Array = ()  # or as `round_table` gives them
    importation: Array = field(default_factory=lambda: np.zeros(1))
    adherence: Value = 0.3
    halt_month: int = 0
    halt_above: float = np.inf
    clearing: Value = 0.0
    antigen_months: Value = 0.0
    attendance: Value = 0.0

    def monthly_importation(self) -> Array:
        return np.zeros(len(self.biting)) + self.importation


# The columns of `round_table`.
MONTH, COVERAGE, WORMS_KILLED, MF_KILLED, PAUSE, MIN_AGE, MAX_AGE, NEVER_TREATED = range(8)
SAMPLES = 3  # the column of `survey_table` that has the size of the sample


def round_table(rounds: Sequence[Round] | Array) -> Array:
    """Return a row for each round, with columns in the order of `Round`'s fields."""
    return np.array(rounds, dtype=float).reshape(-1, len(Round._fields))


def survey_table(surveys: Sequence[Survey]) -> Array:
    """Return a row for each survey: its month, first and last months of age, and size of sample.

    The size is in standard samples of blood, and 0 stands for a test of antigen.
    """
    rows = [
        (
            survey.month,
            12 * survey.min_age,
            1e4 if survey.max_age is None else 12 * survey.max_age + 11,
            0 if survey.antigen else survey.blood_volume_ul / STANDARD_SAMPLE_UL,
        )
        for survey in surveys
    ]
    table = np.array(rows, dtype=float).reshape(-1, 4)
    if np.any(np.diff(table[:, 0], prepend=0) < 0):
        raise ValueError("surveys must be in order of time, from month 0 on")
    return table


@functools.lru_cache(maxsize=4096)
def in_order(surveys: tuple[Survey, ...]) -> tuple[tuple[Survey, ...], Array]:
    """Return each survey once and by month, with the place there of each that was given."""
    taken = tuple(sorted(dict.fromkeys(surveys), key=lambda survey: survey.month))
    return taken, np.array([taken.index(survey) for survey in surveys], int)


def participation_bands(edges: Array, rounds: Array) -> Array:
    """Return `edges`, with one more wherever a round's never-treated share ends."""
    return np.array(sorted({*edges.tolist(), *rounds[:, NEVER_TREATED].tolist()}))


@inlined
def dose_effects(treatment: Array, clearing: float) -> tuple[float, float, float]:
    """Return the share of those treated who are cleared, then of worms and mf killed in the rest.

    Over all who are treated, the shares killed are the round's own.
    """
    worms, mf = treatment[WORMS_KILLED], treatment[MF_KILLED]
    cleared = min(clearing * worms * mf, 1 - 1e-9)
    return cleared, (worms - cleared) / (1 - cleared), (mf - cleared) / (1 - cleared)
