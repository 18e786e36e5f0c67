"""All that is asked of one draw under one scenario."""

import bisect
import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from filaria.config.scenarios import Forecasting, Scenario
from filaria.config.site import Accuracy
from filaria.draws import Array
from filaria.fits.forecast_inputs import ForecastInputs
from filaria.forecast.remedies import remedies
from filaria.forecast.stopping_by_survey import StoppingBySurvey
from filaria.forecast.trajectory import (
    TARGET,
    DrawHistory,
    OutcomeOfStopping,
    ScenarioPlan,
    Trajectory,
    yearly,
)
from filaria.models.programme import Survey
from filaria.sites.rounds import eligible_share
from filaria.who import sample_size
from filaria.who.history import ProgrammeHistory
from filaria.who.rules import WHO_2011

Outcomes = dict[tuple[str, str], float]  # by stop and quantity

# The stops by survey: as the rules stand, and if the models first ask for more rounds.
BY_SURVEY = ("survey", "survey_after_rounds")


class Result(NamedTuple):
    past: Array  # mf, then antigen, by year
    ahead: Array
    outcomes: Outcomes
    # Treatments a person in each year if surveys decide the stop, for each of `BY_SURVEY`.
    treated: Array


class ScenarioEvaluator:
    """An evaluator of one scenario's course, stopping points and remedies, for any draw."""

    def __init__(
        self,
        inputs: ForecastInputs,
        scenario: Scenario,
        first_year: int,
        settings: Forecasting,
        record: ProgrammeHistory,
        may_be_held: bool,
    ) -> None:
        self.plan = plan = ScenarioPlan(inputs, scenario, first_year, settings.years)
        self._procedures = {
            stop: StoppingBySurvey(plan, record, held_back=stop != "survey")
            for stop in BY_SURVEY[: 1 + may_be_held]
        }
        self._tas = record.book.here(WHO_2011)
        before = inputs.history.regimen
        others = remedies(scenario, plan.regimen_name, before) if plan.planned else {}
        self._remedies = {
            name: ScenarioPlan(inputs, each, first_year, settings.years, scenario)
            for name, each in others.items()
        }
        self._yearly = yearly(inputs, plan.start, plan.end)
        self._due = [inputs.whole_population._replace(month=month) for month in plan.checks]

    def _children_pass(self, trajectory: Trajectory, rounds: int) -> float | None:
        """Return the chance that one community passes WHO's survey, if the model has people."""
        state, inputs = trajectory.after_rounds(rounds), self.plan.inputs
        if not inputs.simulator:
            return None
        children = Survey(state.month, self._tas.min_age, self._tas.max_age, True)
        found = trajectory.advance(state, range(rounds), state.month, [children])[0]
        rng = np.random.default_rng([*trajectory.start.seed, 1])
        if found.examined is None:  # the community is one of a large place's many
            share = eligible_share(inputs.ages, self._tas.min_age, self._tas.max_age or 120)
            size = round(share * inputs.simulator.people)
            truly = rng.binomial(size, np.nan_to_num(found.prevalence[0]))
        else:
            size = int(found.examined[0])
            truly = round(np.nan_to_num(found.prevalence[0]) * size)
        if not size:
            return math.nan
        chances = inputs.site.tests.get("antigen", Accuracy()).apparent(np.array([1, 0]))
        positive = sum(rng.binomial([truly, size - truly], chances))
        examined = sample_size.at_random(size, self._tas.level)
        cutoff = replace(self._tas, people=size).most_positives(examined)
        return sample_size.at_most(cutoff, size, positive, examined)

    def _at_levels(self, trajectory: Trajectory, due: Array) -> Outcomes:
        reached = {"one_percent": due < TARGET, "breakpoint": due <= trajectory.breakpoint}
        if len(self.plan.checks) == 1:
            reached["now"] = np.array([True])
        outcomes: Outcomes = {}
        children_pass = functools.cache(functools.partial(self._children_pass, trajectory))
        for stop, below in reached.items():
            rounds, ever = int(below.argmax()), below.any()
            after = (
                trajectory.if_stopped_after(rounds)
                if ever
                else OutcomeOfStopping(math.nan, math.nan)
            )
            outcomes |= {(stop, name): value for name, value in after._asdict().items()}
            if stop != "now":
                outcomes[stop, "rounds"] = rounds if ever else math.inf
            if (chance := children_pass(rounds)) is not None:
                outcomes[stop, "assessment_pass"] = chance if ever else math.nan
        return outcomes

    def _ends_infection(self, remedy: Trajectory, fewest: float) -> float:
        """Run a remedy for as long as the scenario needed, and failing that, to its end."""
        checks = remedy.plan.checks
        stops = [len(checks) - 1]
        if fewest < math.inf:
            as_long = bisect.bisect_left(checks, self.plan.checks[int(fewest)])
            stops.insert(0, min(as_long, stops[0]))
        return float(any(remedy.if_stopped_after(rounds).elimination for rounds in stops))

    def _treated(self, given: tuple[int, ...]) -> Array:
        """Add up the coverage of these planned rounds by year, as it would be reported."""
        plan = self.plan
        by_year = np.zeros((plan.end - plan.start) // 12)
        for each in (plan.planned[index] for index in given):
            eligible = eligible_share(plan.inputs.ages, *each.ages or (0,))
            by_year[(each.month - plan.start) // 12] += min(each.coverage, 1) * eligible
        return by_year

    def evaluate(self, start: DrawHistory) -> Result:
        plan, trajectory = self.plan, Trajectory(self.plan, start)
        everything, surveys = range(len(plan.planned)), [*self._yearly, *self._due]
        seen = trajectory.advance(trajectory.after_rounds(0), everything, plan.end, surveys)[
            0
        ].prevalence
        ahead, due = np.split(seen, [len(self._yearly)])
        outcomes = self._at_levels(trajectory, due)
        courses = []
        for stop, procedure in self._procedures.items():
            verdict = procedure.follow(trajectory)._asdict()
            courses.append(self._treated(verdict.pop("given")))
            outcomes |= {(stop, name): value for name, value in verdict.items()}
            outcomes[stop, "rounds_required"] = procedure.rounds_required
        treated = np.array([courses[0], courses[-1]])
        outcomes["safe", "rounds"] = fewest = trajectory.fewest_rounds()
        for name, remedy in self._remedies.items():
            outcomes["safe", f"with_{name}"] = self._ends_infection(
                Trajectory(remedy, start), fewest
            )
        return Result(
            trajectory.past.prevalence.reshape(2, -1), ahead.reshape(2, -1), outcomes, treated
        )
