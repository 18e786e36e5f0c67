"""What the calibrations of the two models of worm burden have in common."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from filaria.config.fitting import Assumptions
from filaria.config.parameters import PARAMETERS, Parameter
from filaria.config.priors import PriorSpec
from filaria.config.site import Accuracy
from filaria.inference import stand_ins
from filaria.inference.calibration import Calibration, Evaluation, Thresholds, count, select
from filaria.inference.history import TREATMENT_PARAMETERS, Draw, History, realised
from filaria.inference.observations import Draws, Observation
from filaria.inference.priors import Prior
from filaria.inference.surveys import survey_observations
from filaria.models import ages as age_tools
from filaria.models.compiled import Array
from filaria.models.equilibrium_curve import EquilibriumCurve
from filaria.models.programme import Programme, Survey, round_table
from filaria.site import Site

BITES = "bites per person per year"
DIAGRAM_LEVELS = np.geomspace(1e-6, 0.95, 120)
_SLOPE_STEP = 1e-3
# Draws a call; more would push the age profiles out of the processor's cache.
_BATCH = 64


class Steady(Protocol):
    biting: Array
    larvae: Array

    def prevalence(self) -> Array: ...

    def mean_count(self) -> Array: ...


class Projection(NamedTuple):
    prevalence: Array  # in each survey
    larvae: Array  # L3 per mosquito in each month
    examined: Array | None = None  # people of each survey's ages, where a model has people


Projector = Callable[[Programme, tuple[Survey, ...]], Projection]


def each_draw(draws: Draws) -> list[Draw]:
    return [dict(zip(draws, row, strict=True)) for row in np.array([*draws.values()]).T.tolist()]


class WormModelFit(Calibration):
    """Baseline surveys observe a stable equilibrium, and later ones the history that left it."""

    fits_follow_up: ClassVar[bool]
    # The parameter that is solved for so that the sampled force of infection is an equilibrium.
    balancing: ClassVar[str]

    def __init__(self, site: Site, settings: Assumptions) -> None:
        super().__init__(site, settings)
        self.specs |= {name: settings.priors["shared"][name] for name in PARAMETERS["shared"]}
        self.coordinates = {"force_of_infection": Prior.between("log_uniform", 1e-7, 1e3)}
        self.catalogue["force_of_infection"] = Parameter(
            "F", "worms per fully exposed person per month"
        )
        bands = [(r["age_min"], r["age_max"], r["percent"]) for r in site.rows("demography")]
        self.ages = age_tools.ages_from_bands(bands) if bands else age_tools.exponential_ages(70)
        self.history = History(site, settings.regimens, self.ages)
        if self.history.annual_biting_rate:
            measured = PriorSpec(fixed=self.history.annual_biting_rate, reason="As measured.")
            self.specs["annual_biting_rate"] = measured

        surveyed = survey_observations(site, self.history, self.fits_follow_up)
        self._survey_of = {id(observation): survey for observation, survey in surveyed}
        self.observations = [each.observation for each in surveyed] + self._transmission_indices()
        # The first two give the prior its mean count among carriers, and thresholds their scale.
        self.whole_population = Survey(blood_volume_ul=site.blood_ul)
        at_rest = [survey for observation, survey in surveyed if not observation.follow_up]
        self.resting_surveys = list(dict.fromkeys([Survey(), *at_rest]))

        used = [each.observation for each in surveyed if not each.observation.unused]
        self.estimated = [*PARAMETERS[self.name], "carrier_density"]
        self.estimated += sorted({o.scatter for o in used if o.scatter})
        last_fitted = max((self._survey_of[id(o)].month for o in used), default=0)
        if any(planned.month < last_fitted for planned in self.history.rounds):
            self.estimated += TREATMENT_PARAMETERS
        self.refusal = stand_ins.refusal(used)
        self.assumptions = stand_ins.assumptions(site, self.history, self.observations)

    @abstractmethod
    def sampling(self, surveys: Sequence[Survey]) -> Any:
        """The model's own preparation of some surveys, for `steady` and `curve`."""

    @abstractmethod
    def steady(self, draws: Draws, force: Array, sampling: Any) -> Steady:
        """Equilibria at `force`, with the balancing parameter not yet known."""

    @abstractmethod
    def balance(self, draws: Draws, biting: Array) -> Array:
        """The balancing parameter, which is proportional to a `Steady`'s biting."""

    @abstractmethod
    def bites(self, draw: Any) -> Any:
        """The site's monthly biting in the model's own terms, for one draw or many."""

    @abstractmethod
    def curve(self, draw: Draw, sampling: Any) -> EquilibriumCurve: ...

    @abstractmethod
    def projector(self, draw: Draw, seed: Sequence[int]) -> Projector:
        """Runs one draw forward from its equilibrium, each time with the same random numbers."""

    def _transmission_indices(self) -> list[Observation]:
        indices = []
        for row in self.site.rows("transmission"):
            index = row["annual_biting_rate"] * (row["infective_fraction"] or 0)
            if index := index * (row["l3_per_infective"] or 0):
                later = self.history.changed and row["year"] >= self.history.origin
                late = self.site.fit_until and row["year"] > self.site.fit_until
                observation = Observation(
                    "annual_transmission_index",
                    "L3 per person per year",
                    "log_normal",
                    index,
                    error=self.settings.errors.transmission_index,
                    year=row["year"],
                    follow_up=later,
                    unused="later indices are a test of the fit" if later or late else None,
                )
                indices.append(observation)
        return indices

    @cached_property
    def _resting_sampling(self) -> Any:
        return self.sampling(self.resting_surveys)

    def evaluate(self, draws: Draws, predict: bool = True) -> Evaluation:
        size = count(draws)
        if size > _BATCH:
            starts = range(0, size, _BATCH)
            parts = [self.evaluate(select(draws, slice(i, i + _BATCH)), predict) for i in starts]
            joined = {n: np.concatenate([p.draws[n] for p in parts]) for n in parts[0].draws}
            return Evaluation(joined, *(np.concatenate([p[i] for p in parts], -1) for i in (1, 2)))

        force = draws["force_of_infection"]
        state = self.steady(draws, force, self._resting_sampling)
        prevalence, mean_count = state.prevalence(), state.mean_count()
        draws = draws | {
            self.balancing: self.balance(draws, state.biting),
            "carrier_density": mean_count[0] / prevalence[0],
        }
        derived = self.balancing, "carrier_density"
        log_weight = np.sum(
            [self.priors[name].log_density(draws[name]) for name in derived], axis=0
        )
        if len(allowed := np.flatnonzero(np.isfinite(log_weight))):
            higher = force[allowed] * np.exp(_SLOPE_STEP)
            nearby = self.steady(select(draws, allowed), higher, self._no_sampling)
            slope = np.log(nearby.biting / state.biting[allowed]) / _SLOPE_STEP
            # The Jacobian. A negative slope is the unstable branch, where no community rests.
            log_weight[allowed] += np.log(np.where(slope > 0, slope, 0.0))

        expected = np.full((len(self.fitted), size), np.nan)
        if predict:
            self._expect_at_rest(self.fitted, expected, draws, prevalence, mean_count, state.larvae)
            possible = np.flatnonzero(np.isfinite(log_weight))
            self._expect_later(self.fitted, expected, draws, possible, 0)
            expected = self._as_tested(self.fitted, expected)
        return Evaluation(draws, log_weight, expected)

    @cached_property
    def _no_sampling(self) -> Any:
        return self.sampling([])

    def expect_unused(self, draws: Draws, rng: np.random.Generator) -> Array:
        expected = np.full((len(self.unused), count(draws)), np.nan)
        state = self.steady(draws, draws["force_of_infection"], self._resting_sampling)
        at_rest = state.prevalence(), state.mean_count(), state.larvae
        self._expect_at_rest(self.unused, expected, draws, *at_rest)
        self._expect_later(
            self.unused, expected, draws, np.arange(count(draws)), rng.integers(2**62)
        )
        return self._as_tested(self.unused, expected)

    def _expect_at_rest(
        self,
        observations: list[Observation],
        expected: Array,
        draws: Draws,
        prevalence: Array,
        mean_count: Array,
        larvae: Array,
    ) -> None:
        for row, observation in enumerate(observations):
            if observation.follow_up:
                continue
            if survey := self._survey_of.get(id(observation)):
                index = self.resting_surveys.index(survey)
                counted = observation.law == "binomial"
                expected[row] = (
                    prevalence[index] if counted else mean_count[index] / prevalence[index]
                )
            elif observation.quantity in draws:
                expected[row] = draws[observation.quantity]
            else:
                expected[row] = 12 * self.bites(draws) * larvae

    def _expect_later(
        self, observations: list[Observation], expected: Array, draws: Draws, which: Any, seed: Any
    ) -> None:
        later = {row: o for row, o in enumerate(observations) if o.follow_up}
        if not later:
            return
        taken = {row: self._survey_of[id(o)] for row, o in later.items() if o.law == "binomial"}
        surveys = tuple(sorted(dict.fromkeys(taken.values()), key=lambda survey: survey.month))
        rows, positions = list(taken), [surveys.index(survey) for survey in taken.values()]
        years = {r: (o.year or 0) - self.history.origin for r, o in later.items() if r not in taken}
        months = max([s.month for s in surveys] + [12 * year + 12 for year in years.values()])
        biting = self.history.biting(months)
        planned = round_table([each for each in self.history.rounds if each.month < months])
        for column, draw in zip(which, each_draw(select(draws, which)), strict=True):
            programme = Programme(biting)
            if len(planned):
                programme = Programme(biting, realised(planned, draw), adherence=draw["adherence"])
            course = self.projector(draw, (seed, column))(programme, surveys)
            expected[rows, column] = course.prevalence[positions]
            for row, year in years.items():
                received = (biting * course.larvae)[12 * year : 12 * year + 12].sum()
                expected[row, column] = self.bites(draw) * received

    def _as_tested(self, observations: list[Observation], expected: Array) -> Array:
        """Allow for the tests' false negatives and false positives."""
        for test, accuracy in self.site.tests.items():
            rows = [i for i, o in enumerate(observations) if o.quantity == f"{test}_prevalence"]
            expected[rows] = apparent(expected[rows], accuracy)
        return expected

    @cached_property
    def _whole_sampling(self) -> Any:
        return self.sampling([self.whole_population])

    def site_curve(self, draw: Draw) -> EquilibriumCurve:
        """The draw's equilibria, with biting as a share of the site's own."""
        curve = self.curve(draw, self._whole_sampling)
        return EquilibriumCurve(curve.force, curve.biting / self.bites(draw), curve.prevalence)

    def find_coordinates(
        self, draw: dict[str, float], rng: np.random.Generator
    ) -> dict[str, float] | None:
        curve = self.site_curve(draw)
        if curve.biting[-1] < 1 or (state := curve.endemic(1.0)) is None:
            return None
        draws = {name: np.array([value]) for name, value in draw.items()}
        resting = self.steady(draws, np.array([state.force]), self._resting_sampling)
        law = self.priors["carrier_density"]
        highest = law.log_density(law.from_standard(np.linspace(-4, 4, 81))).max()
        weight = np.exp(
            law.log_density(resting.mean_count()[0] / resting.prevalence()[0]) - highest
        )
        return {"force_of_infection": state.force} if rng.random() < weight[0] else None

    def thresholds(self, draws: Draws) -> Thresholds:
        share, own, highest = np.full((3, count(draws)), np.nan)
        diagram = np.empty((count(draws), len(DIAGRAM_LEVELS)))
        for index, draw in enumerate(each_draw(draws)):
            curve = self.site_curve(draw)
            share[index] = curve.threshold_biting
            highest[index] = curve.fold.prevalence if curve.fold else np.nan
            own[index] = state.prevalence if (state := curve.breakpoint(1.0)) else np.nan
            rising = np.log(np.maximum.accumulate(curve.prevalence))
            logs = np.interp(np.log(DIAGRAM_LEVELS), rising, np.log(curve.biting), right=50)
            diagram[index] = np.exp(logs)
        resting = self.steady(draws, draws["force_of_infection"], self._whole_sampling)
        quantities = {
            "threshold_annual_biting_rate": (BITES, share * draws["annual_biting_rate"]),
            "threshold_share_of_biting": ("% of baseline biting", 100 * share),
            "biting_cut": ("% of baseline biting", 100 * (1 - share)),
            "breakpoint": ("% mf prevalence", 100 * own),
            "breakpoint_at_threshold": ("% mf prevalence", 100 * highest),
            "endemic_prevalence": ("% mf prevalence", 100 * resting.prevalence()[0]),
        }
        return Thresholds(quantities, DIAGRAM_LEVELS, diagram)


def apparent(prevalence: Array, accuracy: Accuracy) -> Array:
    return accuracy.sensitivity * prevalence + (1 - accuracy.specificity) * (1 - prevalence)
