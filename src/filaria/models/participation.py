"""Who takes part in a round of treatment.

A person keeps their rank in willingness for life. At coverage c their chance of treatment is that
quantile of Beta(c(1-ρ)/ρ, (1-c)(1-ρ)/ρ), as in TRANSFIL. People are grouped in bands of rank, and
each band gets its mean chance, so the bands together receive the coverage however few they are.
"""

import functools

import numpy as np
from scipy import special

from filaria.models.batch import Value
from filaria.models.compiled import Array, kernel
from filaria.models.programme import COVERAGE, NEVER_TREATED

# Close together among the least willing, who decide the end of a programme.
RANKS = np.array([0, 0.01, 0.03, 0.07, 0.12, 0.2, 0.3, 0.4, 0.55, 0.75, 1])


@functools.cache
def _treated_below() -> Array:
    """Return the share of people who are treated and below a rank, as coverage × ρ × `RANKS`."""
    coverage = np.linspace(0, 1, 101)[1:-1, None, None]
    concentration = 1 / np.linspace(0, 1, 21).clip(1e-4, 0.999)[:, None] - 1
    a, b = coverage * concentration, (1 - coverage) * concentration
    cut = special.betaincinv(a, b, RANKS)
    # Where the quantile rounds to 1, everyone above it is sure to be treated.
    inner = np.where(
        cut > 1 - 1e-9, coverage - (1 - RANKS), coverage * special.betainc(a + 1, b, cut)
    )
    ends = np.ones((1, 21, 1)) * RANKS
    return np.concatenate([0 * ends, inner, ends])


@kernel
def _chances(table: Array, rounds: Array, adherence: Array, edges: Array) -> Array:
    """Interpolate `_treated_below` at each band's upper edge, and take the differences."""
    chances = np.empty((len(rounds), len(edges) - 1))
    for index in range(len(rounds)):
        reachable = 1 - rounds[index, NEVER_TREATED]
        x = min(rounds[index, COVERAGE] / reachable, 1.0) * (table.shape[0] - 1)
        y = adherence[index] * (table.shape[1] - 1)
        i, j = min(int(x), table.shape[0] - 2), min(int(y), table.shape[1] - 2)
        x, y = x - i, y - j
        previous, k = 0.0, 0
        for band in range(len(edges) - 1):
            rank = max(1 - (1 - edges[band + 1]) / reachable, 0.0)
            while RANKS[k + 1] < rank:
                k += 1
            part, below = (rank - RANKS[k]) / (RANKS[k + 1] - RANKS[k]), 0.0
            for corner in range(8):
                di, dj, dk = corner & 1, (corner >> 1) & 1, corner >> 2
                weight = (x if di else 1 - x) * (y if dj else 1 - y) * (part if dk else 1 - part)
                below += weight * table[i + di, j + dj, k + dk]
            chance = (below - previous) * reachable / (edges[band + 1] - edges[band])
            chances[index, band], previous = min(max(chance, 0.0), 1.0), below
    return chances


def participation(rounds: Array, adherence: Value, edges: Array) -> Array:
    """Return the chance of treatment in each round (rows) for each band between `edges`."""
    if len(rounds) == 0:
        return np.empty((0, len(edges) - 1))
    adherence = np.zeros(len(rounds)) + adherence
    lowest = min(adherence.min(), rounds[:, COVERAGE].min(), rounds[:, NEVER_TREATED].min())
    if not (lowest >= 0 and adherence.max() <= 1 and rounds[:, NEVER_TREATED].max() < 1):
        raise ValueError("coverage, adherence and never_treated must be shares, from 0 to 1")
    return _chances(_treated_below(), rounds, adherence, edges)
