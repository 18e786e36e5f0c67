"""One draw's forecast in a very large community, as a panel follows it."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from filaria.draws import Array
from filaria.fits.forecast_inputs import CommunityState, Projection
from filaria.models.panel import Conditions, Panel, Predictions, conditions
from filaria.models.programme import MAX_AGE, MIN_AGE, MONTH, Programme, Round, Survey, round_table

# A model's kernel for one draw. From its saved cells, if any, it returns its results and new cells.
Resume = Callable[[Panel, Conditions, Array | None], tuple[Predictions, Array]]
# Of each round, a panel needs only these, which all the draws share.
_SCHEDULED = [MONTH, MIN_AGE, MAX_AGE]


def _panel(
    ages: Array,
    schedule: tuple[tuple[float, ...], ...],
    surveys: tuple[Survey, ...],
    months: int,
    begins: int,
    given: tuple[int, ...],
) -> Panel:
    rounds = np.zeros((len(schedule), len(Round._fields)))
    rounds[:, _SCHEDULED] = np.reshape(schedule, (-1, len(_SCHEDULED)))
    return Panel(ages, rounds, surveys, months, begins, given)


def shared_panels(ages: Array) -> Callable[..., Panel]:
    """Return a maker of one population's panels, which lays out each once for all the draws."""
    return functools.lru_cache(4096)(functools.partial(_panel, ages))


class PanelState(NamedTuple):
    month: int = 0
    cells: Array | None = None


class PanelRun:
    """A `Run` in a very large community."""

    def __init__(self, resume: Resume, panels: Callable[..., Panel], programme: Programme) -> None:
        self._resume, self._panels = resume, panels
        attended = conditions(programme, 1)
        self._conditions = {True: attended, False: attended._replace(attendance=np.zeros(1))}
        self._schedule = tuple(map(tuple, round_table(programme.rounds)[:, _SCHEDULED].tolist()))

    def beginning(self) -> CommunityState:
        return PanelState()

    def advance(
        self,
        state: PanelState,
        given: tuple[int, ...],
        until: int,
        surveys: tuple[Survey, ...],
        attended: bool,
    ) -> tuple[Projection, CommunityState]:
        people = self._panels(self._schedule, surveys, until, state.month, given)
        course, cells = self._resume(people, self._conditions[attended], state.cells)
        return Projection(course.prevalence[0]), PanelState(until, cells)
