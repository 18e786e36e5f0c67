"""Calibration of the individual model, through its large-population limit."""

import functools
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from filaria.config.fitting import Assumptions
from filaria.draws import Array, Draw, Draws, each_draw
from filaria.fits.forecast_inputs import CommunityState, Projection, Runner, Simulator
from filaria.fits.model import Model
from filaria.fits.worms.calibration import WormModelFit
from filaria.fits.worms.mechanism import Mechanism, Values
from filaria.fits.worms.panel_run import PanelRun, shared_panels
from filaria.models.ages import YEARS, exponential_ages
from filaria.models.batch import Value
from filaria.models.equilibrium_curve import EquilibriumCurve
from filaria.models.individual import equilibrium, mean_field
from filaria.models.individual.parameters import (
    FieldParameters,
    IndividualParameters,
    carrying_capacity,
)
from filaria.models.individual.simulation import Community, Demography, Saved
from filaria.models.panel import Panel, Predictions, conditions
from filaria.models.programme import Programme, Round, Survey, round_table, survey_table
from filaria.sites.observation import Observation
from filaria.sites.site import DEFAULT_POPULATION, Row, Site

# Chance matters little beyond this many people, and time grows with their number.
LARGEST_SIMULATED = 20_000
# Time and memory also grow with the worms, of which a few draws have thousands in each person.
_MOST_WORMS_A_PERSON = 50
_FROM_PAPER = (
    "success_rate",
    "immunity",
    "uptake_limit",
    "mf_production",
    "clumping",
    "exposure_shape",
    "full_exposure_months",
)


def mean_capacity(climate: list[Row]) -> float:
    """Return the mean over the climate table's months of the mosquito carrying capacity K."""
    rows = sorted(climate, key=lambda row: (row["year"] or 0, row["month"]))
    rain, evaporation = (
        np.array([r[key] for r in rows]) for key in ("rainfall_mm", "evaporation_mm")
    )
    return float(carrying_capacity(rain, evaporation).mean())


class _SimulatedRun:
    def __init__(
        self,
        community: Community,
        table: Callable[[tuple[Survey, ...]], Array],
        programme: Programme,
    ) -> None:
        self._community, self._table = community, table
        attended = community.prepare(programme)
        everyone = attended._replace(attending=np.ones_like(attended.attending))
        self._prepared = {True: attended, False: everyone}

    def beginning(self) -> CommunityState:
        return self._community.start(self._prepared[False])

    def advance(
        self,
        state: Saved,
        given: tuple[int, ...],
        until: int,
        surveys: tuple[Survey, ...],
        attended: bool,
    ) -> tuple[Projection, CommunityState]:
        leg = self._prepared[attended].part(given, until)
        course, saved = self._community.resume(state, leg, self._table(surveys))
        return Projection(course.prevalence, course.examined), saved


class Individual(Mechanism):
    balancing = abundance = "carrying_capacity"

    def __init__(self, vector: str, ages: Array, size: int) -> None:
        self._facilitation = vector == "anopheles"
        self.demography, self._size = Demography.stationary(ages), size
        self.simulator, self._panels = Simulator(size, self._simulate), shared_panels(ages)
        self._old = int(np.flatnonzero(self.demography.ages)[-1]) // 12 - 9
        self._sampling = functools.cache(
            functools.partial(equilibrium.FieldSurveyWeights.of, self.demography.ages)
        )
        self._survey_table = functools.cache(
            lambda surveys: survey_table([self.populated(survey) for survey in surveys])
        )

    def parameters(self, draws: Mapping[str, Value]) -> FieldParameters:
        names = (*_FROM_PAPER, "mf_lifespan_months", "sample_spread", "exposure_at_birth")
        values: dict[str, Any] = {name: draws[name] for name in names}
        values["worm_lifespan_months"] = 12 * draws["worm_lifespan_years"]
        return FieldParameters(facilitation=self._facilitation, **values)

    def steady(
        self, draws: Draws, force: Array, surveys: tuple[Survey, ...]
    ) -> equilibrium.FieldEquilibria:
        return equilibrium.FieldEquilibria(self.parameters(draws), force, self._sampling(surveys))

    def biting_at(self, draws: Draws, forces: Array, coarse: bool = False) -> Array:
        return equilibrium.biting_at(self.parameters(draws), forces, self._sampling(()), coarse)

    def balance(self, draws: Draws, biting: Array) -> Array:
        return biting

    def bites(self, draw: Mapping[str, Values]) -> Values:
        return draw["carrying_capacity"]

    def curve(self, draw: Draw, survey: Survey) -> EquilibriumCurve:
        return equilibrium.equilibrium_curve(self.parameters(draw), self._sampling((survey,)))

    def follow(self, draws: Draws, people: Panel, programme: Programme) -> Predictions:
        p = self.parameters(draws)
        return mean_field.follow(p, draws["force_of_infection"], people, programme)

    def populated(self, survey: Survey) -> Survey:
        """Return the survey, with the oldest people standing in if nobody is as old as it asks."""
        return survey._replace(min_age=self._old) if survey.min_age > self._old else survey

    def by_turnout(
        self, community: Community, programme: Programme, surveys: Sequence[Survey]
    ) -> tuple[Array, Array]:
        """Simulate the community, and return each survey's prevalence and the course of larvae.

        Each survey is put together from the age bands within which turnout is constant.
        """
        parts, shares = [], []
        for index, survey in enumerate(map(self.populated, surveys)):
            examined = survey.by_age(self.demography.ages)
            first = survey.min_age
            end = YEARS if survey.max_age is None else survey.max_age + 1
            cuts = sorted({first, end, *(age for age, _ in survey.turnout if first < age < end)})
            for low, high in pairwise(cuts):
                parts.append(survey._replace(min_age=low, max_age=high - 1, turnout=()))
                shares.append(np.eye(len(surveys))[index] * examined[12 * low : 12 * high].sum())
        course = community.run(programme, parts)
        return np.nan_to_num(course.prevalence) @ shares, course.larvae

    def runner(self, draw: Draw) -> Runner:
        rates = equilibrium.rates_of(self.parameters(draw), draw["force_of_infection"])
        resume = functools.partial(mean_field.resume, rates)
        return functools.partial(PanelRun, resume, self._panels)

    def mean_worms(self, draw: Draw) -> float:
        """Return the adult worms that a person has on average, at the draw's equilibrium."""
        rates = equilibrium.rates_of(self.parameters(draw), draw["force_of_infection"])
        people = self._panels((), (Survey(),), 1, 0, ())
        state = mean_field.resume(rates, people, conditions(Programme(np.ones(1)), 1), None)[1][0]
        shares = people.timetable.examined[0] * state["hosts"]["group_share"]
        return float(shares @ state["adults"])

    def _simulate(self, draw: Draw, seed: Sequence[int]) -> Runner:
        """Return a simulated community, or the mean field if that would have too many worms."""
        if self.mean_worms(draw) > _MOST_WORMS_A_PERSON:
            return self.runner(draw)
        start = self.parameters(draw), draw["force_of_infection"], self.bites(draw)
        community = Community(*start, self.demography, self._size, np.random.default_rng(seed))
        return functools.partial(_SimulatedRun, community, self._survey_table)


class IndividualFit(WormModelFit):
    mechanism: Individual

    def __init__(self, model: Model, site: Site, settings: Assumptions) -> None:
        super().__init__(model, site, settings)
        self.published = {name: getattr(IndividualParameters(), name) for name in _FROM_PAPER}
        size = min(site.population or DEFAULT_POPULATION, LARGEST_SIMULATED)
        self.mechanism = Individual(site.vector_name, self.ages, size)
        self.assumptions.append(
            "The individual model's thresholds are turned into bites by their ratio to the "
            "baseline carrying capacity K."
        )
        if size != site.population:
            reason = "To save time" if site.population else "No population was given, so"
            where = "in the worst village's forecasts" if site.has_villages else "in forecasts"
            self.assumptions.append(
                f"{reason} the individual model follows {size:,} people {where}. Its fit and"
                " its thresholds are of a very large population."
            )
        if np.abs(self.mechanism.demography.ages - self.ages).sum() > 0.01:
            self.assumptions.append(
                "The individual model keeps a steady age distribution, so it levels the bulges in "
                "the one given."
            )
        if climate := site.rows("climate"):
            capacity = Observation(
                "carrying_capacity",
                "per person per month",
                "log_normal",
                mean_capacity(climate),
                error=settings.errors.carrying_capacity,
            )
            self.observations.append(capacity)
            self.assumptions.append(
                "K is observed through the mean of the climate given, by a regression made for "
                "Culex at Madras."
            )
        else:
            self.assumptions.append("No climate was given, so a prior stands in for K.")

    @staticmethod
    def compile_kernels() -> None:
        p, ages, rng = IndividualParameters(), exponential_ages(70), np.random.default_rng(0)
        community = Community(p, 0.01, 1.0, Demography.stationary(ages), 1, rng)
        month = community.prepare(Programme(np.ones(1)))
        community.resume(community.start(month), month, survey_table([]))
        field, rounds = FieldParameters(), round_table([Round(0, 0, 0, 0, 0)])
        equilibrium.equilibrium_curve(field, equilibrium.FieldSurveyWeights.of(ages, [Survey()]))
        mean_field.follow(
            field, 0.01, Panel(ages, rounds, [Survey()], 1), Programme(np.ones(1), rounds)
        )

    def expect_by_simulation(self, draws: Draws, seed: Sequence[int]) -> Array:
        """Return one draw's expected observations, simulated in a community of 200,000.

        The baseline is surveyed after five years left alone, so that a wrong one would drift.

        A smaller population would add a sampling error that the survey's own already counts.
        """
        draws = self._completed(draws)
        (draw,), months, model = each_draw(draws), 60, self.mechanism
        start = model.parameters(draw), draw["force_of_infection"], model.bites(draw)
        community = Community(*start, model.demography, 200_000, np.random.default_rng(seed))
        # In a minute sample, the chance of seeing any mf is their mean number.
        minute = [
            s._replace(blood_volume_ul=1e-6 * s.blood_volume_ul) for s in self.resting_surveys
        ]
        surveys = [s._replace(month=months) for s in (*self.resting_surveys, *minute)]
        found, larvae = model.by_turnout(community, Programme(np.ones(months)), surveys)
        prevalence, seen = found.reshape(2, -1, 1)
        of_fitted = self.of_fitted
        at_rest = of_fitted.at_rest(draws, prevalence, 1e6 * seen, larvae[-1:])
        if not of_fitted.months:
            return of_fitted.joined(at_rest, at_rest, draws)
        programme = self.history.programme(draw, of_fitted.months)
        found = model.by_turnout(community, programme, of_fitted.later_surveys)[0]
        return of_fitted.joined(at_rest, of_fitted.from_later_surveys(found[:, None]), draws)
