"""A fixed panel of kinds of people, who stand for a very large community through its history.

A cell of the panel is a birth cohort with a rank in willingness and a history of doses of its own.
Averaging over those histories instead would leave every cell partly infected, and a test of much
blood would then find everybody positive. Who is treated is settled by lots that are spread evenly
over cells with the same past (Array-RQMC; L'Ecuyer et al. 2008). The lots never change, so a
likelihood is deterministic and continuous. Cells are held in single precision, whose error is far
below the panel's own.
"""

import functools
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from filaria.models import ages as age_tools
from filaria.models import programme as plan
from filaria.models.compiled import Array, inlined, kernel, single
from filaria.models.participation import RANKS, participation
from filaria.models.vector_math import exp

# A model may give each group its own exposure. Bands are narrow among the least willing.
GROUPS, BAND_EDGES, COHORTS, COHORT_MONTHS = 5, np.array([0, 0.1, 0.4, 1]), 32, 24
GROUP_SIZE = COHORTS * (len(BAND_EDGES) - 1)
CELLS = GROUPS * GROUP_SIZE
# A cohort of this age is born again. Until then, the oldest stands for all who are older.
SPAN = COHORTS * COHORT_MONTHS
# A state is one flat array, whose rows begin at fixed offsets so that loops over it vectorise.
# A model's own rows follow these, and are emptied at birth.
(
    AGE,
    SHARE,  # of its group's people
    ATTENDING,  # its relative chance of being surveyed
    TREATED,
    WORMS_KILLED,
    MF_KILLED,
    PAUSED,
    PAUSED_UNTIL,
    FIRST_OWN_ROW,
) = range(0, 9 * CELLS, CELLS)
# The kinds of event: time passes, mosquitoes take up mf, a round, a survey.
WAIT, FEED, DOSE, EXAMINE = range(4)

_GOLDEN = (5**0.5 - 1) / 2
_STRATUM, _COHORT = np.divmod(np.arange(CELLS), COHORTS)
_BAND = _STRATUM % (len(BAND_EDGES) - 1)
_SHARES = np.diff(BAND_EDGES)[_BAND].astype(np.float32)
_RANKS = BAND_EDGES[_BAND] + _SHARES * ((np.arange(CELLS) + 0.5) * 2**0.5 % 1)
_LOG_RANKS = np.log(_RANKS).astype(np.float32)
# The strata's birthdays differ, so that together they cover all ages finely.
_FIRST_AGES = COHORT_MONTHS * _COHORT + (COHORT_MONTHS * (_STRATUM * _GOLDEN % 1)).astype(int)
# Lots are balanced for a typical round, and are fair at any other.
_TYPICAL_COVERAGE, _TYPICAL_ADHERENCE, _TYPICALLY_CLEARED = 0.7, 0.3, 0.3
_RAMP = np.float32(0.02)


@functools.cache
def _interpolation() -> Array:
    """The weight of a cohort of each age (rows) in each month of age. A newborn carries nothing."""
    cohort, month = np.arange(SPAN)[:, None], np.arange(age_tools.MONTHS) + 0.5
    rising = 1 - (cohort - month) / np.clip(cohort, 1e-9, COHORT_MONTHS)
    falling = np.where(cohort < SPAN - COHORT_MONTHS, 1 - (month - cohort) / COHORT_MONTHS, 1)
    return np.where(month < cohort, rising, falling).clip(0)


@functools.lru_cache(maxsize=256)
def _by_cohort(ages: bytes, survey: plan.Survey) -> Array:
    return _interpolation() @ survey.by_age(np.frombuffer(ages))


@functools.lru_cache(maxsize=256)
def _draw_lots(schedule: bytes) -> Array:
    """A cell (column) is treated in a round (row) if its lot is under its chance."""
    rounds = plan.round_table(np.frombuffer(schedule))
    typical = plan.round_table([plan.Round(0, _TYPICAL_COVERAGE, 0, 0, 0)])
    chance = participation(typical, _TYPICAL_ADHERENCE, RANKS)[0][RANKS.searchsorted(_RANKS) - 1]
    lots, past = np.full((len(rounds), CELLS), np.inf), np.zeros((2, CELLS))
    for index, treatment in enumerate(rounds):
        ages = (_FIRST_AGES + treatment[plan.MONTH]) % SPAN
        eligible = (ages >= 12 * treatment[plan.MIN_AGE]) & (
            ages < 12 * treatment[plan.MAX_AGE] + 12
        )
        past[:, ages < treatment[plan.MONTH] - rounds[max(index - 1, 0), plan.MONTH]] = 0
        order = np.lexsort((ages, _STRATUM, past[0], past[1] > 0, _BAND))
        order = order[eligible[order]]
        lots[index, order] = (np.arange(len(order)) * _GOLDEN + (index + 0.5) * 2**0.5) % 1
        past += [lots[index] < chance, lots[index] < chance * _TYPICALLY_CLEARED]
    return lots.astype(np.float32)


def _events(doses: list[int], surveys: list[int], begins: int, months: int) -> Array:
    """Rows of kind, month, and the event's length or index. Mosquitoes feed midway in a step."""
    breaks = sorted({*range(0, months, 12), *doses, *surveys, begins, months})
    events: list[tuple[int, int, int]] = []
    for start, end in pairwise([*(month for month in breaks if begins <= month <= months), months]):
        events += [(EXAMINE, start, i) for i, month in enumerate(surveys) if month == start]
        events += [(DOSE, start, i) for i, month in enumerate(doses) if month == start < months]
        # The mf change fastest in the year after a round.
        longest = 4 if any(0 <= start - month < 12 for month in doses) else 6
        steps = -((start - end) // longest)
        for step in range(steps):
            first, last = (start + (end - start) * each // steps for each in (step, step + 1))
            middle = (first + last + 1) // 2
            events += [(WAIT, first, middle - first), (FEED, first, last - first)]
            events += [(WAIT, middle, last - middle)] * (last > middle)
    return np.array(events, dtype=np.int64).reshape(-1, 3)


class Timetable(NamedTuple):
    """What is the same for every draw."""

    events: Array
    lots: Array
    places: Array  # of its rounds among the programme's
    by_age: Array  # a cohort's share of the people, by month (rows) and cohort, twice over
    examined: Array  # each cell's share of each survey (rows), within its group
    samples: Array  # standard samples of blood in each survey; 0 stands for antigen
    begins: int
    months: int


class Conditions(NamedTuple):
    """Programmes as the kernels take them. The first axis is of draws."""

    rounds: Array
    chances: Array  # by round and band of rank
    biting: Array
    importation: Array
    clearing: Array
    antigen_months: Array
    attendance: Array
    bands: Array  # each cell's band of rank, the same for every draw


class Course(NamedTuple):
    """With a row for each draw."""

    prevalence: Array  # in each survey, as a fraction
    larvae: Array  # L3 per mosquito in each month, relative to the starting equilibrium


class Panel:
    """People with the age distribution `ages`. Of `rounds`, only the months and ages matter.

    It runs to the month `months`, from `begins`. Only a saved state can begin after month 0.
    With `given`, only the rounds in those places take place.
    """

    def __init__(
        self,
        ages: Array,
        rounds: Array,
        surveys: Sequence[plan.Survey],
        months: int,
        begins: int = 0,
        given: Sequence[int] | None = None,
    ) -> None:
        places = list(range(len(rounds)) if given is None else given)
        rounds = rounds[places]
        table = plan.survey_table(surveys)
        by_cohort = functools.partial(_by_cohort, ages.astype(float).tobytes())
        examined = [
            _SHARES * by_cohort(each._replace(month=0))[(_FIRST_AGES + each.month) % SPAN]
            for each in surveys
        ]
        everyone = by_cohort(plan.Survey()).reshape(COHORTS, COHORT_MONTHS).T
        doses = rounds[:, plan.MONTH].astype(int).tolist()
        self.timetable = Timetable(
            _events(doses, [survey.month for survey in surveys], begins, months),
            _draw_lots(np.ascontiguousarray(rounds[:, : len(plan.Round._fields)], float).tobytes()),
            np.array(places, np.int64),
            np.ascontiguousarray(np.tile(everyone, 2), np.float32),
            np.array(examined, np.float32).reshape(-1, CELLS),
            table[:, 3].astype(np.float32),
            begins,
            months,
        )


def conditions(programme: plan.Programme, draws: int) -> Conditions:
    given, months = plan.round_table(programme.rounds), programme.biting.shape[-1]
    count = np.shape(programme.rounds)[-2] if len(given) else 0
    rounds = np.zeros((draws, count, given.shape[1]))
    if count:
        rounds += given.reshape(-1, *rounds.shape[1:])
    edges = plan.participation_bands(RANKS, given)
    adherence = (np.zeros((draws, count)) + programme.adherence).ravel()
    chances = participation(rounds.reshape(-1, given.shape[1]), adherence, edges)
    return Conditions(
        rounds,
        chances.reshape(draws, count, len(edges) - 1).astype(np.float32),
        np.zeros((draws, months)) + programme.biting,
        np.zeros((draws, months)) + programme.importation,
        np.zeros(draws) + programme.clearing,
        np.zeros(draws) + programme.antigen_months,
        np.zeros(draws) + programme.attendance,
        (edges.searchsorted(_RANKS) - 1).astype(np.uint32),
    )


@kernel
def empty_course(table: Timetable, draws: int) -> Course:
    surveys, months = len(table.samples), table.months
    return Course(np.full((draws, surveys), np.nan), np.full((draws, months), np.nan))


@kernel
def begin(cells: Array) -> None:
    cells[:] = 0.0
    for i in range(CELLS):
        cells[AGE + i] = _FIRST_AGES[i]


@kernel
def set_attendance(cells: Array, power: float) -> None:
    total = np.float32(0)
    for i in range(CELLS):
        cells[ATTENDING + i] = exp(np.float32(power) * _LOG_RANKS[i])
        total += cells[ATTENDING + i] * _SHARES[i]
    for i in range(CELLS):
        cells[ATTENDING + i] *= np.float32(GROUPS * COHORTS) / total


@kernel
def grow_older(cells: Array, months: int) -> None:
    """By less than a cohort's span, so that at most one of a stratum is born."""
    for i in range(CELLS):
        cells[AGE + i] += np.float32(months)
    for first in range(0, CELLS, COHORTS):
        place, youngest = divmod(int(cells[AGE + first]), COHORT_MONTHS)
        if youngest < months:
            newborn = first + (COHORTS - place) % COHORTS
            cells[AGE + newborn] = youngest
            for row in range(PAUSED, len(cells), CELLS):
                cells[row + newborn] = 0.0


@kernel
def set_shares(cells: Array, by_age: Array) -> None:
    for first in range(0, CELLS, COHORTS):
        place, youngest = divmod(int(cells[AGE + first]), COHORT_MONTHS)
        for cohort in range(COHORTS):
            share = by_age[np.uint64(youngest), np.uint64(place + cohort)]
            cells[np.uint64(SHARE + first + cohort)] = _SHARES[first] * share


@inlined
@single
def producing(cells: Array, i: int, month: int, months: int) -> float:
    """The share of a cell's worms that make mf, on average over the coming months."""
    left = (cells[PAUSED_UNTIL + i] - np.float32(month)) * (1.0 / np.float32(months))
    left = left if left > 0.0 else 0.0
    return 1.0 - cells[PAUSED + i] * (left if left < 1.0 else 1.0)


@inlined
@single
def _under(lot: float, chance: float) -> float:
    """1 for a lot under the chance and 0 for one over it, with a short slope between."""
    room = chance if chance < 0.5 else 1.0 - chance
    part = (chance - lot) / (2.0 * (room if room < _RAMP else _RAMP) + 1e-12) + 0.5
    part = part if part > 0.0 else 0.0
    return part if part < 1.0 else 1.0


@kernel
@single
def dose(cells: Array, timetable: Timetable, given: Conditions, draw: int, index: int) -> bool:
    """Fill in who is treated, what that kills, and the pause. True if worms are made sterile."""
    place = timetable.places[index]
    treatment, chances = given.rounds[draw, place], given.chances[draw, place]
    effects = plan.dose_effects(treatment, given.clearing[draw])
    cleared, worms, mf = np.float32(effects[0]), np.float32(effects[1]), np.float32(effects[2])
    month, pause = np.float32(treatment[plan.MONTH]), np.float32(treatment[plan.PAUSE])
    lots, bands = timetable.lots[index], given.bands
    for i in range(CELLS):
        cells[TREATED + i] = chances[bands[i]]
    for i in range(CELLS):
        treated = _under(lots[i], cells[TREATED + i])
        wholly = _under(lots[i], cells[TREATED + i] * cleared)
        wholly = wholly if wholly < treated else treated
        cells[TREATED + i] = treated
        cells[WORMS_KILLED + i] = wholly + (treated - wholly) * worms
        cells[MF_KILLED + i] = wholly + (treated - wholly) * mf
    if pause == np.inf:
        return True
    for i in range(CELLS):
        treated, until = cells[TREATED + i], cells[PAUSED_UNTIL + i]
        still = (1.0 - treated) * (cells[PAUSED + i] if until > month else 0.0)
        cells[PAUSED + i] = treated + still
        ends = treated * (month + pause if month + pause > until else until) + still * until
        cells[PAUSED_UNTIL + i] = ends / (treated + still + 1e-20)
    return False


@kernel
def received(given: Conditions, draw: int, month: int, months: int, larvae: float) -> float:
    """L3 received in the coming months, relative to the starting equilibrium."""
    total = 0.0
    for each in range(month, month + months):
        total += given.biting[draw, each] * (larvae + given.importation[draw, each] * (1 - larvae))
    return total / months


@kernel
def surveyed(cells: Array, row: int, examined: Array, groups: Array) -> float:
    """The prevalence, from each cell's own in that row and each group's share of the people."""
    total = 0.0
    for group in range(GROUPS):
        within = np.float32(0)
        for member in range(GROUP_SIZE):
            i = group * GROUP_SIZE + member
            within += cells[row + i] * examined[i] * cells[ATTENDING + i]
        total += groups[group] * within
    return min(total, 1.0)
