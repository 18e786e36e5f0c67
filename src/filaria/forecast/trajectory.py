"""The plan of one scenario at one site, and one posterior draw's trajectory under it."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from filaria.config.scenarios import Scenario
from filaria.config.site import BitingControl
from filaria.draws import Array, Draw
from filaria.fits.forecast_inputs import (
    CommunityState,
    ForecastInputs,
    Projection,
    Run,
    Runner,
    hot_spot_of,
)
from filaria.forecast.schedule import first_regimen, planned_rounds
from filaria.forecast.thresholds import TARGET_PERCENT
from filaria.models.equilibrium_curve import EquilibriumCurve
from filaria.models.programme import Programme, Survey, in_order
from filaria.sites.biting import bites_left
from filaria.sites.rounds import planned_table, realised

TARGET = TARGET_PERCENT / 100
# Years after the stop. The first few are left out of resurgence, since mf always rebound for a
# while as the drugs wear off.
RESURGENCE_YEARS = slice(5, 21)
# A run is looked at after each of these years, and ended if its outcome is plain.
VERDICT_YEARS = (10, 15, 20, 30, 40, 50)
JUDGED_YEARS = 10
# Biting is averaged over so many of the last months, which hold whole seasons and cycles of nets.
_LASTING_MONTHS = 144


class OutcomeOfStopping(NamedTuple):
    """The outcome of stopping treatment. Each is 0 or 1, and infection that lingers is neither."""

    elimination: float
    resurgence: float


@functools.lru_cache(maxsize=4096)
def every_year(survey: Survey, first_month: int, last_month: int) -> tuple[Survey, ...]:
    """Return the survey repeated every 12 months, from `first_month` up to `last_month`."""
    return tuple(survey._replace(month=month) for month in range(first_month, last_month + 1, 12))


def yearly(inputs: ForecastInputs, first_month: int, last_month: int) -> tuple[Survey, ...]:
    """Return surveys of everyone: of mf in each year, and then of antigen in each."""
    mf = inputs.whole_population
    antigen = mf._replace(antigen=True)
    return every_year(mf, first_month, last_month) + every_year(antigen, first_month, last_month)


def _control_of(scenario: Scenario) -> BitingControl:
    return BitingControl(**scenario.model_dump(include=set(BitingControl.model_fields)))


class BitingPlan(NamedTuple):
    """All that a scenario's biting depends on. The strongest of the `controls` applies."""

    controls: frozenset[BitingControl]
    seasonality: float
    peak_month: float
    start: int
    end: int


class ScenarioPlan:
    """A scenario from the year `first_year`, which is 0 if unknown, for `years`.

    A remedy names the scenario that it `improves`, whose vector control it then never falls below.
    """

    def __init__(
        self,
        inputs: ForecastInputs,
        scenario: Scenario,
        first_year: int,
        years: int,
        improves: Scenario | None = None,
    ) -> None:
        self.inputs, self.scenario, history = inputs, scenario, inputs.history
        self.first_year = first_year
        self.start = history.survey_month(first_year if history.present else 0)
        self.end = self.start + 12 * years
        self.regimen_name = first_regimen(inputs, scenario)
        self.past = [planned for planned in history.rounds if planned.month < self.start]
        self.planned = planned_rounds(inputs, scenario, first_year, self.start, years)
        # Stopping after so many rounds is decided when the next would fall due.
        due = (planned.month + scenario.interval_months for planned in self.planned)
        self.checks = [self.start, *(month for month in due if month <= self.end)]
        self.table = planned_table(self.past + self.planned)
        self.earlier = yearly(inputs, self.start % 12, self.start)
        controls = frozenset(_control_of(each) for each in (scenario, improves) if each)
        self.biting_plan = BitingPlan(
            controls, scenario.seasonality, scenario.peak_month, self.start, self.end
        )
        self._ahead = np.arange(self.start, self.end + 12 * VERDICT_YEARS[-1])
        self._season = 1 + scenario.seasonality * np.cos(
            2 * np.pi * (self._ahead + 1 - scenario.peak_month) / 12
        )

    @property
    def is_unaided(self) -> bool:
        """Whether the scenario changes nothing but the rounds."""
        own = self.scenario
        others = own.treated_nets, own.seasonality, own.importation, own.never_treated
        return own.biting == 1 and not any(others)

    def biting(self, draw: Draw) -> Array:
        """Return one draw's biting in each month, past and planned, as a share of the baseline's.

        Vector control that is already in place stays, unless the scenario's is stronger.

        However far biting has drifted by the start, it is held there.
        """
        own, ahead = self.inputs.history.biting, self._ahead
        controls = self.biting_plan.controls
        planned = np.min([bites_left(each, ahead - self.start, draw) for each in controls], axis=0)
        left = np.minimum(planned, own.controlled(ahead, draw)) * own.drift(ahead[:1], draw)
        return np.concatenate([own.past(self.start, draw), left * self._season])


class DrawHistory:
    """What all scenarios share of one draw: its past, and its random numbers.

    A model that can simulate people does so for one community. A place with villages is very
    large, and its worst village is then the community that is simulated.
    """

    def __init__(self, inputs: ForecastInputs, draw: Draw, seed: list[int]) -> None:
        self.draw, self.seed, self._inputs = draw, seed, inputs
        # The yearly surveys up to the forecast, and the community then, by who is never treated.
        self.pasts: dict[float, tuple[Projection, CommunityState]] = {}
        self._breakpoints: dict[float, float] = {}
        self._biting: dict[BitingPlan, Array] = {}
        # With no further round, scenarios with the same biting and importation end alike.
        self.untreated: dict[tuple[BitingPlan, float, float], OutcomeOfStopping] = {}
        worst = hot_spot_of(draw)
        self.hot_spot = DrawHistory(inputs, worst, seed) if worst else None
        self.simulator = None if worst else inputs.simulator

    @functools.cached_property
    def runner(self) -> Runner:
        if self.simulator:
            return self.simulator.runner(self.draw, self.seed)
        return self._inputs.runner(self.draw)

    def biting(self, plan: ScenarioPlan) -> Array:
        """Return the draw's monthly biting under a plan, which many plans have in common."""
        if plan.biting_plan not in self._biting:
            self._biting[plan.biting_plan] = plan.biting(self.draw)
        return self._biting[plan.biting_plan]

    @functools.cached_property
    def curve(self) -> EquilibriumCurve:
        return self._inputs.curve(self.draw)

    @functools.cached_property
    def baseline(self) -> float:
        """The draw's mf prevalence at equilibrium, before any intervention."""
        return self.curve.prevalence_at(self.draw["force_of_infection"])

    def breakpoint(self, biting: float) -> float:
        """Return the breakpoint at this biting, or below the threshold the highest there is."""
        if biting not in self._breakpoints:
            curve = self.curve
            found = curve.fold if biting <= curve.threshold_biting else curve.breakpoint(biting)
            self._breakpoints[biting] = found.prevalence if found else 0.0
        return self._breakpoints[biting]


class Trajectory:
    """One draw under one scenario. Planned rounds are named by their places in `plan.planned`.

    Prevalence is that of the place as a whole. Whether infection ends or comes back is decided in
    its worst village, if it has several.
    """

    def __init__(self, plan: ScenarioPlan, start: DrawHistory) -> None:
        self.plan, self.start = plan, start
        self._never = plan.scenario.never_treated if plan.planned else 0
        self._conditions = plan.biting_plan, plan.scenario.importation, self._never
        self._stops: dict[int, CommunityState] = {}
        self._ends: dict[int, OutcomeOfStopping] = {}
        # Never `self`, since a cycle would keep the saved communities long after their use.
        self._hot_spot = Trajectory(plan, start.hot_spot) if start.hot_spot else None

    @functools.cached_property
    def _run(self) -> Run:
        plan, draw, scenario = self.plan, self.start.draw, self.plan.scenario
        biting, rounds = self.start.biting(plan), realised(plan.table, draw)
        past = np.arange(len(biting)) < plan.start
        adherence = np.full(len(rounds), draw["adherence"])
        if scenario.adherence is not None:
            adherence[len(plan.past) :] = scenario.adherence
        programme = Programme(
            biting,
            rounds,
            np.where(past, draw["neighbours"], scenario.importation),
            adherence,
            clearing=draw["dose_variation"],
            antigen_months=draw["antigen_months"],
            attendance=draw["attendance"],
        )
        return self.start.runner(programme)

    @functools.cached_property
    def _lasting_biting(self) -> float:
        return float(self.start.biting(self.plan)[-_LASTING_MONTHS:].mean())

    def beginning(self) -> CommunityState:
        return self._run.beginning()

    @property
    def breakpoint(self) -> float:
        return self.start.breakpoint(self._lasting_biting)

    @functools.cached_property
    def _dying_out(self) -> float:
        """The prevalence under which infection is on its way out."""
        # Below the threshold no endemic state exists, so whatever is left is on its way out.
        doomed = self._lasting_biting <= self.start.curve.threshold_biting
        return max(self.breakpoint, TARGET if doomed and not self.plan.scenario.importation else 0)

    @functools.cached_property
    def _up_to_now(self) -> tuple[Projection, CommunityState]:
        plan, pasts = self.plan, self.start.pasts
        if self._never not in pasts:
            pasts[self._never] = self.advance(self.beginning(), (), plan.start, plan.earlier)
        return pasts[self._never]

    @property
    def past(self) -> Projection:
        return self._up_to_now[0]

    @property
    def _worst(self) -> "Trajectory":
        return self._hot_spot or self

    def advance(
        self,
        state: CommunityState,
        given: Sequence[int],
        until: int,
        surveys: Sequence[Survey] = (),
        attended: bool = False,
    ) -> tuple[Projection, CommunityState]:
        """Run from `state` to the month `until`, with the planned rounds that are `given`.

        Surveys are of everyone, or if `attended`, more of those who take the drugs.
        """
        (taken, order), past = in_order(tuple(surveys)), len(self.plan.past)
        rounds = (*range(past), *[past + index for index in given])
        found, later = self._run.advance(state, rounds, until, taken, attended)
        examined = None if found.examined is None else found.examined[order]
        return Projection(found.prevalence[order], examined), later

    def after_rounds(self, rounds: int) -> CommunityState:
        """Return the community when it stops after the first so many planned rounds."""
        if rounds == 0:
            return self._up_to_now[1]
        if rounds not in self._stops:
            nearest = self.after_rounds(max((n for n in self._stops if n < rounds), default=0))
            self._stops[rounds] = self.advance(nearest, range(rounds), self.plan.checks[rounds])[1]
        return self._stops[rounds]

    def if_stopped_after(self, rounds: int) -> OutcomeOfStopping:
        """Return how the place ends if it has the first so many planned rounds and no more."""
        worst, shared = self._worst, self.start.untreated
        if rounds == 0 and self._conditions in shared:
            self._ends[0] = shared[self._conditions]
        if rounds not in self._ends:
            self._ends[rounds] = worst.run_on(worst.after_rounds(rounds), range(rounds))
        if rounds == 0:
            shared[self._conditions] = self._ends[0]
        return self._ends[rounds]

    def if_stopped_at(self, month: int, given: list[int]) -> OutcomeOfStopping:
        """Return how the place ends if it has only these planned rounds, which may have gaps."""
        if given == list(range(len(given))):
            return self.if_stopped_after(len(given))
        worst = self._worst
        return worst.run_on(worst.advance(worst.after_rounds(0), given, month)[1], given)

    def run_on(self, state: CommunityState, given: Sequence[int]) -> OutcomeOfStopping:
        """Run on with no more rounds, until it is plain how the place ends."""
        whole, stop, course = self.plan.inputs.whole_population, state.month, np.empty(0)
        for years in VERDICT_YEARS:
            surveys = every_year(whole, stop + 12 * len(course), stop + 12 * years)
            found, state = self.advance(state, given, stop + 12 * years, surveys)
            course = np.concatenate([course, found.prevalence])
            back = course[-1] > max(TARGET, 0.98 * course[0], self.start.baseline / 2)
            gone = course[-1] <= min(self._dying_out / 10, course[-4])
            if back or gone:
                break
        eliminated = gone or (not back and course[-JUDGED_YEARS:].mean() <= self._dying_out)
        returned = course[RESURGENCE_YEARS].max() > max(TARGET, course[0])
        return OutcomeOfStopping(float(eliminated), float(returned and not eliminated))

    def fewest_rounds(self) -> float:
        """Return the fewest rounds that end in elimination, or infinity.

        In a finite population a later stop can fail by bad luck. That never counts against an
        earlier one that succeeded.
        """
        last = len(self.plan.checks) - 1
        self.if_stopped_after(0)
        while True:
            enough = min((n for n, end in self._ends.items() if end.elimination), default=last + 1)
            failed = max((n for n in self._ends if n < enough), default=-1)
            if failed == last:
                return np.inf
            if enough == failed + 1:
                return enough
            # Most answers are early, so the search doubles before it halves.
            guess = min(2 * failed + 6, last) if enough > last else (failed + enough) // 2
            self.if_stopped_after(guess)
