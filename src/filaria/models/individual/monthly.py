"""The steps of one month that concern everybody: infection, uptake, treatment and surveys."""

import math

import numpy as np

from filaria.models import programme as plan
from filaria.models.compiled import Array, inlined, kernel
from filaria.models.individual import parameters as laws
from filaria.models.individual import people as state
from filaria.models.individual.people import People
from filaria.models.vector_math import expm1

_EXPOSURE_GAIN = (1 - laws.EXPOSURE_AT_BIRTH) / laws.FULL_EXPOSURE_MONTHS


@inlined
def exposure_at(age: float) -> float:
    rising = laws.EXPOSURE_AT_BIRTH + _EXPOSURE_GAIN * age
    return rising if rising < 1 else 1.0


@kernel
def mean_uptake(people: People, month: int, slope: float, limit: float, survival: float) -> float:
    """Equations 1 and 2 without ν. Also lets a month pass for the mf that drugs displaced."""
    born, exposure, steady, passing = people[:4]
    taken = bitten = 0.0
    for i in range(people.counters[state.PLACES_USED]):
        bites = exposure[i] * exposure_at(month - born[i])
        mf = steady[i] + passing[i]
        ingested = slope * mf if mf > 0 else 0.0
        taken += bites * ingested * limit / (limit + ingested)
        bitten += bites
        passing[i] = passing[i] * survival if abs(passing[i]) > 1e-9 else 0.0
    return taken / bitten if bitten > 0 else 0.0


@kernel
def infect(
    people: People,
    month: int,
    force: float,
    protection: Array,
    clumping: float,
    rng: np.random.Generator,
) -> None:
    """Equations 4 to 7 and the new worms. `protection` is γH by month of age, for e = ρ = 1.

    A negative binomial count is a Poisson number of clumps, at rate k ln(1 + foi/k), of
    logarithmic size. Clumps are rare, so candidates are scattered over the population at a rate
    that nobody exceeds, and thinned.
    """
    counters, worms, due = people.counters, people.worms, people.worms_due
    ceiling = clumping * math.log1p(force * counters[state.MOST_EXPOSED] / clumping)
    if ceiling <= 0:
        return
    position = rng.standard_exponential() / ceiling
    while position < counters[state.PLACES_USED]:
        place = int(position)
        position += rng.standard_exponential() / ceiling
        born, exposure = people.born[place], people.exposure[place]
        needed = rng.random() * ceiling
        foi = force * exposure * exposure_at(month - born)
        if foi <= needed or born > month:
            continue
        foi *= math.exp(-protection[int(month - born)] * exposure * people.details[place].response)
        if foi <= needed or clumping * math.log1p(foi / clumping) <= needed:
            continue
        for _ in range(rng.logseries(foi / (foi + clumping))):
            matures, dies, sex = state.draw_worm(rng.random())
            if matures < dies:
                index = state.queue_worm(worms, due, counters, place, born, month + matures)
                if index == state.NONE:
                    return
                worm = worms[index]
                worm.dies = (month + dies) % state.WORM_CALENDAR
                worm.kind, worm.stage = sex, state.IMMATURE


@kernel
def treat(
    people: People,
    treatment: Array,
    chances: Array,
    mating: bool,
    per_female: float,
    rng: np.random.Generator,
) -> None:
    """One round. Immature worms are untouched, and surviving mf fade at their usual rate."""
    month, pause = int(treatment[plan.MONTH]), treatment[plan.PAUSE]
    youngest, too_old = 12 * treatment[plan.MIN_AGE], 12 * treatment[plan.MAX_AGE] + 12
    treated = np.zeros(people.counters[state.PLACES_USED], dtype=np.bool_)
    for place in range(len(treated)):
        chance = chances[people.details[place].band]
        treated[place] = youngest <= month - people.born[place] < too_old and rng.random() < chance
    for index in range(people.counters[state.WORMS_USED]):
        worm = people.worms[index]
        if (
            worm.stage == state.ADULT
            and treated[worm.host]
            and people.born[worm.host] == worm.host_born
        ):
            host = people.details[worm.host]
            host.adults[worm.kind] -= 1
            if rng.random() < treatment[plan.WORMS_KILLED]:
                worm.stage = state.DEAD
                continue
            if pause == np.inf:
                worm.kind = state.STERILE
            host.adults[worm.kind] += 1
    for place in range(len(treated)):
        if treated[place]:
            person = people.details[place]
            if pause < np.inf:
                person.paused_until = max(person.paused_until, month + int(pause + 0.5))
            before = max(people.steady_mf[place] + people.passing_mf[place], 0.0)
            people.steady_mf[place] = state.steady_mf(person, month, mating, per_female)
            surviving = before * (1 - treatment[plan.MF_KILLED])
            people.passing_mf[place] = surviving - people.steady_mf[place]


@kernel
def resume_production(people: People, month: int, mating: bool, per_female: float) -> None:
    """End the pauses that run out in `month`. The mf then climb back at their usual rate."""
    for place in range(people.counters[state.PLACES_USED]):
        person = people.details[place]
        if person.paused_until == month and people.born[place] != state.VACANT:
            people.steady_mf[place] = state.steady_mf(person, month, mating, per_female)
            people.passing_mf[place] -= people.steady_mf[place]


@kernel
def examine(people: People, survey: Array) -> tuple[float, float]:
    """How many people are of the survey's ages, and how many of them it expects to be positive."""
    month, youngest, oldest, samples = survey[0], survey[1], survey[2], survey[3]
    born, _, steady, passing = people[:4]
    examined = positive = 0.0
    if samples > 0:
        for i in range(people.counters[state.PLACES_USED]):
            included = 1.0 * ((month - born[i] >= youngest) & (month - born[i] <= oldest))
            mf = steady[i] + passing[i]
            examined += included
            positive -= included * expm1(-samples * mf if mf > 0 else 0.0)
        return examined, positive
    for i in range(people.counters[state.PLACES_USED]):
        if youngest <= month - born[i] <= oldest:
            adults = people.details[i].adults
            examined += 1
            positive += adults[0] + adults[1] + adults[2] > 0
    return examined, positive
