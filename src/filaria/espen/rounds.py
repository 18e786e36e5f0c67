"""What the coverage file reports: each year's rounds, and where the unit's programme stood."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from filaria.espen.denominator import Coverages, Treated, on_one_denominator
from filaria.espen.history import MOST_ROUNDS, History, Round
from filaria.espen.places import Place
from filaria.espen.surveys import SetAside
from filaria.tables.cells.numbers import hundredth
from filaria.tables.cells.regimens import canonical_regimen, without_times
from filaria.tables.espen_file import Entry, EspenFile
from filaria.tables.findings import CellError
from filaria.tables.kinds.treatment import HALF_YEARS, MOST_COVERAGE, NO_ROUND
from filaria.tables.text import meaning, squash

_UNKNOWN = {"notreported", "noreport", "nodata", "unknown", "nonrapporte", "naoreportado"}


@dataclass(frozen=True)
class ReportedYear:
    entry: Entry = field(compare=False)
    year: int
    rounds: int
    regimen: str | None
    treated: Treated
    rounds_so_far: int | None
    unreported: bool

    @property
    def is_treating(self) -> bool:
        return bool(self.rounds) or stage_of(self.entry) == "treating"


def coverage_is_percent(file: EspenFile) -> bool:
    numbers = (entry.known(Entry.figure, "coverage") for entry in file.entries)
    large = [number.value > MOST_COVERAGE for number in numbers if number and number.value]
    return 2 * sum(large) >= len(large)


def parse_years(
    entries: list[Entry], percent: bool, set_aside: SetAside = lambda *_: None
) -> list[ReportedYear]:
    """Return a unit's rows of the coverage file, one a year and in order."""
    years: dict[int, ReportedYear] = {}
    for entry in entries:
        try:
            reported = _read_year(entry, percent)
        except CellError as error:
            set_aside(entry, error.cause)
            continue
        if years.setdefault(reported.year, reported) != reported:
            set_aside(entry, f"it contradicts an earlier row for {reported.year}")
        elif years[reported.year] is not reported:
            set_aside(entry, f"a duplicate of the unit's other row for {reported.year}")
    return [years[year] for year in sorted(years)]


def coverages_of(years: Iterable[ReportedYear]) -> Coverages:
    return on_one_denominator([each.treated for each in years if each.rounds])


def read_years(
    entries: list[Entry], percent: bool, history: History, set_aside: SetAside
) -> list[ReportedYear]:
    """Add a unit's reported rounds and latest population to its history."""

    def lose(entry: Entry, reason: str) -> None:
        set_aside(entry, reason)
        if not reason.startswith("a duplicate"):
            history.assumptions.append(
                f"Row {entry.number} of the coverage file is set aside ({reason}), "
                "so a round may be missing."
            )

    years = parse_years(entries, percent, lose)
    coverages = coverages_of(years)
    if coverages.note:
        history.assumptions.append(coverages.note)
    for reported in years:
        if reported.rounds:
            _add_rounds(history, reported, coverages.by_year.get(reported.year))
        if population := reported.treated.population:
            history.population = round(population * coverages.share)
            history.population_year = reported.year
    return years


def _add_rounds(history: History, reported: ReportedYear, coverage: float | None) -> None:
    year, entry, say = reported.year, reported.entry, history.assumptions.append
    if not reported.regimen:
        say(f"The {year} round names no drugs.")
    if coverage is None:
        say(f"The {year} round has no EpiCov, so its coverage is assumed.")
    elif entry.count("delivered") == 0 and (people := reported.treated.people):
        say(f"{people:,} people were treated in {year} though MDA is 0: a round at {coverage:.0%}.")
    elif not reported.treated.coverage:
        say(f"The {year} round has no EpiCov; the number treated gives {coverage:.0%}.")
    if coverage and coverage > 1:
        entry.file.findings.note("warning: coverage over 100% is capped", entry.number)
        say(f"Coverage of {coverage:.0%} in {year} is capped at 100%.")
        coverage = 1.0
    history.rounds += [
        Round(year, month, reported.regimen, coverage, "yes" if coverage is None else None)
        for month in (HALF_YEARS if reported.rounds == 2 else (None,))
    ]


def _read_year(entry: Entry, percent: bool) -> ReportedYear:
    entry.check_width()
    if (year := entry.year("year")) is None:
        raise CellError("the row has no year")
    so_far = entry.count("rounds_so_far")
    if so_far and so_far > MOST_ROUNDS:
        raise CellError(f"a count of {so_far} rounds is implausible")
    number = entry.figure("coverage")
    coverage = number.value if number else 0.0
    if number and (percent or number.percent):
        coverage = round(hundredth(coverage), 10)
    # EpiCov can stand without these, which may be estimates with decimals.
    people = (
        entry.known(Entry.figure, name)
        for name in ("treated", "targeted", "required", "population")
    )
    treated = Treated(year, coverage or None, *(round(n.value) if n else None for n in people))
    scheme = entry.text("regimen")
    if (highest := coverage or treated.of_everyone or 0) > MOST_COVERAGE:
        raise CellError(f"a coverage of {highest:.0%} is implausible")
    if coverage and not treated.people and squash(scheme) in NO_ROUND - {""}:
        raise CellError("it has a coverage, but says that no treatment was delivered")
    regimen, rounds = None, 0
    if coverage or treated.people or entry.count("delivered"):
        drugs, rounds = without_times(scheme)
        regimen = None if squash(scheme) in NO_ROUND | _UNKNOWN else canonical_regimen(drugs)
    # "Unknown" under Endemicity means unmapped, and an unmapped unit is not treated.
    unreported = (
        squash(entry.raw("status")) in _UNKNOWN - {"unknown"}
        or squash(entry.raw("regimen")) in _UNKNOWN
        or not (number or entry.text("delivered") or scheme)
    )
    return ReportedYear(entry, year, rounds, regimen, treated, so_far, unreported and not rounds)


# The portal's labels under `Endemicity`, each matched whole. None says nothing of the stage.
_LABELS = {
    "untreated": "mdanotstarted",
    "stopped": "(under)?(post(intervention|mda|treatment|validation))?surveillance|mdastopped",
    "treating": "undermda|mdanotdelivered",
    "awaiting": "pending(ia|impactassessment)",
    None: "|nonendemic|(ity)?unknown|notreported|noreport|nodata|nonrapporte|naoreportado",
    "unknown": ".*",
}


def stage_of(entry: Entry) -> str | None:
    """Return what a row of the coverage file says under `Endemicity`, which may be `unknown`."""
    return meaning(squash(entry.text("status")).removeprefix("endemic"), _LABELS)


def reported_stages(place: Place) -> dict[int, tuple[str, str]]:
    """Return the unit's stage, and the export's own words, in each year for which it names one."""
    stages = {
        year: (stage, entry.text("status"))
        for entry in place.years
        if (stage := stage_of(entry)) and (year := entry.known(Entry.year, "year"))
    }
    return dict(sorted(stages.items()))


def last_year(places: Iterable[Place]) -> int | None:
    """Return the last year of any unit's rows. A year still to come is a slip, and is ignored."""
    years = {
        entry.known(Entry.year, "year") or 0
        for place in places
        for entry in (*place.sites, *place.years)
    }
    return max((year for year in years if 0 < year <= date.today().year), default=None)
