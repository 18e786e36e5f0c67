"""The stochastic model, month by month."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from filaria.models import ages as age_tools
from filaria.models import programme as plan
from filaria.models.compiled import Array
from filaria.models.individual import course
from filaria.models.individual import people as state
from filaria.models.individual.course import ByAge, Prepared, Realisation
from filaria.models.individual.parameters import IndividualParameters, by_month_of_age
from filaria.models.participation import RANKS, participation

_MOST_WORMS = 10**8


@dataclass(frozen=True)
class Demography:
    """Starting ages and survival by month of age, as in `models.ages`.

    `births` is per person in each month of the run. Without it, each death is replaced by a birth.
    """

    ages: Array
    survival: Array
    births: Array | None = None

    @classmethod
    def stationary(cls, ages: Array) -> "Demography":
        """Return a population that keeps its size, with the nearest ages that only fall."""
        falling = isotonic_regression(ages, increasing=False).x
        return cls(falling, falling / falling[0])


class Saved(NamedTuple):
    """A community at the start of a month, before that month's rounds."""

    month: int
    people: state.People
    numbers: Mapping[str, Any]  # the state of its random numbers


class Community:
    """`size` people at the equilibrium at `force` (T × sr), with the carrying capacity `capacity`.

    Every run starts from the same people and the same random numbers, so runs differ only by their
    programmes. `starting_adults`, given people's ages in months and `rng`, returns adult worm
    counts that replace the equilibrium's.
    """

    def __init__(
        self,
        p: IndividualParameters,
        force: float,
        capacity: float,
        demography: Demography,
        size: int,
        rng: np.random.Generator,
        starting_adults: Callable[[Array, np.random.Generator], Array] | None = None,
    ) -> None:
        if size < 1:
            raise ValueError("size must be at least 1")
        if np.any(demography.survival[demography.ages > 0] <= 0):
            raise ValueError("demography has people of an age that nobody survives to")
        self._ages = np.repeat(np.arange(age_tools.MONTHS), rng.multinomial(size, demography.ages))
        adults = np.zeros(0) if starting_adults is None else starting_adults(self._ages, rng)
        self._adults = adults.astype(np.int64)
        self._capacity, self._potential = capacity, float(force / p.success_rate)
        self._biology = biology = p.biology()
        self._worms_a_person = min(2 * force * biology.lifespan_scale, 50)
        self._by_age = ByAge(
            np.append(1 - demography.survival, 1.0),
            *by_month_of_age(biology.full_exposure_months, biology.exposure_at_birth),
        )
        self._births = demography.births
        self._rng, self._first_numbers = rng, rng.bit_generator.state

    def _pools(self, first: int) -> Iterator[int]:
        """Yield ever larger sizes of the pool of worms. The size never changes a result."""
        while first < _MOST_WORMS:
            yield first
            first *= 4
        raise ValueError(f"these parameters need over {_MOST_WORMS:,} worms; simulate fewer people")

    def prepare(self, programme: plan.Programme) -> Prepared:
        """Lay out a programme, in which K is the capacity times each month's biting."""
        rounds, imported = plan.round_table(programme.rounds), programme.monthly_importation()
        edges = plan.participation_bands(RANKS, rounds)
        return Prepared(
            rounds=rounds,
            chances=participation(rounds, programme.adherence, edges),
            edges=edges,
            attending=np.diff(edges ** (1 + programme.attendance)) / np.diff(edges),
            local=self._capacity * programme.biting * (1 - imported),
            imported=self._potential * programme.biting * imported,
            halt_month=float(programme.halt_month),
            halt_above=float(programme.halt_above),
            clearing=float(programme.clearing),
            antigen_months=float(programme.antigen_months),
        )

    def _settled(self, given: Prepared) -> Iterator[Saved]:
        """Yield the community in month 0, with room for ever more worms."""
        numbers = self._rng.bit_generator
        growth = 1 if self._births is None else np.prod(1 + self._births[: len(given.local)])
        places = int(len(self._ages) * growth) + 1
        for worms in self._pools(20_000 + int(places * self._worms_a_person + self._adults.sum())):
            people, numbers.state = state.empty_population(places, worms), self._first_numbers
            course.settle(
                people,
                self._biology,
                self._by_age,
                self._ages,
                self._adults,
                self._potential,
                given.edges,
                self._rng,
            )
            if not people.counters[state.OVERFLOW]:
                yield Saved(0, people, numbers.state)

    def _run_in_place(
        self, saved: Saved, given: Prepared, surveys: Array
    ) -> tuple[Realisation, Saved] | None:
        """Run on the saved people themselves. Return None if their pool of worms overflows."""
        months = len(given.local)
        births = np.zeros(0) if self._births is None else self._births[:months] * 1.0
        if len(births) not in (0, months):
            raise ValueError("births must cover every month of the run")
        self._rng.bit_generator.state = saved.numbers
        found = course.run(
            saved.people,
            self._biology,
            self._by_age,
            births,
            given,
            surveys,
            saved.month,
            self._rng,
        )
        later = Saved(months, saved.people, self._rng.bit_generator.state)
        return None if saved.people.counters[state.OVERFLOW] else (found, later)

    def run(self, programme: plan.Programme, surveys: Sequence[plan.Survey]) -> Realisation:
        """Follow the programme from month 0 to its end."""
        if any(survey.turnout for survey in surveys):
            raise ValueError("a simulation takes no turnout by age; survey each age by itself")
        given, table = self.prepare(programme), plan.survey_table(surveys)
        tries = (self._run_in_place(each, given, table) for each in self._settled(given))
        return next(filter(None, tries))[0]

    def start(self, given: Prepared) -> Saved:
        """Return month 0 of this programme, or of any with the same shares never treated."""
        return next(self._settled(given))

    def resume(self, saved: Saved, given: Prepared, surveys: Array) -> tuple[Realisation, Saved]:
        """Go on to the programme's end. Its months and the survey table's count from month 0."""
        pools = self._pools(len(saved.people.worms))
        copies = (saved._replace(people=state.copy_of(saved.people, worms)) for worms in pools)
        return next(filter(None, (self._run_in_place(each, given, surveys) for each in copies)))


def simulate(
    p: IndividualParameters,
    force: float,
    capacity: float,
    programme: plan.Programme,
    surveys: Sequence[plan.Survey],
    demography: Demography,
    size: int,
    rng: np.random.Generator,
    starting_adults: Callable[[Array, np.random.Generator], Array] | None = None,
) -> Realisation:
    """Run a new `Community` through the programme once."""
    community = Community(p, force, capacity, demography, size, rng, starting_adults)
    return community.run(programme, surveys)
