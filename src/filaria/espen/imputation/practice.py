"""The coverage and regimen of rounds that nobody reported, from what the country did."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from statistics import median

from filaria.espen.history import History, Round
from filaria.espen.imputation.databank import Programme, programme_of
from filaria.espen.places import Place
from filaria.espen.rounds import coverages_of, parse_years
from filaria.tables.grouping import grouped
from filaria.tables.text import squash

DEFAULT_COVERAGE, DEFAULT_REGIMEN = 0.65, "IA"
_FIRST_YEAR_OF_IDA = 2018


@dataclass(frozen=True)
class Practice:
    """One country's usual coverage and regimens, which fill in what its units' rounds lack."""

    coverage: float
    coverage_basis: str
    chosen_regimen: str | None
    reported_regimens: list[str]  # the commonest first
    programme: Programme | None

    @property
    def latest_regimen(self) -> str:
        return self._regimen(date.today().year, [])[0]

    def complete(self, history: History) -> None:
        """Fill in what a unit's rounds lack, and say where it comes from."""
        named = [each for each in history.rounds if each.regimen]
        bases: dict[str, None] = {}
        regimens: dict[str, None] = {}
        guessed = [each for each in history.rounds if each.coverage is None]
        for each in history.rounds:
            if each.regimen is None:
                each.regimen, basis = self._regimen(each.year, named)
                bases[basis] = regimens[each.regimen] = None
        for each in guessed:
            each.coverage = self.coverage
        terms = [" then ".join(regimens), f"at {100 * self.coverage:g}% coverage" * bool(guessed)]
        if regimens or guessed:
            reasons = [*bases, *[self.coverage_basis] * bool(guessed)]
            history.assumptions.append(
                f"Where not reported, rounds are assumed to be {' '.join(filter(None, terms))}. "
                + " ".join(reasons)
            )

    def _regimen(self, year: int, named: list[Round]) -> tuple[str, str]:
        if self.chosen_regimen:
            return self.chosen_regimen, "The regimen is the setting earlier_regimen."
        for own in sorted(named, key=lambda each: abs(each.year - year)):
            if own.regimen and self._was_in_use(own.regimen, year, own.year):
                return own.regimen, "The regimen is that of the unit's nearest report."
        if self.programme:
            first, *others = self.programme.regimens_in(year)
            if not others:
                return first, "The regimen is the country's, in WHO's PCT databank."
            return first, (
                f"The regimen cannot be known: WHO's PCT databank has the country use both {first} "
                f"and {others[0]}. If you know it, set earlier_regimen."
            )
        for regimen in self.reported_regimens:
            if self._was_in_use(regimen, year, year):
                return regimen, "The regimen is the commonest in the country's reports."
        return DEFAULT_REGIMEN, "The regimen cannot be known. If you know it, set earlier_regimen."

    def _was_in_use(self, regimen: str, year: int, reported: int) -> bool:
        """Return False for a regimen that the country took up or dropped between the two years."""
        if regimen == "IDA" and year < _FIRST_YEAR_OF_IDA:
            return False
        used = self.programme.regimens_in if self.programme else None
        return not used or regimen in used(year) or regimen not in used(reported)


def practices(
    places: list[Place],
    percent: bool,
    coverage: float | None,
    regimen: str | None,
    fit_until: int | None,
) -> dict[Place, Practice]:
    """Return each unit's country's practice, from all of its units whatever the filters."""
    found: dict[Place, Practice] = {}
    for units in grouped(places, _country).values():
        reports = [parse_years(place.years, percent) for place in units]
        known = (
            [each for each in years if each.year <= (fit_until or each.year)] for years in reports
        )
        coverages = [each for years in known for each in coverages_of(years).by_year.values()]
        regimens = Counter(each.regimen for years in reports for each in years if each.regimen)
        programme = _programme(units[-1])
        found |= dict.fromkeys(
            units,
            Practice(
                *_coverage(coverage, coverages, programme, fit_until),
                regimen,
                [name for name, _ in regimens.most_common()],
                programme,
            ),
        )
    return found


def _programme(place: Place) -> Programme | None:
    return programme_of(place.country, place.commonest("iso"))


def _country(place: Place) -> str:
    """Return a key for the country that does not depend on either file's spelling."""
    programme = _programme(place)
    return programme.names if programme else squash(place.country)


def _coverage(
    chosen: float | None, reports: list[float], programme: Programme | None, fit_until: int | None
) -> tuple[float, str]:
    if chosen is not None:
        return chosen, "The coverage is the setting earlier_coverage."
    until = f" up to {fit_until}" if fit_until else ""
    if reports:
        basis = f"The coverage is the median of the country's reports{until} ({len(reports):,})."
        return round(min(median(reports), 1), 2), basis
    if programme and (found := programme.coverage_by(fit_until)):
        return found[1], f"The coverage is the country's up to {found[0]}, in WHO's PCT databank."
    return DEFAULT_COVERAGE, f"The coverage is a default, as the country has no reports{until}."
