"""What a model must offer to be fitted. The sampler, the rules and the report know only this."""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from filaria.config.fitting import Assumptions
from filaria.config.priors import PriorSpec
from filaria.draws import Array, Density, Draws, count, repeated, select
from filaria.errors import InputError
from filaria.fits.forecast_inputs import ForecastInputs
from filaria.fits.learnt import joint_prior, learnt_priors
from filaria.fits.model import Model
from filaria.inference.gaussian import Gaussian
from filaria.inference.likelihoods import Likelihood
from filaria.inference.priors import Prior, Together
from filaria.models.programme import Survey
from filaria.sites.observation import Observation
from filaria.sites.site import Site
from filaria.sites.surveys import idle_parameters


class Evaluation(NamedTuple):
    """Draws with their derived parameters, and what each expects of the fitted observations.

    `expected` has shape (observations, draws).

    `log_weight` turns the coordinates' density into the prior. It is minus infinity for a draw
    that the prior rules out, whose other values then mean nothing.
    """

    draws: Draws
    log_weight: Array
    expected: Array

    @classmethod
    def joined(cls, parts: "Sequence[Evaluation]") -> "Evaluation":
        """Return the draws of all the parts, one after another."""
        return cls(
            {name: np.concatenate([p.draws[name] for p in parts]) for name in parts[0].draws},
            np.concatenate([part.log_weight for part in parts]),
            np.hstack([part.expected for part in parts]),
        )

    def only(self, which: Array | slice) -> "Evaluation":
        """Return the draws in these places."""
        draws = select(self.draws, which)
        return Evaluation(draws, self.log_weight[which], self.expected[:, which])


class Thresholds(NamedTuple):
    """Each quantity's unit and draws (NaN where undefined), and the bifurcation diagram.

    In the diagram, `mosquitoes` is the share of present biting that sustains each of the
    `prevalence` levels (columns) in each draw (rows).
    """

    quantities: dict[str, tuple[str, Array]]
    prevalence: Array = np.empty(0)
    mosquitoes: Array = np.empty((1, 0))


class Calibration(ABC):
    """One model at one site.

    Some parameters are not sampled but derived from coordinates that the data determine far better,
    such as the force of infection. Their priors and the Jacobian enter through `log_weight`.
    """

    observations: list[Observation]
    # Parameters that the fitted observations depend on. The others keep their priors.
    estimated: list[str]
    # Why no fit can be made, if that is so.
    refusal: str | None = None
    # Left to grow, these would excuse any data, so the test of misfit holds them to their priors.
    small_scatters: tuple[str, ...] = ()

    def __init__(self, model: Model, site: Site, settings: Assumptions) -> None:
        self.model, self.site, self.settings = model, site, settings
        idle = idle_parameters(site)
        self.catalogue = {**model.parameters, **model.shared}
        self.catalogue = {name: each for name, each in self.catalogue.items() if name not in idle}
        self.specs: dict[str, PriorSpec] = {name: settings.priors[name] for name in self.catalogue}
        self.specs |= learnt_priors(model.name, settings, site.learnt)
        # Each with a range that is wide enough not to matter.
        self.coordinates: dict[str, Prior] = {}
        self.published: dict[str, float] = {}
        # What stands in for missing data, and what else the reader should know.
        self.assumptions: list[str] = []

    @abstractmethod
    def evaluate(self, draws: Draws, predict: bool = True) -> Evaluation:
        """Derive the remaining parameters and, if `predict`, the fitted observations."""

    def expect_unused(self, draws: Draws, rng: np.random.Generator) -> Array:
        """Return what each draw (columns) expects of each unfitted observation (rows)."""
        return np.full((len(self.unused), count(draws)), np.nan)

    def chances_of_being_held(self, draws: Draws) -> dict[int, Array]:
        """Return each draw's chance of those `unused` surveys that only follow a pass, by row."""
        return {}

    def latest_prevalence(self, draws: Draws) -> Array | None:
        """Return each draw's mf prevalence in the year when the site's tables end.

        A model that does not follow the site's history returns None.
        """
        return None

    def find_coordinates(
        self, draw: dict[str, float], rng: np.random.Generator
    ) -> dict[str, float] | None:
        """Return the coordinates that these parameters imply, or None if the prior rejects them."""
        return {}

    def expect_by_simulation(self, draws: Draws, seed: Sequence[int]) -> Array:
        """Return one draw's expected observations, simulated in a finite population.

        They correspond to those of `evaluate`. Only a stochastic model offers this.
        """
        raise NotImplementedError(f"the {self.model.title} is deterministic")

    def forecast_inputs(self) -> ForecastInputs:
        """Return what forecasts need. Only a model that declares that it makes them offers this."""
        raise NotImplementedError(f"the {self.model.title} makes no forecasts")

    def prevalence_in(self, surveys: Sequence[Survey], draws: Draws) -> Array:
        """Return the true prevalence among those whom each survey (rows) examines, in each draw.

        The site's history is followed as the fit follows it, with no round but its own.
        """
        raise NotImplementedError(f"the {self.model.title} makes no forecasts")

    def with_sentinel(self, draws: Draws, rng: np.random.Generator) -> Draws:
        """Add the random effect of the worst village surveyed after the baseline, if any."""
        return draws

    def with_villages(self, draws: Draws, rng: np.random.Generator) -> Draws:
        """Add that, and the worst village of all, which is costly to find."""
        return draws

    @staticmethod  # noqa: B027
    def compile_kernels() -> None:
        """Call each of the model's kernels once, if it has any."""

    @abstractmethod
    def thresholds(self, draws: Draws) -> Thresholds: ...

    @cached_property
    def priors(self) -> dict[str, Prior]:
        return {name: Prior.of(spec) for name, spec in self.specs.items()}

    @cached_property
    def joint(self) -> Gaussian:
        """The joint prior of correlated parameters, on scales where each is standard normal."""
        return joint_prior(self.model.name, self.settings, self.site, self.specs)

    @cached_property
    def _of_sampled(self) -> tuple[Array, Array]:
        distribution = self.joint.over(list(self.sampled))
        return distribution.mean, distribution.root.T

    @cached_property
    def fitted(self) -> list[Observation]:
        return [observation for observation in self.observations if not observation.unused]

    @cached_property
    def unused(self) -> list[Observation]:
        return [observation for observation in self.observations if observation.unused]

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.fitted)

    @cached_property
    def reported(self) -> dict[str, Prior]:
        """The priors of the posterior's parameters: the coordinates and those estimated."""
        free = {name: self.priors[name] for name in self.estimated if not self.priors[name].fixed}
        return free | self.coordinates

    @cached_property
    def sampled(self) -> dict[str, Prior]:
        """The priors of the reported parameters that the sampler moves, rather than derives."""
        return {n: prior for n, prior in self.reported.items() if not self.catalogue[n].derived}

    @cached_property
    def _together(self) -> Together:
        return Together(list(self.sampled.values()))

    @cached_property
    def _fixed(self) -> dict[str, float]:
        return {name: prior.centre for name, prior in self.priors.items() if prior.fixed}

    def from_standard(self, points: Array) -> Draws:
        """Return the parameters at points (rows) of the sampling scale, which is uncorrelated."""
        if self.joint.names:
            mean, root = self._of_sampled
            points = np.clip(mean + points @ root, -8, 8)
        sampled = zip(self.sampled, self._together.from_standard(points.T), strict=True)
        return repeated(self._fixed, len(points)) | dict(sampled)

    def surrogate(self, near: Array, tolerance: float) -> Density | None:
        """Return a cheap approximation to `log_densities` around the points `near`, or None.

        There, its error in the log likelihood has a standard deviation under `tolerance`. Only a
        model that is costly to evaluate needs one.
        """
        return None

    def log_likelihood(self, found: Evaluation) -> Array:
        """Return each evaluated draw's log likelihood of all the fitted observations."""
        return self.likelihood.log_density(found.expected, found.draws).sum(axis=0)

    def log_densities(
        self,
        points: Array,
        predict: bool = True,
        evaluate: Callable[[Draws, bool], Evaluation] | None = None,
    ) -> tuple[Array, Array]:
        """Return the log prior and log likelihood at points (rows) of the sampling scale."""
        with np.errstate(all="ignore"):
            result = (evaluate or self.evaluate)(
                self.from_standard(np.clip(points, -8, 8)), predict
            )
            log_likelihood = np.zeros(len(points))
            if predict:
                log_likelihood = self.log_likelihood(result)
        log_prior = result.log_weight - 0.5 * (points**2).sum(axis=1)
        possible = np.isfinite(log_prior + log_likelihood)
        return np.where(possible, log_prior, -np.inf), np.where(possible, log_likelihood, 0.0)

    def with_priors(self, draws: Draws, rng: np.random.Generator) -> Draws:
        """Add draws from the priors of the parameters that were not estimated."""
        known = [name for name in self.joint.names if name in draws]
        missing = [name for name in self.priors if name not in draws]
        standard = [self.priors[name].to_standard(draws[name]) for name in known]
        first = np.reshape(standard, (len(known), count(draws))).T
        rest = self.joint.over(known + missing).completed(first, rng).T
        return draws | {
            n: self.priors[n].from_standard(z) for n, z in zip(missing, rest, strict=True)
        }

    def draw_prior(self, rng: np.random.Generator) -> Draws:
        """Draw once from the prior by rejection.

        It needs no Jacobian, so it checks the sampler's prior.
        """
        distribution = self.joint.over(list(self.priors))
        for _ in range(100_000):
            point = distribution.from_white(rng.standard_normal(len(distribution.names)))
            draw = {
                name: float(self.priors[name].from_standard(z))
                for name, z in zip(distribution.names, point, strict=True)
            }
            found = self.find_coordinates(draw, rng)
            if found is not None and all(
                distribution.covers(found[name]) for name, distribution in self.coordinates.items()
            ):
                return {name: np.array([value]) for name, value in (draw | found).items()}
        raise InputError("the priors allow almost no state of the model. Widen them.")


def calibration_of(model: Model) -> type[Calibration]:
    module, _, name = model.calibration.partition(":")
    return getattr(importlib.import_module(module), name)


def build_model(model: Model, site: Site, settings: Assumptions) -> Calibration:
    """Set up the model's calibration to a site. Nothing is sampled yet."""
    return calibration_of(model)(model, site, settings)
