"""The equilibrium of the individual model in a very large population, which is deterministic.

Given T = K × L3, the adult worms of someone with known exposure, immune response and age have the
generating function G(z) = Π_d (1 + foi(a-d) S(d) (1-z)/k)^-k. Everything observed follows from G.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from filaria.models import ages as age_tools
from filaria.models.batch import Value, rows
from filaria.models.compiled import Array, kernel
from filaria.models.equilibrium_curve import EquilibriumCurve
from filaria.models.individual import parameters as laws
from filaria.models.programme import STANDARD_SAMPLE_UL, Survey
from filaria.models.vector_math import exp, expm1, log1p


class Grid(NamedTuple):
    """How finely age, the age of worms, exposure, immune response and uptake are resolved."""

    ages: Sequence[float] = (0, 8, 18, 30, 46, 64, 96, 132, 168, 198, 240, 320, 450, 840)
    lag_edges: Sequence[int] = (0, 5, 16, 38, laws.OLDEST_WORM_MONTHS)
    exposures: int = 6
    responses: int = 6
    uptake_nodes: int = 5


COARSE = Grid()
# The force of infection T × sr, in units of the clumping k.
RELATIVE_FORCES = np.geomspace(1e-7, 1e5, 48)


def _gamma_rule(shape: float, count: int) -> tuple[Array, Array]:
    """Gauss's rule for a gamma law of mean 1, in the cube root, where the integrands are smooth."""
    points, weights = special.roots_legendre(400)
    roots = 2 * (points + 1)
    weights = weights * roots ** (3 * shape - 1) * np.exp(-shape * roots**3)
    # Golub and Welsch (1969), with the orthogonal polynomials found by a QR decomposition.
    basis = np.polynomial.legendre.legvander(points, count - 1) * np.sqrt(weights)[:, None]
    orthogonal = np.linalg.qr(basis)[0]
    nodes, vectors = np.linalg.eigh(orthogonal.T @ (roots[:, None] * orthogonal))
    return nodes**3, vectors[0] ** 2


@dataclass(frozen=True)
class Sampling:
    """The kinds of people in a population and in some surveys. Build it once for many equilibria.

    The first three arrays have a row for each group of lags and a column for each kind of person.
    """

    months: Array  # how many months the group spans
    dose: Array  # exposure then, times the chance that such a worm is adult now
    memory: Array  # ρ H then, per unit of T
    biting_weights: Array
    weights: Array  # a row a survey
    samples: Array  # the distinct sizes of sample; 0 stands for antigen
    sample_of: Array  # each survey's index into `samples`
    uptake_rule: Array

    @classmethod
    def of(cls, ages: Array, surveys: Sequence[Survey], grid: Grid = COARSE) -> "Sampling":
        nodes = np.array(grid.ages, dtype=float)
        exposures, exposure_weights = _gamma_rule(laws.EXPOSURE_SHAPE, grid.exposures)
        responses, response_weights = _gamma_rule(laws.RESPONSE_SHAPE, grid.responses)
        months, dose, memory = _lag_groups(nodes, grid.lag_edges)

        def by_kind(by_age: Array, by_exposure: Array, by_response: Array) -> Array:
            # Newborns have no worms, so the node at age 0 is left out.
            kinds = np.einsum("...a,e,r->...aer", by_age[..., 1:], by_exposure, by_response)
            return np.ascontiguousarray(
                kinds.reshape(*by_age.shape[:-1], np.prod(kinds.shape[-3:]))
            )

        def onto_nodes(shares: Array) -> Array:
            return age_tools.onto_nodes(shares, nodes + 0.5)

        bitten = ages * laws.exposure_at(np.arange(float(age_tools.MONTHS)))
        bands = [onto_nodes(age_tools.age_band(ages, s.min_age, s.max_age)) for s in surveys]
        sizes = [0.0 if s.antigen else s.blood_volume_ul / STANDARD_SAMPLE_UL for s in surveys]
        samples, sample_of = np.unique(sizes, return_inverse=True)
        each_exposure, each_response = np.ones(len(exposures)), np.ones(len(responses))
        return cls(
            by_kind(months, each_exposure, each_response),
            by_kind(dose, exposures, each_response),
            by_kind(memory, exposures, responses),
            by_kind(
                onto_nodes(bitten / bitten.sum()), exposure_weights * exposures, response_weights
            ),
            by_kind(np.reshape(bands, (-1, len(nodes))), exposure_weights, response_weights),
            samples,
            sample_of,
            np.array(special.roots_laguerre(grid.uptake_nodes)),
        )


def _lag_groups(nodes: Array, edges: Sequence[int]) -> Array:
    steady = laws.steady_memory()
    groups = np.zeros((3, len(edges) - 1, len(nodes)))
    for column, age in enumerate(nodes.astype(int)):
        # A young child's few months are spread over all of the groups.
        scaled = np.round(np.array(edges) * min(1, age / edges[-1])).astype(int)
        for row in range(len(edges) - 1):
            lags = np.arange(scaled[row] + 1, scaled[row + 1] + 1)
            dose = laws.exposure_at(age - lags) * laws.adult_chance(lags * 1.0)
            if dose.sum() > 1e-12:
                # Equal months with the same sum and sum of squares as the real, unequal ones.
                months = dose.sum() ** 2 / (dose @ dose)
                groups[:, row, column] = (
                    months,
                    dose.sum() / months,
                    dose @ steady[age - lags] / dose.sum(),
                )
    return groups


@kernel
def _any_of(odds: Array, shapes: Array, share: float, result: Array) -> None:
    """1 - G(1 - share): the chance of having a worm of a kind that makes up `share` of all worms."""
    result[:] = 0.0
    for group in range(len(odds)):
        row, shape = odds[group], shapes[group]
        for i in range(len(result)):
            result[i] += shape[i] * log1p(row[i] * share)
    for i in range(len(result)):
        result[i] = -expm1(-result[i])


@kernel
def _any_mf(
    odds: Array, shapes: Array, mating: bool, per_female: float, any_male: Array, work: Array
) -> Array:
    """1 - E[exp(-c × mated females)], where c is `per_female`."""
    result, other = work[0], work[1]
    if not mating:
        _any_of(odds, shapes, -expm1(-per_female / 2), result)
        return result
    seen = -expm1(-per_female) / 2
    _any_of(odds, shapes, seen, result)
    _any_of(odds, shapes, seen + 0.5, other)
    for i in range(len(result)):
        result[i] += any_male[i] - other[i]
    return result


@kernel
def _solve(
    parameters: Array,
    mating: bool,
    people: tuple[Array, Array, Array, Array],
    uptake_rule: Array,
    samples: Array,
) -> tuple[Array, Array, Array]:
    months, dose, memory, biting_weights = people
    draws, kinds = parameters.shape[1], dose.shape[1]
    larvae, mean_mf = np.zeros(draws), np.zeros((draws, kinds))
    positive = np.empty((len(samples), draws, kinds))
    odds, shapes = np.empty_like(dose), np.empty_like(dose)
    any_male, work = np.zeros(kinds), np.empty((2, kinds))
    for draw in range(draws):
        force, strength, limit, per_female, clumping, slope, survival = parameters[:, draw]
        mf = mean_mf[draw]
        for group in range(len(dose)):
            for i in range(kinds):
                odds[group, i] = (
                    force / clumping * dose[group, i] * exp(-strength * memory[group, i])
                )
                shapes[group, i] = clumping * months[group, i]
        if mating:
            _any_of(odds, shapes, 0.5, any_male)
        for group in range(len(dose)):
            for i in range(kinds):
                # Females less those with no male, G'(½)/2.
                half = odds[group, i] / 2
                mated = (half + any_male[i]) / (1 + half) if mating else 1.0
                mf[i] += per_female * shapes[group, i] * half * mated
        for node in range(uptake_rule.shape[1]):
            # Equation 1 is b x/(1+x), and x/(1+x) = ∫ exp(-u) (1 - exp(-ux)) du.
            scaled = uptake_rule[0, node] * per_female * slope / limit
            chance = _any_mf(odds, shapes, mating, scaled, any_male, work)
            for i in range(kinds):
                larvae[draw] += (
                    survival * limit * uptake_rule[1, node] * biting_weights[i] * chance[i]
                )
        for index in range(len(samples)):
            if samples[index] == 0:
                _any_of(odds, shapes, 1.0, positive[index, draw])
                continue
            chance = _any_mf(odds, shapes, mating, per_female * samples[index], any_male, work)
            for i in range(kinds):
                positive[index, draw, i] = chance[i]
    return larvae, positive, mean_mf


class Equilibria:
    """The steady states at given forces of infection, T × sr, one for each draw.

    `biting` is the carrying capacity K that sustains each.
    """

    def __init__(self, p: laws.IndividualParameters, force: Value, sampling: Sampling) -> None:
        self._sampling = sampling
        potential = force / p.success_rate
        parameters = rows(
            *(force, p.immunity * potential, p.uptake_limit, p.mf_per_female),
            *(p.clumping, p.uptake_slope, p.larval_survival),
        )
        people = sampling.months, sampling.dose, sampling.memory, sampling.biting_weights
        self.larvae, self._positive, self._mean_mf = _solve(
            parameters, p.mating, people, sampling.uptake_rule, sampling.samples
        )
        self.biting: Array = potential / self.larvae

    def prevalence(self) -> Array:
        """The prevalence in each survey (rows)."""
        by_sample = self._positive @ self._sampling.weights.T
        return by_sample[self._sampling.sample_of, :, np.arange(len(self._sampling.weights))]

    def mean_count(self) -> Array:
        """The mean number of mf in each survey's blood sample, negatives included."""
        sampling = self._sampling
        return sampling.samples[sampling.sample_of, None] * (sampling.weights @ self._mean_mf.T)


def equilibrium_curve(p: laws.IndividualParameters, sampling: Sampling) -> EquilibriumCurve:
    """All equilibria, with K in place of biting, and the prevalence in the first survey."""
    forces = RELATIVE_FORCES * p.clumping
    states = Equilibria(p, forces, sampling)
    return EquilibriumCurve(forces, states.biting, states.prevalence()[0])
