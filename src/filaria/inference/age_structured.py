"""Calibration of the age-structured model."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from filaria.config.fitting import Assumptions
from filaria.inference.history import Draw
from filaria.inference.observations import Draws
from filaria.inference.worm_model import Projection, Projector, WormModelFit
from filaria.models.age_structured import equilibrium
from filaria.models.age_structured.dynamics import Community
from filaria.models.age_structured.parameters import AgeStructuredParameters, published
from filaria.models.compiled import Array
from filaria.models.equilibrium_curve import EquilibriumCurve
from filaria.models.programme import Programme, Round, Survey
from filaria.site import Site

_FROM_PAPER = ("immunity", "fecundity", "k0", "k1", "uptake_rate", "establishment")


class AgeStructuredFit(WormModelFit):
    name = "age_structured"
    balancing = "establishment"
    fits_follow_up = True

    def __init__(self, site: Site, settings: Assumptions) -> None:
        super().__init__(site, settings)
        self.published = {name: getattr(published(site.vector_name), name) for name in _FROM_PAPER}
        self.estimated.append("annual_biting_rate")
        if not any(o.quantity == "antigen_prevalence" for o in self.fitted):
            self.estimated.remove("antigen_aggregation")
        if site.vector == "aedes":
            self.assumptions.append("Aedes is assumed to take up mf as Culex does (limitation).")
        self._communities: dict[tuple[Survey, ...], Community] = {}

    @staticmethod
    def compile_kernels() -> None:
        p, programme = published("culex"), Programme(np.ones(1), [Round(0, 0, 0, 0, 0)])
        equilibrium.equilibrium_curve(p)
        Community(equilibrium.PAPER_AGES, [Survey()]).run(p, 1.0, programme)

    def _parameters(self, draws: Mapping[str, Any], **changes: float) -> AgeStructuredParameters:
        values = {name: draws[name] for name in self.settings.priors[self.name] if name in draws}
        return published(self.site.vector_name, **(values | changes))

    def sampling(self, surveys: Sequence[Survey]) -> equilibrium.Sampling:
        return equilibrium.Sampling.of(self.ages, surveys)

    def steady(self, draws: Draws, force: Array, sampling: Any) -> equilibrium.Equilibria:
        return equilibrium.Equilibria(self._parameters(draws, establishment=1.0), force, sampling)

    def balance(self, draws: Draws, biting: Array) -> Array:
        return biting / self.bites(draws)

    def bites(self, draw: Any) -> Any:
        return draw["annual_biting_rate"] / 12

    def curve(self, draw: Draw, sampling: Any) -> EquilibriumCurve:
        return equilibrium.equilibrium_curve(self._parameters(draw), sampling)

    def projector(self, draw: Draw, seed: Sequence[int]) -> Projector:
        p, force = self._parameters(draw), draw["force_of_infection"]
        resting_larvae = force / (self.bites(draw) * p.larvae_released * p.establishment)

        def project(programme: Programme, surveys: tuple[Survey, ...]) -> Projection:
            if surveys not in self._communities:
                self._communities[surveys] = Community(self.ages, surveys)
            course = self._communities[surveys].run(p, force, programme)
            return Projection(course.prevalence, resting_larvae * course.larvae)

        return project
