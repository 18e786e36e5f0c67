"""A change of coordinates that straightens a posterior's curved ridges, and keeps volumes.

From each coordinate it takes what the earlier ones predict of it. Few terms are kept, since most
parameters are nearly independent and a full covariance from a few walkers is mostly noise.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from filaria.draws import Array

_TERMS = 3  # for each coordinate


def _terms(points: Array, centre: Array, spread: Array) -> Array:
    """Return three terms of each coordinate: itself, its normal probability, and a bend."""
    terms = np.empty((*points.shape, _TERMS))
    terms[..., 0], terms[..., 1] = points, special.ndtr(points)
    terms[..., 2] = np.sqrt(1 + ((points - centre) / spread) ** 2)
    return terms.reshape(len(points), -1)


def _stepwise(covariance: Array, least_gain: float) -> Array:
    """Regress the last variable on each other that explains this share of what is left."""
    left = covariance
    chosen: list[int] = []
    while len(chosen) < len(covariance) - 1:
        gains = left[:-1, -1] ** 2 / (left.diagonal()[:-1] + 1e-4 * covariance.diagonal()[:-1])
        if not gains[best := int(gains.argmax())] > least_gain * left[-1, -1]:
            break
        chosen.append(best)
        left = left - np.outer(left[best], left[best]) / left[best, best]
    slopes = np.zeros(len(covariance) - 1)
    slopes[chosen] = np.linalg.solve(covariance[np.ix_(chosen, chosen)], covariance[chosen, -1])
    return slopes


class TransportMap(NamedTuple):
    """A triangular map of points (rows), whose Jacobian is 1."""

    order: Array  # of the coordinates, from the loosest to the most tightly held
    centre: Array
    spread: Array
    slopes: Array  # of each coordinate (columns) on the terms of those before it
    waves: list[Array]  # of coordinates, each predicted by those of earlier waves alone

    @classmethod
    def fit(cls, points: Array, least_gain: float) -> "TransportMap":
        """Fit it with each term that explains `least_gain` of the variance that is left."""
        dimensions = points.shape[1]
        covariance = np.cov(points.T) + 1e-12 * np.eye(dimensions)
        order = np.argsort(np.linalg.inv(covariance).diagonal())
        ordered = points[:, order]
        centre, spread = ordered.mean(axis=0), ordered.std(axis=0) + 1e-9
        covariance = np.cov(_terms(ordered, centre, spread).T) + 1e-15 * np.eye(_TERMS * dimensions)
        slopes = np.zeros((_TERMS * dimensions, dimensions))
        for index in range(1, dimensions):
            known = _TERMS * index
            slopes[:known, index] = _stepwise(covariance[: known + 1, : known + 1], least_gain)
        depth = np.zeros(dimensions, int)
        for index in range(dimensions):
            used = slopes[:, index].reshape(-1, _TERMS).any(axis=1)
            depth[index] = depth[used].max(initial=-1) + 1
        waves = [np.flatnonzero(depth == each) for each in range(depth.max() + 1)]
        return cls(order, centre, spread, slopes, waves)

    def apply(self, points: Array) -> Array:
        ordered = points[:, self.order]
        return ordered - _terms(ordered, self.centre, self.spread) @ self.slopes

    def undo(self, mapped: Array) -> Array:
        ordered = mapped.copy()
        for wave in self.waves[:-1]:
            terms = _terms(ordered[:, wave], self.centre[wave], self.spread[wave])
            by_coordinate = self.slopes.reshape(-1, _TERMS, len(self.order))
            ordered += terms @ by_coordinate[wave].reshape(-1, len(self.order))
        return ordered[:, np.argsort(self.order)]
