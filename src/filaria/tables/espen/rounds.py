"""A unit's treatment history, and the rounds that the coverage file reports."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import NotRequired, TypedDict

from filaria.tables.cells.numbers import hundredth
from filaria.tables.cells.regimens import canonical_regimen, without_times
from filaria.tables.espen.file import Entry, EspenFile
from filaria.tables.espen.surveys import SetAside
from filaria.tables.findings import CellError
from filaria.tables.kinds.treatment import HALF_YEARS, MOST_COVERAGE, NO_ROUND
from filaria.tables.text import squash

MOST_ROUNDS = 80


class RoundRecord(TypedDict):
    year: int
    month: int | None
    regimen: str
    coverage: float
    round_assumed: NotRequired[str | None]


@dataclass(frozen=True)
class ReportedYear:
    year: int
    rounds: list[RoundRecord]
    rounds_so_far: int | None
    population: int | None
    unreported: bool


@dataclass
class History:
    """`coverage` and `regimen` are those assumed of any round that is not reported."""

    coverage: float
    regimen: str
    rounds: list[RoundRecord] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    population: int | None = None
    unknown: str | None = None  # why its rounds cannot be told

    def assume(self, year: int, month: int | None = None) -> None:
        self.rounds.append(
            RoundRecord(
                year=year,
                month=month,
                regimen=self.regimen,
                coverage=self.coverage,
                round_assumed="yes",
            )
        )

    @property
    def terms(self) -> str:
        return f"{self.regimen} at {100 * self.coverage:g}% coverage"


def coverage_is_percent(file: EspenFile) -> bool:
    large = small = 0
    for entry in file.entries:
        with suppress(CellError):
            if (number := entry.figure("coverage")) and number.value:
                large += number.value > MOST_COVERAGE
                small += number.value <= MOST_COVERAGE
    return large >= small


def read_years(
    entries: list[Entry], percent: bool, history: History, set_aside: SetAside
) -> list[ReportedYear]:
    """Add a unit's reported rounds and latest population to its history."""
    years: dict[int, ReportedYear] = {}
    for entry in entries:
        try:
            reported = _read_year(entry, percent, history)
            if years.get(reported.year) == reported:
                set_aside(entry, f"a duplicate of the unit's other row for {reported.year}")
                continue
            if reported.year in years:
                raise CellError(f"it contradicts an earlier row for {reported.year}", "")
            years[reported.year] = reported
        except CellError as error:
            set_aside(entry, error.cause)
            history.assumptions.append(
                f"Row {entry.number} of the coverage file is set aside ({error.cause}), "
                "so a round may be missing."
            )
    ordered = [years[year] for year in sorted(years)]
    for reported in ordered:
        history.rounds += reported.rounds
        history.population = reported.population or history.population
    return ordered


def _read_year(entry: Entry, percent: bool, history: History) -> ReportedYear:
    entry.check_width()
    year = entry.year("year")
    if year is None:
        raise CellError("the row has no year", "")
    population, so_far = entry.count("population"), entry.count("rounds_so_far")
    if so_far and so_far > MOST_ROUNDS:
        raise CellError(f"a count of {so_far} rounds is implausible", "")
    number = entry.figure("coverage")
    coverage = number.value if number else 0.0
    if number and (percent or number.percent):
        coverage = round(hundredth(coverage), 10)
    scheme = entry.text("regimen")
    named = squash(scheme) not in NO_ROUND | {"notreported", "unknown"}
    if coverage > MOST_COVERAGE:
        raise CellError(f"a coverage of {coverage:.0%} is implausible", "")
    if coverage and squash(scheme) in NO_ROUND - {""}:
        raise CellError("it has a coverage, but says that no treatment was delivered", "")
    rounds: list[RoundRecord] = []
    if coverage or entry.count("delivered"):
        drugs, times = without_times(scheme)
        regimen = canonical_regimen(drugs) if named else history.regimen
        if not named:
            history.assumptions.append(f"The {year} round names no drugs; {regimen} is assumed.")
        assumed = None
        if not coverage:
            treated = entry.count("treated")
            assumed = None if treated and population else "yes"
            coverage = treated / population if treated and population else history.coverage
            basis = "by assumption" if assumed else "from the number treated"
            history.assumptions.append(
                f"The {year} round has no EpiCov; its coverage is {coverage:.0%} {basis}."
            )
        if coverage > 1:
            entry.file.findings.note("warning: coverage over 100% is capped", entry.number)
            history.assumptions.append(f"Coverage of {coverage:.0%} in {year} is capped at 100%.")
        rounds = [
            RoundRecord(
                year=year,
                month=month,
                regimen=regimen,
                coverage=min(coverage, 1.0),
                round_assumed=assumed,
            )
            for month in (HALF_YEARS if times == 2 else (None,))
        ]
    unreported = "notreported" in (squash(entry.raw("status")), squash(entry.raw("regimen")))
    unreported |= not (number or entry.text("delivered") or scheme)
    return ReportedYear(year, rounds, so_far, population, unreported and not rounds)
