"""The moves of the ensemble: emcee's differential evolution, and two proposals of our own.

Ensemble moves need hundreds of steps to cross these posteriors' curved ridges, where a draw from a
fitted mixture can cross them in one. Its Metropolis-Hastings ratio makes it exact however poor the
mixture is.
"""

import warnings
from typing import NamedTuple

import emcee
import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.mixture import GaussianMixture

from filaria.models.compiled import Array

# Student's t components, whose tails keep a walker from sticking where the fit is thin.
_DEGREES = 6.0


class Mixture(NamedTuple):
    weights: Array
    means: Array
    factors: Array  # the Cholesky factor of each component's scale

    @classmethod
    def fit(cls, points: Array, seed: int) -> "Mixture":
        distinct = np.unique(points, axis=0)
        dimensions = points.shape[1]
        components = int(np.clip(len(distinct) // (3 * dimensions**2 + 30), 1, 10))
        centre = points.mean(axis=0)
        whiten = np.linalg.cholesky(np.atleast_2d(np.cov(points.T)) + 1e-12 * np.eye(dimensions))
        model = GaussianMixture(
            components, reg_covar=2e-3, max_iter=40, tol=3e-3, init_params="k-means++", random_state=seed
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            model.fit(np.linalg.solve(whiten, (points - centre).T).T)
        factors = whiten @ np.linalg.cholesky(model.covariances_)
        return cls(model.weights_, centre + model.means_ @ whiten.T, factors)

    def move(self) -> emcee.moves.Move:
        inverses = np.linalg.inv(self.factors)
        offsets = np.log(self.weights) - np.linalg.slogdet(self.factors)[1]
        power = (_DEGREES + self.means.shape[1]) / 2

        def log_density(points: Array) -> Array:
            whitened = inverses @ (points.T - self.means[:, :, None])
            logs = offsets[:, None] - power * np.log1p((whitened**2).sum(axis=1) / _DEGREES)
            return np.logaddexp.reduce(logs, axis=0)

        def propose(points: Array, random: np.random.RandomState) -> tuple[Array, Array]:
            chosen = random.choice(len(self.weights), len(points), p=self.weights)
            stretch = np.sqrt(_DEGREES / random.chisquare(_DEGREES, (len(points), 1)))
            noise = np.einsum("nij,nj->ni", self.factors[chosen], random.randn(*points.shape))
            proposed = self.means[chosen] + stretch * noise
            return proposed, log_density(points) - log_density(proposed)

        return emcee.moves.MHMove(propose)


def _redraw_one(points: Array, random: np.random.RandomState) -> tuple[Array, Array]:
    """Draw one coordinate afresh from the standard normal, its prior on the sampling scale.

    Where a parameter stops mattering, such as immunity near zero, the posterior has a long thin
    plateau that the mixture may have missed.
    """
    proposed, dimensions = points.copy(), points.shape[1]
    proposed[np.arange(len(points)), random.randint(dimensions, size=len(points))] = random.randn(len(points))
    return proposed, 0.5 * (proposed**2 - points**2).sum(axis=1)


def moves(mixture: Mixture) -> list[tuple[emcee.moves.Move, float]]:
    # Not DESnookerMove, which is biased in emcee 3.1.6.
    short_hop = emcee.moves.DEMove(gamma0=0.7 / np.sqrt(mixture.means.shape[1]))
    return [(mixture.move(), 0.55), (short_hop, 0.2), (emcee.moves.MHMove(_redraw_one), 0.25)]
