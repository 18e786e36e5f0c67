"""The time-dependent limit under `FieldParameters`, in each cell of a `Panel`, for many draws.

Each group of the panel has its own lifelong exposure. Kernels work on the first `n` cells.
"""

import numpy as np

from filaria.models import panel
from filaria.models.batch import Value
from filaria.models.compiled import Array, kernel, narrow, single
from filaria.models.individual import moments, resting
from filaria.models.individual.parameters import FieldParameters
from filaria.models.panel import AGE, CELLS, GROUP, Conditions, Course, Panel, Timetable
from filaria.models.programme import Programme
from filaria.models.vector_math import exp, expm1

(
    _PROTECTION,  # γH
    _IMMATURE,
    _ADULTS,  # A of the fertile worms
    _EXCESS,  # and their V
    _STERILE,
    _TRACES,  # killed worms whose antigen can still be found
    _ANTIGEN_EXCESS,  # V of the fertile, the sterile and the traces together
    _SUPPRESSED,  # how far the living worms' mf are below their steady level, as a share
    _LEFT_MF,  # made before the last dose, and still alive
    _FORMER_ADULTS,  # A before that dose,
    _FORMER_FEMALES,  # the mated females then,
    _FORMER_PAIRED,  # and the share of people who had any
    _X,
    _ANY_MALE,
    _FEMALES,
    _WORK,
    _SIZE,
) = range(panel.FIRST_OWN_ROW, panel.FIRST_OWN_ROW + 17 * CELLS, CELLS)
# It keeps a vanished infection clear of zero, and of slow subnormal numbers.
_TINY = narrow(1e-15)
_BELOW = np.searchsorted(resting.AGES, panel.FIRST_AGES, side="right") - 1
_PART = np.interp(panel.FIRST_AGES, resting.AGES, np.arange(len(resting.AGES))) - _BELOW
_LEVEL = (panel.NUMBER % 3).astype(np.uint8)  # of a blood sample


@kernel
def _start(cells: Array, n: int, profile: Array, first_lane: int) -> None:
    panel.begin(cells, n)
    for i in range(n):
        below, lane = np.uint64(_BELOW[i]), np.uint64(first_lane + GROUP[i])
        for quantity in range(4):
            earlier = profile[below, quantity, lane]
            later = profile[below + np.uint64(1), quantity, lane]
            cells[_PROTECTION + quantity * CELLS + i] = earlier + _PART[i] * (later - earlier)
        cells[_ANTIGEN_EXCESS + i] = cells[_EXCESS + i]


@kernel
@single
def _advance(
    cells: Array,
    n: int,
    values: Array,
    exposures: Array,
    bites: float,
    fading: float,
    month: int,
    months: int,
) -> None:
    span = narrow(months)
    step, full_age = moments.step_of(values, span), values[moments.FULL_AGE]
    alive, traced, least = step[0], exp(-fading * span), _TINY / values[moments.FORCE]
    mf_kept = exp(-values[moments.MF_DEATH] * span)
    for i in range(n):
        adults, sterile, traces = cells[_ADULTS + i], cells[_STERILE + i], cells[_TRACES + i]
        exposure = exposures[i] * moments.exposure_at(cells[AGE + i] + span / 2.0, full_age)
        cells[_PROTECTION + i], cells[_IMMATURE + i], cells[_ADULTS + i], added = moments.grow(
            step, bites * exposure + least, cells[_PROTECTION + i], cells[_IMMATURE + i], adults
        )
        cells[_EXCESS + i] = cells[_EXCESS + i] * alive * alive + added
        lasting = alive + (traced - alive) * traces / (adults + sterile + traces + _TINY)
        cells[_ANTIGEN_EXCESS + i] = cells[_ANTIGEN_EXCESS + i] * lasting * lasting + added
        cells[_STERILE + i] = sterile * alive
        cells[_TRACES + i] = traces * traced if traces > 1e-12 else 0.0
        paused = 1.0 - panel.producing(cells, i, month, months)
        cells[_SUPPRESSED + i] = cells[_SUPPRESSED + i] * mf_kept + paused * (1.0 - mf_kept)
        cells[_LEFT_MF + i] = cells[_LEFT_MF + i] * mf_kept if cells[_LEFT_MF + i] > 1e-25 else 0.0
    panel.grow_older(cells, n, month, months)


@kernel
@single
def _count_mates(cells: Array, n: int) -> None:
    for i in range(n):
        mean = cells[_ADULTS + i]
        x = moments.clumpiness(mean, cells[_EXCESS + i]) + _TINY
        any_male = moments.any_of(mean, x, 0.5)
        cells[_X + i], cells[_ANY_MALE + i] = x, any_male
        cells[_FEMALES + i] = moments.mated_females(mean, x, any_male)


@kernel
def _replace_by_any_mf(cells: Array, n: int) -> None:
    """From mf a mated female, in the working row, to the chance of seeing any."""
    for i in range(n):
        cells[_WORK + i] = moments.any_mf(
            cells[_ADULTS + i], cells[_X + i], cells[_ANY_MALE + i], cells[_WORK + i]
        )


@kernel
@single
def _saturation(
    cells: Array, n: int, values: Array, bites: Array, shares: Array, slope: float
) -> float:
    """1 - exp(-slope × mf), summed over bites."""
    per_female, full_age = values[moments.PER_FEMALE], values[moments.FULL_AGE]
    for i in range(n):
        left = cells[_LEFT_MF + i] / (cells[_FEMALES + i] + _TINY)
        cells[_WORK + i] = slope * (per_female * (1.0 - cells[_SUPPRESSED + i]) + left)
    _replace_by_any_mf(cells, n)
    total = 0.0
    for i in range(n):
        bitten = bites[i] * moments.exposure_at(cells[AGE + i], full_age)
        total += shares[i] * bitten * cells[_WORK + i]
    return total


@kernel
@single
def _uptake(cells: Array, n: int, values: Array, bites: Array, everyone: Array) -> float:
    """`bites` is the share of them that falls on each cell's group."""
    slope = values[moments.SLOPE] / values[moments.LIMIT]
    shares = everyone[int(cells[AGE])]
    _count_mates(cells, n)
    once = _saturation(cells, n, values, bites, shares, slope)
    if not values[moments.FACILITATION]:
        return once
    return max(2.0 * once - _saturation(cells, n, values, bites, shares, 2.0 * slope), 0.0)


@kernel
@single
def _treat(cells: Array, n: int, per_female: float, sterilises: bool) -> None:
    _count_mates(cells, n)
    for i in range(n):
        treated, mf_killed = cells[panel.TREATED + i], cells[panel.MF_KILLED + i]
        adults, females = cells[_ADULTS + i], cells[_FEMALES + i]
        spared = (treated - mf_killed) * per_female * females * (1.0 - cells[_SUPPRESSED + i])
        left = cells[_LEFT_MF + i] * (1.0 - mf_killed) + spared
        # The mf spared by this dose and by earlier ones are ascribed to one blend of their mothers.
        newer = spared / (left + _TINY)
        paired = 2.0 * cells[_ANY_MALE + i] - moments.any_of(adults, cells[_X + i], 1.0)
        cells[_FORMER_ADULTS + i] += newer * (adults - cells[_FORMER_ADULTS + i])
        cells[_FORMER_FEMALES + i] += newer * (females - cells[_FORMER_FEMALES + i])
        cells[_FORMER_PAIRED + i] += newer * (paired - cells[_FORMER_PAIRED + i])
        cells[_LEFT_MF + i] = left
        cells[_SUPPRESSED + i] += treated * (1.0 - cells[_SUPPRESSED + i])

        killed, sterile = cells[panel.WORMS_KILLED + i], cells[_STERILE + i]
        lost = treated if sterilises else killed
        cells[_TRACES + i] += (adults + sterile) * killed
        cells[_STERILE + i] = sterile * (1.0 - killed) + adults * (lost - killed)
        cells[_ADULTS + i] = adults * (1.0 - lost)
        cells[_EXCESS + i] *= (1.0 - lost) * (1.0 - lost)


@kernel
@single
def _test_antigen(cells: Array, n: int) -> None:
    for i in range(n):
        mean = cells[_ADULTS + i] + cells[_STERILE + i] + cells[_TRACES + i]
        x = moments.clumpiness(mean, cells[_ANTIGEN_EXCESS + i]) + _TINY
        cells[_WORK + i] = moments.any_of(mean, x, 1.0)


@kernel
@single
def _test_blood(cells: Array, n: int, per_female: float, samples: Array) -> None:
    """Each cell has one of the three levels of sample."""
    _count_mates(cells, n)
    for i in range(n):
        cells[_WORK + i] = samples[_LEVEL[i]]
    for i in range(n):
        adults, size = cells[_ADULTS + i], cells[_WORK + i]
        females, had_pair = cells[_FORMER_FEMALES + i] + _TINY, cells[_FORMER_PAIRED + i]
        survived = adults / (cells[_FORMER_ADULTS + i] + _TINY)
        survived = survived if survived < 1.0 else 1.0
        # The spared mf of someone who is now down to about one mated female, or none.
        mothers = 1.0 / (survived + (1.0 - survived) * min(abs(had_pair) / females, 1.0) + _TINY)
        left = size * mothers * cells[_LEFT_MF + i] / females
        widowed = had_pair - 2.0 * cells[_ANY_MALE + i] + moments.any_of(adults, cells[_X + i], 1.0)
        cells[_FEMALES + i] = -expm1(-left) * (widowed if widowed > 0.0 else 0.0)
        cells[_WORK + i] = size * per_female * (1.0 - cells[_SUPPRESSED + i]) + left
    _replace_by_any_mf(cells, n)
    for i in range(n):
        cells[_WORK + i] += cells[_FEMALES + i]


@kernel
def _run(
    all_values: Array, rules: Array, levels: Array, table: Timetable, given: Conditions
) -> Course:
    out = panel.empty_course(table, len(all_values))
    cells, profile = np.empty(_SIZE, np.float32), resting.pass_over_age(all_values, rules)
    by_cell, n = np.empty((3, CELLS), np.float32), table.size
    exposures, of_group, bites = by_cell[0], by_cell[1], by_cell[2]
    for draw in range(len(all_values)):
        values, rule = all_values[draw].astype(np.float32), rules[draw]
        per_female, fading = values[moments.PER_FEMALE], narrow(1 / given.antigen_months[draw])
        for i in range(n):
            exposures[i], of_group[i] = rule[0, GROUP[i]], rule[1, GROUP[i]]
            bites[i] = exposures[i] * of_group[i]
        _start(cells, n, profile, panel.GROUPS * draw)
        panel.set_attendance(cells, n, given.attendance[draw])
        # Against the panel's own uptake, so that its error cannot move an undisturbed community.
        at_rest, larvae = _uptake(cells, n, values, bites, table.everyone), 1.0
        for event in range(len(table.events)):
            kind, month, value = table.events[event]
            if kind == panel.WAIT:
                received = narrow(panel.received(given, draw, month, value, larvae))
                _advance(cells, n, values, exposures, received, fading, month, value)
            elif kind == panel.FEED:
                larvae = _uptake(cells, n, values, bites, table.everyone) / at_rest
                out.larvae[draw, month : month + value] = larvae
            elif kind == panel.DOSE:
                _treat(cells, n, per_female, panel.dose(cells, table, given, draw, value))
            else:
                if table.samples[value] == 0:
                    _test_antigen(cells, n)
                else:
                    _test_blood(cells, n, per_female, table.samples[value] * levels[draw])
                out.prevalence[draw, value] = panel.surveyed(
                    cells, _WORK, table.examined[value], of_group
                )
    return out


def follow(p: FieldParameters, force: Value, people: Panel, programme: Programme) -> Course:
    """Start each draw from its equilibrium at `force`, and follow its programme to the end."""
    values = resting.kernel_values(p, force)
    return _run(*values, people.timetable, panel.conditions(programme, len(values[0])))
