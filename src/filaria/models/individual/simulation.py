"""The stochastic model, month by month."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from filaria.models import ages as age_tools
from filaria.models import programme as plan
from filaria.models.compiled import Array, kernel
from filaria.models.individual import monthly
from filaria.models.individual import parameters as laws
from filaria.models.individual import people as state
from filaria.models.participation import RANKS, participation

_MOST_WORMS = 10**8


@dataclass(frozen=True)
class Demography:
    """Starting ages and survival by month of age, as in `models.ages`.

    `births` is per person in each month of the run. Without it, each death is replaced by a birth.
    """

    ages: Array
    survival: Array
    births: Array | None = None

    @classmethod
    def stationary(cls, ages: Array) -> "Demography":
        """A population that keeps its size and the nearest age distribution that only falls."""
        falling = isotonic_regression(ages, increasing=False).x
        return cls(falling, falling / falling[0])


class Course(NamedTuple):
    prevalence: Array  # expected in each survey, as a fraction; NaN if nobody is of its ages
    examined: Array  # people of each survey's ages
    larvae: Array  # L3 per mosquito in each month
    population: Array  # in each month


@kernel
def _run(
    people: state.People,
    values: Array,
    mating: bool,
    start: tuple[Any, Any, float],
    life: tuple[Array, Array, Array, Array],
    treatment: tuple[Array, Array, Array],
    exposure: tuple[Array, Array],
    surveys: Array,
    halt: tuple[float, float],
    rng: np.random.Generator,
) -> tuple[Array, Array, Array, Array]:
    success, immunity, limit, per_female, clumping, slope, larval_survival, mf_survival = values[:8]
    exposure_shape, full_age = values[8:]
    ages, adults, potential = start
    dying, births, age_exposure, steady_memory = life
    rounds, chances, edges = treatment
    laws_of_life = dying, edges, exposure_shape
    local_capacity, imported = exposure
    months = len(local_capacity)
    prevalence, examined = np.full(len(surveys), np.nan), np.zeros(len(surveys))
    larvae, population = np.full(months, np.nan), np.full(months, np.nan)

    # One worm's lifetime of infection at the equilibrium rate gives the equilibrium exactly.
    state.add_people(people, ages, 0, laws_of_life, rng)
    protection, older = immunity * potential * steady_memory, np.empty(len(steady_memory))
    for month in range(-laws.OLDEST_WORM_MONTHS, 0):
        monthly.infect(
            people, month, potential * success, (age_exposure, protection), clumping, rng
        )
        state.develop_worms(people, month + 1, mating, per_female)
    if len(adults):
        state.replace_adults(people, adults, mating, per_female, rng)

    done, unborn, extinct = 0, 0.0, False
    for month in range(months + 1):
        while done < len(surveys) and surveys[done, 0] == month:
            examined[done], positive = monthly.examine(people, surveys[done])
            prevalence[done] = positive / examined[done]
            if month >= halt[0] and prevalence[done] > halt[1]:
                return prevalence, examined, larvae, population
            done += 1
        if month == months or people.counters[state.OVERFLOW]:
            break
        larvae[month], population[month], pause_ends = 0.0, people.counters[state.LIVING], False
        if not extinct:
            for index in range(len(rounds)):
                since = month - rounds[index, plan.MONTH]
                if since == 0:
                    monthly.treat(people, rounds[index], chances[index], mating, per_female, rng)
                pause_ends |= since >= 0 and since + 1 == np.floor(rounds[index, plan.PAUSE] + 0.5)
            uptake = monthly.mean_uptake(people, month, full_age, slope, limit, mf_survival)
            larvae[month] = larval_survival * uptake
            potential = local_capacity[month] * larvae[month] + imported[month]
            # H is a person's exposure times a sum that everyone of their age shares.
            older[0] = immunity * potential * age_exposure[0]
            for age in range(1, len(older)):
                remembered = laws.MEMORY_KEPT * protection[age - 1]
                older[age] = immunity * potential * age_exposure[age] + remembered
            protection, older = older, protection
            by_age = age_exposure, protection
            monthly.infect(people, month, potential * success, by_age, clumping, rng)
            extinct = uptake == 0 and people.worms_due.max() < 0 and not imported[month:].any()
        elif halt[1] < np.inf:
            prevalence[done:], larvae[month:] = 0.0, 0.0
            break

        deaths = state.bury(people, month + 1)
        unborn += births[month] * population[month] if len(births) else deaths
        state.add_people(people, np.zeros(int(unborn), np.int64), month + 1, laws_of_life, rng)
        unborn -= int(unborn)
        if pause_ends:
            monthly.resume_production(people, month + 1, mating, per_female)
        state.develop_worms(people, month + 1, mating, per_female)
    return prevalence, examined, larvae, population


def simulate(
    p: laws.IndividualParameters,
    force: float,
    capacity: float,
    programme: plan.Programme,
    surveys: Sequence[plan.Survey],
    demography: Demography,
    size: int,
    rng: np.random.Generator,
    starting_adults: Callable[[Any, np.random.Generator], Any] | None = None,
) -> Course:
    """Follow `size` people from the equilibrium at `force` (T × sr).

    K in each month is `capacity` times the programme's biting. `starting_adults`, given people's
    ages in months and `rng`, returns adult worm counts that replace the equilibrium's.
    """
    months = len(programme.biting)
    births = np.zeros(0) if demography.births is None else demography.births[:months] * 1.0
    if size < 1 or len(births) not in (0, months):
        raise ValueError("size must be at least 1, and births must cover every month of the run")
    if np.any(demography.survival[demography.ages > 0] <= 0):
        raise ValueError("demography has people of an age that nobody survives to")
    ages = np.repeat(np.arange(age_tools.MONTHS), rng.multinomial(size, demography.ages))
    adults = np.zeros(0) if starting_adults is None else starting_adults(ages, rng)
    rounds = plan.round_table(programme.rounds)
    edges = plan.participation_bands(RANKS, rounds)
    potential, imported = float(force / p.success_rate), programme.monthly_importation()
    values = (
        *(p.success_rate, p.immunity, p.uptake_limit, p.mf_per_female),
        *(p.clumping, p.uptake_slope, p.larval_survival, p.mf_survival),
        *(p.exposure_shape, p.full_exposure_months),
    )
    arguments = (
        np.array(values, dtype=float),
        p.mating,
        (ages, adults.astype(np.int64), potential),
        (
            np.append(1 - demography.survival, 1.0),
            births,
            *laws.by_month_of_age(p.full_exposure_months),
        ),
        (rounds, participation(rounds, programme.adherence, edges), edges),
        (capacity * programme.biting * (1 - imported), potential * programme.biting * imported),
        plan.survey_table(surveys),
        (float(programme.halt_month), float(programme.halt_above)),
    )
    places = int(size * np.prod(1 + births)) + 1
    worms = 20_000 + int(places * min(2 * force * laws.OLDEST_WORM_MONTHS, 50) + adults.sum())
    at_start = rng.bit_generator.state
    while worms < _MOST_WORMS:
        people = state.empty_population(places, worms)
        course = Course(*_run(people, *arguments, rng))
        if not people.counters[state.OVERFLOW]:
            return course
        # The same random numbers again, so the pool's size never changes a result.
        rng.bit_generator.state, worms = at_start, 4 * worms
    raise ValueError(f"these parameters need over {_MOST_WORMS:,} worms; simulate fewer people")
