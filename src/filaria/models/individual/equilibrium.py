"""Equilibria of the mean field under `FieldParameters`: one pass over age for each.

Symbols and equations are those of docs/models/individual.md. Time and age are in months.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from filaria.models import ages as age_tools
from filaria.models.batch import Value
from filaria.models.compiled import Array, Record, kernel
from filaria.models.equilibrium_curve import EquilibriumCurve
from filaria.models.individual import moments, quadrature
from filaria.models.individual.parameters import FieldParameters
from filaria.models.individual.surveyed import Surveyed
from filaria.models.panel import GROUPS
from filaria.models.programme import SAMPLES, Survey, survey_table

# The pass takes short steps through childhood, and averages are over every second one.
_SHORT, _LONG, _GROWN = 6, 24, 240
AGES = np.concatenate(
    [np.arange(0.0, _GROWN, _SHORT), np.arange(_GROWN, age_tools.MONTHS + 1, _LONG)]
)
_NODES = AGES[::2].copy()
FORCES = np.geomspace(1e-9, 1e4, 64)
_EXPOSURES = quadrature.Grid(exposures=GROUPS)


@dataclass(frozen=True)
class FieldSurveyWeights:
    """The weights of each age in some surveys. Build it once for many equilibria."""

    population: Array  # each age's share of all people
    weights: Array  # each age's share of each survey (rows)
    samples: Array  # the distinct sizes of sample; 0 stands for antigen
    sample_of: Array  # each survey's index into `samples`

    @classmethod
    def of(cls, ages: Array, surveys: Sequence[Survey]) -> "FieldSurveyWeights":
        bands = [survey.by_age(ages) for survey in surveys]
        weights = np.array([age_tools.onto_nodes(band, _NODES) for band in [ages, *bands]])
        sizes = survey_table([survey._replace(month=0) for survey in surveys])[:, SAMPLES]
        return cls(weights[0], weights[1:], *np.unique(sizes, return_inverse=True))

    @cached_property
    def coarse_population(self) -> Array:
        """Return `population` on every fifth node, to which the weights between are shared out."""
        kept = _NODES[::5]
        sharing = np.array([np.interp(_NODES, kept, one) for one in np.eye(len(kept))])
        return sharing @ self.population


def rates_type(number: type) -> np.dtype:
    """Return the type of one draw's parameters, as the kernels read them, in this precision."""
    return np.dtype(
        [
            ("force", number),  # sr T, for a fully exposed person at equilibrium
            ("protection_gain", number),  # γ T, likewise
            ("clumping", number),  # k
            ("worm_death", number),  # μ
            ("mf_death", number),  # δ
            ("mf_per_female", number),  # c, in 20 µl
            ("uptake_slope", number),  # a
            ("uptake_limit", number),  # b
            ("facilitation", number),  # 1 for Anopheles, and otherwise 0
            ("exposure_at_birth", number),
            ("full_exposure_months", number),
            ("exposures", number, GROUPS),  # e
            ("exposure_shares", number, GROUPS),  # the share of people who have each
            ("sample_levels", number, 3),  # ℓ
        ]
    )


_RATES = rates_type(np.float64)


def rates_of(p: FieldParameters, force: Value) -> Array:
    """Return a record for each draw. With several rows of forces, the draws recur for each."""
    values = {
        "force": np.atleast_1d(force),
        "protection_gain": p.immunity / p.success_rate * force,
        "clumping": p.clumping,
        "worm_death": 1 / p.worm_lifespan_months,
        "mf_death": 1 / p.mf_lifespan_months,
        "mf_per_female": p.mf_per_female,
        "uptake_slope": p.uptake_slope,
        "uptake_limit": p.uptake_limit,
        "facilitation": p.facilitation,
        "exposure_at_birth": p.exposure_at_birth,
        "full_exposure_months": p.full_exposure_months,
    }
    rates = np.empty(
        np.broadcast(*values.values(), p.exposure_shape, p.sample_spread).shape, _RATES
    )
    for name, value in (values | {"sample_levels": p.sample_levels}).items():
        rates[name] = value
    shapes = np.full(rates.shape, p.exposure_shape).ravel()
    rates = rates.ravel()
    # The rule expects the paper's worms, which are adult for about 50 months.
    burden = rates["force"] / rates["worm_death"] / 50
    rules = quadrature.exposure_rules(_EXPOSURES, shapes, burden, rates["protection_gain"])
    rates["exposures"], rates["exposure_shares"] = rules[:, 0], rules[:, 1]
    return rates


# So many draws pass over age together, for the sake of vector instructions. Each of them has a
# lane for each exposure. `profiles.adults[age, lane]` is A at that one of `AGES`.
_TOGETHER = 16
_LANES = _TOGETHER * GROUPS
_BY_AGE = ("protection", "immature", "adults", "excess")
_BY_LANE = ("exposure", "exposure_at_birth", "full_exposure_months", *moments.Step._fields)
PROFILES = np.dtype(
    [(name, float, (len(AGES), _LANES)) for name in _BY_AGE]
    + [(name, float, _LANES) for name in _BY_LANE]
)


@kernel
def _fill_lanes(lanes: Record, all_rates: Array, months: float) -> None:
    """Give each lane its parameters, for steps of so many months."""
    for draw in range(len(all_rates)):
        rates = all_rates[draw]
        step = moments.step_of(rates, months)
        for i in range(draw * GROUPS, (draw + 1) * GROUPS):
            lanes.exposure[i] = rates.exposures[i - draw * GROUPS]
            lanes.exposure_at_birth[i] = rates.exposure_at_birth
            lanes.full_exposure_months[i] = rates.full_exposure_months
            lanes.worms_kept[i] = step.worms_kept
            lanes.worms_gained[i] = step.worms_gained
            lanes.immature_kept[i] = step.immature_kept
            lanes.immature_gained[i] = step.immature_gained
            lanes.protection_kept[i] = step.protection_kept
            lanes.protection_gained[i] = step.protection_gained
            lanes.excess_gained[i] = step.excess_gained
            lanes.force[i] = step.force


@kernel
def _take_step(lanes: Record, used: int, age: int) -> None:
    """Solve M3 from this one of `AGES` to the next."""
    midway = (AGES[age] + AGES[age + 1]) / 2
    for i in range(used):
        step = moments.Step(
            lanes.worms_kept[i],
            lanes.worms_gained[i],
            lanes.immature_kept[i],
            lanes.immature_gained[i],
            lanes.protection_kept[i],
            lanes.protection_gained[i],
            lanes.excess_gained[i],
            lanes.force[i],
        )
        bites = lanes.exposure[i] * moments.exposure_at(
            midway, lanes.exposure_at_birth[i], lanes.full_exposure_months[i]
        )
        protection, immature, adults, new_excess = moments.grow(
            step, bites, lanes.protection[age, i], lanes.immature[age, i], lanes.adults[age, i]
        )
        lanes.protection[age + 1, i] = protection
        lanes.immature[age + 1, i] = immature
        lanes.adults[age + 1, i] = adults
        lanes.excess[age + 1, i] = lanes.excess[age, i] * step.worms_kept**2 + new_excess


@kernel
def pass_over_age(all_rates: Array, draw: int, profiles: Record) -> int:
    """Put a draw's equilibrium in `profiles`, and return its first lane there.

    Draws must be asked for in order, since the first of a batch solves the rest too.
    """
    if draw % _TOGETHER == 0:
        batch = all_rates[draw : draw + _TOGETHER]
        for i in range(_LANES):
            profiles.protection[0, i] = profiles.immature[0, i] = 0.0
            profiles.adults[0, i] = profiles.excess[0, i] = 0.0
        for age in range(len(AGES) - 1):
            if AGES[age] == 0 or AGES[age] == _GROWN:
                _fill_lanes(profiles, batch, AGES[age + 1] - AGES[age])
            _take_step(profiles, GROUPS * len(batch), age)
    return draw % _TOGETHER * GROUPS


class _Worms(NamedTuple):
    """The law M2 for each kind of person. Kinds are in order of age, and then of exposure."""

    adults: Array  # A
    clumpiness: Array  # x
    any_male: Array  # B(½)


@kernel
def _add_any_mf(worms: _Worms, per_female: float, weight: float, totals: Array) -> None:
    """Add Q of M4, times `weight`, to each kind's total."""
    adults, x, any_male = worms
    for i in range(len(totals)):
        totals[i] += weight * moments.any_mf(adults[i], x[i], any_male[i], per_female)


@kernel
def _take_by_age(totals: Array, shares: Array, result: Array) -> None:
    """Average the kinds' totals over exposure into `result`, and empty them."""
    for age in range(len(result)):
        result[age] = 0.0
        for group in range(GROUPS):
            result[age] += shares[group] * totals[age * GROUPS + group]
    totals[:] = 0.0


@kernel
def _mean_uptake(worms: _Worms, rates: Record, population: Array, totals: Array) -> float:
    """Return b U of M9, averaged over everyone's bites. `totals` is empty before and after."""
    per_female = rates.mf_per_female * rates.uptake_slope / rates.uptake_limit
    _add_any_mf(worms, per_female, 1 + rates.facilitation, totals)
    if rates.facilitation:
        _add_any_mf(worms, 2 * per_female, -1.0, totals)
    apart = (len(AGES) - 1) // (len(population) - 1)
    taken = bitten = 0.0
    for age in range(len(population)):
        at_this_age = population[age] * moments.exposure_at(
            AGES[apart * age], rates.exposure_at_birth, rates.full_exposure_months
        )
        for group in range(GROUPS):
            bites = at_this_age * rates.exposure_shares[group] * rates.exposures[group]
            taken += bites * totals[age * GROUPS + group]
            bitten += bites
    totals[:] = 0.0
    return rates.uptake_limit * taken / bitten


@kernel
def _solve(
    all_rates: Array, population: Array, samples: Array, workspace: Array
) -> tuple[Array, Array, Array]:
    """Return uptake (by draw), the positive share (sample × draw × age) and mf (draw × age).

    `population` has a weight for each of `_NODES`, or for some evenly chosen from first to last.
    With no `samples`, only the uptake is found. `workspace` has one record of `PROFILES`.
    """
    draws, ages, profiles = len(all_rates), len(population), workspace[0]
    kinds, apart = ages * GROUPS, (len(AGES) - 1) // (ages - 1)
    uptake, mean_mf = np.empty(draws), np.zeros((draws, ages))
    positive = np.empty((len(samples), draws, ages))
    adults, x, any_male = np.empty(kinds), np.empty(kinds), np.empty(kinds)
    worms, totals = _Worms(adults, x, any_male), np.zeros(kinds)
    for draw in range(draws):
        rates, lane = all_rates[draw], pass_over_age(all_rates, draw, profiles)
        for age in range(ages):
            for group in range(GROUPS):
                adults[age * GROUPS + group] = profiles.adults[apart * age, lane + group]
                totals[age * GROUPS + group] = profiles.excess[apart * age, lane + group]
        for i in range(kinds):
            x[i] = moments.clumpiness(adults[i], totals[i])
            any_male[i] = moments.any_of(adults[i], x[i], 0.5)
        totals[:] = 0.0
        uptake[draw] = _mean_uptake(worms, rates, population, totals)

        per_female = rates.mf_per_female
        for index in range(len(samples)):
            if samples[index] == 0:
                for i in range(kinds):
                    totals[i] = moments.any_of(adults[i], x[i], 1.0)
            else:
                for level in rates.sample_levels:
                    _add_any_mf(worms, per_female * samples[index] * level, 1 / 3, totals)
            _take_by_age(totals, rates.exposure_shares, positive[index, draw])
        if len(samples):
            for i in range(kinds):
                totals[i] = per_female * moments.mated_females(adults[i], x[i], any_male[i])
            _take_by_age(totals, rates.exposure_shares, mean_mf[draw])
    return uptake, positive, mean_mf


class FieldEquilibria(Surveyed):
    """The steady states at given forces of infection, T × sr, one for each draw.

    `biting` is the carrying capacity K that sustains each, and `larvae` its L3 per mosquito.
    """

    def __init__(self, p: FieldParameters, force: Value, sampling: FieldSurveyWeights) -> None:
        self._sampling = sampling
        uptake, self._positive, self._mean_mf = _solve(
            rates_of(p, force), sampling.population, sampling.samples, np.empty(1, PROFILES)
        )
        self.larvae: Array = p.larval_survival * uptake
        self.biting: Array = force / p.success_rate / self.larvae


def biting_at(
    p: FieldParameters, forces: Array, sampling: FieldSurveyWeights, coarse: bool = False
) -> Array:
    """Return the K that sustains each of several forces (rows), for each draw (columns)."""
    population = sampling.coarse_population if coarse else sampling.population
    uptake = _solve(rates_of(p, forces), population, np.empty(0), np.empty(1, PROFILES))[0]
    return forces / p.success_rate / (p.larval_survival * uptake.reshape(forces.shape))


def equilibrium_curve(p: FieldParameters, sampling: FieldSurveyWeights) -> EquilibriumCurve:
    """Return all equilibria, with K in place of biting, and the prevalence in the first survey."""
    states = FieldEquilibria(p, FORCES, sampling)
    prevalence = states.prevalence()[0]
    # At the lowest forces, pairs can be too rare to tell from rounding error.
    resolved = (prevalence > 1e-18) & (states.larvae > 0)
    sound = np.logical_and.accumulate(resolved[::-1])[::-1]
    return EquilibriumCurve(FORCES[sound], states.biting[sound], prevalence[sound])
