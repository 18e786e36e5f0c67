"""The worms of one kind of person under `FieldParameters`, from two moments of their number.

These are equations M2 to M5 of docs/models/individual.md. Clumps that arrive at a steady rate and
die at a constant one leave a number of adults with the generating function
G(1 - q) = exp(A Li₂(-xq) / x), where A is the mean, and x = 2V/A for a variance of A + V. Killing
worms at random keeps that form. We assume it at all times, so that only A and V need following.

Time is in months. Each function works in the precision of its arguments.
"""

import math
from typing import NamedTuple

from filaria.models.compiled import HALF, ONE, TWO, ZERO, Record, float32, inlined
from filaria.models.individual.parameters import MATURATION_MONTHS, MEMORY_KEPT
from filaria.models.vector_math import exp, expm1, log1p

_MATURING = float32(1 / MATURATION_MONTHS)  # η
_FORGETTING = float32(-math.log(MEMORY_KEPT))
_TINY = float32(1e-30)


class Step(NamedTuple):
    """The exact solution of M3's linear terms over one step.

    A `kept` is the share of a quantity that outlasts the step. A `gained` is what the step adds
    when the quantity's source is 1 throughout.
    """

    worms_kept: float
    worms_gained: float
    immature_kept: float
    immature_gained: float
    protection_kept: float
    protection_gained: float  # at the L3 that a fully exposed person receives at equilibrium
    excess_gained: float  # at J² = 1
    force: float  # new worms a month at that L3, with no protection


@inlined
def step_of(rates: Record, months: float) -> Step:
    """Return the step of so many months, for one draw's `rates`."""
    death = rates.worm_death
    leaving = death + _MATURING
    worms_kept = exp(-death * months)
    immature_kept = exp(-leaving * months)
    protection_kept = exp(-_FORGETTING * months)
    # C / J². It gives V exactly at equilibrium, where maturation spreads each clump over time.
    clumps = _MATURING * _MATURING * leaving / (leaving + death) / rates.clumping
    return Step(
        worms_kept=worms_kept,
        worms_gained=(ONE - worms_kept) / death,
        immature_kept=immature_kept,
        immature_gained=(ONE - immature_kept) / leaving,
        protection_kept=protection_kept,
        protection_gained=rates.protection_gain * (ONE - protection_kept) / _FORGETTING,
        excess_gained=clumps * (ONE - worms_kept * worms_kept) / (TWO * death),
        force=rates.force,
    )


@inlined
def grow(
    step: Step, bites: float, protection: float, immature: float, adults: float
) -> tuple[float, float, float, float]:
    """Return Y, J and A a step later, and what the new adults add to V (M3).

    `bites` is the L3 received, relative to a fully exposed person at equilibrium.
    """
    later = protection * step.protection_kept + step.protection_gained * bites
    # λ has the mean of 1/(1 + Y) over the step, by Carlson's (1972) form of the logarithmic mean.
    arithmetic = ONE + (protection + later) * HALF
    geometric = math.sqrt((ONE + protection) * (ONE + later))
    arriving = float32(3) * step.force * bites / (arithmetic + TWO * geometric)
    still_immature = immature * step.immature_kept + arriving * step.immature_gained
    adults = (
        adults * step.worms_kept
        + immature * (step.worms_kept - step.immature_kept)
        + arriving * (step.worms_gained - step.immature_gained)
    )
    midway = (immature + still_immature) * HALF
    return later, still_immature, adults, step.excess_gained * midway * midway


@inlined
def exposure_at(age: float, at_birth: float, full_age: float) -> float:
    """Return Ea of the paper's equation 3, which rises in a line to 1 at `full_age`."""
    rising = at_birth + (ONE - at_birth) / full_age * age
    return rising if rising < ONE else ONE


@inlined
def clumpiness(mean: float, excess: float) -> float:
    """Return x of M2, from A and V."""
    return TWO * excess / (mean + _TINY) + _TINY


@inlined
def any_of(mean: float, x: float, share: float) -> float:
    """Return B of M2, the chance of having any worm of a kind that is `share` of all worms."""
    log = log1p(x * share)
    # -Li₂(-y) in terms of ln(1 + y): exact to the third order, and within 1% up to y = 100,000.
    bend = ONE + log / math.sqrt(float32(81) + float32(1.5) * log * log)
    dilogarithm = log + log * log * float32(0.25) * bend
    return -expm1(-mean / x * dilogarithm)


@inlined
def any_mf(mean: float, x: float, any_male: float, per_female: float) -> float:
    """Return Q of M4, the chance of any mf in a sample with `per_female` for each mated female."""
    seen = -expm1(-per_female) * HALF
    chance = any_male + any_of(mean, x, seen) - any_of(mean, x, seen + HALF)
    return chance if chance > ZERO else ZERO


@inlined
def any_pair(mean: float, x: float, any_male: float) -> float:
    """Return P of M5, the chance of having any mated female. `any_male` is B(½)."""
    return TWO * any_male - any_of(mean, x, ONE)


@inlined
def mated_females(mean: float, x: float, any_male: float) -> float:
    """Return F of M5, the mean number of females less those that have no male."""
    alone = (ONE - any_male) * log1p(x * HALF) / (x * HALF)
    return mean * HALF * (ONE - alone if alone < ONE else ZERO)
