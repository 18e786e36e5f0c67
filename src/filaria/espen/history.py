"""A unit's rounds of treatment, with what had to be assumed to list them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from filaria.tables.findings import some
from filaria.tables.kinds.treatment import HALF_YEARS

MOST_ROUNDS = 80


@dataclass
class Round:
    """One round of treatment in a unit.

    A regimen or coverage that nobody reported is None, until the country's is put in.
    """

    year: int
    month: int | None = None
    regimen: str | None = None
    coverage: float | None = None
    round_assumed: str | None = "yes"


@dataclass
class History:
    rounds: list[Round] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    population: int | None = None  # of whom coverage is a share
    population_year: int | None = None
    unknown: str | None = None  # why its rounds cannot be told

    def assume(self, years: Iterable[int]) -> None:
        """Add a round for each year. A year that is given twice gets two, six months apart."""
        for year, times in Counter(years).items():
            self.rounds += [Round(year, month) for month in (HALF_YEARS if times > 1 else (None,))]


def in_words(years: list[int]) -> str:
    """Return the years of some rounds as a phrase, such as "yearly from 2001 to 2006"."""
    if len(years) > 1 and years == [*range(years[0], years[-1] + 1)]:
        return f"yearly from {years[0]} to {years[-1]}"
    times = Counter(years).items()
    return "in " + some((f"{year}{' (twice)' * (n == 2)}" for year, n in times), MOST_ROUNDS)
