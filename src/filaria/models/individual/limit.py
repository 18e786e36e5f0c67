"""The equilibrium of the paper's individual model in a very large population.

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
from filaria.models.individual import quadrature
from filaria.models.individual.surveyed import Surveyed
from filaria.models.programme import STANDARD_SAMPLE_UL, Survey
from filaria.models.vector_math import exp, expm1, log1p

_WEAKEST = quadrature.STRENGTHS[0]
COARSE = quadrature.Grid()
# The force of infection T × sr, in units of the clumping k.
RELATIVE_FORCES = np.geomspace(1e-7, 1e6, 44)


@dataclass(frozen=True)
class Sampling:
    """The weights of each age in bites and in some surveys. Build it once for many equilibria."""

    grid: quadrature.Grid
    bites: Array  # each age's share of the bites, at each of the tabulated ages of full exposure
    weights: Array  # each age's share of each survey (rows)
    samples: Array  # the distinct sizes of sample; 0 stands for antigen
    sample_of: Array  # each survey's index into `samples`
    uptake_rule: Array

    @classmethod
    def of(
        cls, ages: Array, surveys: Sequence[Survey], grid: quadrature.Grid = COARSE
    ) -> "Sampling":
        def onto_nodes(shares: Array) -> Array:
            return age_tools.onto_nodes(shares / shares.sum(), np.array(grid.ages) + 0.5)[1:]

        bites = [onto_nodes(ages * laws.by_month_of_age(age)[0]) for age in quadrature.FULL_AGES]
        bands = [onto_nodes(age_tools.age_band(ages, s.min_age, s.max_age)) for s in surveys]
        sizes = [0.0 if s.antigen else s.blood_volume_ul / STANDARD_SAMPLE_UL for s in surveys]
        return cls(
            grid,
            np.array(bites),
            np.reshape(bands, (-1, len(grid.ages) - 1)),
            *np.unique(sizes, return_inverse=True),
            np.array(special.roots_laguerre(grid.uptake_nodes)),
        )


@kernel
def _any_of(odds: Array, shapes: Array, share: float, result: Array) -> None:
    """Fill in 1 - G(1 - share), the chance of any worm of a kind that is `share` of them all."""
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
    """Return 1 - E[exp(-c × mated females)], where c is `per_female`."""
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
def _by_age(by_kind: Array, weights: Array, result: Array) -> None:
    """Average over exposure and immune response."""
    people = len(weights) // len(result)
    for age in range(len(result)):
        total = 0.0
        for i in range(age * people, (age + 1) * people):
            total += weights[i] * by_kind[i]
        result[age] = total


class _Kinds(NamedTuple):
    """The kinds of people, in order of age, then of exposure, and then of immune response."""

    exposure: Array  # e
    protection: Array  # γρe T
    people: Array  # the kind's share of the people of its age
    bites: Array  # its share of their bites


@kernel
def _kinds_of_people(
    strength: float, memory: Array, exposure_rule: Array, response_rules: Array, kinds: _Kinds
) -> None:
    """Fill in `kinds`. `strength` is γT, and `memory` is H by age, for e = T = 1."""
    responses, shares = response_rules[:, 0], response_rules[:, 1]
    kind, last = 0, len(response_rules) - 1.001
    for remembered in memory:
        for e in range(exposure_rule.shape[1]):
            exposure = exposure_rule[0, e]
            relative = max(strength * remembered * exposure / _WEAKEST, 1.0)
            place = min(quadrature.STRENGTH_STEPS * np.log2(relative), last)
            row, part = int(place), place % 1
            for r in range(response_rules.shape[2]):
                response = (1 - part) * responses[row, r] + part * responses[row + 1, r]
                share = (1 - part) * shares[row, r] + part * shares[row + 1, r]
                kinds.exposure[kind] = exposure
                kinds.protection[kind] = strength * response * exposure
                kinds.people[kind] = share * exposure_rule[1, e]
                kinds.bites[kind] = kinds.people[kind] * exposure
                kind += 1


@kernel
def _solve(
    parameters: Array,
    mating: bool,
    lags: Array,
    exposure_rules: Array,
    response_rules: Array,
    uptake_rule: Array,
    samples: Array,
) -> tuple[Array, Array, Array]:
    """Return uptake, the positive share in each sample, and mean mf, each by draw and age."""
    draws, _, groups, ages = lags.shape
    people = exposure_rules.shape[2] * response_rules.shape[2]
    kinds = ages * people
    uptake, mean_mf = np.empty((draws, ages)), np.empty((draws, ages))
    positive = np.empty((len(samples), draws, ages))
    odds, shapes = np.empty((groups, kinds)), np.empty((groups, kinds))
    table = _Kinds(np.empty(kinds), np.empty(kinds), np.empty(kinds), np.empty(kinds))
    exposure, protection, weights, biting_weights = table
    any_male, total, work = np.zeros(kinds), np.empty(kinds), np.empty((2, kinds))
    for draw in range(draws):
        force, strength, limit, per_female, clumping, slope = parameters[:, draw]
        _kinds_of_people(
            strength, lags[draw, 2, groups // 2], exposure_rules[draw], response_rules, table
        )
        for group in range(groups):
            row, shape = odds[group], shapes[group]
            for age in range(ages):
                months, dose, memory = lags[draw, :, group, age]
                for i in range(age * people, (age + 1) * people):
                    row[i], shape[i] = -memory * protection[i], clumping * months
                    total[i] = force / clumping * dose * exposure[i]
            for i in range(kinds):
                row[i] = total[i] * exp(row[i])
        if mating:
            _any_of(odds, shapes, 0.5, any_male)

        total[:] = 0.0
        for group in range(groups):
            row, shape = odds[group], shapes[group]
            for i in range(kinds):
                # Females, less those with no male: G'(1)/2 - G'(½)/2.
                half = row[i] / 2
                mated = (half + any_male[i]) / (1 + half) if mating else 1.0
                total[i] += per_female * shape[i] * half * mated
        _by_age(total, weights, mean_mf[draw])

        total[:] = 0.0
        for node in range(uptake_rule.shape[1]):
            # Equation 1 is b x/(1+x), and x/(1+x) = ∫ exp(-u) (1 - exp(-ux)) du.
            scaled, weight = uptake_rule[0, node] * per_female * slope / limit, uptake_rule[1, node]
            chance = _any_mf(odds, shapes, mating, scaled, any_male, work)
            for i in range(kinds):
                total[i] += limit * weight * chance[i]
        _by_age(total, biting_weights, uptake[draw])

        for index in range(len(samples)):
            if samples[index] == 0:
                _any_of(odds, shapes, 1.0, work[0])
            else:
                _any_mf(odds, shapes, mating, per_female * samples[index], any_male, work)
            _by_age(work[0], weights, positive[index, draw])
    return uptake, positive, mean_mf


class PaperEquilibria(Surveyed):
    """The steady states at given forces of infection, T × sr, one for each draw.

    `biting` is the carrying capacity K that sustains each.
    """

    def __init__(self, p: laws.IndividualParameters, force: Value, sampling: Sampling) -> None:
        self._sampling = sampling
        potential = force / p.success_rate
        values = rows(
            force,
            p.immunity * potential,
            p.uptake_limit,
            p.mf_per_female,
            p.clumping,
            p.uptake_slope,
            p.exposure_shape,
            p.full_exposure_months,
        )
        forces, strengths, *_, shapes, full_age = values
        full_ages = quadrature.FULL_AGES, full_age
        interpolate, grid = quadrature.interpolate, sampling.grid
        uptake, self._positive, self._mean_mf = _solve(
            values[:-2],
            p.mating,
            interpolate("full_exposure_months", quadrature.lag_groups(grid), *full_ages),
            quadrature.exposure_rules(grid, shapes, forces, strengths),
            quadrature.response_rules(grid),
            sampling.uptake_rule,
            sampling.samples,
        )
        bites = interpolate("full_exposure_months", sampling.bites, *full_ages)
        self.larvae: Array = p.larval_survival * (bites * uptake).sum(axis=1)
        self.biting: Array = potential / self.larvae


def equilibrium_curve(p: laws.IndividualParameters, sampling: Sampling) -> EquilibriumCurve:
    """Return all equilibria, with K in place of biting, and the prevalence in the first survey."""
    forces = RELATIVE_FORCES * p.clumping
    states = PaperEquilibria(p, forces, sampling)
    prevalence = states.prevalence()[0]
    # At the far end immunity can stop all infection, which leaves only rounding error.
    sound = np.logical_and.accumulate(states.larvae > 1e-3 * np.maximum.accumulate(states.larvae))
    sound &= np.logical_and.accumulate(prevalence > 0)
    return EquilibriumCurve(forces[sound], states.biting[sound], prevalence[sound])
