"""The compiled loops of the stochastic model: settling into an equilibrium, and a run from it."""

import numpy as np

from filaria.models import ages as age_tools
from filaria.models import programme as plan
from filaria.models.compiled import Array, kernel
from filaria.models.individual import monthly
from filaria.models.individual import parameters as laws
from filaria.models.individual import people as state


@kernel
def settle(
    people: state.People,
    values: Array,
    mating: bool,
    start: tuple[Array, Array, float],
    life: tuple[Array, Array, Array],
    edges: Array,
    rng: np.random.Generator,
) -> None:
    """One worm's lifetime of infection at the equilibrium rate gives the equilibrium exactly.

    Where worms die at a constant rate, only those that will be alive in month 0 are drawn.
    """
    success, immunity, _, per_female, clumping = values[:5]
    lifespan = values[10]
    ages, adults, potential = start
    dying, age_exposure, steady_memory = life
    state.add_people(people, ages, 0, (dying, edges, values[8]), rng)
    by_age = age_exposure, immunity * potential * steady_memory
    longest = min(int(6 * lifespan), age_tools.MONTHS) if lifespan else laws.OLDEST_WORM_MONTHS
    for month in range(-longest, 0):
        force = potential * success * (np.exp(month / lifespan) if lifespan else 1.0)
        monthly.infect(people, month, force, by_age, clumping, lifespan, rng)
        state.develop_worms(people, month + 1, mating, per_female)
    if len(adults):
        state.replace_adults(people, adults, mating, per_female, rng)


@kernel
def run(
    people: state.People,
    values: Array,
    mating: bool,
    life: tuple[Array, Array, Array],
    treatment: tuple[Array, Array, Array],
    conditions: tuple[Array, Array, Array],
    surveys: Array,
    halt: tuple[float, float],
    field: tuple[tuple[float, float], Array, Array],
    begins: int,
    carried: Array,
    rng: np.random.Generator,
) -> tuple[Array, Array, Array, Array]:
    """`carried` is γH by age, then the part of a birth that is due. It is brought up to date."""
    success, immunity, limit, per_female, clumping, slope, larval_survival, mf_survival = values[:8]
    exposure_shape, full_age, lifespan, facilitation = values[8:]
    effects, levels, attending = field
    dying, age_exposure, _ = life
    rounds, chances, edges = treatment
    laws_of_life = dying, edges, exposure_shape
    local_capacity, imported, births = conditions
    months = len(local_capacity)
    prevalence, examined = np.full(len(surveys), np.nan), np.zeros(len(surveys))
    larvae, population = np.full(months, np.nan), np.full(months, np.nan)
    protection, older = carried[:-1].copy(), np.empty(len(carried) - 1)

    # While it is `quiet`, nobody has mf or is making any, and uptake need not be summed.
    done, unborn, extinct, quiet = 0, carried[-1], False, False
    for month in range(begins, months + 1):
        while done < len(surveys) and surveys[done, 0] == month:
            if lifespan:
                found = monthly.field_examine(people, surveys[done], levels, attending)
            else:
                found = monthly.examine(people, surveys[done])
            examined[done], positive = found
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
                if since == 0 and (imported[month] > 0 or state.any_infection(people)):
                    monthly.treat(
                        people, rounds[index], chances[index], mating, per_female, effects, rng
                    )
                pause_ends |= since >= 0 and since + 1 == np.floor(rounds[index, plan.PAUSE] + 0.5)
            if quiet:
                uptake = 0.0
            elif lifespan:
                law = slope, limit, facilitation
                uptake = monthly.field_uptake(people, month, full_age, law, mf_survival)
            else:
                uptake = monthly.mean_uptake(people, month, full_age, slope, limit, mf_survival)
            quiet = quiet or (uptake == 0 and not state.any_mf(people))
            larvae[month] = larval_survival * uptake
            potential = local_capacity[month] * larvae[month] + imported[month]
            # H is a person's exposure times a sum that everyone of their age shares.
            older[0] = immunity * potential * age_exposure[0]
            for age in range(1, len(older)):
                remembered = laws.MEMORY_KEPT * protection[age - 1]
                older[age] = immunity * potential * age_exposure[age] + remembered
            protection, older = older, protection
            by_age = age_exposure, protection
            monthly.infect(people, month, potential * success, by_age, clumping, lifespan, rng)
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
        paired = state.develop_worms(people, month + 1, mating, per_female)
        quiet &= not (paired or pause_ends)
    carried[:-1], carried[-1] = protection, unborn
    return prevalence, examined, larvae, population
