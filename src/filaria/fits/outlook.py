"""All that a forecast may know of a fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from filaria.config.fitting import Regimen
from filaria.config.site import Accuracy
from filaria.draws import Array, Draw
from filaria.models.equilibrium_curve import EquilibriumCurve
from filaria.models.programme import Programme, Survey
from filaria.sites.history import History


class Projection(NamedTuple):
    prevalence: Array  # in each survey
    examined: Array | None = None  # people of each survey's ages, where a model has people


class Moment(Protocol):
    """One draw's community at the start of a month, before that month's rounds."""

    @property
    def month(self) -> int: ...


class Run(Protocol):
    """One draw under one programme, any of whose rounds may be left out."""

    def beginning(self) -> Moment:
        """Its equilibrium, which suits any programme with the same people never treated."""

    def ahead(
        self,
        moment: Any,
        given: tuple[int, ...],
        until: int,
        surveys: tuple[Survey, ...],
        attended: bool,
    ) -> tuple[Projection, Moment]:
        """Go on from one of this model's moments, whose past the programme agrees with.

        `given` holds the places of the rounds that take place, and months still count from the
        equilibrium. Surveys are of everyone, or if `attended`, more of those who take the drugs.
        """


@dataclass(frozen=True)
class Outlook:
    history: History
    regimens: Mapping[str, Regimen]
    ages: Array
    # The survey in which breakpoints and forecasts are stated.
    whole_population: Survey
    vector: str
    tests: Mapping[str, Accuracy]  # those that the site states
    # Given a draw, a seed and a programme.
    run: Callable[[Draw, Sequence[int], Programme], Run]
    # One draw's equilibria, with biting as a share of the site's own.
    curve: Callable[[Draw], EquilibriumCurve]
