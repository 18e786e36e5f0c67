"""The steps of one month that concern everybody: infection, uptake, treatment and surveys."""

import math

import numpy as np

from filaria.models import programme as plan
from filaria.models.compiled import Array, kernel
from filaria.models.individual import parameters as laws
from filaria.models.individual import people as state
from filaria.models.individual.people import People
from filaria.models.vector_math import expm1


@kernel
def mean_uptake(
    people: People, month: int, full_age: float, slope: float, limit: float, survival: float
) -> float:
    """Equations 1 and 2 without ν. Also lets a month pass for the mf that drugs displaced."""
    born, exposure, steady, passing = people[:4]
    taken = bitten = 0.0
    gain = (1 - laws.EXPOSURE_AT_BIRTH) / full_age
    for i in range(people.counters[state.PLACES_USED]):
        rising = laws.EXPOSURE_AT_BIRTH + gain * (month - born[i])
        bites = exposure[i] * (rising if rising < 1 else 1.0)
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
    by_age: tuple[Array, Array],
    clumping: float,
    rng: np.random.Generator,
) -> None:
    """Equations 4 to 7 and the new worms. `by_age` is Ea, and γH for e = ρ = 1.

    A negative binomial count is a Poisson number of clumps, at rate k ln(1 + foi/k), of
    logarithmic size. Clumps are rare, so candidates are scattered over the population at rates
    that are sure to be higher, and thinned. The rate is concave in e, so its tangent at 1 serves.
    """
    if force <= 0:
        return
    counters, worms, due = people.counters, people.worms, people.worms_due
    births, exposures, blocks = people.born, people.exposure, people.block_exposure
    age_exposure, protection = by_age
    slope = force * clumping / (clumping + force)
    base = max(clumping * math.log1p(force / clumping) - slope, 0.0)
    ahead, used = rng.standard_exponential(), counters[state.PLACES_USED]
    for block in range((used + state.BLOCK - 1) // state.BLOCK):
        whole = state.BLOCK * base + slope * blocks[block]
        if ahead >= whole:
            ahead -= whole
            continue
        for place in range(block * state.BLOCK, (block + 1) * state.BLOCK):
            exposure, born = exposures[place], births[place]
            ceiling = base + slope * exposure
            while ahead < ceiling:
                ahead += rng.standard_exponential()
                if exposure == 0 or born > month:
                    continue
                age, needed = int(month - born), rng.random() * ceiling
                immunity = protection[age] * exposure * people.details[place].response
                foi = force * exposure * age_exposure[age] * math.exp(-immunity)
                if foi <= needed or clumping * math.log1p(foi / clumping) <= needed:
                    continue
                for _ in range(rng.logseries(foi / (foi + clumping))):
                    matures, dies, sex = state.draw_worm(rng.random())
                    if matures >= dies:
                        continue
                    index = state.queue_worm(worms, due, counters, place, born, month + matures)
                    if index == state.NONE:
                        return
                    worm = worms[index]
                    worm.dies = (month + dies) % state.WORM_CALENDAR
                    worm.kind, worm.stage = sex, state.IMMATURE
            ahead -= ceiling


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
