"""How much of a pooled prior's width the places' data remove, given that they share most of it.

A place's point is z = μ + e. Most of the distribution's width is uncertainty about μ, which all the
places have in common, and the rest is each place's own e. One place says little of μ, but together
they say much. A place's prior is then the posterior of μ, by Laplace's method, plus its own part. A
direction of which no place says anything keeps its whole width.

Points are rows, in coordinates where the distribution is standard normal.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from filaria.draws import Array
from filaria.inference.adaptive_importance import LogDensity, adapt
from filaria.inference.diagnostics import smoothed_weights

# An assumption: the share of an unpooled prior's variance that is expected to lie between places.
BETWEEN_PLACES = 0.2
_SHARES = np.linspace(0.01, 1, 100)[:, None]
_DRAWS, _EFFECTIVE_TO_ADAPT = 1024, 250
_MOST_REMOVED = 0.95


class PlaceMoments(NamedTuple):
    """The moments of one place's posterior."""

    means: Array  # two independent estimates (rows)
    covariance: Array


def place_moments(
    log_density: LogDensity, start: Array, rng: np.random.Generator
) -> PlaceMoments | None:
    """Find a place's posterior by importance sampling, from the points `start` of its prior."""
    if not (proposal := adapt(log_density, start, rng, _EFFECTIVE_TO_ADAPT)):
        return None
    halves = [proposal.draw(_DRAWS, rng) for _ in range(2)]
    weights = [smoothed_weights(log_density(z) - proposal.log_density(z))[0] for z in halves]
    means = np.array([own @ z for own, z in zip(weights, halves, strict=True)])
    return PlaceMoments(means, np.cov(np.vstack(halves).T, aweights=np.concatenate(weights)))


def _between_places(scatter: Array, removed: Array, expected: Array, places: int) -> Array:
    """Return the posterior mean of the share of each direction's variance that lies between places.

    Where one place's data remove the share K of its prior's variance, and the share τ lies between
    places, their posterior means scatter by K(1 - K) + τK². The prior of τ is exponential.
    """
    implied = removed * (1 - removed) + _SHARES * removed**2
    log_likelihood = -(places - 1) / 2 * (np.log(implied) + scatter / implied)
    return (special.softmax(log_likelihood - _SHARES / expected, axis=0) * _SHARES).sum(axis=0)


def remaining_covariance(
    moments: Sequence[PlaceMoments], prior: Array, unpooled: Array, places: int
) -> Array:
    """Return the covariance of a place's prior, over the first coordinates, which are shared.

    `moments` are of some or all of the `places`. `prior` holds draws from the weighted
    distribution, and `unpooled` is the covariance of the shared coordinates before any pooling.
    """
    shared = slice(len(unpooled))
    means = np.array([each.means[:, shared] for each in moments])
    first, second = (means - means.mean(axis=0)).transpose(1, 0, 2)
    # The two estimates' errors are independent, so they add nothing to this on average.
    scatter, directions = np.linalg.eigh((first.T @ second + second.T @ first) / (2 * len(means)))
    # Only noise can make an eigenvalue negative, and it can make others as far positive.
    scatter = np.where(scatter > -scatter.min(), scatter, 0).clip(0, _MOST_REMOVED)

    def along(covariance: Array) -> Array:
        return np.diag(directions.T @ covariance[shared, shared] @ directions)

    before = along(np.cov(prior.T))
    after = along(np.mean([each.covariance for each in moments], axis=0))
    removed = np.clip(1 - after / before, 0.01, _MOST_REMOVED)
    own = _between_places(scatter / before, removed, BETWEEN_PLACES * along(unpooled), len(moments))
    # The scatter is the less noisy measure of a little information, and errs towards too little.
    information = scatter / (1 - (1 - own) * scatter)
    # A place's own data are left out here, since its fit will use them.
    variances = own + (1 - own) / (1 + (1 - own) * (places - 1) * information)
    return (directions * variances) @ directions.T
