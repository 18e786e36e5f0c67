"""What a model of worm burden must offer, to share the calibration of the others."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Protocol, TypeVar

from filaria.draws import Array, Draw, Draws
from filaria.fits.forecast_inputs import Runner, Simulator
from filaria.models.equilibrium_curve import EquilibriumCurve
from filaria.models.panel import Panel, Predictions
from filaria.models.programme import Programme, Survey

Values = TypeVar("Values", float, Array)


class Steady(Protocol):
    """Equilibria, one for each draw (columns), as some surveys (rows) would find them."""

    biting: Array
    larvae: Array

    def prevalence(self) -> Array: ...

    def mean_count(self) -> Array: ...


class Mechanism(ABC):
    """One model's mathematics, for the people and the vector of one site."""

    # The parameter that is solved for so that the sampled force of infection is an equilibrium.
    balancing: ClassVar[str]
    # The parameter that is proportional to the number of mosquitoes.
    abundance: ClassVar[str]
    # Only a model that can simulate a community person by person has one.
    simulator: Simulator | None = None

    @abstractmethod
    def steady(self, draws: Draws, force: Array, surveys: tuple[Survey, ...]) -> Steady:
        """Return each draw's equilibrium at `force`, with the balancing parameter not yet known.

        `force` is the force of infection, in worms per fully exposed person per month.
        """

    @abstractmethod
    def biting_at(self, draws: Draws, forces: Array, coarse: bool = False) -> Array:
        """Return a `Steady`'s biting at several forces of infection (rows) for each draw (columns).

        It is good to at least five digits, unless it is `coarse`, for a surrogate.
        """

    @abstractmethod
    def balance(self, draws: Draws, biting: Array) -> Array:
        """Return the balancing parameter, which is proportional to a `Steady`'s biting."""

    @abstractmethod
    def bites(self, draw: Mapping[str, Values]) -> Values:
        """Return the site's monthly biting in the model's own terms, for one draw or many."""

    @abstractmethod
    def curve(self, draw: Draw, survey: Survey) -> EquilibriumCurve: ...

    @abstractmethod
    def follow(self, draws: Draws, people: Panel, programme: Programme) -> Predictions:
        """Follow many draws' histories in a very large population, each from its equilibrium."""

    @abstractmethod
    def runner(self, draw: Draw) -> Runner:
        """Set up one draw's runs in a very large population, which can be stopped and resumed."""

    def relative_curve(self, draw: Draw, survey: Survey) -> EquilibriumCurve:
        """Return the draw's equilibria, with biting as a share of the site's own."""
        curve = self.curve(draw, survey)
        return EquilibriumCurve(curve.force, curve.biting / self.bites(draw), curve.prevalence)
