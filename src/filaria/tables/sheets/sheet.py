"""A table's rows, read cell by cell. Bad cells are recorded, so all faults are told at once."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import TypeVar

from filaria.tables.cells.ages import EVERYONE, Band, band_between, parse_band, refuse_date
from filaria.tables.cells.dates import Calendar, When, doubt_future, parse_month
from filaria.tables.cells.numbers import Notation, Number
from filaria.tables.files.grid import NumberedRow, column_cells
from filaria.tables.findings import CellError, quoted, some
from filaria.tables.sheets.body import body_rows, heed_headings
from filaria.tables.sheets.headers import SAMPLED, header_words, is_own_name
from filaria.tables.sheets.layout import Layout
from filaria.tables.sheets.mistaken import refuse_other_subjects
from filaria.tables.sheets.places import (
    Where,
    choose_rows,
    find_village,
    how_to_choose,
    keep_places_apart,
)
from filaria.tables.sheets.species import refuse_other_species
from filaria.tables.text import TOTAL_WORDS, is_missing, squash

Record = Mapping[str, float | str | None]
Value = TypeVar("Value")
_OWN_UNITS = {"mm": re.compile(r"\s*mm$"), "ul": re.compile(r"\s*[uµμ][lL]$")}
_LABELS = {"year", "date", "month", "test", "sex", "village", "age", "regimen", "variable"}
_LABELS |= {"genus", "method", "stage", "pool", "asked_at"}
_OF_THE_PAST = (*SAMPLED, "treatment", "transmission", "incidence", "nets")
_LABEL = re.compile(r"[^\W\d_]|^(19|20)\d\d(\.[05]|[-/].*)?$")
_REMARKS = re.compile(r"note|comment|remar", re.IGNORECASE)
_SHARED = {"age_min", "age_max", "blood_volume_ul", "unit"}


@dataclass(slots=True)
class Row:
    number: int
    cells: list[str]
    places: dict[str, int]  # our column name -> index in cells
    faulty: bool = False

    def text(self, name: str) -> str:
        """Return the cell, or "" where it is missing or the table has no such column."""
        cell = self.cells[self.places[name]] if name in self.places else ""
        return "" if is_missing(cell) else cell

    def says_total(self) -> bool:
        return any(squash(cell) in TOTAL_WORDS for cell in self.cells if cell[:1].isalpha())


class Sheet:
    def __init__(self, path: Path, layout: Layout, decimal: str | None, where: Where) -> None:
        grid = layout.grid
        self.path, self.layout, self.findings = path, layout, grid.findings
        self.header_row = layout.header_row
        self._all_rows = body_rows(grid, layout.position)
        self._fill_merged_labels(self._all_rows)
        heed_headings(grid, self._all_rows)
        find_village(layout, self._all_rows)
        chosen = choose_rows(layout, self._all_rows, where)
        refuse_other_subjects(path, layout, chosen)
        refuse_other_species(path, layout, chosen)
        keep_places_apart(layout, chosen, where)
        self.places = {column.name: at for at, column in layout.columns.items()}
        self.rows = [Row(number, cells, self.places) for number, cells in chosen]
        numeric = [at for at, column in layout.columns.items() if column.name not in _LABELS]
        self.notation = Notation.of(
            (cells[at] for at in numeric for _, cells in self._all_rows), grid.delimiter, decimal
        )
        self._calendars: dict[str, Calendar] = {}
        self._note_columns()

    def _fill_merged_labels(self, rows: list[NumberedRow]) -> None:
        """Copy each merged label into all the rows that it covers.

        A merged count is left alone, as it would be counted once for each of its rows.
        """
        columns, cells_of = self.layout.columns, dict(rows)
        for (number, at), label in self.layout.grid.merged.items():
            is_label = at not in columns or columns[at].name in _LABELS | _SHARED
            if label and is_label and number in cells_of:
                cells_of[number][at] = label
                self.findings.note("a merged label applies to all its rows", number)

    def whole_column(self, name: str) -> set[str]:
        """Return a column's distinct cells, including those of the rows that `where` left out.

        Those rows also show how the column is written.
        """
        at = self.places.get(name)
        return set() if at is None else column_cells(map(itemgetter(1), self._all_rows), at)

    def all_rows(self) -> list[Row]:
        """Return every row, including those that `where` left out."""
        return [Row(number, cells, self.places) for number, cells in self._all_rows]

    def read_each(
        self, places: dict[str, int], names: Iterable[str], read: Callable[[Row], Value]
    ) -> list[Value]:
        """Return `read` of every row.

        It may look only at `names`, as like cells are read just once.
        """
        used = [places[name] for name in names if name in places]
        keys = list(map(itemgetter(*used), self._cells)) if used else [None] * len(self.rows)
        values, noted = {}, self.findings.noted
        notes_of: dict[Hashable, list[str]] = {}
        faulty = set()
        for key, row in dict(zip(keys, self.rows, strict=True)).items():
            before, own = len(noted), Row(row.number, row.cells, places)
            values[key] = read(own)
            if own.faulty:
                faulty.add(key)
            elif len(noted) > before:
                notes_of[key] = [text for text, _ in noted[before:]]
        for key, row in zip(keys, self.rows, strict=True) if faulty or notes_of else ():
            if key in faulty:
                row.faulty = True
                read(Row(row.number, row.cells, places))  # so that each row's fault is told
            for text in notes_of.get(key, ()):
                noted.append((text, row.number))
        return list(map(values.__getitem__, keys))

    def distinct(self, at: int) -> set[str]:
        """Return the distinct cells of a column, without the missing ones."""
        return column_cells(self._cells, at)

    @property
    def _cells(self) -> Iterable[list[str]]:
        return map(attrgetter("cells"), self.rows)

    def _note_columns(self) -> None:
        headers, columns = self.layout.headers, self.layout.columns
        renamed = [
            f"{quoted(headers[at])} as {column.name}"
            for at, column in columns.items()
            if not is_own_name(headers[at], column) and not column.name.startswith("month_")
        ]
        recorded = self.layout.recorded
        renamed += [
            f"{quoted(headers[at])} as {name}"
            for name, at in recorded.items()
            if headers[at] != name
        ]
        if renamed:
            self.findings.note(f"read {some(renamed, 20)}")
        unused = [
            quoted(header) if header else f"unnamed column {at + 1}"
            for at, header in enumerate(headers)
            if at not in columns
            and at not in recorded.values()
            and (header or any(row.cells[at] for row in self.rows))
        ]
        if unused:
            self.findings.note(f"columns not used: {some(unused, 20)}")

    def header(self, name: str, row: Row | None = None) -> str:
        places = row.places if row else self.places
        return self.layout.headers[places[name]] if name in places else name

    def fault(self, row: Row, name: str, cause: str, remedy: str) -> None:
        row.faulty = True
        self.findings.fault(cause, remedy, row.number, self.header(name, row))

    def column_fault(self, name: str, cause: str, remedy: str) -> None:
        self.findings.fault(cause, remedy, self.header_row, self.header(name))

    def cell(
        self, row: Row, name: str, parse: Callable[[str], Value], *, required: bool = False
    ) -> Value | None:
        if not (text := row.text(name)):
            if required:
                self.fault(row, name, "the value is missing", "Fill it in, or delete the row")
            return None
        try:
            value = parse(text)
        except CellError as error:
            self.fault(row, name, error.cause, error.remedy)
            return None
        if remark := getattr(value, "remark", None):
            self.findings.note(remark, row.number)
        return value

    def number(
        self,
        row: Row,
        name: str,
        *,
        required: bool = False,
        whole: bool = False,
        most: float = 1e12,
    ) -> Number | None:
        return self.cell(
            row,
            name,
            lambda text: self.notation.parse(_without_own_unit(text, name), whole=whole, most=most),
            required=required,
        )

    def count(self, row: Row, name: str, *, required: bool = False) -> int | None:
        number = self.number(row, name, required=required, whole=True)
        return None if number is None else int(number.value)

    def amount(
        self, row: Row, name: str, *, required: bool = False, most: float = 1e12
    ) -> float | None:
        number = self.number(row, name, required=required, most=most)
        if number and number.percent:
            self.fault(row, name, "a percentage has no meaning here", "Give the amount itself")
        return None if number is None else number.value

    def stated_scale(self, name: str, row: Row | None = None) -> str | None:
        """Return "percent" or "fraction" if the header says which, or else None."""
        header = "".join(header_words(self.header(name, row)))
        if "pct" in header:
            return "percent"
        return "fraction" if "fraction" in header or "proportion" in header else None

    def date(
        self, row: Row, name: str, *, required: bool = False, month_matters: bool = False
    ) -> When | None:
        if name not in self._calendars:
            self._calendars[name] = Calendar(
                self.whole_column(name),
                holds_dates=name in ("date", "month"),
                month_matters=month_matters,
            )
        return self.cell(row, name, self._calendars[name].parse, required=required)

    def when(
        self, row: Row, *, required: bool = True, with_month: bool = False
    ) -> tuple[int | None, int | None]:
        """Return (year, month) from whichever of the year, date and month columns there are."""
        month = parse_month(row.text("month")) if with_month else None
        dated = [name for name in ("year", "date") if row.text(name)]
        if with_month and month is None and (text := row.text("month")):
            if len(text) < 5 or text.isalpha():
                self.fault(row, "month", f"{quoted(text)} is not a month", "Use 1 to 12, or a name")
            else:
                dated.append("month")
        matters = with_month and "month" not in self.places
        found = [
            when
            for name in dated
            if (when := self.date(row, name, month_matters=matters or name == "month"))
        ]
        if required and not dated:
            name = "date" if "date" in self.places else "year"
            self.fault(row, name, "the year is missing", "Give a year in every row")
        if len({when.year for when in found}) > 1:
            self.fault(row, dated[-1], "the date is not in the row's year", "Correct one of them")
        if found and self.layout.kind in _OF_THE_PAST:
            self._doubt_future(row, dated[0], found[0].year)
        month = month or next((when.month for when in found if when.month), None)
        return (found[0].year if found else None), month

    def _doubt_future(self, row: Row, name: str, year: int) -> None:
        try:
            if warning := doubt_future(year):
                self.findings.note(warning, row.number)
        except CellError as error:
            self.fault(row, name, error.cause, error.remedy)

    def band(self, row: Row) -> Band | None:
        """Return the row's ages: everyone where it gives none, and None where they are at fault."""
        labelled = self.cell(row, "age", parse_band) if row.text("age") else EVERYONE
        if not (row.text("age_min") or row.text("age_max")):
            return labelled
        ends = []
        for name in ("age_min", "age_max"):
            ends.append(self.cell(row, name, self._age_limit))
            if ends[-1] is None and row.text(name):
                return None
        low, high = ends
        if low and low.low != low.high and not high:
            return low  # a label such as 61+ or All, in the first of the two columns
        if low and low.low != low.high and low.high is not None:
            self.fault(row, "age_min", "this is a band, not its lower age", "Give one age")
            return None
        try:
            band = band_between(low.low if low else 0, high.high if high else None)
        except CellError as error:
            self.fault(row, "age_max", error.cause, error.remedy)
            return None
        if labelled and row.text("age") and not labelled.low <= band.low <= labelled.low + 1:
            self.fault(row, "age", f"this disagrees with the limits, {band}", "Correct one of them")
        return band

    def _age_limit(self, text: str) -> Band:
        if text.lower() in ("+", "inf", "infinity"):
            return EVERYONE
        refuse_date(text)
        try:
            age = int(self.notation.parse(text, whole=True).value)
        except CellError:
            return parse_band(text)
        return band_between(age, age)


def _without_own_unit(text: str, name: str) -> str:
    unit = _OWN_UNITS.get(name.rpartition("_")[2])
    return unit.sub("", text) if unit and unit.search(text) else text


def dividing_column(sheet: Sheet, keyed: Sequence[tuple[Row, Hashable]]) -> int | None:
    """Return an unused column of labels or years that tells apart all rows of one key."""
    if len({key for _, key in keyed}) == len(keyed):
        return None
    found = {}
    for at, header in enumerate(sheet.layout.headers):
        if at in sheet.layout.columns or _REMARKS.search(header):
            continue
        cells = {row.cells[at] for row, _ in keyed}
        labels = all(_LABEL.search(cell) and not is_missing(cell) for cell in cells)
        if labels and len({(key, row.cells[at]) for row, key in keyed}) == len(keyed):
            found[at] = len(cells)
    return min(found, key=found.__getitem__, default=None)


def refuse_several_series(
    sheet: Sheet, keyed: Sequence[tuple[Row, Hashable]], otherwise: str = ""
) -> bool:
    """Name the column that makes rows recur, if there is one, and return whether there is."""
    if (at := dividing_column(sheet, keyed)) is None:
        return False
    header, values = sheet.layout.headers[at], [*dict.fromkeys(row.cells[at] for row, _ in keyed)]
    sheet.findings.fault(
        f"the table has rows for each of {some(map(quoted, values))}",
        f"Choose one {how_to_choose(header, values[0])}{otherwise}",
        sheet.header_row,
        header or str(at + 1),
    )
    return True


def refuse_repeats(
    sheet: Sheet, keyed: Sequence[tuple[Row, Hashable]], name: str, remedy: str
) -> None:
    if refuse_several_series(sheet, keyed, f". Or else {remedy[0].lower()}{remedy[1:]}"):
        return
    first_seen: dict[Hashable, int] = {}
    for row, key in keyed:
        if key in first_seen:
            sheet.fault(row, name, f"this is a duplicate of row {first_seen[key]}", remedy)
        first_seen.setdefault(key, row.number)
