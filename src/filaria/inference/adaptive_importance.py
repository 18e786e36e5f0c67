"""Adaptive importance sampling, for a target that is not far from normal.

A proposal is fitted in stages to all the weighted draws so far (AMIS; Cornuet et al. 2012). It is
then fixed, and only fresh draws from it count, since a proposal favours the draws that it was
fitted to. Points are rows, on the scale where each prior is standard normal.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from filaria.draws import Array
from filaria.inference.importance import effective_size, normalised, resampled
from filaria.inference.transport_map import TransportMap

LogDensity = Callable[[Array], Array]
_DRAWS_A_STAGE, _MOST_STAGES = 1024, 16
_FEWEST_TO_FIT = 150  # effective draws
_FEWEST_POSSIBLE = 64
TYPICAL_POINTS = 64
_DEGREES = 30.0
# The variance of a direction that the target narrows is multiplied by these, to keep weights small.
_MARGIN, _WIDE_MARGIN = 1.3, 2.0
_NARROWED = 0.6  # a standard deviation, where the prior's is 1
# A term of the transport map is kept if it explains so many times what noise would.
_SIGNIFICANT = 15.0


class StudentT(NamedTuple):
    """A multivariate Student's t distribution, in the coordinates of `transport`, if any."""

    mean: Array
    root: Array  # of the scale matrix
    transport: TransportMap | None = None

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        white = rng.standard_normal((size, len(self.mean)))
        white *= np.sqrt(_DEGREES / rng.chisquare(_DEGREES, (size, 1)))
        points = self.mean + white @ self.root.T
        return self.transport.undo(points) if self.transport else points

    def log_density(self, points: Array) -> Array:
        """Return the log density, less a constant that depends on the dimensions alone."""
        mapped = self.transport.apply(points) if self.transport else points
        white = (mapped - self.mean) @ np.linalg.inv(self.root).T
        tails = (_DEGREES + len(self.mean)) / 2 * np.log1p((white**2).sum(axis=1) / _DEGREES)
        return -tails - np.linalg.slogdet(self.root)[1]


def _denoised_root(covariance: Array, effective_draws: float, margin: float) -> Array:
    """Return a root of the covariance, with each direction that noise could explain put near 1.

    Noise alone spreads the eigenvalues over the range of Marchenko and Pastur (1967).
    """
    variances, directions = np.linalg.eigh(covariance)
    noise = np.sqrt(len(covariance) / effective_draws)
    narrowed, widened = variances < 0.9 * (1 - noise) ** 2, variances > (1 + noise) ** 2
    variances = np.select(
        [narrowed, widened], [margin * variances, variances], 0.8 + 0.2 * variances
    )
    return directions * np.sqrt(variances.clip(1e-12))


def _straight(points: Array, weights: Array, margin: float) -> StudentT:
    covariance = np.atleast_2d(np.cov(points.T, aweights=weights, ddof=0))
    return StudentT(weights @ points, _denoised_root(covariance, effective_size(weights), margin))


def _curved(points: Array, weights: Array) -> StudentT:
    """Fit a distribution that bends with the target's ridges."""
    effective = effective_size(weights)
    transport = TransportMap.fit(points[resampled(weights, 4000)], _SIGNIFICANT / effective)
    mapped = transport.apply(points)
    mean = weights @ mapped
    spread = np.sqrt(weights @ (mapped - mean) ** 2)
    correlation = np.cov(((mapped - mean) / spread).T, aweights=weights, ddof=0)
    spread = np.where(spread < _NARROWED, np.sqrt(_MARGIN) * spread, spread)
    root = spread[:, None] * _denoised_root(correlation, effective, _MARGIN)
    return StudentT(mean, root, transport)


def _log_mixture(distributions: Sequence[StudentT], points: Array) -> Array:
    return special.logsumexp(
        [distribution.log_density(points) for distribution in distributions], axis=0
    )


def _flattened(log_weights: Array) -> Array:
    """Return the weights to the highest power at which enough draws carry them."""
    wanted = min(_FEWEST_TO_FIT, np.isfinite(log_weights).sum() / 2)
    power = 1.0
    while effective_size(weights := normalised(power * log_weights)) < wanted:
        power *= 0.9
    return weights


class Proposal(NamedTuple):
    """An even mixture of distributions. `typical` holds a few points that stand for the target."""

    distributions: list[StudentT]
    typical: Array

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        each = [
            distribution.draw(size // len(self.distributions), rng)
            for distribution in self.distributions
        ]
        return rng.permutation(np.vstack(each))

    def log_density(self, points: Array) -> Array:
        return _log_mixture(self.distributions, points)


def adapt(
    log_density: LogDensity, start: Array, rng: np.random.Generator, effective: int = 500
) -> Proposal | None:
    """Fit a proposal to the target, beginning with the distribution of the points `start`.

    It is fixed once the draws are worth `effective`. If they never are, this returns None.
    """
    distribution = _straight(start, np.full(len(start), 1 / len(start)), _MARGIN)
    distributions, points, log_target = [], np.empty((0, start.shape[1])), np.empty(0)
    for _ in range(_MOST_STAGES):
        distributions.append(distribution)
        more = distribution.draw(_DRAWS_A_STAGE, rng)
        points, log_target = np.vstack([points, more]), np.append(log_target, log_density(more))
        if np.isfinite(log_target).sum() < _FEWEST_POSSIBLE:
            continue
        weights = normalised(log_weights := log_target - _log_mixture(distributions, points))
        if effective_size(weights) >= effective:
            fixed = [_straight(points, weights, _WIDE_MARGIN), _curved(points, weights)]
            return Proposal(fixed, points[resampled(weights, TYPICAL_POINTS)])
        distribution = _straight(points, _flattened(log_weights), _MARGIN)
    return None
