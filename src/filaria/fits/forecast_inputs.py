"""All that a forecast may know of a fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from filaria.config.fitting import Regimen
from filaria.draws import Array, Draw
from filaria.models.equilibrium_curve import EquilibriumCurve
from filaria.models.programme import Programme, Survey
from filaria.sites.history import History
from filaria.sites.site import Site

# What `Calibration.with_villages` adds to a draw: the random effect of the worst village that was
# surveyed, and under this prefix, the parameters in which the worst of all differs from the place.
SENTINEL_RANDOM_EFFECT, HOT_SPOT = "sentinel_random_effect", "hot_spot_"


def hot_spot_of(draw: Draw) -> Draw | None:
    """Return the draw as it is in the place's worst village, or None if it is one community."""
    own = {name.removeprefix(HOT_SPOT): draw[name] for name in draw if name.startswith(HOT_SPOT)}
    return {n: v for n, v in draw.items() if not n.startswith(HOT_SPOT)} | own if own else None


class Projection(NamedTuple):
    prevalence: Array  # in each survey
    examined: Array | None = None  # people of each survey's ages, where a model has people


class CommunityState(Protocol):
    """One draw's community at the start of a month, before that month's rounds."""

    @property
    def month(self) -> int: ...


class Run(Protocol):
    """One draw under one programme, any of whose rounds may be left out."""

    def beginning(self) -> CommunityState:
        """Return the draw's equilibrium.

        It suits any programme with the same people never treated.
        """

    def advance(
        self,
        state: Any,
        given: tuple[int, ...],
        until: int,
        surveys: tuple[Survey, ...],
        attended: bool,
    ) -> tuple[Projection, CommunityState]:
        """Go on from one of this model's states, whose past the programme agrees with.

        `given` holds the places of the rounds that take place, and months still count from the
        equilibrium. Surveys are of everyone, or if `attended`, more of those who take the drugs.
        """


# One draw, ready to be run under any programme.
Runner = Callable[[Programme], Run]


class Simulator(NamedTuple):
    """A model's simulation of one community of so many people, in which chance plays a part."""

    people: int
    runner: Callable[[Draw, Sequence[int]], Runner]  # given a draw and a seed


@dataclass(frozen=True)
class ForecastInputs:
    history: History
    regimens: Mapping[str, Regimen]
    ages: Array
    # The survey in which breakpoints and forecasts are stated.
    whole_population: Survey
    site: Site
    # One draw's runs in a very large population, which is what the fit describes.
    runner: Callable[[Draw], Runner]
    simulator: Simulator | None
    # One draw's equilibria, with biting as a share of the site's own.
    curve: Callable[[Draw], EquilibriumCurve]
