"""The steps of one month that concern everybody: infection, uptake, treatment and surveys."""

import math

import numpy as np

from filaria.models import programme as plan
from filaria.models.compiled import Array, inlined, kernel, narrow, single
from filaria.models.individual import moments
from filaria.models.individual import parameters as laws
from filaria.models.individual import people as state
from filaria.models.individual.people import People
from filaria.models.vector_math import exp, expm1, log1p

# Per 20 µl. It is a quarter of one mf in all of a person's blood.
_LAST_MF = narrow(1e-6)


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
@single
def field_uptake(
    people: People, month: int, full_age: float, law: tuple[float, float, float], survival: float
) -> float:
    """`mean_uptake` under `FieldParameters`."""
    slope, limit, facilitation = law
    born, exposure, steady, passing = people[:4]
    taken, bitten, rate, grown = 0.0, 0.0, narrow(slope / limit), narrow(full_age)
    now, kept, squared = narrow(month), narrow(survival), facilitation > 0.0
    for i in range(people.counters[state.PLACES_USED]):
        bites, mf = exposure[i] * moments.exposure_at(now - born[i], grown), steady[i] + passing[i]
        saturation = -expm1(-rate * mf if mf > 0.0 else 0.0)
        taken += bites * saturation * (saturation if squared else 1.0)
        bitten += bites
        passing[i] = passing[i] * kept if abs(passing[i]) > _LAST_MF else 0.0
    return limit * taken / bitten if bitten > 0.0 else 0.0


@inlined
def _clump_size(draw: float, odds: float) -> int:
    """ln(1 + odds) is the sum of qⁿ/n. The term that `draw` falls in is the size; past them, 0."""
    q = odds / (1 + odds)
    if draw < q:
        return 1
    if draw >= odds or draw >= log1p(odds):
        return 0
    size, power = 1, q
    while draw >= power / size and power > 1e-12:
        draw -= power / size
        size, power = size + 1, power * q
    return size


@kernel
def infect(
    people: People,
    month: int,
    force: float,
    by_age: tuple[Array, Array],
    clumping: float,
    lifespan: float,
    rng: np.random.Generator,
) -> None:
    """Equations 4 to 7 and the new worms. `by_age` is Ea, and γH for e = ρ = 1.

    `lifespan` is 0 in the paper's model. Otherwise, worms begin to die only in month 0.

    A negative binomial count is a Poisson number of clumps, at rate k ln(1 + foi/k), of
    logarithmic size. Clumps are rare, so candidates are scattered over the population at rates
    that are sure to be higher, and thinned. The rate is concave in e, so its tangent at 1 serves.
    """
    if force <= 0:
        return
    counters, worms, due = people.counters, people.worms, people.worms_due
    births, exposures, blocks = people.born, people.exposure, people.block_exposure
    (age_exposure, protection), details = by_age, people.details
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
                immunity = protection[age] * exposure
                passed = (
                    1 / (1 + immunity) if lifespan else exp(-(immunity * details[place].response))
                )
                foi = force * exposure * age_exposure[age] * passed
                for _ in range(_clump_size(needed / clumping, foi / clumping)):
                    matures, dies, sex = state.draw_worm(rng.random(), lifespan)
                    dies += max(-month, 0) if lifespan else 0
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
    effects: tuple[float, float],
    rng: np.random.Generator,
) -> None:
    """One round. Immature worms are untouched, and surviving mf fade at their usual rate.

    `effects` are a programme's `clearing` and `antigen_months`.
    """
    cleared_share, worms_killed, mf_killed = plan.dose_effects(treatment, effects[0])
    month, pause = int(treatment[plan.MONTH]), treatment[plan.PAUSE]
    youngest, too_old = 12 * treatment[plan.MIN_AGE], 12 * treatment[plan.MAX_AGE] + 12
    born, _, steady, passing = people[:4]
    details, worms = people.details, people.worms
    treated = np.empty(people.counters[state.PLACES_USED], dtype=np.bool_)
    cleared = np.empty_like(treated)
    for place in range(len(treated)):
        eligible = (month - born[place] >= youngest) & (month - born[place] < too_old)
        lot, chance = rng.random(), chances[details[place].band]
        treated[place], cleared[place] = eligible & (lot < chance), lot < chance * cleared_share
    for index in range(people.counters[state.WORMS_USED]):
        worm = worms[index]
        if worm.stage == state.ADULT and treated[worm.host] and born[worm.host] == worm.host_born:
            host = details[worm.host]
            host.adults[worm.kind] -= 1
            if rng.random() < worms_killed or cleared[worm.host]:
                worm.stage = state.DEAD
                if effects[1]:
                    lasts = int(effects[1] * rng.standard_exponential())
                    host.antigen_until = max(host.antigen_until, month + lasts)
                continue
            if pause == np.inf:
                worm.kind = state.STERILE
            host.adults[worm.kind] += 1
    resumes = month + int(pause + 0.5) if pause < np.inf else state.NEVER_PAUSED
    for place in range(len(treated)):
        person = details[place]
        person.paused_until = max(
            person.paused_until, resumes if treated[place] else state.NEVER_PAUSED
        )
        if (steady[place] != 0 or passing[place] != 0) and treated[place]:
            before = max(steady[place] + passing[place], 0.0)
            steady[place] = state.steady_mf(person, month, mating, per_female)
            passing[place] = (0.0 if cleared[place] else before * (1 - mf_killed)) - steady[place]


@kernel
def resume_production(people: People, month: int, mating: bool, per_female: float) -> None:
    """End the pauses that run out in `month`. The mf then climb back at their usual rate."""
    born, _, steady, passing = people[:4]
    details = people.details
    for place in range(people.counters[state.PLACES_USED]):
        person = details[place]
        has_worms = person.adults[state.FEMALE] + person.adults[state.MALE] > 0
        if has_worms and person.paused_until == month and born[place] != state.VACANT:
            steady[place] = state.steady_mf(person, month, mating, per_female)
            passing[place] -= steady[place]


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


@kernel
@single
def field_examine(
    people: People, survey: Array, levels: Array, attending: Array
) -> tuple[float, float]:
    """Like `examine`, with a sample's `levels` and each band's chance of `attending`."""
    month, youngest, oldest = narrow(survey[0]), narrow(survey[1]), narrow(survey[2])
    born, _, steady, passing = people[:4]
    details, places = people.details, people.counters[state.PLACES_USED]
    weights = np.empty(places, np.float32)
    eligible = examined = positive = 0.0
    for i in range(places):
        weights[i] = 1.0 if (month - born[i] >= youngest) & (month - born[i] <= oldest) else 0.0
        eligible += weights[i]
    if attending.min() < attending.max():
        for i in range(places):
            weights[i] *= narrow(attending[np.uint32(details[i].band)])
    for i in range(places):
        examined += weights[i]
    if survey[3] == 0:
        for i in range(places):
            person = details[i]
            worms = person.adults[0] + person.adults[1] + person.adults[2]
            positive += weights[i] * narrow((worms > 0) | (month <= person.antigen_until))
    else:
        for level in levels:
            size, share = narrow(survey[3] * level), narrow(1.0 / len(levels))
            for i in range(places):
                seen = size * (steady[i] + passing[i])
                positive -= weights[i] * share * expm1(-seen if seen > 0.0 else 0.0)
    return np.float64(eligible), np.float64(positive) * eligible / examined
