"""Thresholds read off the curve of equilibria.

Each force of infection is sustained by exactly one biting rate. The minimum of that curve is the
threshold biting rate, its falling branch holds the breakpoints and its rising branch the endemic
states. Nothing is iterated to an equilibrium.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from filaria.models.compiled import Array

_MOST_SHARED_KNOTS = 128


@lru_cache(maxsize=64)
def _basis(knots: bytes) -> Array:
    x = np.frombuffer(knots)
    return CubicSpline(x, np.eye(len(x))).c


def _log_spline(force: Array, values: Array, extrapolate: bool) -> PPoly:
    """Return a spline in logarithms. It is linear in its values, so curves share a basis."""
    x, y = np.log(force, dtype=float), np.log(values)
    if len(x) > _MOST_SHARED_KNOTS or not np.isfinite(y).all():
        return CubicSpline(x, y, extrapolate=extrapolate)
    return PPoly.construct_fast(_basis(x.tobytes()) @ y, x, extrapolate)


class State(NamedTuple):
    """One equilibrium. `force` is new worms a month for a fully exposed person with no immunity."""

    force: float
    biting: float
    prevalence: float


@dataclass(frozen=True)
class EquilibriumCurve:
    """Biting rate and mf prevalence (a fraction) at rising forces of infection."""

    force: Array
    biting: Array
    prevalence: Array

    @cached_property
    def _log_biting(self) -> PPoly:
        return _log_spline(self.force, self.biting, extrapolate=False)

    @cached_property
    def _log_prevalence(self) -> PPoly:
        return _log_spline(self.force, self.prevalence, extrapolate=True)

    def _state(self, log_force: float) -> State:
        logs = log_force, self._log_biting(log_force), self._log_prevalence(log_force)
        return State(*(float(np.exp(value)) for value in logs))

    @cached_property
    def fold(self) -> State | None:
        """Return the state at the threshold biting rate, or None if the curve only rises."""
        # Without a fold the curve starts flat, where rounding alone would make minima.
        if self.biting.min() > self.biting[0] * (1 - 1e-5):
            return None
        turns = self._log_biting.derivative().roots()
        if len(turns) == 0 or self.biting.argmin() == len(self.biting) - 1:
            raise ValueError("the threshold lies beyond the highest force of infection computed")
        return self._state(turns[np.argmin(self._log_biting(turns))])

    @cached_property
    def threshold_biting(self) -> float:
        return self.fold.biting if self.fold else float(self.biting[0])

    def _crossings(self, biting: float, rising: bool) -> Array:
        roots = self._log_biting.solve(np.log(biting))
        return roots[(self._log_biting(roots, 1) > 0) == rising]

    def breakpoint(self, biting: float) -> State | None:
        """Return the lowest unstable state, below which infection dies out, or None."""
        if self.fold is None or biting >= self.biting[0]:
            return None
        crossings = self._crossings(biting, rising=False)
        return self._state(crossings[0]) if len(crossings) else None

    def endemic(self, biting: float) -> State | None:
        """Return the highest stable state, or None below the threshold."""
        if biting <= self.threshold_biting:
            return None
        if biting > self.biting[-1]:
            raise ValueError("the biting rate is beyond the highest force of infection computed")
        crossings = self._crossings(biting, rising=True)
        return self._state(crossings[-1]) if len(crossings) else self.fold

    def prevalence_at(self, force: float) -> float:
        return float(np.exp(self._log_prevalence(np.log(force))))

    def biting_at(self, prevalence: float) -> float:
        """Return the biting rate of the lowest equilibrium that has this prevalence."""
        roots = self._log_prevalence.solve(np.log(prevalence), extrapolate=False)
        return self._state(roots[0]).biting if len(roots) else float("nan")
