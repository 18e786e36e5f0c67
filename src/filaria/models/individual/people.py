"""The state of a simulated population, and the events that change one person or one worm.

Nothing here visits everyone. Deaths and worms' changes of stage are drawn in advance and queued in
calendars of linked lists, so a month costs only as much as happens in it.
"""

from typing import Any, NamedTuple

import numpy as np

from filaria.models.compiled import Array, inlined, kernel
from filaria.models.individual import parameters as laws

NONE = -1
# Longer than any life, and powers of two.
DEATH_CALENDAR = WORM_CALENDAR = 1024
NEVER_PAUSED = -1024
VACANT = -1e6  # the birth month of an empty place, older than any survey's ages
FEMALE, MALE, STERILE = range(3)
IMMATURE, ADULT, DEAD = range(3)
PLACES_USED, FREE_PLACE, WORMS_USED, FREE_WORM, LIVING, OVERFLOW = range(6)
BLOCK = 8  # people whose exposures are summed, so that infection can skip over them together

PERSON = np.dtype(
    [
        ("response", "f4"),
        ("adults", "i4", 3),
        ("paused_until", "i4"),
        ("next", "i4"),
        ("band", "i4"),
        ("antigen_until", "i4"),
    ]
)
WORM = np.dtype(
    [
        ("host", "i4"),
        ("next", "i4"),
        ("host_born", "i4"),
        ("dies", "i2"),
        ("kind", "i1"),
        ("stage", "i1"),
    ]
)

_QUANTILES = (np.arange(4096) + 0.5) / 4096
_EXPONENTIAL = -np.log1p(-_QUANTILES)
_MATURATIONS = np.ceil(laws.MATURATION_MONTHS * _EXPONENTIAL).astype(np.int16)
_LIFESPANS = np.ceil(laws.LIFESPAN_SCALE * _EXPONENTIAL ** (1 / laws.LIFESPAN_SHAPE)).astype(
    np.int16
)


class People(NamedTuple):
    born: Array
    exposure: Array  # e; zero in an empty place
    steady_mf: Array  # equation 9
    passing_mf: Array  # what drugs have added to it or taken from it, which fades
    block_exposure: Array
    details: Any
    worms: Any
    deaths_due: Any
    worms_due: Any
    counters: Any


def empty_population(places: int, worms: int) -> People:
    places += -places % BLOCK
    counters = np.zeros(OVERFLOW + 1, dtype=np.int64)
    counters[[FREE_PLACE, FREE_WORM]] = NONE
    return People(
        # Every month passes over these four, which in single precision stay in the nearest cache.
        np.full(places, VACANT, np.float32),
        np.zeros(places, np.float32),
        np.zeros(places, np.float32),
        np.zeros(places, np.float32),
        np.zeros(places // BLOCK),
        np.zeros(places, PERSON),
        np.empty(worms, WORM),
        np.full(DEATH_CALENDAR, NONE, dtype=np.int32),
        np.full(WORM_CALENDAR, NONE, dtype=np.int32),
        counters,
    )


@kernel
def copy_of(people: People, worms: int) -> People:
    """With a pool of so many worms."""
    born, exposure, steady, passing, blocks, details, old, deaths, due, counters = people
    pool = np.empty(worms, WORM)
    for index in range(counters[WORMS_USED]):
        pool[index] = old[index]
    return People(
        born.copy(),
        exposure.copy(),
        steady.copy(),
        passing.copy(),
        blocks.copy(),
        details.copy(),
        pool,
        deaths.copy(),
        due.copy(),
        counters.copy(),
    )


@inlined
def _set_exposure(exposures: Array, block_exposure: Array, place: int, exposure: float) -> None:
    exposures[place], total = exposure, 0.0
    for neighbour in range(place - place % BLOCK, place - place % BLOCK + BLOCK):
        total += exposures[neighbour]
    block_exposure[place // BLOCK] = total


@kernel
def add_people(
    people: People,
    ages: Any,
    month: int,
    laws_of_life: tuple[Array, Array, float],
    rng: np.random.Generator,
) -> None:
    """The laws: the chance of being dead by each age, the bands' edges, and exposure's shape."""
    dying, edges, shape = laws_of_life
    counters = people.counters
    for age in ages:
        place = counters[FREE_PLACE]
        if place == NONE:
            place = counters[PLACES_USED]
            counters[PLACES_USED] += 1
        else:
            counters[FREE_PLACE] = people.details[place].next
        person = people.details[place]
        people.born[place] = month - age
        _set_exposure(
            people.exposure, people.block_exposure, place, rng.standard_gamma(shape) / shape
        )
        person.response = rng.standard_gamma(laws.RESPONSE_SHAPE) / laws.RESPONSE_SHAPE
        person.adults[:] = 0
        person.paused_until = person.antigen_until = NEVER_PAUSED
        person.band = np.searchsorted(edges, rng.random(), side="right") - 1
        lifespan = np.searchsorted(
            dying, dying[age] + (1 - dying[age]) * rng.random(), side="right"
        )
        due = (month + max(lifespan - age, 1)) % DEATH_CALENDAR
        person.next = people.deaths_due[due]
        people.deaths_due[due] = place
        counters[LIVING] += 1


@kernel
def bury(people: People, month: int) -> int:
    """Remove those who die as `month` begins, and say how many they were."""
    place, count = people.deaths_due[month % DEATH_CALENDAR], 0
    people.deaths_due[month % DEATH_CALENDAR] = NONE
    while place != NONE:
        person = people.details[place]
        following = person.next
        people.born[place] = VACANT
        _set_exposure(people.exposure, people.block_exposure, place, 0.0)
        people.steady_mf[place] = people.passing_mf[place] = 0.0
        person.next = people.counters[FREE_PLACE]
        people.counters[FREE_PLACE] = place
        place, count = following, count + 1
    people.counters[LIVING] -= count
    return count


@inlined
def steady_mf(person: Any, month: int, mating: bool, per_female: float) -> float:
    """Equation 9, or its version with mating."""
    females, males = person.adults[FEMALE], person.adults[MALE]
    producing = (females if males > 0 else 0) if mating else (females + males) / 2
    return per_female * producing if month >= person.paused_until else 0.0


@inlined
def queue_worm(worms: Any, due: Any, counters: Any, host: int, born: float, month: int) -> int:
    """Take a place in the pool for a worm whose next event is in `month`; NONE if it is full."""
    index = counters[FREE_WORM]
    if index != NONE:
        counters[FREE_WORM] = worms[index].next
    elif counters[WORMS_USED] < len(worms):
        index = counters[WORMS_USED]
        counters[WORMS_USED] += 1
    else:
        counters[OVERFLOW] = 1
        return NONE
    worm = worms[index]
    worm.host, worm.host_born = host, born
    worm.next = due[month % WORM_CALENDAR]
    due[month % WORM_CALENDAR] = index
    return index


@inlined
def draw_worm(uniform: float, lifespan: float) -> tuple[int, int, int]:
    """Months until maturity, months until death, and sex, from the bits of one random number.

    `lifespan` is the mean of an exponential law, or 0 for the paper's law.
    """
    bits = int(uniform * 2**25)
    which = (bits >> 12) & 4095
    dies = int(_EXPONENTIAL[which] * lifespan) + 1 if lifespan else _LIFESPANS[which]
    return _MATURATIONS[bits & 4095], min(dies, WORM_CALENDAR - 1), bits >> 24


@kernel
def develop_worms(people: People, month: int, mating: bool, per_female: float) -> bool:
    """Mature or remove the worms that are due as `month` begins. True if any host of one has mf."""
    worms, due, counters = people.worms, people.worms_due, people.counters
    born, details, steady = people.born, people.details, people.steady_mf
    index, producing = due[month % WORM_CALENDAR], False
    due[month % WORM_CALENDAR] = NONE
    while index != NONE:
        worm = worms[index]
        following = worm.next
        alive = worm.stage != DEAD and born[worm.host] == worm.host_born
        if alive:
            host = details[worm.host]
            host.adults[worm.kind] += 1 if worm.stage == IMMATURE else -1
            steady[worm.host] = steady_mf(host, month, mating, per_female)
            producing |= steady[worm.host] > 0
        if alive and worm.stage == IMMATURE:
            worm.stage, worm.next = ADULT, due[worm.dies]
            due[worm.dies] = index
        else:
            worm.stage, worm.next = DEAD, counters[FREE_WORM]
            counters[FREE_WORM] = index
        index = following
    return producing


@kernel
def any_mf(people: People) -> bool:
    steady, passing, found = people.steady_mf, people.passing_mf, 0
    for place in range(len(steady)):
        found += (steady[place] != 0) | (passing[place] != 0)
    return found > 0


@kernel
def any_infection(people: People) -> bool:
    worms, born = people.worms, people.born
    for index in range(people.counters[WORMS_USED]):
        if worms[index].stage != DEAD and born[worms[index].host] == worms[index].host_born:
            return True
    return any_mf(people)


@kernel
def replace_adults(
    people: People, counts: Any, mating: bool, per_female: float, rng: np.random.Generator
) -> None:
    """At month 0, give each person `counts` adult worms, aged as in a steady state."""
    worms = people.worms
    for index in range(people.counters[WORMS_USED]):
        if worms[index].stage == ADULT:
            worms[index].stage = DEAD
    for place in range(len(counts)):
        person = people.details[place]
        person.adults[:] = 0
        while person.adults[FEMALE] + person.adults[MALE] < counts[place]:
            matures, dies, sex = draw_worm(rng.random(), 0.0)
            age = int(rng.random() * laws.OLDEST_WORM_MONTHS)
            if matures <= age < dies:
                born, due = people.born[place], people.worms_due
                index = queue_worm(worms, due, people.counters, place, born, dies - age)
                if index == NONE:
                    return
                worms[index].kind, worms[index].stage = sex, ADULT
                person.adults[sex] += 1
        people.steady_mf[place] = steady_mf(person, 0, mating, per_female)
