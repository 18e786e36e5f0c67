"""Weights on draws, as importance sampling gives them."""

import numpy as np

from filaria.draws import Array

# However lax the sampling settings, no answer rests on fewer effective draws than this.
FEWEST_EFFECTIVE = 100


def normalised(log_weights: Array) -> Array:
    """Return weights that sum to 1, or zeros if every draw is ruled out."""
    possible = np.isfinite(log_weights)
    if not possible.any():
        return np.zeros(len(log_weights))
    weights = np.exp(np.where(possible, log_weights - log_weights[possible].max(), -np.inf))
    return weights / weights.sum()


def effective_size(weights: Array) -> float:
    """Return how many equal draws these weights are worth (Kish's effective sample size)."""
    return float(weights.sum() ** 2 / (weights**2).sum()) if weights.any() else 0.0


def resampled(weights: Array, size: int, offset: float = 0.5) -> Array:
    """Return the places of so many draws, each as often as its weight asks, in their order."""
    ends = np.cumsum(weights)
    return np.searchsorted(ends, (np.arange(size) + offset) / size * ends[-1])
