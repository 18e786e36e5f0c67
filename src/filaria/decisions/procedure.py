"""Stopping by survey, as programmes do: rounds, a community survey, then surveys of children."""

import math
from typing import NamedTuple

import numpy as np

from filaria.config.scenarios import StoppingSurvey
from filaria.decisions.field_surveys import FieldSurveys
from filaria.decisions.future import ScenarioPlan, Trajectory
from filaria.decisions.record import ROUNDS_AFTER_A_FAILURE, Record, effective_years
from filaria.fits.forecast_inputs import CommunityState


class Verdict(NamedTuple):
    """The result of stopping by survey in one draw.

    `elimination` and `resurgence` are NaN unless every survey is passed in the end.
    """

    rounds: float
    passed: float
    passed_first_time: float
    elimination: float
    resurgence: float
    given: tuple[int, ...] = ()  # the places of the planned rounds that take place


class Procedure:
    """WHO's procedure of 2011, taken up from where the place's record leaves it."""

    def __init__(self, plan: ScenarioPlan, settings: StoppingSurvey, record: Record) -> None:
        self._plan, self._settings = plan, settings
        self._surveys = FieldSurveys(plan.inputs, settings, record.community_test)
        done = effective_years(plan.past, plan.inputs.ages)
        self._effective_owed = max(settings.min_rounds - len(done), 0)
        self._owed = 0 if record.rounds_unseen else record.rounds_owed
        self._passed = [] if record.rounds_unseen or self._owed else record.stopping_passes

    def next_rounds(self, month: int, years: int, effective_owed: int = 0) -> list[int] | None:
        """Return the planned rounds from `month` that fill so many years, or None if too few do.

        Rounds that share a year count once, and a year is effective if one of them is.
        """
        planned = self._plan.planned[: len(self._plan.checks) - 1]
        chosen: list[int] = []
        treated: set[int] = set()
        effective: set[int] = set()
        for index, each in enumerate(planned):
            year = (each.month - month) // 12
            enough = len(treated) >= years and len(effective) >= effective_owed
            if enough and year not in treated:
                break
            if each.month >= month:
                chosen.append(index)
                treated.add(year)
                effective |= effective_years([each], self._plan.inputs.ages, month)
        return chosen if len(treated) >= years and len(effective) >= effective_owed else None

    def _stopping_surveys(
        self,
        trajectory: Trajectory,
        state: CommunityState,
        given: list[int],
        months: range,
        rng: np.random.Generator,
    ) -> tuple[bool, CommunityState]:
        """Simulate a stopping survey in each month until one fails. Return whether all passed."""
        for month in months:
            due = [self._surveys.stopping._replace(month=month)]
            found, state = trajectory.advance(state, given, month, due, attended=True)
            prevalence = np.nan_to_num(found.prevalence)
            if not self._surveys.stopping_passes(prevalence, trajectory.start.draw, rng)[0]:
                return False, state
        return True, state

    def follow(self, trajectory: Trajectory) -> Verdict:
        """Simulate the rounds and surveys in one draw, until all are passed or the plan ends."""
        rng, gap = (
            np.random.default_rng([*trajectory.start.seed, 2]),
            12 * self._settings.years_between,
        )
        state, failures = trajectory.after_rounds(0), 0
        given: list[int] = []
        more = self.next_rounds(state.month, self._owed, self._effective_owed)
        if self._passed:
            history, left = self._plan.inputs.history, self._settings.surveys - len(self._passed)
            first = max(history.survey_month(self._passed[-1]) + gap, state.month)
            months = range(first, first + gap * left, gap)
            passed, state = self._stopping_surveys(trajectory, state, given, months, rng)
            if passed:
                return Verdict(0, 1, 1, *trajectory.if_stopped_after(0), ())
            failures, more = 1, self.next_rounds(state.month, ROUNDS_AFTER_A_FAILURE)
        while more is not None:
            given = given + more
            stop = self._plan.checks[more[-1] + 1] if more else state.month
            due = [self._surveys.community._replace(month=stop)]
            found, state = trajectory.advance(state, given, stop, due, attended=True)
            prevalence = np.nan_to_num(found.prevalence)
            passed = self._surveys.community_passes(prevalence, trajectory.start.draw, rng)[0]
            if passed:
                months = range(stop, stop + gap * self._settings.surveys, gap)
                passed, state = self._stopping_surveys(trajectory, state, given, months, rng)
            if passed:
                after = trajectory.if_stopped_at(stop, given)
                return Verdict(len(given), 1, failures == 0, *after, tuple(given))
            failures += 1
            more = self.next_rounds(state.month, ROUNDS_AFTER_A_FAILURE)
        rest = (n for n, each in enumerate(self._plan.planned) if each.month >= state.month)
        return Verdict(math.inf, 0, 0, math.nan, math.nan, (*given, *rest))
