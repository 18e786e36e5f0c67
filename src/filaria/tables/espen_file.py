"""Recognising WHO ESPEN exports, and reading their rows under one set of column names."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any

from filaria.errors import InputError
from filaria.tables.cells.dates import FIRST_YEAR, LAST_YEAR, doubt_year
from filaria.tables.cells.numbers import Notation, Number
from filaria.tables.files.fixed import Fixed, find_fixed
from filaria.tables.files.grid import Grid
from filaria.tables.files.load import load_grids
from filaria.tables.findings import CellError, quoted
from filaria.tables.options import Options
from filaria.tables.sheets.headers import test_named_in
from filaria.tables.sheets.sheet import Value
from filaria.tables.subjects import names_filariasis, other_disease
from filaria.tables.text import is_missing, squash

# Our name -> the portal's headers over the years, the preferred first.
_PLACE = {
    "country": "country admin0 admin0name",
    "iso": "iso3 admin0iso3 iso2 admin0iso2 countryiso",
    "region": "admin1name admin1",
    "mapped_region": "admin1geo",
    "disease": "disease species",
    "unit_id": "iuid",
    "unit": "iuname iusname admin2name admin2",
}
COLUMNS = {
    "site": _PLACE
    | {
        "evaluation_unit": "euname",
        "village": "locationname sitename",
        "latitude": "latitude",
        "longitude": "longitude",
        "period": "pot",
        "year": "surveyyear year",
        "year_end": "yearend",
        "year_start": "yearstart",
        "first_round": "yearmda yearmda1",
        "rounds_so_far": "nmda",
        "survey_type": "method0 surveytype",
        "method": "method1 examinationtype",
        "diagnostic": "method2 diagnostictest diagnostic",
        "blood_volume": "bloodvolume",
        "timing": "timing",
        "decision": "decision",
        "sex": "sex",
        "age_min": "agestart agemin",
        "age_max": "ageend agemax",
        "examined": "examined numberexamined numexamined",
        "positive": "positive numberpositive numpositive",
        "prevalence": "prevalence",
    },
    "coverage": _PLACE
    | {
        "year": "year",
        "population": "poptot",
        "required": "popreq",
        "targeted": "poptrg",
        "treated": "poptreat",
        "coverage": "epicov",
        "rounds_so_far": "cummda",
        "delivered": "mda",
        "regimen": "mdascheme",
        "status": "endemicity",
    },
}
_MARKS = {
    "site": ("unit_id|unit", "method|diagnostic", "examined", "positive|prevalence"),
    "coverage": ("unit_id|unit", "year", "coverage", "rounds_so_far|regimen"),
}
_NUMERIC = ("examined", "positive", "prevalence", "coverage", "latitude", "longitude")


class EspenExportError(InputError):
    """A bulk export was given where one place's table is wanted."""

    def __init__(self, path: Path, kind: str) -> None:
        super().__init__(
            f"{path}: this is a WHO ESPEN {kind} file, which covers many places. "
            "Give it under `espen` in the configuration."
        )


@dataclass(slots=True)
class Entry:
    """One row. Missing cells and absent columns read as "" or None."""

    file: "EspenFile"
    number: int
    cells: list[str]

    def raw(self, name: str) -> str:
        at = self.file.places.get(name)
        return self.cells[at] if at is not None and at < len(self.cells) else ""

    def text(self, name: str) -> str:
        return "" if is_missing(cell := self.raw(name)) else cell

    def figure(self, name: str, *, whole: bool = False, most: float = 1e12) -> Number | None:
        try:
            return (
                self.file.parse(text, whole=whole, most=most) if (text := self.text(name)) else None
            )
        except CellError as error:
            raise CellError(f"{self.file.headers[self.file.places[name]]}: {error.cause}") from None

    def count(self, name: str) -> int | None:
        number = self.figure(name, whole=True)
        return None if number is None else int(number.value)

    def year(self, name: str) -> int | None:
        year = self.count(name)
        if year and not FIRST_YEAR <= year <= LAST_YEAR:
            raise CellError(f"{quoted(self.text(name))} is not a year", "Correct it")
        if year and (warning := doubt_year(year)):
            self.file.findings.note(warning, self.number)
        return year or None

    def known(self, read: Callable[["Entry", str], Value | None], name: str) -> Value | None:
        """Return a figure, count or year, or None if it cannot be read."""
        try:
            return read(self, name)
        except CellError:
            return None

    def check_width(self) -> None:
        width = len(self.file.headers)
        if len(self.cells) < width or any(self.cells[width:]):
            raise CellError(f"{len(self.cells)} cells under {width} headers", "Correct the row")


class EspenFile:
    def __init__(self, path: Path, kind: str, **settings: Any) -> None:
        options = Options(**settings)
        found = _tables(path, load_grids(path, options.sheet, options.encoding), kind, options)
        if len(found) != 1:
            needed = ", ".join(
                COLUMNS[kind][mark.split("|")[0]].split()[0] for mark in _MARKS[kind]
            )
            raise InputError(
                f"{path}: this is not one ESPEN {kind} table, with columns such as {needed}. "
                "Give the file as downloaded, and check that the two files are not swapped."
            )
        grid, position, self.places = found[0]
        self.path, self.findings, self.headers = path, grid.findings, grid.rows[position][1]
        self.entries = []
        for number, cells in grid.rows[position + 1 :]:
            if cells == self.headers or (sum(map(bool, cells)) == 1 and not cells[0][:1].isdigit()):
                self.findings.note("skipped as a repeated header or a footnote", number)
            else:
                self.entries.append(Entry(self, number, cells))
        figures = (entry.text(name) for entry in self.entries for name in _NUMERIC)
        # A workbook's number and the same text may differ, so the cache tells their types apart.
        self.parse = lru_cache(None, typed=True)(
            Notation.of(figures, grid.delimiter, options.decimal).parse
        )


def export_kind(path: Path, grids: list[Grid]) -> str | None:
    """Return which of the portal's exports a file is, or None if it is neither."""
    return next((kind for kind in COLUMNS if _tables(path, grids, kind, Options())), None)


def _other_disease(
    path: Path, grid: Grid, position: int, places: dict[str, int]
) -> tuple[str, str] | None:
    """Return the other disease that the file is of and what shows it, or None if nothing does."""
    telling = [places[name] for name in ("disease", "diagnostic", "regimen") if name in places]
    rows = Counter(
        " ".join(cells[at] for at in telling if at < len(cells))
        for _, cells in grid.rows[position + 1 :]
    )
    others = Counter(filter(None, map(other_disease, rows.elements())))
    tests = {text: test_named_in(text) for text in rows if not other_disease(text)}
    ours = sum(rows[text] for text, test in tests.items() if test or names_filariasis(text))
    if others.total() > ours:
        return others.most_common(1)[0][0], "its rows"
    # Loiasis is found in blood smears too, and the coverage files name no test at all.
    names = [] if "antigen" in tests.values() else [path.stem, grid.sheet or ""]
    # A column of co-endemicity says which other diseases a unit has, not what the file is of.
    endemicity = "endem" if "status" in places or "regimen" not in places else "coendem"
    headers = [text for text in grid.rows[position][1] if endemicity not in squash(text)]
    if ours or any(map(names_filariasis, [path.stem, *headers])):
        headers = []
    for what, text in [*product(["name"], names), *product(["header"], headers)]:
        if disease := other_disease(text):
            return disease, f"the {what} {quoted(text)}"
    drugs = squash(" ".join(rows)) if "regimen" in places and not ours else ""
    only_pzq = "pzq" in drugs and not any(drug in drugs for drug in ("ivm", "dec", "ida"))
    return ("schistosomiasis or intestinal worms", "its drugs") if only_pzq else None


def _tables(path: Path, grids: list[Grid], kind: str, options: Options) -> list[Fixed]:
    """Return the exports of one kind. That of another disease has nearly the same columns."""
    found = find_fixed(
        grids,
        {name: spellings.split() for name, spellings in COLUMNS[kind].items()},
        lambda places: all(places.keys() & mark.split("|") for mark in _MARKS[kind]),
        options,
    )
    for disease, sign in filter(None, (_other_disease(path, *table) for table in found)):
        raise InputError(
            f"{path}: this is an export of {disease}, going by {sign}. "
            "Download the one for lymphatic filariasis (LF)."
        )
    return found
