"""The moves of the ensemble: three proposals for emcee's Metropolis-Hastings move.

Ensemble moves need hundreds of steps to cross these posteriors' curved ridges, where a draw from a
fitted mixture can cross them in one. Its Metropolis-Hastings ratio makes it exact however poor the
mixture is, provided that it was not fitted to the walkers that it moves.
"""

import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from filaria.draws import Array
from filaria.inference.transport_map import TransportMap

# These take a second to import, which a job that runs no chain should not spend.
if TYPE_CHECKING:
    from emcee.moves import Move
    from sklearn.mixture import GaussianMixture

# Student's t components, whose tails keep a walker from sticking where the fit is thin.
_DEGREES = 20.0
# The share of a walker's coordinates that a proposal renews.
_RENEWALS = np.array([0.2, 0.35, 0.5, 1.0, 1.0])
_MOST_POINTS = 4000
_Proposal = Callable[[Array, np.random.RandomState], tuple[Array, Array]]


def _gaussians(points: Array, count: int, seed: int) -> "GaussianMixture":
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    model = GaussianMixture(
        count,
        covariance_type="diag",
        reg_covar=0.01,
        max_iter=30,
        tol=5e-3,
        init_params="k-means++",
        random_state=seed,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return model.fit(points)


class Mixture(NamedTuple):
    """A mixture of Student's t distributions with diagonal scales, in `transport`'s coordinates."""

    transport: TransportMap
    weights: Array  # of the components
    means: Array  # component × dimension
    scales: Array  # likewise
    points: Array  # to which it was fitted

    @classmethod
    def fit(cls, points: Array, seed: int) -> "Mixture":
        distinct, dimensions = len(np.unique(points[:, -1])), points.shape[1]
        points = points[np.random.default_rng(seed).permutation(len(points))[:_MOST_POINTS]]
        transport = TransportMap.fit(points, least_gain=0.8 / np.sqrt(distinct))
        mapped = transport.apply(points)
        centre, spread = mapped.mean(axis=0), mapped.std(axis=0) + 1e-9
        most = int(np.clip(distinct // (8 * dimensions + 30), 1, 5))
        # A close fit is efficient where the walkers have been, and a plain one reaches beyond.
        close = _gaussians((mapped - centre) / spread, most, seed)
        return cls(
            transport,
            np.append(close.weights_, 1) / 2,
            np.vstack([centre + spread * close.means_, centre]),
            np.vstack([spread * np.sqrt(close.covariances_), 1.05 * spread]),
            points,
        )

    def _components(self, points: Array) -> tuple[Array, Array]:
        """Return each point's squared distance and weighted log density, by component (rows)."""
        distances = (((points - self.means[:, None]) / self.scales[:, None]) ** 2).sum(axis=2)
        offsets = np.log(self.weights) - np.log(self.scales).sum(axis=1)
        power = (_DEGREES + points.shape[1]) / 2
        return distances, offsets[:, None] - power * np.log1p(distances / _DEGREES)

    def propose(self, points: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        """Renew some coordinates or all, and return the new points and log Hastings ratios.

        The step keeps the mixture's own distribution. Some coordinates are renewed within a
        component and a stretch that are drawn given the walker. That is still accepted where there
        are too many dimensions for a fresh draw.
        """
        size, dimensions = points.shape
        points = self.transport.apply(points)
        distances, logs = self._components(points)
        renewal = random.choice(_RENEWALS, size)
        fresh = renewal == 1
        odds = np.where(fresh, np.log(self.weights)[:, None], logs)
        chosen = (odds + random.gumbel(size=odds.shape)).argmax(axis=0)
        distance = np.where(fresh, 0, distances[chosen, np.arange(size)])
        stretch = np.sqrt((_DEGREES + distance) / random.chisquare(_DEGREES + dimensions * ~fresh))
        noise = stretch[:, None] * self.scales[chosen] * random.randn(size, dimensions)
        renewed = random.rand(size, dimensions) < renewal[:, None]
        proposed = np.where(renewed, self.means[chosen] + noise, points)
        after = self._components(proposed)[1]
        return self.transport.undo(proposed), np.logaddexp.reduce(logs) - np.logaddexp.reduce(after)

    def hop(self, points: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        """Move by a share of the gap between two fitted points (ter Braak and Vrugt 2008)."""
        first, second = self.points[random.randint(len(self.points), size=(2, len(points)))]
        return points + 0.7 / np.sqrt(points.shape[1]) * (first - second), np.zeros(len(points))


def _redraw_one(points: Array, random: np.random.RandomState) -> tuple[Array, Array]:
    """Draw one coordinate afresh from the standard normal, its prior on the sampling scale.

    Where a parameter stops mattering, such as immunity near zero, the posterior has a long thin
    plateau that the mixture may have missed.
    """
    size, dimensions = points.shape
    proposed = points.copy()
    proposed[np.arange(size), random.randint(dimensions, size=size)] = random.randn(size)
    return proposed, 0.5 * (proposed**2 - points**2).sum(axis=1)


def moves(mixtures: Sequence[Mixture]) -> list[tuple["Move", float]]:
    """Return emcee's moves and their weights. The mixtures share the walkers evenly, in order.

    No move looks at the other walkers, so that one walker's steps can be undone alone.
    """
    from emcee.moves import MHMove

    def shared_out(proposals: Sequence[_Proposal]) -> "Move":
        def propose(points: Array, random: np.random.RandomState) -> tuple[Array, Array]:
            shares = zip(proposals, np.array_split(points, len(proposals)), strict=True)
            proposed, ratios = zip(*(each(own, random) for each, own in shares), strict=True)
            return np.concatenate(proposed), np.concatenate(ratios)

        return MHMove(propose)

    return [
        (shared_out([each.propose for each in mixtures]), 0.82),
        (shared_out([each.hop for each in mixtures]), 0.08),
        (MHMove(_redraw_one), 0.1),
    ]
