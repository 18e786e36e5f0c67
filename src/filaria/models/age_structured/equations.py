"""Equations 1 to 10 of the paper, for one group of people over one month."""

import numpy as np

from filaria.models.compiled import HALF, ONE, TWO, ZERO, Array, inlined, kernel
from filaria.models.vector_math import exp, expm1, log1p

# Rows of `rates`: first as `AgeStructuredParameters.kernel_rows` gives them, then derived ones.
FORCE, IMMUNITY, FECUNDITY, K0, K1, UPTAKE_RATE, UPTAKE_LIMIT = range(7)
WORM_DEATH, MF_DEATH, FULL_EXPOSURE, ANTIGEN_K = range(7, 11)
WORMS_KEPT, WORMS_GAINED, MF_KEPT, MF_GAINED, UPTAKE_ONCE, UPTAKE_TWICE = range(11, 17)


@kernel
def monthly_rates(parameters: Array) -> Array:
    """Append the exact one-month solutions of the linear terms, and the uptake constants."""
    rates = np.empty((UPTAKE_TWICE + 1, parameters.shape[1]))
    for draw in range(parameters.shape[1]):
        column = rates[:, draw]
        for row in range(WORMS_KEPT):
            column[row] = parameters[row, draw]
        column[WORMS_KEPT] = exp(-column[WORM_DEATH])
        column[WORMS_GAINED] = -expm1(-column[WORM_DEATH]) / column[WORM_DEATH]
        column[MF_KEPT] = exp(-column[MF_DEATH])
        column[MF_GAINED] = -column[FECUNDITY] * expm1(-column[MF_DEATH]) / column[MF_DEATH]
        column[UPTAKE_ONCE] = -expm1(-column[UPTAKE_RATE] / column[UPTAKE_LIMIT])
        column[UPTAKE_TWICE] = -expm1(-2 * column[UPTAKE_RATE] / column[UPTAKE_LIMIT])
    return rates


@inlined
def infected_share(mean: float, aggregation: float) -> float:
    """Return 1 - (1 + mean/k)^-k, the share of a negative binomial that is above zero."""
    return -expm1(-aggregation * log1p(mean / aggregation))


@inlined
def mated_share(worms: float, k0: float, k1: float) -> float:
    """Return φ of equation 2, the chance that a female worm is mated."""
    aggregation = k0 + k1 * worms
    return -expm1(-(ONE + aggregation) * log1p(worms / (TWO * aggregation)))


@inlined
def uptake(mf: float, k0: float, k1: float, once: float, twice: float, facilitation: bool) -> float:
    """Return 1 - f(M): equation 8, or with facilitation equation 10 at the published T = 0.

    `once` is 1 - exp(-r/κ) and `twice` is 1 - exp(-2r/κ).
    """
    limited = infected_share(mf * once, k0 + k1 * mf)
    return TWO * limited - infected_share(mf * twice, k0 + k1 * mf) if facilitation else limited


@inlined
def new_worms(force: float, age: float, full_age: float, immunity: float, memory: float) -> float:
    """Return equation 1's new worms a month, at the middle of the month that starts at `age`."""
    exposure = (age + HALF) / full_age
    return force * (exposure if exposure < ONE else ONE) * exp(-immunity * memory)


@inlined
def positive_share(
    mf: float, worms: float, samples: float, k0: float, k1: float, antigen_k: float
) -> float:
    """Return the prevalence of mf in so many standard samples, or of antigen if that is 0."""
    with_mf = infected_share(mf * (samples if samples > ZERO else ONE), k0 + k1 * mf)
    if samples > ZERO:
        return with_mf
    # The two distributions are separate, but a carrier of mf is taken to have antigen too.
    with_worms = infected_share(worms, antigen_k)
    return with_worms if with_worms > with_mf else with_mf
