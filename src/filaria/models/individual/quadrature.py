"""The kinds of people over which the large-population limit averages.

The rules for exposure depend on two parameters. They are tabulated once and interpolated, since
building them afresh would cost far more than the likelihood that uses them.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy import special

from filaria.models.batch import Value
from filaria.models.compiled import Array
from filaria.models.individual import parameters as laws

# Both tables hold the published value exactly.
SHAPES = 2.0 ** np.arange(-4, 3.01, 0.25)
FULL_AGES = 187 * 2.0 ** np.arange(-1.5, 2.01, 0.125)
# Values of γH for ρ = 1: from too weak to matter, to stopping all but one infection in a million.
STRENGTH_STEPS = 8
STRENGTHS = 2.0 ** np.arange(-7, 16.01, 1 / STRENGTH_STEPS)


class Grid(NamedTuple):
    """How finely age, the age of worms, exposure, immune response and uptake are resolved."""

    ages: tuple[int, ...] = (0, 8, 18, 32, 48, 66, 100, 140, 180, 225, 290, 380, 520, 840)
    lag_edges: tuple[int, ...] = (0, 5, 16, 38, laws.OLDEST_WORM_MONTHS)
    exposures: int = 6
    responses: int = 4
    uptake_nodes: int = 5


def interpolate(name: str, table: Array, points: Array, values: Value) -> Array:
    """Rows of `table`, which is given at evenly spaced logarithms `points`, at each of `values`."""
    position = np.log(np.atleast_1d(values) / points[0]) / np.log(points[1] / points[0])
    if position.min() < -1e-9 or position.max() > len(points) - 1 + 1e-9:
        raise ValueError(f"the limit needs {name} between {points[0]:.3g} and {points[-1]:.3g}")
    below = np.minimum(position.astype(int), len(points) - 2)
    part = (position - below).reshape(-1, *[1] * (table.ndim - 1))
    return table[below] + part * (table[below + 1] - table[below])


def _gamma_points(shape: float, count: int) -> tuple[Array, Array]:
    """A gamma law of mean 1 as many weighted points, close together near zero."""
    points, weights = special.roots_jacobi(count, 0, 3 * shape - 1)
    values = ((points + 1) / 2) ** 3 * (3 + 30 / shape)
    return values, weights * np.exp(-shape * values)


def _gauss_rule(values: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """Golub and Welsch (1969), with the orthogonal polynomials found by a QR decomposition."""
    basis = np.polynomial.legendre.legvander(2 * values / values.max() - 1, count - 1)
    orthogonal = np.linalg.qr(basis * np.sqrt(weights)[:, None])[0]
    nodes, vectors = np.linalg.eigh(orthogonal.T @ (values[:, None] * orthogonal))
    return nodes, vectors[0] ** 2


@functools.cache
def exposure_rules(grid: Grid) -> Array:
    """Nodes and weights at each of `SHAPES`: Gauss's rule in the cube root of exposure.

    In that variable the integrands are smooth, even where they are steep near zero.
    """
    rules = []
    for shape in SHAPES:
        values, weights = _gamma_points(shape, 48)
        roots, weights = _gauss_rule(np.cbrt(values), weights, grid.exposures)
        rules.append([roots**3, weights])
    return np.array(rules)


@functools.cache
def response_rules(grid: Grid) -> Array:
    """Nodes and weights for ρ at each of `STRENGTHS`: Gauss's rule in exp(-γρH/4).

    Strong immunity leaves only the weakest responders infected, and a fixed rule would miss them.
    """
    values, weights = _gamma_points(laws.RESPONSE_SHAPE, 200)
    rules = []
    for strength in STRENGTHS:
        stopped, shares = _gauss_rule(-np.expm1(-strength * values / 4), weights, grid.responses)
        rules.append([-4 * np.log1p(-np.minimum(stopped, 1 - 1e-12)) / strength, shares])
    return np.array(rules)


@functools.cache
def lag_groups(grid: Grid) -> Array:
    """The months in which today's adults arrived, in groups: `FULL_AGES` × 3 × group × age.

    The three rows are the months that a group spans; the exposure then, times the chance that such
    a worm is adult now; and H then. Newborns have no worms, so age 0 is left out.
    """
    exposure, memory = np.array([laws.by_month_of_age(age) for age in FULL_AGES]).swapaxes(0, 1)
    edges = np.array(grid.lag_edges)
    groups = np.zeros((len(FULL_AGES), 3, len(edges) - 1, len(grid.ages) - 1))
    for column, age in enumerate(grid.ages[1:]):
        # A young child's few months are spread over all of the groups.
        scaled = np.round(edges * min(1, age / edges[-1])).astype(int)
        for row in range(len(edges) - 1):
            lags = np.arange(scaled[row] + 1, scaled[row + 1] + 1)
            dose = exposure[:, age - lags] * laws.adult_chance(lags * 1.0)
            total = dose.sum(axis=1)
            if total[0] > 1e-12:
                # Equal months with the same sum and sum of squares as the real, unequal ones.
                months = total**2 / (dose**2).sum(axis=1)
                remembered = (dose * memory[:, age - lags]).sum(axis=1) / total
                groups[:, :, row, column] = np.transpose([months, total / months, remembered])
    return groups
