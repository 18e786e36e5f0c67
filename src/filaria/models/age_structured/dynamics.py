"""The time-dependent equations, followed along yearly birth cohorts.

People are split into bands by their lasting willingness to be treated. Each band has its own
worms and mf, so those who are missed again and again remain a reservoir.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from filaria.models import ages as age_tools
from filaria.models import programme as plan
from filaria.models.age_structured import equations as eq
from filaria.models.age_structured.equilibrium import pass_over_age
from filaria.models.age_structured.parameters import AgeStructuredParameters
from filaria.models.compiled import Array, kernel

COHORTS = age_tools.YEARS
# Narrow among the least willing, who decide the end of a programme.
BAND_EDGES = np.array([0, 0.03, 0.12, 0.4, 1])
_WORMS, _STERILE, _MF, _MEMORY = range(4)


class Course(NamedTuple):
    prevalence: Array  # in each survey, as a fraction
    larvae: Array  # L3 per mosquito in each month, relative to the starting equilibrium


@kernel
def _mean_uptake(rates: Array, facilitation: bool, mf: Array, weights: Array) -> float:
    k0, k1, once, twice = rates[eq.K0], rates[eq.K1], rates[eq.UPTAKE_ONCE], rates[eq.UPTAKE_TWICE]
    total = 0.0
    if facilitation:
        for i in range(len(mf)):
            total += weights[i] * eq.facilitated_uptake(mf[i], k0, k1, once, twice)
    else:
        for i in range(len(mf)):
            total += weights[i] * eq.limited_uptake(mf[i], k0, k1, once)
    return total


@kernel
def _survey(rates: Array, state: Array, shares: Array, weights: Array, samples: float) -> float:
    k0, k1, antigen_k = rates[eq.K0], rates[eq.K1], rates[eq.ANTIGEN_K]
    total = 0.0
    for band in range(len(shares)):
        worms, sterile, mf = state[band, _WORMS], state[band, _STERILE], state[band, _MF]
        for i in range(COHORTS):
            share = eq.positive_share(mf[i], worms[i] + sterile[i], samples, k0, k1, antigen_k)
            total += shares[band] * weights[i] * share
    return total


@kernel
def _eligible(treatment: Array, age: float) -> float:
    """The share of the year of age around a cohort's own that may be treated."""
    youngest, oldest = 12 * treatment[plan.MIN_AGE], 12 * treatment[plan.MAX_AGE] + 12
    return max(0.0, min(age + 6, oldest) - max(age - 6, youngest if youngest else -6.0)) / 12


@kernel
def _treat(state: Array, treatment: Array, chances: Array, phase: int) -> None:
    killed = treatment[plan.WORMS_KILLED]
    for band in range(len(chances)):
        for i in range(COHORTS):
            treated = chances[band] * _eligible(treatment, 12.0 * i + phase)
            sterilised = 0.0
            if treatment[plan.PAUSE] == np.inf:
                sterilised = state[band, _WORMS, i] * treated * (1 - killed)
            state[band, _WORMS, i] = max(
                state[band, _WORMS, i] * (1 - treated * killed) - sterilised, 0.0
            )
            state[band, _STERILE, i] = (
                state[band, _STERILE, i] * (1 - treated * killed) + sterilised
            )
            state[band, _MF, i] *= 1 - treated * treatment[plan.MF_KILLED]


@kernel
def _set_producing(producing: Array, rounds: Array, chances: Array, month: int) -> None:
    """The share of fertile worms that no recent round has paused."""
    producing[:] = 1.0
    for index in range(len(rounds)):
        treatment = rounds[index]
        since = month - treatment[plan.MONTH]
        if since < 0 or since >= treatment[plan.PAUSE] or treatment[plan.PAUSE] == np.inf:
            continue
        part_of_month = min(treatment[plan.PAUSE] - since, 1.0)
        survival = 1 - treatment[plan.WORMS_KILLED]
        for band in range(len(producing)):
            chance, row = chances[index, band], producing[band]
            for i in range(COHORTS):
                treated = chance * _eligible(treatment, 12.0 * i + month % 12 - since)
                paused = treated * survival / (1 - treated + treated * survival + 1e-12)
                row[i] *= 1 - part_of_month * paused


@kernel
def _advance(
    rates: Array, mating: bool, band: Array, producing: Array, force: float, phase: int
) -> None:
    worms, sterile, mf, memory = band[_WORMS], band[_STERILE], band[_MF], band[_MEMORY]
    full_age, immunity, k0, k1 = (
        rates[eq.FULL_EXPOSURE],
        rates[eq.IMMUNITY],
        rates[eq.K0],
        rates[eq.K1],
    )
    kept, gained = rates[eq.WORMS_KEPT], rates[eq.WORMS_GAINED]
    mf_kept, mf_gained = rates[eq.MF_KEPT], rates[eq.MF_GAINED]
    for i in range(len(worms)):
        midway = memory[i] + (worms[i] + sterile[i]) / 2
        gain = eq.new_worms(force, 12.0 * i + phase, full_age, immunity, midway)
        after = worms[i] * kept + gain * gained
        middle = (worms[i] + after) / 2
        mated = eq.mated_share(middle, k0, k1) if mating else 1.0
        mf[i] = mf[i] * mf_kept + producing[i] * mated * middle * mf_gained
        memory[i] += middle + sterile[i] * (1 + kept) / 2
        worms[i] = after
        sterile[i] *= kept


@kernel
def _run(
    parameters: Array,
    switches: tuple[bool, bool],
    population: Array,
    shares: Array,
    rounds: Array,
    chances: Array,
    biting: Array,
    importation: Array,
    surveys: Array,
    survey_weights: Array,
    halt: tuple[float, float],
) -> tuple[Array, Array]:
    mating, facilitation = switches
    table = eq.monthly_rates(parameters)
    worms, mf, memory = pass_over_age(table, mating, age_tools.MONTHS)
    rates = table[:, 0]
    state = np.zeros((len(shares), 4, COHORTS))
    for band in range(len(shares)):
        for i in range(COHORTS):
            state[band, _WORMS, i], state[band, _MF, i] = worms[12 * i, 0], mf[12 * i, 0]
            state[band, _MEMORY, i] = memory[12 * i, 0]
    # Uptake is measured against the equilibrium's on the same cohorts, so that the error of
    # averaging over yearly cohorts cannot move a community that nobody disturbs.
    at_rest = np.empty(12)
    for phase in range(12):
        resting_mf = mf[phase : age_tools.MONTHS : 12, 0].copy()
        at_rest[phase] = _mean_uptake(rates, facilitation, resting_mf, population[phase])

    prevalence, larvae = np.full(len(surveys), np.nan), np.full(len(biting), np.nan)
    producing = np.ones((len(shares), COHORTS))
    done = 0
    for month in range(len(biting) + 1):
        phase = month % 12
        while done < len(surveys) and surveys[done, 0] == month:
            prevalence[done] = _survey(rates, state, shares, survey_weights[done], surveys[done, 3])
            if month >= halt[0] and prevalence[done] > halt[1]:
                return prevalence, larvae
            done += 1
        if month == len(biting):
            break
        pauses_change = phase == 0
        for index in range(len(rounds)):
            since = month - rounds[index, plan.MONTH]
            if since == 0:
                _treat(state, rounds[index], chances[index], phase)
            pauses_change |= since == 0 or abs(since - rounds[index, plan.PAUSE]) < 1
        if pauses_change:
            _set_producing(producing, rounds, chances, month)
        uptake = 0.0
        for band in range(len(shares)):
            row = state[band, _MF]
            uptake += shares[band] * _mean_uptake(rates, facilitation, row, population[phase])
        larvae[month] = uptake / at_rest[phase]
        received = larvae[month] + importation[month] * (1 - larvae[month])
        # The floor keeps a vanished infection clear of slow subnormal numbers.
        force = max(rates[eq.FORCE] * biting[month] * received, 1e-100)
        for band in range(len(shares)):
            _advance(rates, mating, state[band], producing[band], force, phase)
        if phase == 11:
            for row in state.reshape(-1, COHORTS):
                for i in range(COHORTS - 1, 0, -1):
                    row[i] = row[i - 1]
                row[0] = 0.0
    return prevalence, larvae


def _cohort_weights(shares: Array, phase: int) -> Array:
    # The extra node is the newborn, who carries nothing.
    nodes = np.concatenate([[-1e-9], 12.0 * np.arange(COHORTS) + phase])
    return age_tools.onto_nodes(shares, nodes)[1:]


class Community:
    """A population with the age distribution `ages`, in which `surveys` are taken."""

    def __init__(self, ages: Array, surveys: Sequence[plan.Survey]) -> None:
        self._population = np.array([_cohort_weights(ages, phase) for phase in range(12)])
        self._surveys = plan.survey_table(surveys)
        weights = [
            _cohort_weights(age_tools.age_band(ages, s.min_age, s.max_age), s.month % 12)
            for s in surveys
        ]
        self._survey_weights = np.array(weights).reshape(-1, COHORTS)

    def run(self, p: AgeStructuredParameters, force: float, programme: plan.Programme) -> Course:
        """Start from the equilibrium, stable or not, at `force`, and follow the programme."""
        rounds = programme.round_table()
        edges = plan.participation_bands(BAND_EDGES, rounds) if len(rounds) else BAND_EDGES[[0, -1]]
        return Course(
            *_run(
                p.kernel_rows(force),
                (p.mating, p.facilitation),
                self._population,
                np.diff(edges),
                rounds,
                plan.participation(rounds, programme.adherence, edges),
                np.ascontiguousarray(programme.biting, dtype=float),
                programme.monthly_importation(),
                self._surveys,
                self._survey_weights,
                (float(programme.halt_month), float(programme.halt_above)),
            )
        )
