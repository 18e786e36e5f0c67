"""Equilibria under `FieldParameters` in a very large population: one pass over age for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from filaria.models import ages as age_tools
from filaria.models.batch import Value, rows
from filaria.models.compiled import Array, kernel
from filaria.models.equilibrium_curve import EquilibriumCurve
from filaria.models.individual import moments, quadrature
from filaria.models.individual.parameters import FieldParameters
from filaria.models.individual.surveyed import Surveyed
from filaria.models.panel import GROUPS
from filaria.models.programme import Survey, survey_table

# The pass takes short steps through childhood, and averages are over every second one.
_SHORT, _LONG, _GROWN = 6, 24, 240
AGES = np.concatenate(
    [np.arange(0.0, _GROWN, _SHORT), np.arange(_GROWN, age_tools.MONTHS + 1, _LONG)]
)
_NODES = AGES[::2].copy()
PROTECTION, IMMATURE, ADULTS, EXCESS = range(4)
FORCES = np.geomspace(1e-9, 1e4, 64)
_EXPOSURES = quadrature.Grid(exposures=GROUPS)


@dataclass(frozen=True)
class Sampling:
    """Who is bitten, and who is examined in some surveys. Build it once for many equilibria."""

    population: Array
    weights: Array  # each age's share of each survey (rows)
    samples: Array  # the distinct sizes of sample; 0 stands for antigen
    sample_of: Array  # each survey's index into `samples`

    @classmethod
    def of(cls, ages: Array, surveys: Sequence[Survey]) -> "Sampling":
        bands = [survey.by_age(ages) for survey in surveys]
        weights = np.array([age_tools.onto_nodes(band, _NODES) for band in [ages, *bands]])
        sizes = survey_table([survey._replace(month=0) for survey in surveys])[:, 3]
        return cls(weights[0], weights[1:], *np.unique(sizes, return_inverse=True))

    @cached_property
    def rough_population(self) -> Array:
        """On every fifth node, to which the weights between are shared out."""
        kept = _NODES[::5]
        return (
            np.array([np.interp(_NODES, kept, one) for one in np.eye(len(kept))]) @ self.population
        )


def kernel_values(p: FieldParameters, force: Value) -> tuple[Array, Array, Array]:
    """By draw: the columns named in `moments`, the exposures with their shares, and the levels.

    With several rows of forces, the draws recur for each.
    """
    forces = np.atleast_2d(force)
    values = rows(
        *(forces[0], p.immunity / p.success_rate, p.uptake_limit, p.mf_per_female, p.clumping),
        *(p.uptake_slope, p.full_exposure_months, 1 / p.worm_lifespan_months),
        *(1 / p.mf_lifespan_months, p.facilitation, p.exposure_shape),
    )
    levels = np.zeros((len(forces), values.shape[1], 3)) + p.sample_levels
    values = np.repeat(values[:, None], len(forces), axis=1)
    values[moments.FORCE] = forces
    values[moments.STRENGTH] *= forces
    values = values.reshape(len(values), -1)
    # The rule expects the paper's worms, which are adult for about 50 months.
    burden = values[moments.FORCE] / values[moments.WORM_DEATH] / 50
    exposures = quadrature.exposure_rules(_EXPOSURES, values[-1], burden, values[moments.STRENGTH])
    return values.T.copy(), exposures, levels.reshape(-1, 3)


# Draws that pass over age together. Each has a lane for each exposure.
_TOGETHER = 16
_LANES = _TOGETHER * GROUPS
# Rows of the lanes: the four quantities, then a step's eight terms, the exposure and the full age.
_TERMS, _EXPOSURE, _FULL_AGE, _ROWS = 4 * _LANES, 12 * _LANES, 13 * _LANES, 14 * _LANES


@kernel
def _set_step(lanes: Array, all_values: Array, months: int) -> None:
    for draw in range(len(all_values)):
        for row, term in enumerate(moments.step_of(all_values[draw], np.float64(months))):
            for group in range(GROUPS):
                lanes[_TERMS + row * _LANES + draw * GROUPS + group] = term


@kernel
def _take_step(lanes: Array, age: float) -> None:
    for i in range(_LANES):
        at = _TERMS + i
        step = (
            *(lanes[at], lanes[at + _LANES], lanes[at + 2 * _LANES], lanes[at + 3 * _LANES]),
            *(lanes[at + 4 * _LANES], lanes[at + 5 * _LANES], lanes[at + 6 * _LANES]),
            lanes[at + 7 * _LANES],
        )
        bites = lanes[_EXPOSURE + i] * moments.exposure_at(age, lanes[_FULL_AGE + i])
        lanes[i], lanes[_LANES + i], lanes[2 * _LANES + i], added = moments.grow(
            step, bites, lanes[i], lanes[_LANES + i], lanes[2 * _LANES + i]
        )
        lanes[3 * _LANES + i] = lanes[3 * _LANES + i] * step[0] * step[0] + added


@kernel
def pass_over_age(all_values: Array, rules: Array) -> Array:
    """By age, then by quantity, and then by draw and exposure together."""
    profile, lanes = np.empty((len(AGES), 4, GROUPS * len(all_values))), np.ones(_ROWS)
    profile[0] = 0.0
    for first in range(0, len(all_values), _TOGETHER):
        values = all_values[first : first + _TOGETHER]
        lanes[:_TERMS], used = 0.0, GROUPS * len(values)
        for i in range(used):
            lanes[_EXPOSURE + i] = rules[first + i // GROUPS, 0, i % GROUPS]
            lanes[_FULL_AGE + i] = values[i // GROUPS, moments.FULL_AGE]
        for age in range(len(AGES) - 1):
            if AGES[age] in (0.0, 1.0 * _GROWN):
                _set_step(lanes, values, _LONG if AGES[age] else _SHORT)
            _take_step(lanes, (AGES[age] + AGES[age + 1]) / 2)
            for quantity in range(4):
                row, state = (
                    profile[age + 1, quantity, GROUPS * first :],
                    lanes[quantity * _LANES :],
                )
                for i in range(used):
                    row[i] = state[i]
    return profile


_KINDS = len(_NODES) * GROUPS
_MEAN, _X, _ANY_MALE, _RESULT, _SIZE = range(0, 5 * _KINDS, _KINDS)


@kernel
def _add_any_mf(kinds: Array, n: int, per_female: float, weight: float) -> None:
    for i in range(n):
        chance = moments.any_mf(kinds[_MEAN + i], kinds[_X + i], kinds[_ANY_MALE + i], per_female)
        kinds[_RESULT + i] += weight * chance


@kernel
def _take_by_age(kinds: Array, shares: Array, result: Array) -> None:
    """Average the result over exposure, and empty it."""
    for age in range(len(result)):
        result[age] = 0.0
        for group in range(GROUPS):
            result[age] += shares[group] * kinds[_RESULT + age * GROUPS + group]
    kinds[_RESULT : _RESULT + len(result) * GROUPS] = 0.0


@kernel
def _solve(
    all_values: Array, exposures: Array, levels: Array, population: Array, samples: Array
) -> tuple[Array, Array, Array]:
    """Each draw's mean uptake and, by age, its positive share in each sample and its mf.

    `population` has a weight for each of `_NODES`, or for some evenly chosen from first to last.
    """
    draws, ages = len(all_values), len(population)
    n, apart = ages * GROUPS, (len(AGES) - 1) // (ages - 1)
    uptake, mean_mf = np.empty(draws), np.zeros((draws, ages))
    positive, by_age = np.empty((len(samples), draws, ages)), np.empty(ages)
    profile, kinds = np.empty((0, 0, 0)), np.zeros(_SIZE)
    for draw in range(draws):
        values, shares = all_values[draw], exposures[draw, 1]
        per_female, limit = values[moments.PER_FEMALE], values[moments.LIMIT]
        lane = draw % _TOGETHER * GROUPS
        if lane == 0:
            these = slice(draw, draw + _TOGETHER)
            profile = pass_over_age(all_values[these], exposures[these])
        for age in range(ages):
            for group in range(GROUPS):
                kinds[_MEAN + age * GROUPS + group] = profile[apart * age, ADULTS, lane + group]
                kinds[_X + age * GROUPS + group] = profile[apart * age, EXCESS, lane + group]
        for i in range(n):
            kinds[_X + i] = moments.clumpiness(kinds[_MEAN + i], kinds[_X + i])
            kinds[_ANY_MALE + i] = moments.any_of(kinds[_MEAN + i], kinds[_X + i], 0.5)

        bites = shares * exposures[draw, 0]
        # With u = exp(-am/b), (1 - u)² is 2 (1 - u) - (1 - u²).
        slope, squared = per_female * values[moments.SLOPE] / limit, values[moments.FACILITATION]
        _add_any_mf(kinds, n, slope, limit * (1 + squared))
        if squared:
            _add_any_mf(kinds, n, 2 * slope, -limit)
        _take_by_age(kinds, bites / bites.sum(), by_age)
        taken = bitten = 0.0
        for age in range(ages):
            weight = population[age] * moments.exposure_at(
                AGES[apart * age], values[moments.FULL_AGE]
            )
            taken, bitten = taken + weight * by_age[age], bitten + weight
        uptake[draw] = taken / bitten

        for index in range(len(samples)):
            if samples[index] == 0:
                for i in range(n):
                    kinds[_RESULT + i] = moments.any_of(kinds[_MEAN + i], kinds[_X + i], 1.0)
            else:
                for level in levels[draw]:
                    _add_any_mf(kinds, n, per_female * samples[index] * level, 1 / 3)
            _take_by_age(kinds, shares, positive[index, draw])
        if len(samples):
            for i in range(n):
                females = moments.mated_females(
                    kinds[_MEAN + i], kinds[_X + i], kinds[_ANY_MALE + i]
                )
                kinds[_RESULT + i] = per_female * females
            _take_by_age(kinds, shares, mean_mf[draw])
    return uptake, positive, mean_mf


class Equilibria(Surveyed):
    """The steady states at given forces of infection, T × sr, one for each draw.

    `biting` is the carrying capacity K that sustains each.
    """

    def __init__(self, p: FieldParameters, force: Value, sampling: Sampling) -> None:
        self._sampling = sampling
        uptake, self._positive, self._mean_mf = _solve(
            *kernel_values(p, force), sampling.population, sampling.samples
        )
        self.larvae: Array = p.larval_survival * uptake
        self.biting: Array = force / p.success_rate / self.larvae


def biting_at(p: FieldParameters, forces: Array, sampling: Sampling, rough: bool = False) -> Array:
    """`Equilibria.biting` at several forces (rows) for each draw (columns)."""
    population = sampling.rough_population if rough else sampling.population
    uptake = _solve(*kernel_values(p, forces), population, np.empty(0))[0]
    return forces / p.success_rate / (p.larval_survival * uptake.reshape(forces.shape))


def equilibrium_curve(p: FieldParameters, sampling: Sampling) -> EquilibriumCurve:
    """All equilibria, with K in place of biting, and the prevalence in the first survey."""
    states = Equilibria(p, FORCES, sampling)
    prevalence = states.prevalence()[0]
    # At the lowest forces, pairs can be too rare to tell from rounding error.
    sound = np.logical_and.accumulate((prevalence > 1e-18)[::-1] & (states.larvae > 0)[::-1])[::-1]
    return EquilibriumCurve(FORCES[sound], states.biting[sound], prevalence[sound])
