"""Calibration of the age-structured model."""

import functools
from collections.abc import Mapping
from typing import cast

import numpy as np

from filaria.config.fitting import Assumptions
from filaria.draws import Array, Draw, Draws
from filaria.fits.forecast_inputs import Runner
from filaria.fits.model import Model
from filaria.fits.worms.calibration import WormModelFit
from filaria.fits.worms.mechanism import Mechanism, Steady, Values
from filaria.fits.worms.panel_run import PanelRun, shared_panels
from filaria.models.age_structured import dynamics, equilibrium
from filaria.models.age_structured.parameters import AgeStructuredParameters, published
from filaria.models.batch import Value
from filaria.models.equilibrium_curve import EquilibriumCurve
from filaria.models.panel import Panel, Predictions
from filaria.models.programme import Programme, Round, Survey, round_table
from filaria.sites.site import Site

_FROM_PAPER = (
    "immunity",
    "fecundity",
    "k0",
    "k1",
    "uptake_rate",
    "full_exposure_months",
    "establishment",
)
_PROTECTION, _PROTECTED_AGE = "adult_protection", 30


class AgeStructured(Mechanism):
    balancing, abundance = "establishment", "annual_biting_rate"

    def __init__(self, vector: str, ages: Array) -> None:
        self.vector = vector
        self._sampling = functools.cache(functools.partial(equilibrium.SurveyWeights.of, ages))
        self._panels = shared_panels(ages)

    def parameters(self, draws: Mapping[str, Value], **changes: float) -> AgeStructuredParameters:
        values = {name: draws[name] for name in (*_FROM_PAPER, "antigen_aggregation")}
        values["worm_death_rate"] = 1 / (12 * draws["worm_lifespan_years"])
        values["mf_death_rate"] = 1 / draws["mf_lifespan_months"]
        return published(self.vector, **(values | changes))

    def steady(
        self, draws: Draws, force: Array, surveys: tuple[Survey, ...]
    ) -> equilibrium.Equilibria:
        p = self.parameters(draws, establishment=1.0)
        return equilibrium.Equilibria(p, force, self._sampling(surveys))

    def biting_at(self, draws: Draws, forces: Array, coarse: bool = False) -> Array:
        p = self.parameters(draws, establishment=1.0)
        return equilibrium.biting_at(p, forces, self._sampling(()), coarse)

    def balance(self, draws: Draws, biting: Array) -> Array:
        return biting / self.bites(draws)

    def bites(self, draw: Mapping[str, Values]) -> Values:
        return draw["annual_biting_rate"] / 12

    def curve(self, draw: Draw, survey: Survey) -> EquilibriumCurve:
        return equilibrium.equilibrium_curve(self.parameters(draw), self._sampling((survey,)))

    def follow(self, draws: Draws, people: Panel, programme: Programme) -> Predictions:
        p = self.parameters(draws, establishment=1.0)
        return dynamics.follow(p, draws["force_of_infection"], people, programme)

    def runner(self, draw: Draw) -> Runner:
        p = self.parameters(draw)
        resume = functools.partial(dynamics.resume, p, p.kernel_rows(draw["force_of_infection"]))
        return functools.partial(PanelRun, resume, self._panels)


class AgeStructuredFit(WormModelFit):
    def __init__(self, model: Model, site: Site, settings: Assumptions) -> None:
        super().__init__(model, site, settings)
        self.mechanism = AgeStructured(site.vector_name, self.ages)
        self.published = {name: getattr(published(site.vector_name), name) for name in _FROM_PAPER}
        self.estimated += ["annual_biting_rate", "mf_lifespan_months"]
        if not any(o.quantity == "antigen_prevalence" for o in self.fitted):
            self.estimated.remove("antigen_aggregation")
        # A user who states the strength of immunity, as the paper does, is taken at their word.
        default = model.parameters["immunity"].prior
        if not (default and settings.priors["immunity"].wording == default.wording):
            self.estimated.remove(_PROTECTION)
            del self.specs[_PROTECTION]

    def implied(self, state: Steady, prevalence: Array, mean_count: Array) -> Draws:
        found = super().implied(state, prevalence, mean_count)
        if _PROTECTION in self.specs:
            found[_PROTECTION] = cast(equilibrium.Equilibria, state).protection(_PROTECTED_AGE)
        return found

    @staticmethod
    def compile_kernels() -> None:
        p, programme = published("culex"), Programme(np.ones(1), [Round(0, 0, 0, 0, 0)])
        equilibrium.equilibrium_curve(p)
        equilibrium.biting_at(
            p, np.ones((1, 1)), equilibrium.SurveyWeights.of(equilibrium.PAPER_AGES, ())
        )
        people = Panel(equilibrium.PAPER_AGES, round_table(programme.rounds), [Survey()], 1)
        dynamics.follow(p, 1.0, people, programme)
