"""The time-dependent equations in each cell of a `Panel`, for many draws at once.

Kernels work on the first `n` cells.
"""

import numpy as np

from filaria.models import panel
from filaria.models.age_structured import equations as eq
from filaria.models.age_structured.equilibrium import pass_over_age
from filaria.models.age_structured.parameters import AgeStructuredParameters
from filaria.models.batch import Value
from filaria.models.compiled import Array, kernel, narrow, single
from filaria.models.panel import AGE, CELLS, GROUPS, Conditions, Course, Panel, Timetable
from filaria.models.programme import Programme
from filaria.models.vector_math import exp, expm1

# Traces are killed worms whose antigen can still be found.
_WORMS, _STERILE, _TRACES, _MF, _MEMORY, _WORK, _SIZE = range(
    panel.FIRST_OWN_ROW, panel.FIRST_OWN_ROW + 7 * CELLS, CELLS
)
# A state is the cells, and then these.
_AT_REST, _LARVAE, _STATE_SIZE = range(_SIZE, _SIZE + 3)
_EVEN_GROUPS = np.full(CELLS, 1 / GROUPS, np.float32)
# It keeps a vanished infection clear of slow subnormal numbers.
_LEAST_FORCE = 1e-17


@kernel
def _start(cells: Array, n: int, worms: Array, mf: Array, memory: Array) -> None:
    panel.begin(cells, n)
    for i in range(n):
        age = int(cells[AGE + i])
        cells[_WORMS + i], cells[_MF + i], cells[_MEMORY + i] = worms[age], mf[age], memory[age]


@kernel
@single
def _advance(
    cells: Array,
    n: int,
    rates: Array,
    mating: bool,
    force: float,
    fading: float,
    month: int,
    months: int,
) -> None:
    """By the midpoint rule, as in the equilibrium's pass over age."""
    full_age, immunity, span = rates[eq.FULL_EXPOSURE], rates[eq.IMMUNITY], narrow(months)
    kept, mf_kept = exp(-rates[eq.WORM_DEATH] * span), exp(-rates[eq.MF_DEATH] * span)
    gained = -expm1(-rates[eq.WORM_DEATH] * span) / rates[eq.WORM_DEATH]
    mf_gained = rates[eq.FECUNDITY] * (1.0 - mf_kept) / rates[eq.MF_DEATH]
    traces_kept, k0, k1 = exp(-fading * span), rates[eq.K0], rates[eq.K1]
    for i in range(n):
        before, sterile, traces = cells[_WORMS + i], cells[_STERILE + i], cells[_TRACES + i]
        memory = cells[_MEMORY + i] + (before + sterile) * span / 2.0
        age = cells[AGE + i] + (span - 1.0) / 2.0
        after = before * kept + gained * eq.new_worms(force, age, full_age, immunity, memory)
        cells[_WORMS + i], cells[_STERILE + i] = after, sterile * kept
        cells[_MEMORY + i] = memory + (after + sterile * kept) * span / 2.0
        cells[_TRACES + i] = traces * traces_kept if traces > 1e-12 else 0.0
        cells[_WORK + i] = (before + after) / 2.0
    if mating:
        for i in range(n):
            cells[_WORK + i] *= eq.mated_share(cells[_WORK + i], k0, k1)
    for i in range(n):
        made = cells[_WORK + i] * panel.producing(cells, i, month, months)
        cells[_MF + i] = cells[_MF + i] * mf_kept + made * mf_gained
    panel.grow_older(cells, n, month, months)


@kernel
@single
def _uptake(cells: Array, n: int, rates: Array, facilitation: bool, everyone: Array) -> float:
    k0, k1, once, twice = rates[eq.K0], rates[eq.K1], rates[eq.UPTAKE_ONCE], rates[eq.UPTAKE_TWICE]
    total, shares = 0.0, everyone[int(cells[AGE])]
    for i in range(n):
        total += shares[i] * eq.uptake(cells[_MF + i], k0, k1, once, twice, facilitation)
    return max(total, 0.0)


@kernel
@single
def _treat(cells: Array, n: int, sterilises: bool) -> None:
    for i in range(n):
        worms, sterile, killed = (
            cells[_WORMS + i],
            cells[_STERILE + i],
            cells[panel.WORMS_KILLED + i],
        )
        lost = cells[panel.TREATED + i] if sterilises else killed
        cells[_TRACES + i] += (worms + sterile) * killed
        cells[_STERILE + i] = sterile * (1.0 - killed) + worms * (lost - killed)
        cells[_WORMS + i] = worms * (1.0 - lost)
        cells[_MF + i] *= 1.0 - cells[panel.MF_KILLED + i]


@kernel
def _test(cells: Array, n: int, rates: Array, samples: float) -> None:
    k0, k1, antigen_k = rates[eq.K0], rates[eq.K1], rates[eq.ANTIGEN_K]
    for i in range(n):
        worms = cells[_WORMS + i] + cells[_STERILE + i] + cells[_TRACES + i]
        cells[_WORK + i] = eq.positive_share(cells[_MF + i], worms, samples, k0, k1, antigen_k)


@kernel
def _run(
    parameters: Array,
    switches: tuple[bool, bool],
    table: Timetable,
    given: Conditions,
    state: Array,
) -> Course:
    out = panel.empty_course(table, parameters.shape[1])
    all_rates, cells, (mating, facilitation) = eq.monthly_rates(parameters), state[:_SIZE], switches
    all_rates, n = all_rates.astype(np.float32), table.size
    worms, mf = pass_over_age(all_rates, mating, 0 if table.begins else panel.SPAN)
    memory = worms / narrow(2)
    for age in range(1, len(worms)):
        for draw in range(worms.shape[1]):
            memory[age, draw] += memory[age - 1, draw] + worms[age - 1, draw] / narrow(2)
    for draw in range(all_rates.shape[1]):
        rates = all_rates[:, draw].copy()
        if table.begins == 0:
            _start(cells, n, worms[:, draw], mf[:, draw], memory[:, draw])
            # Against the panel's own uptake, so that its error moves no undisturbed community.
            state[_AT_REST] = _uptake(cells, n, rates, facilitation, table.everyone)
            state[_LARVAE] = 1.0
        panel.set_attendance(cells, n, given.attendance[draw])
        fading = narrow(1 / given.antigen_months[draw])
        for event in range(len(table.events)):
            kind, month, value = table.events[event]
            if kind == panel.WAIT:
                force = rates[eq.FORCE] * panel.received(given, draw, month, value, state[_LARVAE])
                force = narrow(max(force, _LEAST_FORCE))
                _advance(cells, n, rates, mating, force, fading, month, value)
            elif kind == panel.FEED:
                state[_LARVAE] = (
                    _uptake(cells, n, rates, facilitation, table.everyone) / state[_AT_REST]
                )
                out.larvae[draw, month : month + value] = state[_LARVAE]
            elif kind == panel.DOSE:
                _treat(cells, n, panel.dose(cells, table, given, draw, value))
            else:
                _test(cells, n, rates, table.samples[value])
                out.prevalence[draw, value] = panel.surveyed(
                    cells, _WORK, table.examined[value], _EVEN_GROUPS
                )
    return out


def resume(
    p: AgeStructuredParameters, rows: Array, people: Panel, given: Conditions, saved: Array | None
) -> tuple[Course, Array]:
    """Go on from the state that one draw had when `people` begins, and return its state after.

    `rows` are the parameters' `kernel_rows`.
    """
    if people.timetable.begins and (saved is None or rows.shape[1] > 1):
        raise ValueError("only one draw with a saved state can begin after month 0")
    state = np.empty(_STATE_SIZE, np.float32) if saved is None else saved.copy()
    return _run(rows, (p.mating, p.facilitation), people.timetable, given, state), state


def follow(p: AgeStructuredParameters, force: Value, people: Panel, programme: Programme) -> Course:
    """Start each draw from its equilibrium at `force`, and follow its programme to the end."""
    rows = p.kernel_rows(force)
    return resume(p, rows, people, panel.conditions(programme, rows.shape[1]), None)[0]
