"""Equilibria of the age-structured model: one pass over age for each force of infection."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from filaria.models import ages as age_tools
from filaria.models.age_structured import equations as eq
from filaria.models.age_structured.parameters import AgeStructuredParameters
from filaria.models.batch import Value
from filaria.models.compiled import HALF, ONE, Array, float32, kernel
from filaria.models.equilibrium_curve import EquilibriumCurve
from filaria.models.programme import STANDARD_SAMPLE_UL, Survey

# Profiles are smooth, so averages over age need only every fourth month.
_NODE_MONTHS = 4
_COARSE_MONTHS = 6
_NODES = np.arange(0.0, age_tools.MONTHS + 1, _NODE_MONTHS)
# The paper does not give its age distribution. This one was chosen because it gives its results.
PAPER_AGES = age_tools.exponential_ages(oldest=60)
FORCES = np.geomspace(1e-14, 1e4, 96)


@kernel
def pass_over_age(rates: Array, mating: bool, months: int) -> tuple[Array, Array]:
    """Return W and M by month of age (rows) and draw (columns), in the precision of `rates`.

    The linear terms are solved exactly over each month, and the others by the midpoint rule.
    """
    draws = rates.shape[1]
    both = np.empty((2, months + 1, draws), rates.dtype)
    worms, mf = both[0], both[1]
    worms[0] = mf[0] = 0.0
    remembered = np.zeros(draws, rates.dtype)
    force, full_age, immunity = rates[eq.FORCE], rates[eq.FULL_EXPOSURE], rates[eq.IMMUNITY]
    worms_kept, worms_gained = rates[eq.WORMS_KEPT], rates[eq.WORMS_GAINED]
    mf_kept, mf_gained, k0, k1 = rates[eq.MF_KEPT], rates[eq.MF_GAINED], rates[eq.K0], rates[eq.K1]
    for age in range(months):
        # Several short loops, since the compiler vectorises none that touches many arrays.
        before, after = worms[age], worms[age + 1]
        for i in range(draws):
            midway = remembered[i] + before[i] * HALF
            gain = eq.new_worms(force[i], float32(age), full_age[i], immunity[i], midway)
            after[i] = before[i] * worms_kept[i] + gain * worms_gained[i]
        mf_before, mf_after = mf[age], mf[age + 1]
        for i in range(draws):
            middle = (before[i] + after[i]) * HALF
            mated = eq.mated_share(middle, k0[i], k1[i]) if mating else ONE
            mf_after[i] = mf_before[i] * mf_kept[i] + mated * middle * mf_gained[i]
        for i in range(draws):
            remembered[i] += (before[i] + after[i]) * HALF
    return worms, mf


@kernel
def _mean_uptake(rates: Array, facilitation: bool, mf: Array, weights: Array) -> Array:
    total, weights = np.zeros(mf.shape[1], mf.dtype), weights.astype(mf.dtype)
    k0, k1, once, twice = rates[eq.K0], rates[eq.K1], rates[eq.UPTAKE_ONCE], rates[eq.UPTAKE_TWICE]
    for age in range(0, len(mf), _NODE_MONTHS):
        row, weight = mf[age], weights[age]
        for i in range(len(row)):
            total[i] += weight * eq.uptake(row[i], k0[i], k1[i], once[i], twice[i], facilitation)
    return total


@kernel
def _prevalence(rates: Array, worms: Array, mf: Array, weights: Array, samples: Array) -> Array:
    totals = np.zeros((len(samples), mf.shape[1]))
    k0, k1, antigen_k = rates[eq.K0], rates[eq.K1], rates[eq.ANTIGEN_K]
    for survey in range(len(samples)):
        total, size = totals[survey], samples[survey]
        for age in range(0, len(mf), _NODE_MONTHS):
            weight, row, adults = weights[survey, age], mf[age], worms[age]
            if weight > 0:
                for i in range(len(row)):
                    share = eq.positive_share(row[i], adults[i], size, k0[i], k1[i], antigen_k[i])
                    total[i] += weight * share
    return totals


@dataclass(frozen=True)
class SurveyWeights:
    """The weights of each age in some surveys. Build it once for many equilibria."""

    population: Array  # each month of age's share of all people
    weights: Array  # its share of each survey (rows)
    samples: Array  # standard samples of blood in each survey; 0 stands for antigen

    @classmethod
    def of(cls, ages: Array, surveys: Sequence[Survey]) -> "SurveyWeights":
        bands = [survey.by_age(ages) for survey in surveys]
        weights = np.zeros((len(bands) + 1, age_tools.MONTHS + 1))
        weights[:, ::_NODE_MONTHS] = [age_tools.onto_nodes(band, _NODES) for band in [ages, *bands]]
        weights = np.ascontiguousarray(weights[:, : np.flatnonzero(weights.any(axis=0))[-1] + 1])
        samples = [0 if s.antigen else s.blood_volume_ul / STANDARD_SAMPLE_UL for s in surveys]
        return cls(weights[0], weights[1:], np.array(samples, dtype=float))

    @cached_property
    def coarse_population(self) -> Array:
        """Return `population` in units of `_COARSE_MONTHS`, each weight at its nearest node."""
        nodes = np.rint(np.arange(len(self.population)) / (_NODE_MONTHS * _COARSE_MONTHS))
        return np.bincount(_NODE_MONTHS * nodes.astype(int), self.population)


class Equilibria:
    """The steady states at given forces of infection, MBR ψ1 ψ2 s2 L, one for each draw.

    `worms` and `mf` have a row for each month of age. Biting rates are per person a month.
    """

    def __init__(self, p: AgeStructuredParameters, force: Value, sampling: SurveyWeights) -> None:
        self._sampling = sampling
        self._rates = eq.monthly_rates(p.kernel_rows(force))
        self.worms, self.mf = pass_over_age(self._rates, p.mating, len(sampling.population) - 1)
        uptake = _mean_uptake(self._rates, p.facilitation, self.mf, sampling.population)
        self.larvae: Array = p.larvae(uptake)
        self.biting: Array = force / (p.larvae_released * p.establishment * self.larvae)

    def prevalence(self) -> Array:
        """Return the age-weighted prevalence in each survey (rows) and draw, as a fraction."""
        sampling = self._sampling
        return _prevalence(self._rates, self.worms, self.mf, sampling.weights, sampling.samples)

    def mean_count(self) -> Array:
        """Return the mean number of mf in each survey's blood sample, negatives included."""
        return self._sampling.samples[:, None] * (
            self._sampling.weights[:, ::_NODE_MONTHS] @ self.mf[::_NODE_MONTHS]
        )

    def protection(self, age_years: int) -> Array:
        """Return the share by which immunity cuts the new infections of people of this age."""
        remembered = self.worms[: 12 * age_years].sum(axis=0)
        return -np.expm1(-self._rates[eq.IMMUNITY] * remembered)

    def prevalence_of_mean(self) -> Array:
        """Return the paper's measure, the prevalence that goes with the mean mf density."""
        mean = self.mean_count()[:1]
        return _prevalence(self._rates, mean, mean, np.ones((1, 1)), np.ones(1))[0]

    def prevalence_by_age(self) -> Array:
        """Return the prevalence of mf in 20 µl by month of age (rows)."""
        aggregation = self._rates[eq.K0] + self._rates[eq.K1] * self.mf
        return -np.expm1(-aggregation * np.log1p(self.mf / aggregation))


def biting_at(
    p: AgeStructuredParameters, forces: Array, sampling: SurveyWeights, coarse: bool = False
) -> Array:
    """Return the monthly biting rate, to five digits, at several forces (rows) for each draw.

    If `coarse`, the unit of time is several months, and the error may be some per cent.
    """
    given, weights, months = p.kernel_rows(forces[0]), sampling.population, 1
    if coarse:
        weights, months = sampling.coarse_population, _COARSE_MONTHS
        given[[eq.IMMUNITY, eq.FECUNDITY, eq.WORM_DEATH, eq.MF_DEATH]] *= months
        given[eq.FULL_EXPOSURE] /= months
    rates = np.tile(eq.monthly_rates(given).astype(np.float32), len(forces))
    rates[eq.FORCE] = months * forces.ravel()
    mf = pass_over_age(rates, p.mating, len(weights) - 1)[1]
    uptake = _mean_uptake(rates, p.facilitation, mf, weights).reshape(forces.shape)
    return forces / (p.larvae_released * p.establishment * p.larvae(uptake))


_PAPER_SAMPLING = SurveyWeights.of(PAPER_AGES, [Survey()])


def equilibrium_curve(
    p: AgeStructuredParameters,
    sampling: SurveyWeights = _PAPER_SAMPLING,
    *,
    of_mean: bool = False,
    forces: Array = FORCES,
) -> EquilibriumCurve:
    """Return all equilibria, with bites a person a month and the first survey's prevalence.

    `of_mean` gives the paper's measure of prevalence; use it only to compare with the paper.
    """
    states = Equilibria(p, forces, sampling)
    prevalence = states.prevalence_of_mean() if of_mean else states.prevalence()[0]
    return EquilibriumCurve(forces, states.biting, prevalence)
