"""A multivariate normal on the sampling scale, where each prior alone is standard normal."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from filaria.draws import Array


class Gaussian(NamedTuple):
    """A multivariate normal distribution. Points are rows, with a column for each of `names`."""

    names: tuple[str, ...]
    mean: Array
    covariance: Array

    def over(self, names: Sequence[str]) -> "Gaussian":
        """Return the distribution of these variables. Any that it lacks is independent."""
        mean, covariance = np.zeros(len(names)), np.eye(len(names))
        places = [place for place, name in enumerate(names) if name in self.names]
        own = [self.names.index(names[place]) for place in places]
        mean[places] = self.mean[own]
        covariance[np.ix_(places, places)] = self.covariance[np.ix_(own, own)]
        return Gaussian(tuple(names), mean, covariance)

    @property
    def root(self) -> Array:
        """The lower triangular matrix that turns standard normal points into draws from this."""
        return np.linalg.cholesky(self.covariance)

    def from_white(self, white: Array) -> Array:
        return self.mean + white @ self.root.T

    def to_white(self, points: Array) -> Array:
        return np.linalg.solve(self.root, (points - self.mean).T).T

    def completed(self, first: Array, rng: np.random.Generator) -> Array:
        """Draw the remaining variables, given each point's values of the first ones."""
        size, known = first.shape
        white = self.over(self.names[:known]).to_white(first) if known else first
        rest = rng.standard_normal((len(self.names) - known, size)).T
        return self.from_white(np.hstack([white, rest]))[:, known:]


INDEPENDENT = Gaussian((), np.zeros(0), np.zeros((0, 0)))
