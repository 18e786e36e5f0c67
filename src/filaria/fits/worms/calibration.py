"""The calibration of any model of worm burden, given its `Mechanism`."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from filaria.config.fitting import Assumptions
from filaria.config.priors import PriorSpec
from filaria.draws import Array, Density, Draws, count, repeated, select
from filaria.fits import learnt
from filaria.fits.calibration import Calibration, Evaluation, Thresholds
from filaria.fits.forecast_inputs import HOT_SPOT, SENTINEL_RANDOM_EFFECT, ForecastInputs
from filaria.fits.model import Model, Parameter
from filaria.fits.worms import eligibility, endemic, hot_spots
from filaria.fits.worms.expectations import Expectations
from filaria.fits.worms.mechanism import Mechanism, Steady
from filaria.fits.worms.surrogate import Later, cheapest
from filaria.fits.worms.thresholds import thresholds
from filaria.inference import villages
from filaria.inference.priors import Prior
from filaria.models.panel import SURROGATE_CELLS, Panel
from filaria.models.programme import Survey, in_order
from filaria.sites import defaults, surveys
from filaria.sites.biting import NET_PARAMETERS
from filaria.sites.history import History
from filaria.sites.observation import Observation
from filaria.sites.programme_history import cutoffs_of
from filaria.sites.rounds import DRUG_FACTORS, doubted
from filaria.sites.site import Site, age_distribution
from filaria.sites.survey_errors import error_parameters

# Draws a call; more would push the age profiles out of the processor's cache.
_BATCH = 128
# How many villages that no survey has seen a place is assumed to have, unless it says.
UNSEEN_VILLAGES = 10
_IN_A_TRIAL = {
    **{"coverage_factor": 1, "adherence": 0.5, "attendance": 0},
    **{"neighbours": 0, "biting_drift": 1},
}


class WormModelFit(Calibration):
    """A model of worm burden at one site.

    Baseline surveys observe a stable equilibrium, and later ones the history that left it.
    """

    mechanism: Mechanism
    small_scatters = ("baseline_scatter",)

    def __init__(self, model: Model, site: Site, settings: Assumptions) -> None:
        super().__init__(model, site, settings)
        self.coordinates = {"force_of_infection": Prior.between("log_uniform", 1e-7, 1e3)}
        self.catalogue["force_of_infection"] = Parameter(
            "F", "worms per fully exposed person per month", pooled=False
        )
        self.ages = age_distribution(site)
        taught = learnt.learnt_regimens(model.name, settings, site.learnt)
        self.regimens = {**settings.regimens, **taught}
        self.history = History(site, self.regimens, self.ages)
        if rate := self.history.measured.baseline:
            self.specs["annual_biting_rate"] = PriorSpec(fixed=rate, reason="As measured.")
        if site.trial:
            reason = "In a trial everyone is treated and followed up."
            self.specs |= {n: PriorSpec(fixed=v, reason=reason) for n, v in _IN_A_TRIAL.items()}

        surveyed = surveys.survey_observations(
            site, self.history, cutoffs_of(site, settings.survey)
        )
        self.observations = [
            *surveyed,
            *surveys.transmission_indices(site, self.history, settings.errors.transmission_index),
            *surveys.biting_under_control(self.history, settings.errors.biting_rate),
        ]
        self.whole_population = Survey(blood_volume_ul=site.blood_ul)
        at_rest = [o.survey for o in surveyed if o.survey and not o.follow_up]
        self._like_places = None
        if site.expected_baseline:
            self._like_places = endemic.LikePlaces.of(site.expected_baseline, site.blood_ul)
            at_rest.append(self._like_places.survey)
        at_rest.append(self.whole_population)
        self.resting_surveys = tuple(dict.fromkeys([*endemic.REFERENCE_SURVEYS, *at_rest]))

        used = [observation for observation in surveyed if not observation.unused]
        self.estimated = [*model.parameters, *self._informed_by(used)]
        self.refusal = defaults.refusal(used, self.history)
        self.assumptions = defaults.assumptions(site, self.history, self.observations)
        if site.learnt and model.name in site.learnt.models:
            self.assumptions.append(learnt.provenance(site.learnt))
        if self.history.biting.share_of_fall(
            np.array(12 * (self.history.present - self.history.origin))
        ):
            self.assumptions.append(
                "Anopheles biting is assumed to have fallen between 2000 and 2015 as malaria"
                " control spread, by an uncertain amount, and to stay down. If it did not here,"
                " fix malaria_control at 1."
            )
        self._preceded_by = {
            row: village
            for row, later in enumerate(self.unused)
            if (village := eligibility.community_survey_before(later, site, self.history, settings))
        }
        if self._preceded_by:
            self.assumptions.append(
                "A programme surveys its children only after a survey of the community has passed,"
                " so their held-out surveys are forecast for the futures in which one would pass."
            )
        if site.pooled and site.pooled.prior:
            self.assumptions.append(
                f"Its priors were pooled over {site.pooled.units} units of {site.pooled.country},"
                " which moves and narrows those that are stated here."
            )

    def _informed_by(self, used: list[Observation]) -> Iterator[str]:
        """Yield the shared parameters that these surveys, or the prior's weights, depend on."""
        yield from ("worm_lifespan_years", "bad_years", *endemic.FROM_SURVEYS)
        yield from sorted({name for o in used for name in (o.scatter, o.scatter_factor) if name})
        named = [o.same_village for o in used if o.same_village]
        if len(set(named)) < len(named):
            yield villages.LASTING
        yield from error_parameters(used)
        later = [o.survey for o in used if o.survey and o.follow_up]
        last = max((survey.month for survey in later), default=0)
        if later:
            yield from ("biting_drift", "neighbours")
        if self.history.biting.share_of_fall(np.array(last)):
            yield "malaria_control"
        if len(self.history.rounds_before(last)):
            yield from ("coverage_factor", "adherence", "attendance", "dose_variation")
            yield from (*DRUG_FACTORS, "mf_lifespan_months")
            yield from doubted(self.history.rounds_before(last))
            if any(survey.antigen for survey in later):
                yield "antigen_months"
        for year in self.history.measured.under_control:
            last = max(last, 12 * (year + 1 - self.history.origin))
            yield "annual_biting_rate"
        if self.history.biting.has_treated_nets(last):
            yield from NET_PARAMETERS

    def _completed(self, draws: Draws) -> Draws:
        """Add the prior median of each parameter that the draws lack.

        The models need a value even for what the fitted observations do not depend on.
        """
        missing = {name: value for name, value in self._medians.items() if name not in draws}
        return repeated(missing, count(draws)) | draws

    @cached_property
    def _medians(self) -> dict[str, float]:
        return {
            name: float(distribution.from_standard(np.array(0.0)))
            for name, distribution in self.priors.items()
        }

    def _expectations(
        self, observations: list[Observation], surrogate: int | None = None
    ) -> Expectations:
        return Expectations(
            observations, self.mechanism, self.site, self.history, self.resting_surveys, surrogate
        )

    @cached_property
    def of_fitted(self) -> Expectations:
        """The `Expectations` of the fitted observations."""
        return self._expectations(self.fitted)

    @cached_property
    def _surrogates(self) -> list[Later]:
        return [self._expectations(self.fitted, cells).later for cells in SURROGATE_CELLS]

    def surrogate(self, near: Array, tolerance: float) -> Density | None:
        of_fitted, later = self.of_fitted, None
        if of_fitted.months:
            with np.errstate(all="ignore"):
                draws = self.evaluate(self.from_standard(np.clip(near, -8, 8)), False).draws
                state = self._steady(draws := self._completed(draws))
                resting = state.prevalence(), state.mean_count(), state.larvae
                at_rest = of_fitted.at_rest(draws, *resting)

                def log_likelihood(followed: Array) -> Array:
                    expected = of_fitted.joined(at_rest, followed, draws)
                    return self.likelihood.log_density(expected, draws).sum(axis=0)

                tuning = (draws, state.larvae), log_likelihood, tolerance
                later = cheapest(self._surrogates, of_fitted.later, *tuning)
        if not later:
            return None
        return partial(self.log_densities, evaluate=partial(self._evaluate, surrogate=later))

    def evaluate(self, draws: Draws, predict: bool = True) -> Evaluation:
        return self._evaluate(draws, predict, None)

    def _evaluate(self, draws: Draws, predict: bool, surrogate: Later | None) -> Evaluation:
        size = count(draws)
        if size > _BATCH:
            starts = range(0, size, _BATCH)
            parts = [
                self._evaluate(select(draws, slice(i, i + _BATCH)), predict, surrogate)
                for i in starts
            ]
            return Evaluation.joined(parts)

        whole = self._completed(draws)
        state = self._steady(whole)
        prevalence, mean_count = state.prevalence(), state.mean_count()
        derived = self.implied(state, prevalence, mean_count)
        derived[self.mechanism.balancing] = self.mechanism.balance(draws, state.biting)
        draws, whole = draws | derived, whole | derived
        log_weight = np.sum([self.priors[n].log_density(v) for n, v in derived.items()], axis=0)
        log_weight += self._log_likeness(prevalence)
        if len(allowed := np.flatnonzero(np.isfinite(log_weight))):
            found = endemic.stability(self.mechanism, select(whole, allowed), bool(surrogate))
            # The slope is the Jacobian from the balancing parameter to the force of infection.
            log_weight[allowed] += np.log(np.where(found.slope > 0, found.slope, 0.0))
            log_weight[allowed] += found.log_survival

        followed = np.full((len(self.fitted), size), np.nan)
        if not predict:
            return Evaluation(draws, log_weight, followed)
        if self.of_fitted.months and len(allowed := np.flatnonzero(np.isfinite(log_weight))):
            later = surrogate or self.of_fitted.later
            followed[:, allowed] = later(select(whole, allowed), state.larvae[allowed])
        at_rest = self.of_fitted.at_rest(whole, prevalence, mean_count, state.larvae)
        return Evaluation(draws, log_weight, self.of_fitted.joined(at_rest, followed, whole))

    def implied(self, state: Steady, prevalence: Array, mean_count: Array) -> Draws:
        """Return the features of each draw's equilibrium that have priors of their own."""
        return endemic.from_surveys(prevalence, mean_count)

    def _log_likeness(self, prevalence: Array) -> Array | float:
        if not (places := self._like_places):
            return 0.0
        return places.log_weight(prevalence[self.resting_surveys.index(places.survey)])

    def _steady(self, draws: Draws) -> Steady:
        return self.mechanism.steady(draws, draws["force_of_infection"], self.resting_surveys)

    def expect_unused(self, draws: Draws, rng: np.random.Generator) -> Array:
        return self._expect(self.unused, draws)

    def chances_of_being_held(self, draws: Draws) -> dict[int, Array]:
        chances = {
            village: eligibility.chance_of_going_on(village, self._expect([village], draws), draws)
            for village in set(self._preceded_by.values())
        }
        return {row: chances[village] for row, village in self._preceded_by.items()}

    def _expect(self, observations: list[Observation], draws: Draws) -> Array:
        of_these, state = self._expectations(observations), self._steady(draws)
        at_rest = of_these.at_rest(draws, state.prevalence(), state.mean_count(), state.larvae)
        later = of_these.later(draws, state.larvae) if of_these.months else at_rest
        return of_these.joined(at_rest, later, draws)

    def latest_prevalence(self, draws: Draws) -> Array:
        year = self.history.present
        later = not self.history.is_baseline(year)
        survey = self.whole_population._replace(month=self.history.survey_month(year) * later)
        now = Observation("latest", "%", "binomial", 0, year=year, follow_up=later, survey=survey)
        return self._expect([now], draws)[0]

    def prevalence_in(self, surveys: Sequence[Survey], draws: Draws) -> Array:
        taken, order = in_order(tuple(surveys))
        months = taken[-1].month
        people = Panel(self.ages, self.history.rounds_before(months), taken, months)
        course = self.mechanism.follow(draws, people, self.history.programme(draws, months))
        return course.prevalence.T[order]

    @cached_property
    def _surveyed_later(self) -> set[str]:
        return {o.same_village for o in self.fitted if o.same_village and o.follow_up}

    def _random_effects(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return self.likelihood.random_effects(self._expect(self.fitted, draws), draws, rng)

    def _sentinel(self, random_effects: Draws) -> Draws:
        later = [random_effects[name] for name in self._surveyed_later]
        return {SENTINEL_RANDOM_EFFECT: np.max(later, axis=0)} if later else {}

    def with_sentinel(self, draws: Draws, rng: np.random.Generator) -> Draws:
        if not (self.site.has_villages and self._surveyed_later):
            return draws
        return draws | self._sentinel(self._random_effects(draws, rng))

    def with_villages(self, draws: Draws, rng: np.random.Generator) -> Draws:
        if not self.site.has_villages:
            return draws
        random_effects = self._random_effects(draws, rng)
        return draws | self._hot_spot(draws, random_effects, rng) | self._sentinel(random_effects)

    def _hot_spot(self, draws: Draws, random_effects: Draws, rng: np.random.Generator) -> Draws:
        """Return the parameters in which the worst village differs from the place as a whole."""
        sentinels = {o.same_village for o in self.fitted if o.sentinel}
        seen = [
            (random_effect, name in sentinels) for name, random_effect in random_effects.items()
        ]
        unseen = max(self.site.villages - len(seen), 0) if self.site.villages else UNSEEN_VILLAGES
        scatter, usual = draws["village_scatter"], draws["force_of_infection"]
        if self.history.is_baseline(self.history.present):
            biting_at = partial(self.mechanism.biting_at, draws)
            heaviest = hot_spots.force_at_most_biting(usual, biting_at)
        else:
            # After rounds, more biting stands for a village's missed doses too, and may go higher.
            scatter, heaviest = scatter * draws["village_divergence"], hot_spots.HEAVIEST * usual
        now = self.latest_prevalence(draws)
        wanted = hot_spots.worst_prevalence(now, scatter, draws, seen, unseen, rng)
        force = hot_spots.force_giving(wanted, now, heaviest, draws, self.latest_prevalence)
        more = (
            self._steady(draws | {"force_of_infection": force}).biting / self._steady(draws).biting
        )
        return {
            HOT_SPOT + "force_of_infection": force,
            HOT_SPOT + self.mechanism.abundance: more * draws[self.mechanism.abundance],
        }

    def find_coordinates(
        self, draw: dict[str, float], rng: np.random.Generator
    ) -> dict[str, float] | None:
        curve = self.mechanism.relative_curve(draw, self.whole_population)
        if curve.biting[-1] < 1 or (state := curve.endemic(1.0)) is None:
            return None
        coordinates = {"force_of_infection": state.force}
        draws = {name: np.array([value]) for name, value in (draw | coordinates).items()}
        resting = self._steady(draws)
        log_chance = endemic.stability(self.mechanism, draws).log_survival
        log_chance += self._log_likeness(resting.prevalence())
        implied = self.implied(resting, resting.prevalence(), resting.mean_count())
        for name, value in implied.items():
            distribution = self.priors[name]
            highest = distribution.log_density(
                distribution.from_standard(np.linspace(-4, 4, 81))
            ).max()
            with np.errstate(divide="ignore", invalid="ignore"):  # a share may round to 1
                log_chance += distribution.log_density(value) - highest
        found = coordinates | {name: float(value[0]) for name, value in implied.items()}
        return found if rng.random() < np.exp(log_chance[0]) else None

    def thresholds(self, draws: Draws) -> Thresholds:
        return thresholds(self.mechanism, self.whole_population, draws)

    def forecast_inputs(self) -> ForecastInputs:
        return ForecastInputs(
            self.history,
            self.regimens,
            self.ages,
            self.whole_population,
            self.site,
            self.mechanism.runner,
            self.mechanism.simulator,
            partial(self.mechanism.relative_curve, survey=self.whole_population),
        )
