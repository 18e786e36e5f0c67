"""What surveys would find of equilibria, in either variant of the model."""

from typing import Protocol

import numpy as np

from filaria.models.compiled import Array


class _SurveyWeights(Protocol):
    @property
    def weights(self) -> Array: ...
    @property
    def samples(self) -> Array: ...
    @property
    def sample_of(self) -> Array: ...


class Surveyed:
    """Equilibria whose results by age are known, and are averaged here over each survey."""

    _sampling: _SurveyWeights
    _positive: Array  # size of sample × draw × age
    _mean_mf: Array  # draw × age

    def prevalence(self) -> Array:
        """Return the prevalence in each survey (rows) and draw, as a fraction."""
        by_sample = self._positive @ self._sampling.weights.T
        return by_sample[self._sampling.sample_of, :, np.arange(len(self._sampling.weights))]

    def mean_count(self) -> Array:
        """Return the mean number of mf in each survey's blood sample, negatives included."""
        sampling = self._sampling
        return sampling.samples[sampling.sample_of, None] * (sampling.weights @ self._mean_mf.T)
