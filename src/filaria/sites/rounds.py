"""Rounds of treatment as reported or planned, and as one draw or many take them to have been."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from filaria.config.fitting import Regimen
from filaria.config.learnt import LearntRegimen
from filaria.draws import Array, DrawOrDraws, column
from filaria.models.programme import COVERAGE, MF_KILLED, PAUSE, WORMS_KILLED, Round

DRUG_FACTORS = ("worm_kill_odds", "mf_kill_odds", "pause_factor")
_ASSUMED_FACTORS = ("assumed_coverage_odds", "assumed_timing_odds")
# Each of a planned table's last columns is the power to which one of these is taken.
_FACTORS = (*DRUG_FACTORS, *_ASSUMED_FACTORS)
_WIDTH = len(Round._fields)


class Planned(NamedTuple):
    """A round of treatment as reported or planned.

    Its coverage may exceed 1 until it is realised.
    """

    month: int
    coverage: float  # of the eligible ages
    regimen: Regimen
    ages: tuple[int, int] | None = None
    never_treated: float = 0
    # Only for a round that is assumed: from -1 for the first of those to 1 for the last.
    lateness: float | None = None

    def row(self) -> tuple[float, ...]:
        drug = self.regimen
        effects = drug.worms_killed, drug.mf_killed, drug.pause_months
        ages = self.ages or (drug.min_age, 120)
        doubts = drug.doubts if isinstance(drug, LearntRegimen) else (1, 1, 1)
        given = Round(self.month, self.coverage, *effects, *ages, self.never_treated)
        return *given, *doubts, self.lateness is not None, self.lateness or 0


def planned_table(rounds: Sequence[Planned]) -> Array:
    """Return a table with a row for each round: the fields of `Round`, then the doubts about it.

    Each doubt is the power to which `realised` raises one of a draw's factors.
    """
    return np.array([each.row() for each in rounds], float).reshape(-1, _WIDTH + len(_FACTORS))


def doubted(planned: Array) -> list[str]:
    """Return the parameters that stand for what is only assumed of these rounds."""
    return [name for name in _ASSUMED_FACTORS if planned[:, _WIDTH + _FACTORS.index(name)].any()]


def shift_odds(share: Array, ratio: Array) -> Array:
    """Return the share whose odds are `ratio` times those of `share`."""
    return share * ratio / (1 - share + share * ratio)


def realised(planned: Array, draws: DrawOrDraws) -> Array:
    """Return the rounds with each draw's own coverage and drug effects.

    `planned` is a `planned_table`. Given many draws, the result has shape (draws, rounds, fields of
    `Round`).
    """
    worms, mf, pause, reach, timing = (
        column(draws, name) ** planned[:, _WIDTH + index] for index, name in enumerate(_FACTORS)
    )
    rounds = np.zeros((*worms.shape, _WIDTH)) + planned[:, :_WIDTH]
    coverage = np.minimum(planned[:, COVERAGE] * column(draws, "coverage_factor"), 1)
    rounds[..., COVERAGE] = np.minimum(shift_odds(coverage, reach * timing), 1)
    rounds[..., WORMS_KILLED] = shift_odds(planned[:, WORMS_KILLED], worms)
    rounds[..., MF_KILLED] = shift_odds(planned[:, MF_KILLED], mf)
    rounds[..., PAUSE] *= pause
    return rounds


def eligible_share(ages: Array, min_age: int, max_age: int = 120) -> float:
    """Return the share of people aged `min_age` to `max_age` years, inclusive.

    `ages` holds the share of people in each month of age.
    """
    return max(float(ages[12 * min_age : 12 * max_age + 12].sum()), 1e-9)
