"""Parameters of the individual model, and the laws that its simulation and its limit share."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from filaria.models import ages as age_tools
from filaria.models.batch import Value, require_positive
from filaria.models.compiled import Array

# The paper's fixed values, which its experiment does not vary.
RESPONSE_SHAPE = 1.3  # of the gamma law of immune response ρ
EXPOSURE_AT_BIRTH = 0.18
MEMORY_KEPT = 0.986  # β of equation 6
MATURATION_MONTHS = 12.0  # mean of Ti, a Weibull law of shape 1
LIFESPAN_SHAPE = 68.47
LIFESPAN_SCALE = 62.62 / math.gamma(1 + 1 / LIFESPAN_SHAPE)  # Tl has mean 62.62
OLDEST_WORM_MONTHS = 66  # fewer than one worm in a billion lives longer


class Biology(NamedTuple):
    """What the simulation knows of one draw. The paper's model and the fitted one are two cases.

    Fields with no comment are those of `IndividualParameters` and `FieldParameters`.
    """

    mating: bool
    success_rate: float
    immunity: float
    clumping: float
    mf_per_female: float
    mf_survival: float
    uptake_slope: float
    uptake_limit: float
    larval_survival: float
    exposure_shape: float
    full_exposure_months: float
    # The defaults of the rest are the paper's.
    exposure_at_birth: float = EXPOSURE_AT_BIRTH
    lifespan_scale: float = LIFESPAN_SCALE  # of a worm's Weibull law, in months
    lifespan_shape: float = LIFESPAN_SHAPE  # at 1, worms die at a constant rate
    personal_immunity: float = 1.0  # q; immunity leaves exp(-qργH) / (1 + (1 - q)γH) of infections
    exponential_uptake: bool = False  # uptake saturates as 1 - exp(-x), and otherwise as x/(1 + x)
    facilitation: bool = False
    sample_levels: tuple[float, ...] = (1.0, 1.0, 1.0)


@dataclass(frozen=True)
class IndividualParameters:
    """The published values. `mating` is our addition: mf then need a worm of each sex."""

    mating: bool = False
    success_rate: Value = 3.2e-4  # sr
    immunity: Value = 9.2e-4  # γ
    uptake_limit: Value = 6.6  # b
    mf_production: Value = 1.56  # r, per female a month in 20 µl
    clumping: Value = 1.3e-3  # k, the shape of a month's new worms
    uptake_slope: Value = 0.09  # a
    larval_survival: Value = 0.1  # ν
    mf_survival: Value = 0.57  # s
    exposure_shape: Value = 1.0  # of the gamma law of lifelong exposure e
    full_exposure_months: Value = 187.0  # the age at which Ea reaches 1

    def __post_init__(self) -> None:
        require_positive(self, ("exposure_shape", "full_exposure_months"))
        require_positive(self, ("immunity",), or_zero=True)
        require_positive(self, ("success_rate", "larval_survival"), at_most=1)
        require_positive(self, ("mf_survival",), or_zero=True, at_most=0.99)
        require_positive(self, ("uptake_limit", "mf_production", "clumping", "uptake_slope"))

    @property
    def mf_per_female(self) -> Value:
        """Return r / (1 - s) of equation 9, the mf in 20 µl that one female sustains."""
        return self.mf_production / (1 - self.mf_survival)

    def biology(self) -> Biology:
        """Return these values, which must be of one draw, as the simulation takes them."""
        return Biology(
            mating=bool(self.mating),
            success_rate=float(self.success_rate),
            immunity=float(self.immunity),
            clumping=float(self.clumping),
            mf_per_female=float(self.mf_per_female),
            mf_survival=float(self.mf_survival),
            uptake_slope=float(self.uptake_slope),
            uptake_limit=float(self.uptake_limit),
            larval_survival=float(self.larval_survival),
            exposure_shape=float(self.exposure_shape),
            full_exposure_months=float(self.full_exposure_months),
        )


@dataclass(frozen=True)
class FieldParameters(IndividualParameters):
    """The variant that is fitted to surveys. docs/models/individual.md gives its reasons.

    Worms die at a constant rate. Uptake is b (1 - exp(-am/b)), with the bracket squared under
    `facilitation`. Immunity leaves 1/(1 + γH) of infections, which is nearly the paper's law
    averaged over ρ. Worms always need a mate.
    """

    mating: bool = True
    facilitation: bool = False  # as in Anopheles, which destroys most of a few mf
    worm_lifespan_months: Value = 96.0
    mf_lifespan_months: Value = 10.0  # sets how fast mf fade or return after a dose
    sample_spread: Value = 0.0  # the standard deviation of the log of mf density between samples
    exposure_at_birth: Value = EXPOSURE_AT_BIRTH  # Ea at age 0, as a share of an adult's

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, ("worm_lifespan_months", "mf_lifespan_months"))
        require_positive(self, ("sample_spread",), or_zero=True)
        require_positive(self, ("exposure_at_birth",), or_zero=True, at_most=1)
        if not self.mating:
            raise ValueError("mating cannot be turned off in this variant")

    @property
    def sample_levels(self) -> Array:
        """Return three equally likely ratios (columns) of a sample's mf to its donor's mean."""
        levels = np.exp(np.atleast_1d(self.sample_spread)[:, None] * 1.5**0.5 * np.arange(-1, 2))
        return levels / levels.mean(axis=1, keepdims=True)

    def biology(self) -> Biology:
        papers = super().biology()
        return papers._replace(
            mf_survival=float(np.exp(-1 / self.mf_lifespan_months)),
            exposure_at_birth=float(self.exposure_at_birth),
            lifespan_scale=float(self.worm_lifespan_months),
            lifespan_shape=1.0,
            personal_immunity=0.0,
            exponential_uptake=True,
            facilitation=bool(self.facilitation),
            sample_levels=tuple(self.sample_levels[0].tolist()),
        )


@functools.lru_cache(maxsize=4)
def by_month_of_age(full_age: float, at_birth: float = EXPOSURE_AT_BIRTH) -> tuple[Array, Array]:
    """Return Ea of equation 3, and H of equation 6 for e = 1 and a constant K × L3 of 1."""
    ages = np.arange(age_tools.MONTHS, dtype=float)
    exposure = np.minimum(1, at_birth + (1 - at_birth) * ages / full_age)
    return exposure, MEMORY_KEPT**ages * np.cumsum(exposure / MEMORY_KEPT**ages)


def adult_chance(lag: Array) -> Array:
    """Return S(d), the chance that a worm acquired `lag` months ago is an adult now."""
    return -np.expm1(-lag / MATURATION_MONTHS) * np.exp(-((lag / LIFESPAN_SCALE) ** LIFESPAN_SHAPE))


def carrying_capacity(rainfall_mm: Array, evaporation_mm: Array) -> Array:
    """Return K of equations 10 to 13 for each month, from consecutive months' totals in mm.

    The first two months take their earlier rain from the same months a year later, which is exact
    for twelve monthly means.
    """
    if len(rainfall_mm) < 12 or len(rainfall_mm) != len(evaporation_mm):
        raise ValueError("rainfall and evaporation must cover the same twelve or more months")
    rain = np.concatenate([rainfall_mm[10:12], rainfall_mm])
    return np.exp(2.986e-4 * (rain[2:] + rain[1:-1] + rain[:-2]) - 8.993e-3 * evaporation_mm + 10.8)
