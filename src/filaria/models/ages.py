"""Age distributions, held as the share of people in each month of age from birth to 80 years."""

from collections.abc import Sequence

import numpy as np

from filaria.models.compiled import Array

YEARS = 80
MONTHS = 12 * YEARS
_MIDPOINTS = np.arange(MONTHS) + 0.5


def exponential_ages(oldest: int, decline_per_year: float = 0.035) -> Array:
    """Return shares proportional to exp(-decline × age), for everyone under `oldest` years."""
    shares = np.exp(-decline_per_year * _MIDPOINTS / 12) * (12 * oldest > _MIDPOINTS)
    return shares / shares.sum()


def ages_from_bands(bands: Sequence[tuple[int, int | None, float]]) -> Array:
    """Spread out rows of (first year, last year or None, share). An open band falls 8% a year."""
    shares = np.zeros(MONTHS)
    for first, last, share in bands:
        inside = _inside(first, last)
        spread = inside * (np.exp(-0.08 * _MIDPOINTS / 12) if last is None else 1.0)
        shares += share * spread / spread.sum()
    return shares / shares.sum()


def _inside(first: float, last: float | None) -> Array:
    end = YEARS if last is None else last + 1
    return (12 * min(first, YEARS - 1) < _MIDPOINTS) * (12 * end > _MIDPOINTS) * 1.0


def age_band(shares: Array, first: float, last: float | None) -> Array:
    """Return the distribution within a band of completed years, which is flat if it is empty."""
    inside = _inside(first, last)
    within = shares * inside if shares @ inside > 0 else inside
    return within / within.sum()


def onto_nodes(shares: Array, nodes: Array) -> Array:
    """Return weights that average a function known at `nodes` (months) and linear between them."""
    position = np.interp(_MIDPOINTS, nodes, np.arange(len(nodes)))
    below = np.minimum(position.astype(int), len(nodes) - 2)
    upper_part = shares * (position - below)
    lower_weights = np.bincount(below, shares - upper_part, len(nodes))
    return lower_weights + np.bincount(below + 1, upper_part, len(nodes))
