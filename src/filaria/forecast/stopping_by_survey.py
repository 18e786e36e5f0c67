"""WHO's procedure followed in each simulated future: its rounds given, and its surveys done."""

import math
from typing import NamedTuple

import numpy as np

from filaria.forecast.surveys import FieldSurveys
from filaria.forecast.trajectory import ScenarioPlan, Trajectory
from filaria.sites.rounds import eligible_share
from filaria.who.events import HeldBack, Round
from filaria.who.history import ProgrammeHistory
from filaria.who.machine import SURVEILLANCE, Standing, Step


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


class _Leg(NamedTuple):
    """The way from one survey to the next. `step` is still a round if the plan has too few."""

    standing: Standing
    given: tuple[int, ...]  # every planned round so far
    step: Step


class StoppingBySurvey:
    """The procedure under one scenario, taken up from where the place's record leaves it."""

    def __init__(
        self, plan: ScenarioPlan, record: ProgrammeHistory, held_back: bool = False
    ) -> None:
        self._plan, inputs = plan, plan.inputs
        names = {id(regimen): name for name, regimen in inputs.regimens.items()}
        self._rounds = [
            Round(
                plan.first_year + (each.month - plan.start) // 12,
                each.coverage * eligible_share(inputs.ages, *each.ages or (0,)),
                names[id(each.regimen)],
            )
            for each in plan.planned[: len(plan.checks) - 1]
        ]
        standing = record.with_later_rounds().standing
        standing = standing.after([HeldBack(record.first_year)] * held_back)
        # The procedure depends on a draw only through its results, so draws share their legs.
        self._legs: dict[tuple[bool, ...], _Leg] = {(): self._leg(standing, ())}
        self._surveys = {
            rules: FieldSurveys(inputs, rules, record.community_test)
            for rules in map(record.book.under, [standing.regimen, *names.values()])
        }

    def _leg(self, standing: Standing, given: tuple[int, ...]) -> _Leg:
        while (step := standing.next_step(self._plan.first_year)).kind == "round":
            year = min((each.year for each in self._rounds if each.year >= step.year), default=None)
            if year is None:
                break
            places = [at for at, each in enumerate(self._rounds) if each.year == year]
            standing, given = standing.after(self._rounds[at] for at in places), (*given, *places)
        return _Leg(standing, given, step)

    @property
    def rounds_required(self) -> float:
        """The scenario's rounds that must come before the next survey, whatever it would find."""
        first = self._legs[()]
        return math.inf if first.step.kind == "round" else len(first.given)

    def follow(self, trajectory: Trajectory) -> Verdict:
        """Simulate the rounds and surveys in one draw, until all are passed or the plan ends."""
        plan, rng = self._plan, np.random.default_rng([*trajectory.start.seed, 2])
        state, leg = trajectory.after_rounds(0), self._legs[()]
        results: tuple[bool, ...] = ()
        while leg.step.kind != "round" and leg.step.action != SURVEILLANCE:
            surveys, kind = self._surveys[leg.standing.rules], leg.step.kind
            month = plan.start + 12 * (leg.step.year - plan.first_year)
            due = [surveys.whom[kind]._replace(month=month)]
            found, state = trajectory.advance(state, leg.given, month, due, attended=True)
            prevalence = np.nan_to_num(found.prevalence)
            results += (bool(surveys.passes(kind, prevalence, trajectory.start.draw, rng)[0]),)
            if results not in self._legs:
                self._legs[results] = self._leg(leg.standing.done(leg.step, results[-1]), leg.given)
            leg = self._legs[results]
        if leg.step.kind == "round":
            rest = (n for n, each in enumerate(plan.planned) if each.month >= state.month)
            given = tuple(dict.fromkeys([*leg.given, *rest]))
            return Verdict(math.inf, 0, 0, math.nan, math.nan, given)
        stop = plan.checks[leg.given[-1] + 1 if leg.given else 0]
        after = trajectory.if_stopped_at(stop, list(leg.given))
        return Verdict(len(leg.given), 1, all(results), *after, leg.given)
