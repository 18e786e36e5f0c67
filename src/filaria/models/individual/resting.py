"""Equilibria under `FieldParameters` in a very large population: one pass over age for each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from filaria.models import ages as age_tools
from filaria.models.batch import Value, rows
from filaria.models.compiled import Array, inlined, kernel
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


@inlined
def place_of(age: float) -> int:
    """The last of `AGES` that is not above `age`."""
    return int(age / _SHORT) if age < _GROWN else _GROWN // _SHORT + int((age - _GROWN) / _LONG)


@kernel
def pass_over_age(values: Array, exposures: Array, profile: Array) -> None:
    """Fill `profile`, which is quantity × age × exposure."""
    short, long = moments.step_of(values, _SHORT), moments.step_of(values, _LONG)
    profile[:, 0] = 0.0
    for age in range(len(AGES) - 1):
        step = short if AGES[age] < _GROWN else long
        bites = moments.exposure_at((AGES[age] + AGES[age + 1]) / 2, values[moments.FULL_AGE])
        for group in range(GROUPS):
            protection, immature, adults, added = moments.grow(
                step,
                bites * exposures[group],
                profile[PROTECTION, age, group],
                profile[IMMATURE, age, group],
                profile[ADULTS, age, group],
            )
            profile[PROTECTION, age + 1, group] = protection
            profile[IMMATURE, age + 1, group] = immature
            profile[ADULTS, age + 1, group] = adults
            profile[EXCESS, age + 1, group] = profile[EXCESS, age, group] * step[0] ** 2 + added


_KINDS = len(_NODES) * GROUPS
_MEAN, _X, _ANY_MALE, _RESULT, _SIZE = range(0, 5 * _KINDS, _KINDS)


@kernel
def _add_any_mf(kinds: Array, per_female: float, weight: float) -> None:
    for i in range(_KINDS):
        chance = moments.any_mf(kinds[_MEAN + i], kinds[_X + i], kinds[_ANY_MALE + i], per_female)
        kinds[_RESULT + i] += weight * chance


@kernel
def _take_by_age(kinds: Array, shares: Array, result: Array) -> None:
    """Average the result over exposure, and empty it."""
    for age in range(len(_NODES)):
        result[age] = 0.0
        for group in range(GROUPS):
            result[age] += shares[group] * kinds[_RESULT + age * GROUPS + group]
    kinds[_RESULT:] = 0.0


@kernel
def _solve(
    all_values: Array, exposures: Array, levels: Array, population: Array, samples: Array
) -> tuple[Array, Array, Array]:
    """Each draw's mean uptake and, by age, its positive share in each sample and its mf."""
    draws, ages = len(all_values), len(_NODES)
    uptake, mean_mf = np.empty(draws), np.zeros((draws, ages))
    positive, by_age = np.empty((len(samples), draws, ages)), np.empty(ages)
    profile, kinds = np.empty((4, len(AGES), GROUPS)), np.zeros(_SIZE)
    for draw in range(draws):
        values, shares = all_values[draw], exposures[draw, 1]
        per_female, limit = values[moments.PER_FEMALE], values[moments.LIMIT]
        pass_over_age(values, exposures[draw, 0], profile)
        for age in range(ages):
            for group in range(GROUPS):
                kinds[_MEAN + age * GROUPS + group] = profile[ADULTS, 2 * age, group]
                kinds[_X + age * GROUPS + group] = profile[EXCESS, 2 * age, group]
        for i in range(_KINDS):
            kinds[_X + i] = moments.clumpiness(kinds[_MEAN + i], kinds[_X + i])
            kinds[_ANY_MALE + i] = moments.any_of(kinds[_MEAN + i], kinds[_X + i], 0.5)

        bites = shares * exposures[draw, 0]
        # With u = exp(-am/b), (1 - u)² is 2 (1 - u) - (1 - u²).
        slope, squared = per_female * values[moments.SLOPE] / limit, values[moments.FACILITATION]
        _add_any_mf(kinds, slope, limit * (1 + squared))
        if squared:
            _add_any_mf(kinds, 2 * slope, -limit)
        _take_by_age(kinds, bites / bites.sum(), by_age)
        taken = bitten = 0.0
        for age in range(ages):
            weight = population[age] * moments.exposure_at(_NODES[age], values[moments.FULL_AGE])
            taken, bitten = taken + weight * by_age[age], bitten + weight
        uptake[draw] = taken / bitten

        for index in range(len(samples)):
            if samples[index] == 0:
                for i in range(_KINDS):
                    kinds[_RESULT + i] = moments.any_of(kinds[_MEAN + i], kinds[_X + i], 1.0)
            else:
                for level in levels[draw]:
                    _add_any_mf(kinds, per_female * samples[index] * level, 1 / 3)
            _take_by_age(kinds, shares, positive[index, draw])
        if len(samples):
            for i in range(_KINDS):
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


def biting_at(p: FieldParameters, forces: Array, sampling: Sampling) -> Array:
    """`Equilibria.biting` at several forces (rows) for each draw (columns)."""
    uptake = _solve(*kernel_values(p, forces), sampling.population, np.empty(0))[0]
    return forces / p.success_rate / (p.larval_survival * uptake.reshape(forces.shape))


def equilibrium_curve(p: FieldParameters, sampling: Sampling) -> EquilibriumCurve:
    """All equilibria, with K in place of biting, and the prevalence in the first survey."""
    states = Equilibria(p, FORCES, sampling)
    prevalence = states.prevalence()[0]
    # At the lowest forces, pairs can be too rare to tell from rounding error.
    sound = np.logical_and.accumulate((prevalence > 1e-18)[::-1] & (states.larvae > 0)[::-1])[::-1]
    return EquilibriumCurve(FORCES[sound], states.biting[sound], prevalence[sound])
