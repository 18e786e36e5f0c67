"""WHO ESPEN exports, as a prevalence and a treatment table for each implementation unit."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from filaria.errors import InputError
from filaria.espen.imputation.practice import Practice, practices
from filaria.espen.places import Place, gather, select
from filaria.espen.renumbered import join_renumbered
from filaria.espen.rounds import (
    coverage_is_percent,
    coverages_of,
    last_year,
    parse_years,
    reported_stages,
)
from filaria.espen.shared import Placed, shared_assessments
from filaria.espen.surveys import (
    Survey,
    classify,
    denominator,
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
    population_year: int | None
    assumptions: list[str]
    refusal: str | None  # why it cannot be fitted
    last_report: int | None
    stages: dict[int, tuple[str, str]]  # from `reported_stages`
    regimen: str  # what it would be given, were it to start treatment
    uncounted: list[Record]  # assessments with a decision alone


@dataclass(frozen=True)
class Export:
    units: list[Unit]
    set_aside: pd.DataFrame  # file, row, unit, reason
    notes: list[str]
    # By slug, whatever the filters: every unit, and the mapping of the chosen units' countries.
    places: dict[str, Place]
    mapping: dict[str, list[Survey]]
    last_year: int | None  # of the whole export


def read_espen(
    site_file: Path | None,
    coverage_file: Path | None = None,
    *,
    site_options: Mapping[str, Any] | None = None,
    coverage_options: Mapping[str, Any] | None = None,
    filters: Mapping[str, Sequence[str]] | None = None,
    earlier_coverage: float | None = None,
    earlier_regimen: str | None = None,
    fit_until: int | None = None,
    folders: Container[str] = (),
) -> Export:
    """Return every unit that passes the filters (country, region, unit). Bad rows are set aside.

    Assumed rounds take the country's coverage and regimen, unless `earlier_coverage` and
    `earlier_regimen` are given. No report after `fit_until` informs their coverage. With no site
    file, the rounds before the coverage file cannot be dated, and are left out.
    `folders` names the units that already have results.
    """
    if earlier_coverage is not None and not 0 <= earlier_coverage <= 1:
        raise InputError(f"earlier_coverage is {earlier_coverage}. Give a fraction, such as 0.65.")
    sites = EspenFile(Path(site_file), "site", **(site_options or {})) if site_file else None
    coverage = (
        EspenFile(Path(coverage_file), "coverage", **(coverage_options or {}))
        if coverage_file
        else None
    )
    places, unplaced = _places(sites, coverage)
    for place in places:
        place.keep_folder(folders)
    full = _describe_sites(sites, places) if sites else None
    percent = _describe_coverage(coverage, places) if coverage else True
    placed: list[Placed] = [(entry, place.key) for place in places for entry in place.sites]
    shared = shared_assessments(placed + [(e, None) for e in unplaced if e.file is sites], full)
    chosen, unplaced = select(places, unplaced, filters or {}, str(site_file or coverage_file))
    regimen = canonical_regimen(earlier_regimen) if earlier_regimen else None
    usual = practices(places, percent, earlier_coverage, regimen, fit_until)
    reader = Reader(usual, percent, full, shared, dates_earlier=bool(sites))
    countries = {place.country for place in chosen}
    every = {place: reader.read(place) for place in places if place.country in countries}
    readings = {place: every[place] for place in chosen}
    aside = [(entry, place.slug, why) for place in chosen for entry, why in every[place].aside]
    aside += [
        (entry, "", _why_unplaced(entry))
        for entry in unplaced
        if classify(entry) != "clinical" and not (entry.file is sites and entry.number in shared)
    ]
    notes = [note for file in (sites, coverage) if file for note in file.findings.notes]
    notes += dict.fromkeys(f"warning: {doubt}" for place in chosen for doubt in place.doubts)
    if sites:
        notes += _tally(readings, [entry for entry, _, _ in aside])
    else:
        notes.append("Rounds before the file's first year are only counted, and are not shown.")
    rows = sorted((str(entry.file.path), entry.number, *rest) for entry, *rest in aside)
    return Export(
        _units(readings, usual),
        pd.DataFrame(rows, columns=["file", "row", "unit", "reason"]),
        notes,
        {place.slug: place for place in places},
        {place.slug: reading.mapping for place, reading in every.items()},
        last_year(places),
    )


def _places(sites: EspenFile | None, coverage: EspenFile | None) -> tuple[list[Place], list[Entry]]:
    """Return the units, and the rows that name none."""
    places, unplaced = gather(sites, coverage)
    if (first := sites or coverage) and not any(place.sites or not sites for place in places):
        first.findings.refuse("no row names an implementation unit", "Export it again")
    if sites and coverage:
        places = join_renumbered(places)
        if not any(place.sites and place.years for place in places):
            raise InputError(
                f"{sites.path} and {coverage.path} have no unit in common. "
                "Give the two exports of the same country."
            )
    return places, unplaced


def _why_unplaced(entry: Entry) -> str:
    name = entry.text("evaluation_unit")
    whose = f"belongs to the evaluation unit {name}, and " if name else ""
    return f"it {whose}names no implementation unit"


def _units(readings: dict[Place, Reading], usual: dict[Place, Practice]) -> list[Unit]:
    surveys = _frames(
        "prevalence", [[s.record() for s in each.surveys] for each in readings.values()]
    )
    rounds = _frames(
        "treatment", [[*map(asdict, each.history.rounds)] for each in readings.values()]
    )
    return [
        Unit(
            slug=place.slug,
            label=place.label,
            prevalence=seen,
            treatment=given,
            population=read.history.population,
            population_year=read.history.population_year,
            assumptions=read.history.assumptions,
            refusal=read.refusal,
            last_report=read.last_report,
            stages=reported_stages(place),
            regimen=usual[place].latest_regimen,
            uncounted=uncounted(place.sites, read.surveys),
        )
        for (place, read), seen, given in zip(readings.items(), surveys, rounds, strict=True)
    ]


def _tally(readings: dict[Place, Reading], aside: list[Entry]) -> list[str]:
    kept = [survey for each in readings.values() for survey in each.surveys]
    notes = [
        f"{sum(not each.refusal for each in readings.values()):,} units can be fitted, of "
        f"{len(readings):,}. {len(kept):,} surveys are kept, and {len(aside):,} rows set aside. "
        f"The rows that are kept count {sum(denominator(each.entry) for each in kept):,} "
        f"people examined, and those set aside {sum(map(denominator, aside)):,}."
    ]
    if unknown := [place.slug for place, each in readings.items() if each.history.unknown]:
        notes.append(
            f"warning: treatment is unknown in {len(unknown):,} of the units, "
            f"which are not fitted: {some(unknown, 3)}."
        )
    return notes


def _describe_sites(file: EspenFile, places: list[Place]) -> int | None:
    file.findings.note(describe_rows(file, sum(bool(place.sites) for place in places)))
    if full := full_prevalence(file):
        file.findings.note(f"prevalence is read as a {'fraction' if full == 1 else 'percent'}")
    return full


def _describe_coverage(file: EspenFile, places: list[Place]) -> bool:
    percent = coverage_is_percent(file)
    years = sorted({entry.text("year") for entry in file.entries} - {""}) or ["none"]
    file.findings.note(
        f"an ESPEN coverage file of {len(file.entries):,} rows in "
        f"{sum(bool(place.years) for place in places):,} implementation units, {years[0]} to "
        f"{years[-1]}; coverage is from EpiCov, the {'percent' if percent else 'fraction'} of "
        "PopReq treated"
    )
    if partial := [
        place.slug for place in places if coverages_of(parse_years(place.years, percent)).note
    ]:
        file.findings.note(
            f"PopReq is only part of PopTot in {some(partial, 4)}; each of these has one "
            "denominator throughout, which its assumptions name"
        )
    return percent


def _frames(kind: str, records: Sequence[Sequence[Mapping[str, object]]]) -> list[pd.DataFrame]:
    """Return a frame for each unit.

    They are validated together, as each call to pandera is slow.
    """
    whole = build_frame(kind, [record for unit in records for record in unit])
    ends = pairwise(accumulate(map(len, records), initial=0))
    return [whole.iloc[start:end].reset_index(drop=True) for start, end in ends]
