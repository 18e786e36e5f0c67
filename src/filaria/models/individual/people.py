"""The state of a simulated population, and the events that change one person or one worm.

Nothing here visits everyone. Deaths and worms' changes of stage are drawn in advance and queued in
calendars of linked lists, so a month costs only as much as happens in it.
"""

from typing import NamedTuple

import numpy as np

from filaria.models import ages as age_tools
from filaria.models.compiled import Array, Record, inlined, kernel
from filaria.models.individual.parameters import MATURATION_MONTHS, RESPONSE_SHAPE, Biology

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
_MATURATIONS = np.ceil(MATURATION_MONTHS * _EXPONENTIAL).astype(np.int16)


class People(NamedTuple):
    """A population. The first four fields, and `details`, have a value for each place in it."""

    born: Array  # the month of birth
    exposure: Array  # e; zero in an empty place
    steady_mf: Array  # equation 9
    passing_mf: Array  # what drugs have added to it or taken from it, which fades
    block_exposure: Array  # e, summed over each `BLOCK` of places
    details: Array  # of the type `PERSON`
    worms: Array  # a pool of the type `WORM`
    deaths_due: Array  # the first person to die in each month; each names the `next`
    worms_due: Array  # likewise the first worm to mature or die
    protection: Array  # γH by month of age, for e = ρ = 1
    unborn: Array  # one number: the part of a birth that is due
    counters: Array  # from `PLACES_USED` to `OVERFLOW`


def empty_population(places: int, worms: int) -> People:
    """Return room for so many people and worms."""
    places += -places % BLOCK
    counters = np.zeros(OVERFLOW + 1, dtype=np.int64)
    counters[[FREE_PLACE, FREE_WORM]] = NONE
    return People(
        # Every month passes over these four, which in single precision stay in the nearest cache.
        born=np.full(places, VACANT, np.float32),
        exposure=np.zeros(places, np.float32),
        steady_mf=np.zeros(places, np.float32),
        passing_mf=np.zeros(places, np.float32),
        block_exposure=np.zeros(places // BLOCK),
        details=np.zeros(places, PERSON),
        worms=np.empty(worms, WORM),
        deaths_due=np.full(DEATH_CALENDAR, NONE, dtype=np.int32),
        worms_due=np.full(WORM_CALENDAR, NONE, dtype=np.int32),
        protection=np.zeros(age_tools.MONTHS),
        unborn=np.zeros(1),
        counters=counters,
    )


@kernel
def copy_of(people: People, worms: int) -> People:
    """Return a copy of the people, whose pool has room for so many worms."""
    pool, old = np.empty(worms, WORM), people.worms
    for index in range(people.counters[WORMS_USED]):
        pool[index] = old[index]
    return People(
        people.born.copy(),
        people.exposure.copy(),
        people.steady_mf.copy(),
        people.passing_mf.copy(),
        people.block_exposure.copy(),
        people.details.copy(),
        pool,
        people.deaths_due.copy(),
        people.worms_due.copy(),
        people.protection.copy(),
        people.unborn.copy(),
        people.counters.copy(),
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
    ages: Array,
    month: int,
    dead: Array,
    edges: Array,
    shape: float,
    rng: np.random.Generator,
) -> None:
    """Add people who are of these ages in `month`, and draw when each will die.

    `dead` is the chance of having died by each month of age, `edges` bound the bands of
    willingness, and `shape` is that of the gamma law of exposure.
    """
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
        person.response = rng.standard_gamma(RESPONSE_SHAPE) / RESPONSE_SHAPE
        person.adults[:] = 0
        person.paused_until = person.antigen_until = NEVER_PAUSED
        person.band = np.searchsorted(edges, rng.random(), side="right") - 1
        lifespan = np.searchsorted(dead, dead[age] + (1 - dead[age]) * rng.random(), side="right")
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
def steady_mf(person: Record, biology: Biology, month: int) -> float:
    """Return the mf in 20 µl that a person's worms sustain, by equation 9."""
    females, males = person.adults[FEMALE], person.adults[MALE]
    producing = (females if males > 0 else 0) if biology.mating else (females + males) / 2
    return biology.mf_per_female * producing if month >= person.paused_until else 0.0


@inlined
def queue_worm(
    worms: Array, due: Array, counters: Array, host: int, born: float, month: int
) -> int:
    """Take a place in the pool for a worm whose next event is in `month`, or NONE if full."""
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
def cumulative_hazard(biology: Biology, months: int) -> float:
    """Return minus the log of the chance that a worm lives so many months, by a Weibull law."""
    return (months / biology.lifespan_scale) ** biology.lifespan_shape


@inlined
def _lifespan(biology: Biology, hazard: float) -> float:
    # A power is slow, and this is done for every worm.
    root = hazard if biology.lifespan_shape == 1 else hazard ** (1 / biology.lifespan_shape)
    return biology.lifespan_scale * root


@inlined
def oldest_worm(biology: Biology) -> int:
    """Return the age in months that about one worm in 400 passes."""
    return int(_lifespan(biology, 6.0))


@inlined
def draw_worm(
    uniform: float, biology: Biology, outlived: int, hazard: float
) -> tuple[int, int, int]:
    """Return a worm's months to maturity and to death, and its sex, from one number's bits.

    The worm is known to have `outlived` so many months, whose cumulative hazard is `hazard`.
    """
    bits = int(uniform * 2**25)
    dies = int(_lifespan(biology, hazard + _EXPONENTIAL[(bits >> 12) & 4095])) + 1
    return _MATURATIONS[bits & 4095], min(dies, outlived + WORM_CALENDAR - 1), bits >> 24


@kernel
def develop_worms(people: People, biology: Biology, month: int) -> bool:
    """Mature or remove the worms due as `month` begins. Return whether a host of one has mf."""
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
            steady[worm.host] = steady_mf(host, biology, month)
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
    people: People, biology: Biology, counts: Array, rng: np.random.Generator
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
            matures, dies, sex = draw_worm(rng.random(), biology, 0, 0.0)
            age = int(rng.random() * oldest_worm(biology))
            if matures <= age < dies:
                born, due = people.born[place], people.worms_due
                index = queue_worm(worms, due, people.counters, place, born, dies - age)
                if index == NONE:
                    return
                worms[index].kind, worms[index].stage = sex, ADULT
                person.adults[sex] += 1
        people.steady_mf[place] = steady_mf(person, biology, 0)
