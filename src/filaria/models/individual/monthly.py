"""The steps of one month that concern everybody: infection, uptake, treatment and surveys."""

import math

import numpy as np

from filaria.models import programme as plan
from filaria.models.compiled import ONE, ZERO, Array, float32, inlined, kernel
from filaria.models.individual import moments
from filaria.models.individual import people as state
from filaria.models.individual.parameters import Biology
from filaria.models.individual.people import People
from filaria.models.vector_math import exp, expm1, log1p

# Per 20 µl. It is a quarter of one mf in all of a person's blood.
_LAST_MF = float32(1e-6)
# With more new worms than this to thin in a month, it pays to allow for immunity beforehand.
_MANY_CANDIDATES = 100


@kernel
def mean_uptake(people: People, biology: Biology, month: int) -> float:
    """Return the L3 from one bite, by equations 1 and 2 without ν.

    It also lets a month pass for the mf that drugs displaced.
    """
    born, exposure = people.born, people.exposure
    steady, passing = people.steady_mf, people.passing_mf
    at_birth, full_age = float32(biology.exposure_at_birth), float32(biology.full_exposure_months)
    slope = float32(biology.uptake_slope / biology.uptake_limit)
    now, mf_kept = float32(month), float32(biology.mf_survival)
    taken = bitten = ZERO
    for i in range(people.counters[state.PLACES_USED]):
        bites = exposure[i] * moments.exposure_at(now - born[i], at_birth, full_age)
        mf = steady[i] + passing[i]
        x = slope * mf if mf > ZERO else ZERO
        saturation = -expm1(-x) if biology.exponential_uptake else x / (ONE + x)
        taken += bites * saturation * (saturation if biology.facilitation else ONE)
        bitten += bites
        passing[i] = passing[i] * mf_kept if abs(passing[i]) > _LAST_MF else ZERO
    return biology.uptake_limit * taken / bitten if bitten > 0 else 0.0


@inlined
def _clump_size(draw: float, odds: float) -> int:
    """Return the n whose term `draw` falls in, of ln(1 + odds) = Σ qⁿ/n, or 0 if it is past all."""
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


@inlined
def _most_exposed(age_exposure: Array, protection: Array, shared: float) -> tuple[float, float]:
    """Return a and b, such that at every age e Ea / (1 + `shared` γH) is at most a + b e.

    That is concave in e, so its tangent at 1 lies above it.
    """
    intercept = slope = 0.0
    for age in range(len(protection)):
        passed = 1 / (1 + shared * protection[age])
        intercept = max(intercept, age_exposure[age] * passed * (1 - passed))
        slope = max(slope, age_exposure[age] * passed * passed)
    return intercept, slope


@kernel
def infect(
    people: People,
    biology: Biology,
    month: int,
    force: float,
    age_exposure: Array,
    rng: np.random.Generator,
) -> None:
    """Draw a month's new worms, by equations 4 to 7.

    `force` is in worms a month, for a fully exposed person with no immunity. Before month 0, it is
    of those worms alone that will live to month 0.

    A negative binomial count is a Poisson number of clumps, at rate k ln(1 + foi/k), of
    logarithmic size. Clumps are rare, so candidates are scattered over the population at rates
    that are sure to be higher, and thinned. The rate is concave in e, so its tangent at 1 serves.
    """
    if force <= 0:
        return
    counters, worms, due = people.counters, people.worms, people.worms_due
    births, exposures, blocks = people.born, people.exposure, people.block_exposure
    protection, details = people.protection, people.details
    clumping, personal = biology.clumping, biology.personal_immunity
    outlived = max(-month, 0)
    hazard = state.cumulative_hazard(biology, outlived)
    ahead, used = rng.standard_exponential(), counters[state.PLACES_USED]
    intercept, rise = 0.0, 1.0
    if force * used > _MANY_CANDIDATES and personal < 1:
        intercept, rise = _most_exposed(age_exposure, protection, 1 - personal)
    highest = force * (intercept + rise)  # where e is 1
    slope = force * rise * clumping / (clumping + highest)
    base = max(clumping * math.log1p(highest / clumping) - slope, 0.0)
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
                passed = exp(-personal * immunity * details[place].response)
                passed /= 1 + (1 - personal) * immunity
                foi = force * exposure * age_exposure[age] * passed
                for _ in range(_clump_size(needed / clumping, foi / clumping)):
                    matures, dies, sex = state.draw_worm(rng.random(), biology, outlived, hazard)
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
    biology: Biology,
    treatment: Array,
    chances: Array,
    clearing: float,
    antigen_months: float,
    rng: np.random.Generator,
) -> None:
    """Give one round. Immature worms are untouched, and surviving mf fade at their usual rate.

    `treatment` is a row of the table of rounds, and `chances` has one for each band of willingness.
    """
    cleared_share, worms_killed, mf_killed = plan.dose_effects(treatment, clearing)
    month, pause = int(treatment[plan.MONTH]), treatment[plan.PAUSE]
    youngest, too_old = 12 * treatment[plan.MIN_AGE], 12 * treatment[plan.MAX_AGE] + 12
    born, steady, passing = people.born, people.steady_mf, people.passing_mf
    details, worms = people.details, people.worms
    treated = np.empty(people.counters[state.PLACES_USED], dtype=np.bool_)
    cleared = np.empty_like(treated)
    for place in range(len(treated)):
        eligible = (month - born[place] >= youngest) & (month - born[place] < too_old)
        uniform, chance = rng.random(), chances[details[place].band]
        treated[place] = eligible & (uniform < chance)
        cleared[place] = uniform < chance * cleared_share
    for index in range(people.counters[state.WORMS_USED]):
        worm = worms[index]
        if worm.stage == state.ADULT and treated[worm.host] and born[worm.host] == worm.host_born:
            host = details[worm.host]
            host.adults[worm.kind] -= 1
            if rng.random() < worms_killed or cleared[worm.host]:
                worm.stage = state.DEAD
                if antigen_months:
                    lasts = int(antigen_months * rng.standard_exponential())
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
            steady[place] = state.steady_mf(person, biology, month)
            passing[place] = (0.0 if cleared[place] else before * (1 - mf_killed)) - steady[place]


@kernel
def resume_production(people: People, biology: Biology, month: int) -> None:
    """End the pauses that run out in `month`. The mf then climb back at their usual rate."""
    born, steady, passing = people.born, people.steady_mf, people.passing_mf
    details = people.details
    for place in range(people.counters[state.PLACES_USED]):
        person = details[place]
        has_worms = person.adults[state.FEMALE] + person.adults[state.MALE] > 0
        if has_worms and person.paused_until == month and born[place] != state.VACANT:
            steady[place] = state.steady_mf(person, biology, month)
            passing[place] -= steady[place]


@kernel
def examine(
    people: People, biology: Biology, survey: Array, attending: Array
) -> tuple[float, float]:
    """Return how many people are of a survey's ages, and the prevalence that it expects to find.

    `survey` is a row of the table of surveys, and `attending` has each band's chance of coming.
    """
    month, youngest, oldest, samples = survey
    born, steady, passing = people.born, people.steady_mf, people.passing_mf
    details, places = people.details, people.counters[state.PLACES_USED]
    earliest, latest = float32(month - oldest), float32(month - youngest)
    weights = np.empty(places, np.float32)
    eligible = ZERO
    for i in range(places):
        weights[i] = ONE if (born[i] >= earliest) & (born[i] <= latest) else ZERO
        eligible += weights[i]
    if attending.min() < attending.max():
        for i in range(places):
            weights[i] *= float32(attending[np.uint32(details[i].band)])
    examined = positive = 0.0
    for i in range(places):
        examined += weights[i]
    if samples == 0:
        for i in range(places):
            person, adults = details[i], details[i].adults
            worms = adults[state.FEMALE] + adults[state.MALE] + adults[state.STERILE]
            positive += weights[i] * float32((worms > 0) | (month <= person.antigen_until))
        return eligible, positive / examined
    for level in biology.sample_levels:
        size = float32(samples * level)
        for i in range(places):
            seen = size * (steady[i] + passing[i])
            positive -= weights[i] * expm1(-seen if seen > ZERO else ZERO)
    return eligible, positive / len(biology.sample_levels) / examined
