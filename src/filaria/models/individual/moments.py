"""The worms of one kind of person under `FieldParameters`, from two moments of their number.

Clumps that arrive at a steady rate and die at a constant one leave a number of adults with the
generating function G(1 - s) = exp(-A D(xs)/x), where D(y) = -Li₂(-y), A is the mean, and x = 2V/A
for a variance of A + V. Killing worms at random keeps that form. We assume it at all times, so
that only A and V need following.
"""

import math

import numpy as np

from filaria.models.compiled import Array, inlined, single
from filaria.models.individual import parameters as laws
from filaria.models.vector_math import exp, expm1, log1p

# The columns of a draw's values.
FORCE, STRENGTH, LIMIT, PER_FEMALE, CLUMPING, SLOPE = range(6)
FULL_AGE, WORM_DEATH, MF_DEATH, FACILITATION = range(6, 10)
_MATURING, _FORGETTING, _AT_BIRTH = np.array(
    [1 / laws.MATURATION_MONTHS, -math.log(laws.MEMORY_KEPT), laws.EXPOSURE_AT_BIRTH], np.float32
)
Step = tuple[float, float, float, float, float, float, float, float]


@inlined
@single
def step_of(values: Array, months: float) -> Step:
    """The exact solutions, over so many months, of the terms that are linear."""
    death, leaving = values[WORM_DEATH], values[WORM_DEATH] + _MATURING
    alive, immature = exp(-death * months), exp(-leaving * months)
    remembered = exp(-_FORGETTING * months)
    # This gives V exactly at equilibrium, where maturation spreads each clump over time.
    clumped = _MATURING * _MATURING * leaving / (leaving + death) / values[CLUMPING]
    return (
        alive,
        (1.0 - alive) / death,
        immature,
        (1.0 - immature) / leaving,
        remembered,
        values[STRENGTH] * (1.0 - remembered) / _FORGETTING,
        clumped * (1.0 - alive * alive) / (2.0 * death),
        values[FORCE],
    )


@inlined
@single
def grow(
    step: Step, bites: float, protection: float, immature: float, adults: float
) -> tuple[float, float, float, float]:
    """γH, immature worms and adults a step later, and what new adults add to V.

    `bites` is the L3 received, relative to a fully exposed person at equilibrium.
    """
    alive, gained, waiting, queued, remembered, learnt, clumped, force = step
    later = protection * remembered + learnt * bites
    # The mean of 1/(1 + γH) over the step, by Carlson's (1972) form of the logarithmic mean.
    geometric = math.sqrt((1.0 + protection) * (1.0 + later))
    arriving = 3.0 * force * bites / (1.0 + (protection + later) / 2.0 + 2.0 * geometric)
    left = immature * waiting + arriving * queued
    adults = adults * alive + immature * (alive - waiting) + arriving * (gained - queued)
    midway = (immature + left) / 2.0
    return later, left, adults, clumped * midway * midway


@inlined
@single
def exposure_at(age: float, full_age: float) -> float:
    rising = _AT_BIRTH + (1.0 - _AT_BIRTH) / full_age * age
    return rising if rising < 1.0 else 1.0


@inlined
@single
def clumpiness(mean: float, excess: float) -> float:
    """x, from A and V."""
    return 2.0 * excess / (mean + 1e-30) + 1e-30


@inlined
@single
def any_of(mean: float, x: float, share: float) -> float:
    """1 - G(1 - share): the chance of having any of a kind that is `share` of all worms."""
    log = log1p(x * share)
    # D in terms of ln(1 + y): exact to the third order, and within 1% up to y = 100,000.
    dilogarithm = log + log * log / 4.0 * (1.0 + log / math.sqrt(81.0 + 1.5 * log * log))
    return -expm1(-mean / x * dilogarithm)


@inlined
@single
def mated_females(mean: float, x: float, any_male: float) -> float:
    """Females, less those with no male: G'(1)/2 - G'(½)/2."""
    alone = (1.0 - any_male) * log1p(x / 2.0) / (x / 2.0)
    return mean / 2.0 * (1.0 - alone if alone < 1.0 else 0.0)


@inlined
@single
def any_mf(mean: float, x: float, any_male: float, per_female: float) -> float:
    """1 - E[exp(-c × mated females)], where c is `per_female`."""
    seen = -expm1(-per_female) / 2.0
    chance = any_male + any_of(mean, x, seen) - any_of(mean, x, seen + 0.5)
    return chance if chance > 0.0 else 0.0
