"""The compiled loops of the stochastic model: settling into an equilibrium, and a run from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from filaria.models import ages as age_tools
from filaria.models import programme as plan
from filaria.models.compiled import Array, kernel
from filaria.models.individual import monthly
from filaria.models.individual import people as state
from filaria.models.individual.parameters import MEMORY_KEPT, Biology
from filaria.models.individual.people import People


class ByAge(NamedTuple):
    """What depends on a person's age alone, with a value for each month of it."""

    dead: Array  # the chance of having died
    exposure: Array  # Ea
    memory: Array  # H at equilibrium, for e = 1 and K × L3 = 1


class Prepared(NamedTuple):
    """A programme as the compiled loop takes it. The last four fields are `Programme`'s own."""

    rounds: Array
    chances: Array  # by round and band of willingness
    edges: Array  # of those bands
    attending: Array  # each band's relative chance of being surveyed
    local: Array  # K in each month, for bites from within
    imported: Array  # K × L3 in each month, from outside
    halt_month: float
    halt_above: float
    clearing: float
    antigen_months: float

    def part(self, given: Sequence[int], months: int) -> "Prepared":
        """Return the programme up to that month, with only the rounds in the given places."""
        places = np.array(given, int)
        return self._replace(
            rounds=self.rounds[places],
            chances=self.chances[places],
            local=self.local[:months],
            imported=self.imported[:months],
        )


class Realisation(NamedTuple):
    """What happened in one run of the stochastic model."""

    prevalence: Array  # expected in each survey, as a fraction; NaN if nobody is of its ages
    examined: Array  # people of each survey's ages
    larvae: Array  # L3 per mosquito in each month
    population: Array  # in each month


@kernel
def settle(
    people: People,
    biology: Biology,
    by_age: ByAge,
    ages: Array,
    adults: Array,
    potential: float,
    edges: Array,
    rng: np.random.Generator,
) -> None:
    """Fill an empty population with people of these ages, at the equilibrium where K × L3 is given.

    One worm's lifetime of infection at the equilibrium rate gives that equilibrium. Only the worms
    that will be alive in month 0 are drawn. If there are `adults`, they replace each person's own.
    """
    state.add_people(people, ages, 0, by_age.dead, edges, biology.exposure_shape, rng)
    people.protection[:] = biology.immunity * potential * by_age.memory
    for month in range(-min(state.oldest_worm(biology), age_tools.MONTHS), 0):
        surviving = np.exp(-state.cumulative_hazard(biology, -month))
        force = potential * biology.success_rate * surviving
        monthly.infect(people, biology, month, force, by_age.exposure, rng)
        state.develop_worms(people, biology, month + 1)
    if len(adults):
        state.replace_adults(people, biology, adults, rng)


@kernel
def _remember(protection: Array, gain: float, exposure: Array) -> None:
    """Take γH a month on, by equation 6. It is a person's e times what their age group shares."""
    younger = protection.copy()
    protection[0] = gain * exposure[0]
    for age in range(1, len(protection)):
        protection[age] = gain * exposure[age] + MEMORY_KEPT * younger[age - 1]


@kernel
def run(
    people: People,
    biology: Biology,
    by_age: ByAge,
    births: Array,
    given: Prepared,
    surveys: Array,
    begins: int,
    rng: np.random.Generator,
) -> Realisation:
    """Take the people from the month `begins` to the programme's end.

    `births` is per person in each month. If it is empty, each death is replaced by a birth.
    """
    rounds, imported, months = given.rounds, given.imported, len(given.local)
    prevalence, examined = np.full(len(surveys), np.nan), np.zeros(len(surveys))
    larvae, population = np.full(months, np.nan), np.full(months, np.nan)
    result = Realisation(prevalence, examined, larvae, population)

    # While it is `quiet`, nobody has mf or is making any, and uptake need not be summed.
    done, extinct, quiet = 0, False, False
    for month in range(begins, months + 1):
        while done < len(surveys) and surveys[done, plan.MONTH] == month:
            examined[done], prevalence[done] = monthly.examine(
                people, biology, surveys[done], given.attending
            )
            if month >= given.halt_month and prevalence[done] > given.halt_above:
                return result
            done += 1
        if month == months or people.counters[state.OVERFLOW]:
            break
        larvae[month], population[month] = 0.0, people.counters[state.LIVING]
        pause_ends = False
        if not extinct:
            for index in range(len(rounds)):
                dose, chances = rounds[index], given.chances[index]
                since = month - dose[plan.MONTH]
                if since == 0 and (imported[month] > 0 or state.any_infection(people)):
                    monthly.treat(
                        people, biology, dose, chances, given.clearing, given.antigen_months, rng
                    )
                pause_ends |= since >= 0 and since + 1 == np.floor(dose[plan.PAUSE] + 0.5)
            uptake = 0.0 if quiet else monthly.mean_uptake(people, biology, month)
            quiet = quiet or (uptake == 0 and not state.any_mf(people))
            larvae[month] = biology.larval_survival * uptake
            potential = given.local[month] * larvae[month] + imported[month]
            _remember(people.protection, biology.immunity * potential, by_age.exposure)
            force = potential * biology.success_rate
            monthly.infect(people, biology, month, force, by_age.exposure, rng)
            extinct = uptake == 0 and people.worms_due.max() < 0 and not imported[month:].any()
        elif given.halt_above < np.inf:
            prevalence[done:], larvae[month:] = 0.0, 0.0
            break

        deaths = state.bury(people, month + 1)
        people.unborn[0] += births[month] * population[month] if len(births) else deaths
        newborn = np.zeros(int(people.unborn[0]), np.int64)
        people.unborn[0] -= len(newborn)
        state.add_people(
            people, newborn, month + 1, by_age.dead, given.edges, biology.exposure_shape, rng
        )
        if pause_ends:
            monthly.resume_production(people, biology, month + 1)
        paired = state.develop_worms(people, biology, month + 1)
        quiet &= not (paired or pause_ends)
    return result
