"""A Gaussian hierarchy over sites, from each site's prior and posterior moments.

On the scale that is sampled, every stated prior is standard normal. A site's value there is a sum
of independent effects: some that it shares with other sites, and one of its own. Each site's
likelihood is taken to be Gaussian, so all integrals are exact and nothing is reweighted.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from filaria.draws import Array

# Sampling error alone can shrink a variance this far, so a direction that shrank less tells nothing
# of its spread.
_SHRUNK = 0.7


class Moments(NamedTuple):
    mean: Array
    covariance: Array

    @classmethod
    def of(cls, points: Array, weights: Array | None = None) -> "Moments":
        covariance = np.atleast_2d(np.cov(points.T, aweights=weights))
        return cls(np.average(points, axis=0, weights=weights), covariance)

    def only(self, kept: Sequence[int]) -> "Moments":
        return Moments(self.mean[list(kept)], self.covariance[np.ix_(kept, kept)])


class Factor(NamedTuple):
    """The function exp(constant + tilt·x - x·precision·x / 2)."""

    precision: Array
    tilt: Array
    constant: float = 0.0

    def blurred(self, variances: Array) -> "Factor":
        """Return the factor whose value at x is this one's mean at x plus normal noise.

        The noise is independent in each coordinate, with these variances.
        """
        inner = np.eye(len(variances)) + self.precision * variances
        tilt = np.linalg.solve(inner, self.tilt)
        gain = (self.tilt @ (variances * tilt) - np.linalg.slogdet(inner)[1]) / 2
        return Factor(np.linalg.solve(inner, self.precision), tilt, self.constant + gain)


def _over_standard_normal(moments: Moments) -> Factor:
    precision = np.linalg.inv(moments.covariance)
    return Factor(precision - np.eye(len(precision)), precision @ moments.mean)


def site_likelihood(prior: Moments, posterior: Moments, own_variances: Array) -> Factor:
    """Return a site's likelihood of the effects that it shares, with its own integrated out.

    `prior` is not standard, since only endemic states count. That weight is divided out again, or
    every site would seem to confirm it.
    """
    ratios, directions = linalg.eigh(posterior.covariance, prior.covariance)
    back = np.linalg.inv(directions)
    cleaned = back.T @ (np.where(ratios < _SHRUNK, ratios, 1.0)[:, None] * back)
    after = _over_standard_normal(Moments(posterior.mean, cleaned)).blurred(own_variances)
    before = _over_standard_normal(prior).blurred(own_variances)
    return Factor(
        after.precision - before.precision,
        after.tilt - before.tilt,
        after.constant - before.constant,
    )


def pool(variances: Array, sites: Sequence[tuple[Array, Factor]]) -> tuple[Moments, float]:
    """Return the posterior of the shared effects, and the log evidence.

    `variances` are those of the effects' prior.

    Each site comes with the matrix that sums its shared effects.
    """
    precision, tilt = np.diag(1 / variances), np.zeros(len(variances))
    for sums, factor in sites:
        precision += sums.T @ factor.precision @ sums
        tilt += sums.T @ factor.tilt
    covariance = np.linalg.inv(precision)
    mean = covariance @ tilt
    volume = np.linalg.slogdet(precision)[1] + np.log(variances).sum()
    evidence = sum(factor.constant for _, factor in sites) + (tilt @ mean - volume) / 2
    return Moments(mean, covariance), float(evidence)
