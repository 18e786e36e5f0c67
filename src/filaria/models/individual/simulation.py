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
from filaria.models.individual import parameters as laws
from filaria.models.individual import people as state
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
        """A population that keeps its size and the nearest age distribution that only falls."""
        falling = isotonic_regression(ages, increasing=False).x
        return cls(falling, falling / falling[0])


class Course(NamedTuple):
    prevalence: Array  # expected in each survey, as a fraction; NaN if nobody is of its ages
    examined: Array  # people of each survey's ages
    larvae: Array  # L3 per mosquito in each month
    population: Array  # in each month


class Saved(NamedTuple):
    """A community at the start of a month, before that month's rounds."""

    month: int
    people: state.People
    carried: Array
    numbers: Mapping[str, Any]  # the state of its random numbers


class Prepared(NamedTuple):
    """A programme as the compiled loop takes it."""

    rounds: Array
    chances: Array  # by round and band of willingness
    edges: Array  # of those bands
    attending: Array  # each band's relative chance of being surveyed
    local: Array  # K in each month, for bites from within
    imported: Array  # K × L3 in each month, from outside
    halt: tuple[float, float]
    effects: tuple[float, float]

    def part(self, given: Sequence[int], months: int) -> "Prepared":
        """Up to that month, and with only the rounds in the given places."""
        places = np.array(given, int)
        treatment = self.rounds[places], self.chances[places], self.edges, self.attending
        biting = self.local[:months], self.imported[:months]
        return Prepared(*treatment, *biting, self.halt, self.effects)


class Community:
    """`size` people at the equilibrium at `force` (T × sr), with the carrying capacity `capacity`.

    Every run starts from the same people and the same random numbers, so runs differ only by their
    programmes. `starting_adults`, given people's ages in months and `rng`, returns adult worm
    counts that replace the equilibrium's.
    """

    def __init__(
        self,
        p: laws.IndividualParameters,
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
        lifespan, mf_survival, self._levels = 0.0, p.mf_survival, np.ones(1)
        if isinstance(p, laws.FieldParameters):
            if starting_adults:
                raise ValueError("starting_adults is for the paper's model only")
            lifespan, mf_survival = p.worm_lifespan_months, np.exp(-1 / p.mf_lifespan_months)
            self._levels = p.sample_levels[0]
        self._worms_a_person = min(2 * force * (lifespan or laws.OLDEST_WORM_MONTHS), 50)
        values = (
            *(p.success_rate, p.immunity, p.uptake_limit, p.mf_per_female),
            *(p.clumping, p.uptake_slope, p.larval_survival, mf_survival),
            *(p.exposure_shape, p.full_exposure_months, lifespan),
            isinstance(p, laws.FieldParameters) and p.facilitation,
        )
        self._laws = np.array(values, dtype=float), p.mating
        dying = np.append(1 - demography.survival, 1.0)
        self._life = dying, *laws.by_month_of_age(p.full_exposure_months)
        self._births = demography.births
        self._rng, self._first_numbers = rng, rng.bit_generator.state
        self._at_rest = np.append(p.immunity * self._potential * self._life[2], 0.0)

    def _pools(self, first: int) -> Iterator[int]:
        """Each try has the same random numbers, so the pool's size never changes a result."""
        while first < _MOST_WORMS:
            yield first
            first *= 4
        raise ValueError(f"these parameters need over {_MOST_WORMS:,} worms; simulate fewer people")

    def prepare(self, programme: plan.Programme) -> Prepared:
        """K in each month is the capacity times the programme's biting."""
        rounds, imported = plan.round_table(programme.rounds), programme.monthly_importation()
        edges = plan.participation_bands(RANKS, rounds)
        return Prepared(
            rounds,
            participation(rounds, programme.adherence, edges),
            edges,
            np.diff(edges ** (1 + programme.attendance)) / np.diff(edges),
            self._capacity * programme.biting * (1 - imported),
            self._potential * programme.biting * imported,
            (float(programme.halt_month), float(programme.halt_above)),
            (float(programme.clearing), float(programme.antigen_months)),
        )

    def _settled(self, given: Prepared) -> Iterator[Saved]:
        """The community in month 0, with room for ever more worms."""
        numbers = self._rng.bit_generator
        growth = 1 if self._births is None else np.prod(1 + self._births[: len(given.local)])
        places = int(len(self._ages) * growth) + 1
        for worms in self._pools(20_000 + int(places * self._worms_a_person + self._adults.sum())):
            people, numbers.state = state.empty_population(places, worms), self._first_numbers
            start = self._ages, self._adults, self._potential
            course.settle(people, *self._laws, start, self._life, given.edges, self._rng)
            if not people.counters[state.OVERFLOW]:
                yield Saved(0, people, self._at_rest, numbers.state)

    def _used_up(
        self, saved: Saved, given: Prepared, surveys: Array
    ) -> tuple[Course, Saved] | None:
        """Changes the saved people. It gives None if their pool of worms was too small."""
        months, carried = len(given.local), saved.carried.copy()
        births = np.zeros(0) if self._births is None else self._births[:months] * 1.0
        if len(births) not in (0, months):
            raise ValueError("births must cover every month of the run")
        self._rng.bit_generator.state = saved.numbers
        found = course.run(
            saved.people,
            *self._laws,
            self._life,
            (given.rounds, given.chances, given.edges),
            (given.local, given.imported, births),
            surveys,
            given.halt,
            (given.effects, self._levels, given.attending),
            saved.month,
            carried,
            self._rng,
        )
        later = Saved(months, saved.people, carried, self._rng.bit_generator.state)
        return None if saved.people.counters[state.OVERFLOW] else (Course(*found), later)

    def run(self, programme: plan.Programme, surveys: Sequence[plan.Survey]) -> Course:
        if any(survey.turnout for survey in surveys):
            raise ValueError("a simulation takes no turnout by age; survey each age by itself")
        given, table = self.prepare(programme), plan.survey_table(surveys)
        tries = (self._used_up(each, given, table) for each in self._settled(given))
        return next(filter(None, tries))[0]

    def start(self, given: Prepared) -> Saved:
        """Month 0 of this programme, or of any with the same shares of people never treated."""
        return next(self._settled(given))

    def resume(self, saved: Saved, given: Prepared, surveys: Array) -> tuple[Course, Saved]:
        """Go on to the programme's end. Its months and the survey table's count from month 0."""
        pools = self._pools(len(saved.people.worms))
        copies = (saved._replace(people=state.copy_of(saved.people, worms)) for worms in pools)
        return next(filter(None, (self._used_up(each, given, surveys) for each in copies)))


def simulate(
    p: laws.IndividualParameters,
    force: float,
    capacity: float,
    programme: plan.Programme,
    surveys: Sequence[plan.Survey],
    demography: Demography,
    size: int,
    rng: np.random.Generator,
    starting_adults: Callable[[Array, np.random.Generator], Array] | None = None,
) -> Course:
    """One run of a new `Community`."""
    community = Community(p, force, capacity, demography, size, rng, starting_adults)
    return community.run(programme, surveys)
