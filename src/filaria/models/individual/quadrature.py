"""The kinds of people over which the large-population limit averages.

The rules depend on the parameters. They are tabulated once and interpolated, since building them
afresh would cost far more than the likelihood that uses them.
"""

import functools
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from filaria.models.batch import Value
from filaria.models.compiled import Array, kernel
from filaria.models.individual import parameters as laws
from filaria.models.vector_math import exp

# Both tables hold the published value exactly.
SHAPES = 2.0 ** np.arange(-4, 3.01, 0.25)
FULL_AGES = 187 * 2.0 ** np.arange(-1.5, 2.01, 0.125)
# Values of γH for ρ = 1: from too weak to matter, to stopping all but one infection in a million.
STRENGTH_STEPS = 8
STRENGTHS = 2.0 ** np.arange(-7, 16.01, 1 / STRENGTH_STEPS)

# The range of 1/e for the exposure e at which infection levels off, and the terms that span it.
_LOG_STEEPNESS, _TERMS = np.log([0.02, 20_000]), 18
# Until about this age, someone's oldest worms came while H was still rising steeply.
_YOUNG_MONTHS = 90


class Grid(NamedTuple):
    """How finely age, the age of worms, exposure, immune response and uptake are resolved."""

    # 60 and 70 bracket the months in which a child's first worms die.
    ages: tuple[int, ...] = (0, 8, 18, 32, 48, 60, 70, 100, 140, 180, 225, 290, 380, 520, 840)
    lag_edges: tuple[int, ...] = (0, 5, 16, 38, laws.OLDEST_WORM_MONTHS)
    exposures: int = 5
    responses: int = 5
    uptake_nodes: int = 5


def _position(name: str, points: Array, values: Value) -> Array:
    position = np.log(np.atleast_1d(values) / points[0]) / np.log(points[1] / points[0])
    if position.min() < -1e-9 or position.max() > len(points) - 1 + 1e-9:
        raise ValueError(f"the limit needs {name} between {points[0]:.3g} and {points[-1]:.3g}")
    return position


def interpolate(name: str, table: Array, points: Array, values: Value) -> Array:
    """Return rows of `table` at each of `values`. Its `points` are evenly spaced in logarithms."""
    position = _position(name, points, values)
    below = np.minimum(position.astype(int), len(points) - 2)
    part = (position - below).reshape(-1, *[1] * (table.ndim - 1))
    return table[below] + part * (table[below + 1] - table[below])


def _gamma_points(shape: float, count: int) -> tuple[Array, Array]:
    """Return a gamma law of mean 1 as many weighted points, close together near zero."""
    points, weights = special.roots_jacobi(count, 0, 3 * shape - 1)
    values = ((points + 1) / 2) ** 3 * (3 + 30 / shape)
    return values, weights * np.exp(-shape * values)


def _gauss_rule(values: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """Return Gauss's nodes and weights for a discrete law (Golub and Welsch 1969)."""
    basis = np.polynomial.legendre.legvander(2 * values / values.max() - 1, count - 1)
    orthogonal = np.linalg.qr(basis * np.sqrt(weights)[:, None])[0]
    nodes, vectors = np.linalg.eigh(orthogonal.T @ (values[:, None] * orthogonal))
    return nodes, vectors[0] ** 2


@functools.cache
def _exposure_series(grid: Grid) -> Array:
    """Return Chebyshev series in log steepness for the log nodes and weights, by `SHAPES`."""
    places = np.polynomial.chebyshev.chebpts1(_TERMS)
    series = []
    for shape in SHAPES:
        values, weights = _gamma_points(shape, 96)
        rules = []
        for steepness in np.exp(np.interp(places, [-1, 1], _LOG_STEEPNESS)):
            nodes, shares = _gauss_rule(
                np.log1p(steepness * values) ** 0.6, weights, grid.exposures
            )
            rules.append([*np.log(np.expm1(nodes ** (1 / 0.6)) / steepness), *shares])
        series.append(np.polynomial.chebyshev.chebfit(places, rules, _TERMS - 1))
    return np.array(series)


@kernel
def _summed(series: Array, positions: Array, places: Array) -> Array:
    """Sum each draw's series, between two of those tabulated, at its place from -1 to 1."""
    sums = np.zeros((len(places), series.shape[2]))
    for draw in range(len(places)):
        below = min(int(positions[draw]), len(series) - 2)
        part, term, before = positions[draw] - below, 1.0, places[draw]
        for degree in range(series.shape[1]):
            for i in range(series.shape[2]):
                lower, upper = series[below, degree, i], series[below + 1, degree, i]
                sums[draw, i] += term * (lower + part * (upper - lower))
            term, before = 2 * places[draw] * term - before, term
        for i in range(series.shape[2] // 2):
            sums[draw, i] = exp(sums[draw, i])
    return sums


def exposure_rules(grid: Grid, shape: Array, force: Array, strength: Array) -> Array:
    """Return each draw's exposures and weights: Gauss's rule in ln(1 + ce)^0.6. `strength` is γT.

    Infection levels off near e = 1/c, which can be a thousandth of the mean, and a fixed rule
    would step over it. A series, unlike a table, leaves no kinks in the curve of equilibria.
    """
    low, high = _LOG_STEEPNESS
    # A worm is adult for about 50 months, and H is some tens of months' bites.
    log_steepness = np.minimum(np.log(np.exp(low) + 40 * force + 20 * strength), high)
    places = np.maximum(2 * (log_steepness - low) / (high - low) - 1, -1)
    positions = _position("exposure_shape", SHAPES, shape)
    return _summed(_exposure_series(grid), positions, places).reshape(-1, 2, grid.exposures)


@functools.cache
def response_rules(grid: Grid) -> Array:
    """Return nodes and weights for ρ at each of `STRENGTHS`: Gauss's rule in exp(-γρH/4).

    Strong immunity leaves only the weakest responders infected, and a fixed rule would miss them.
    """
    values, weights = _gamma_points(laws.RESPONSE_SHAPE, 200)
    rules = []
    for strength in STRENGTHS:
        stopped, shares = _gauss_rule(-np.expm1(-strength * values / 4), weights, grid.responses)
        rules.append([-4 * np.log1p(-np.minimum(stopped, 1 - 1e-12)) / strength, shares])
    return np.array(rules)


def _lag_edges(grid: Grid, age: int) -> Array:
    groups, oldest = len(grid.lag_edges) - 1, min(age, laws.OLDEST_WORM_MONTHS)
    if oldest <= groups:
        return np.minimum(np.arange(groups + 1), oldest)
    if age > _YOUNG_MONTHS:
        return np.array(grid.lag_edges)
    # Under strong immunity a child's worms date from infancy, so the groups are narrowest there.
    earliest = max(age - laws.LIFESPAN_SCALE, 0)
    ages_at_infection = np.geomspace(age + 1, earliest + 1, groups + 1)[:-1] - 1
    return np.append(np.round(age - ages_at_infection).astype(int), oldest)


@functools.cache
def lag_groups(grid: Grid) -> Array:
    """Group the months in which today's adults arrived, as `FULL_AGES` × 3 × group × age.

    The three rows are the months that a group spans; the exposure then, times the chance that such
    a worm is adult now; and the geometric mean of H then. Age 0, with no worms, is left out.
    """
    exposure, memory = np.array([laws.by_month_of_age(age) for age in FULL_AGES]).swapaxes(0, 1)
    groups = np.zeros((len(FULL_AGES), 3, len(grid.lag_edges) - 1, len(grid.ages) - 1))
    for column, age in enumerate(grid.ages[1:]):
        for row, (first, last) in enumerate(pairwise(_lag_edges(grid, age))):
            lags = np.arange(first + 1, last + 1)
            dose = exposure[:, age - lags] * laws.adult_chance(lags * 1.0)
            total = dose.sum(axis=1)
            if total[0] > 1e-12:
                # Equal months with the same sum and sum of squares as the real, unequal ones.
                months = total**2 / (dose**2).sum(axis=1)
                remembered = np.exp((dose * np.log(memory[:, age - lags])).sum(axis=1) / total)
                groups[:, :, row, column] = np.transpose([months, total / months, remembered])
    return groups
