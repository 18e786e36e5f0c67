"""WHO ESPEN exports, as a prevalence and a treatment table for each implementation unit."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from filaria.errors import InputError
from filaria.espen.gaps import fill_gaps
from filaria.espen.history import History
from filaria.espen.places import Place, gather, select
from filaria.espen.practice import DEFAULT_REGIMEN, Practices
from filaria.espen.renumbered import join_renumbered
from filaria.espen.rounds import coverage_is_percent, coverages_of, parse_years, read_years
from filaria.espen.shared import Placed, shared_assessments
from filaria.espen.site_record import SiteRecord
from filaria.espen.status import last_year, reported_stages
from filaria.espen.surveys import (
    SetAside,
    Survey,
    classify,
    describe_rows,
    full_prevalence,
    uncounted,
)
from filaria.espen.unit import Reader, Reading
from filaria.tables.cells.regimens import canonical_regimen
from filaria.tables.espen_file import Entry, EspenFile
from filaria.tables.findings import some
from filaria.tables.kinds.schemas import build_frame
from filaria.tables.sheets.sheet import Record


@dataclass(frozen=True)
class Unit:
    slug: str
    label: str
    prevalence: pd.DataFrame
    treatment: pd.DataFrame
    population: int | None
    assumptions: list[str]
    refusal: str | None  # why it cannot be fitted
    last_report: int | None = None
    stages: dict[int, tuple[str, str]] = field(default_factory=dict)  # from `reported_stages`
    regimen: str = DEFAULT_REGIMEN  # what it would be given, were it to start treatment
    uncounted: list[Record] = field(default_factory=list)  # assessments with a decision alone


@dataclass(frozen=True)
class Export:
    units: list[Unit]
    set_aside: pd.DataFrame  # file, row, unit, reason
    notes: list[str]
    # By slug, whatever the filters: every unit, and the mapping of the chosen units' countries.
    places: dict[str, Place] = field(default_factory=dict)
    mapping: dict[str, list[Survey]] = field(default_factory=dict)
    last_year: int | None = None  # of the whole export


class _SetAsideRows:
    def __init__(self) -> None:
        self.rows: list[tuple[str, int, str, str]] = []

    def of(self, unit: str) -> SetAside:
        def set_aside(entry: Entry, reason: str) -> None:
            self.rows.append((str(entry.file.path), entry.number, unit, reason))

        return set_aside

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(sorted(self.rows), columns=["file", "row", "unit", "reason"])


def read_espen(
    site_file: Path,
    coverage_file: Path | None = None,
    *,
    site_options: Mapping[str, Any] | None = None,
    coverage_options: Mapping[str, Any] | None = None,
    filters: Mapping[str, Sequence[str]] | None = None,
    earlier_coverage: float | None = None,
    earlier_regimen: str | None = None,
    fit_until: int | None = None,
) -> Export:
    """Return every unit that passes the filters (country, region, unit). Bad rows are set aside.

    Assumed rounds take the country's coverage and regimen, unless `earlier_coverage` and
    `earlier_regimen` are given. No report after `fit_until` informs their coverage.
    """
    sites = EspenFile(Path(site_file), "site", **(site_options or {}))
    options = coverage_options or {}
    coverage = EspenFile(Path(coverage_file), "coverage", **options) if coverage_file else None
    return read_files(sites, coverage, filters or {}, earlier_coverage, earlier_regimen, fit_until)


def read_files(
    sites: EspenFile,
    coverage: EspenFile | None,
    filters: Mapping[str, Sequence[str]],
    earlier_coverage: float | None = None,
    earlier_regimen: str | None = None,
    fit_until: int | None = None,
) -> Export:
    if earlier_coverage is not None and not 0 <= earlier_coverage <= 1:
        raise InputError(f"earlier_coverage is {earlier_coverage}. Give a fraction, such as 0.65.")
    regimen = canonical_regimen(earlier_regimen) if earlier_regimen else None
    places, unplaced = gather(sites, coverage)
    if coverage:
        places = join_renumbered(places)
    if not any(place.sites for place in places):
        raise InputError(f"{sites.path}: no row names an implementation unit. Export it again.")
    if coverage and not any(place.sites and place.years for place in places):
        raise InputError(
            f"{sites.path} and {coverage.path} have no unit in common. "
            "Give the two exports of the same country."
        )
    sites.findings.note(describe_rows(sites, sum(bool(place.sites) for place in places)))
    if full := full_prevalence(sites):
        sites.findings.note(f"prevalence is read as a {'fraction' if full == 1 else 'percent'}")
    percent = _describe_coverage(coverage, places) if coverage else True
    placed: list[Placed] = [(entry, place.key) for place in places for entry in place.sites]
    shared = shared_assessments(placed + [(e, None) for e in unplaced if e.file is sites], full)
    chosen, unplaced = select(places, unplaced, filters, str(sites.path))
    aside = _SetAsideRows()
    for entry in unplaced:
        if classify(entry) != "clinical" and not (entry.file is sites and entry.number in shared):
            name = entry.text("evaluation_unit")
            whose = f"it belongs to the evaluation unit {name}, and " if name else "it "
            aside.of("")(entry, f"{whose}names no implementation unit")
    practices = Practices(places, percent, earlier_coverage, regimen, fit_until)
    reader = Reader(practices, percent, full, shared)
    readings = {place.slug: reader.read(place, aside.of(place.slug)) for place in chosen}
    notes = [note for file in (sites, coverage) if file for note in file.findings.notes]
    notes += dict.fromkeys(f"warning: {doubt}" for place in chosen for doubt in place.doubts)
    notes += _tally(readings, len(aside.rows))
    countries = {place.country for place in chosen}
    mapping = {
        place.slug: (readings.get(place.slug) or reader.read(place, lambda *_: None)).mapping
        for place in places
        if place.country in countries
    }
    every = {place.slug: place for place in places}
    units = _units(chosen, list(readings.values()), practices)
    return Export(units, aside.frame(), notes, every, mapping, last_year(places))


def _units(places: list[Place], readings: list[Reading], practices: Practices) -> list[Unit]:
    surveys = _frames("prevalence", [[s.record() for s in each.surveys] for each in readings])
    rounds = _frames("treatment", [[*map(asdict, each.history.rounds)] for each in readings])
    return [
        Unit(
            *(place.slug, place.label, seen, given),
            *(read.history.population, read.history.assumptions, read.refusal, read.last_report),
            reported_stages(place),
            practices.of(place).latest_regimen,
            uncounted(place.sites, read.surveys),
        )
        for place, read, seen, given in zip(places, readings, surveys, rounds, strict=True)
    ]


def _tally(readings: dict[str, Reading], set_aside: int) -> list[str]:
    fitted = sum(not each.refusal for each in readings.values())
    kept = sum(len(each.surveys) for each in readings.values())
    notes = [
        f"{fitted:,} units can be fitted, of {len(readings):,}. "
        f"{kept:,} surveys are kept, and {set_aside:,} rows set aside."
    ]
    if unknown := [slug for slug, each in readings.items() if each.history.unknown]:
        notes.append(
            f"warning: treatment is unknown in {len(unknown):,} of the units, "
            f"which are not fitted: {some(unknown, 3)}."
        )
    return notes


def read_coverage_alone(coverage: EspenFile, filters: Mapping[str, Sequence[str]]) -> Export:
    """Read a coverage file with no site file, and return its units with the reported rounds only.

    The earlier rounds cannot be dated without the site file.
    """
    places, unplaced = gather(None, coverage)
    percent = _describe_coverage(coverage, places)
    practices = Practices(places, percent)
    places, unplaced = select(places, unplaced, filters, str(coverage.path))
    aside = _SetAsideRows()
    for entry in unplaced:
        aside.of("")(entry, "it names no implementation unit")
    histories = [History() for _ in places]
    for place, history in zip(places, histories, strict=True):
        years = read_years(place.years, percent, history, aside.of(place.slug))
        fill_gaps(history, years, SiteRecord([]))
        history.rounds.sort(key=lambda each: (each.year, each.month or 0))
        practices.of(place).complete(history)
    none, refusal = build_frame("prevalence", []), "There is no site file."
    rounds = _frames("treatment", [[*map(asdict, history.rounds)] for history in histories])
    units = [
        Unit(place.slug, place.label, none, given, history.population, history.assumptions, refusal)
        for place, history, given in zip(places, histories, rounds, strict=True)
    ]
    coverage.findings.note("rounds before its first year are only counted, and are not shown")
    return Export(units, aside.frame(), coverage.findings.notes)


def _describe_coverage(file: EspenFile, places: list[Place]) -> bool:
    percent = coverage_is_percent(file)
    years = sorted({entry.text("year") for entry in file.entries} - {""}) or ["none"]
    file.findings.note(
        f"an ESPEN coverage file of {len(file.entries):,} rows in "
        f"{sum(bool(place.years) for place in places):,} implementation units, {years[0]} to "
        f"{years[-1]}; coverage is from EpiCov, the {'percent' if percent else 'fraction'} of "
        "PopReq treated"
    )
    if partial := [place.slug for place in places if _is_partly_treated(place, percent)]:
        file.findings.note(
            f"PopReq is only part of PopTot in {some(partial, 4)}; each of these has one "
            "denominator throughout, which its assumptions name"
        )
    return percent


def _is_partly_treated(place: Place, percent: bool) -> bool:
    return bool(coverages_of(parse_years(place.years, percent, lambda *_: None)).note)


def _frames(kind: str, records: Sequence[Sequence[Mapping[str, object]]]) -> list[pd.DataFrame]:
    """Return a frame for each unit.

    They are validated together, as each call to pandera is slow.
    """
    whole = build_frame(kind, [record for unit in records for record in unit])
    frames, start = [], 0
    for unit in records:
        frames.append(whole.iloc[start : start + len(unit)].reset_index(drop=True))
        start += len(unit)
    return frames
