"""A table's rows, read cell by cell. Bad cells are recorded, so all faults are told at once."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple, TypeVar

from filaria.tables.cells.ages import EVERYONE, Band, band_between, parse_band, refuse_date
from filaria.tables.cells.dates import Calendar, When, doubt_year, parse_month
from filaria.tables.cells.numbers import Notation, Number
from filaria.tables.files.grid import column_cells
from filaria.tables.findings import CellError, quoted, some
from filaria.tables.sheets.across import YEAR
from filaria.tables.sheets.body import body_rows, heed_headings
from filaria.tables.sheets.headers import SAMPLED, Column, english_words, header_words, is_own_name
from filaria.tables.sheets.layout import Layout
from filaria.tables.text import TOTAL_WORDS, is_missing, meaning, spaced, squash

Record = Mapping[str, float | str | None]
Value = TypeVar("Value")

_OWN_UNITS = {"mm": r"\s*mm$", "ul": r"\s*[uµμ][lL]$"}
_LABELS = {
    "year",
    "date",
    "month",
    "test",
    "sex",
    "village",
    "age",
    "regimen",
    "variable",
    "genus",
    "method",
    "stage",
    "pool",
    "asked_at",
}
_SHARED = {"age_min", "age_max", "blood_volume_ul", "unit"}
_OF_THE_PAST = (*SAMPLED, "treatment", "transmission", "incidence", "nets")


@dataclass(eq=False, slots=True)
class Row:
    number: int
    cells: list[str]
    places: dict[str, int]  # our column name -> index in cells
    faulty: bool = False

    def raw(self, name: str) -> str:
        return self.cells[self.places[name]] if name in self.places else ""

    def text(self, name: str) -> str:
        """Return the cell, or "" where it is missing or the table has no such column."""
        return "" if is_missing(cell := self.raw(name)) else cell

    def says_total(self) -> bool:
        return any(squash(cell) in TOTAL_WORDS for cell in self.cells if cell[:1].isalpha())


class Clue(NamedTuple):
    """A column of the file; or, with no index, its title, its sheet's name or its own."""

    text: str
    source: str
    at: int = -1
    cells: set[str] = set()  # noqa: RUF012  # the distinct ones, without the missing

    @property
    def said(self) -> set[str]:
        return set(english_words(self.text))


class Sheet:
    def __init__(self, path: Path, layout: Layout) -> None:
        self.layout, self.options, self.findings = layout, layout.options, layout.grid.findings
        self.kind, self.header_row = layout.kind, layout.header_row
        # What the table is called, the nearest to its data first.
        self.names = [
            Clue(" ".join(layout.titles), "the title"),
            Clue(layout.grid.sheet or "", "the sheet's name"),
            Clue(path.stem, "the file's name"),
        ]
        body = body_rows(layout.grid, layout.position)
        self.places = {column.name: at for at, column in layout.columns.items()}
        # `rows` shrinks as rows are set aside. The others still show how a column is written.
        self.rows = self.all_rows = [Row(number, cells, self.places) for number, cells in body]
        self._fill_merged_labels()
        heed_headings(layout.grid, body)
        self._fill_gaps()
        numeric = [at for at, column in layout.columns.items() if column.name not in _LABELS]
        self.notation = Notation.of(
            (cells[at] for at in numeric for _, cells in body),
            layout.grid.delimiter,
            self.options.decimal,
        )
        self._calendars: dict[str, Calendar] = {}

    def _fill_merged_labels(self) -> None:
        """Copy each merged label into all the rows that it covers.

        A merged count is left alone, as it would be counted once for each of its rows.
        """
        columns, rows = self.layout.columns, {row.number: row for row in self.rows}
        for (number, at), label in self.layout.grid.merged.items():
            is_label = at not in columns or columns[at].name in _LABELS | _SHARED
            if label and is_label and number in rows:
                rows[number].cells[at] = label
                self.findings.note("a merged label applies to all its rows", number)

    def _fill_gaps(self) -> None:
        """Fill in what the settings give, and a year that is written once for several rows."""
        fill = {name: str(value) for name, value in (self.options.fill or {}).items()}
        if self.kind in SAMPLED and not {"year", "date"} & {*self.places, *fill}:
            headers = [self.layout.headers[at] for at in self.layout.columns]
            if years := sorted({year for header in headers for year in YEAR.findall(header)}):
                if years[1:]:
                    cause = f"the columns that are read are of different years, {some(years)}"
                    self.findings.refuse(cause, "Map one year's columns", self.header_row)
                fill["year"] = years[0]
        self.added = range(len(self.layout.headers), len(self.layout.headers) + len(fill))
        for name, value in fill.items():
            self.findings.note(f"{name} is {quoted(value)} wherever the rows give none")
            if name not in self.places:
                self.layout.headers = [*self.layout.headers, name]
                self.read_as(len(self.layout.headers) - 1, name)
                for row in self.rows:
                    row.cells.append(value)
            for row in (row for row in self.rows if not (row.text(name) or row.says_total())):
                row.cells[self.places[name]] = value
        written = [row.raw("year") for row in self.rows]
        # Where a year is ever written twice running, a gap is a year that is not known.
        if (
            "" in written
            and written[0]
            and not any(one and one == other for one, other in pairwise(written))
        ):
            for above, row in pairwise(self.rows):
                if not (row.raw("year") or row.text("date") or row.says_total()) and YEAR.search(
                    above.raw("year")
                ):
                    row.cells[self.places["year"]] = above.raw("year")
                    self.findings.note("the year is that of the row above", row.number)

    def read_as(self, at: int, name: str | None) -> None:
        """Read a column under one of our names, or with None stop reading it."""
        self.layout.columns.pop(at, None)
        self.layout.columns |= {at: Column(name)} if name else {}
        self.places.clear()
        self.places.update({column.name: at for at, column in self.layout.columns.items()})

    @cached_property
    def _columns(self) -> list[Clue]:
        return [
            Clue(header, f"the column {quoted(header)}", at, self.distinct(at))
            for at, header in enumerate(self.layout.headers)
        ]

    @property
    def read(self) -> list[Clue]:
        return [each for each in self._columns if each.at in self.layout.columns]

    @property
    def unread(self) -> list[Clue]:
        """The columns that hold none of our counts or labels, and that are not to be ignored."""
        passed = self.layout.columns.keys() | self.layout.ignored
        return [each for each in self._columns if each.at not in passed]

    def has(self, *names: str) -> bool:
        """Return whether the table has any of these columns."""
        return not self.places.keys().isdisjoint(names)

    def distinct(self, at: int) -> set[str]:
        """Return the distinct cells of a column, without the missing ones."""
        return column_cells((row.cells for row in self.rows), at)

    def whole_column(self, name: str) -> set[str]:
        """Return a column's distinct cells, including those of the rows that were set aside."""
        return (
            column_cells((row.cells for row in self.all_rows), self.places[name])
            if self.has(name)
            else set()
        )

    def set_aside(
        self, test: Callable[[Row], object], reason: str = "", people: int = 0
    ) -> list[Row]:
        """Take out and return the rows that meet a test, which may itself return the reason."""
        aside = {row: shown for row in self.rows if (shown := test(row))}
        for row, shown in aside.items():
            self.findings.set_aside(reason or str(shown), row.number, people)
        self.rows = [row for row in self.rows if row not in aside]
        return list(aside)

    def read_each(
        self, places: dict[str, int], names: Iterable[str], read: Callable[[Row], Value]
    ) -> list[Value]:
        """Return `read` of every row. It may look only at `names`, as like cells are read once."""
        used = [places[name] for name in names if name in places]
        key_of = itemgetter(*used) if used else len
        known: dict[Hashable, Value] = {}
        values = []
        for row in self.rows:
            if (key := key_of(row.cells)) in known:
                values.append(known[key])
                continue
            notes, own = len(self.findings.noted), Row(row.number, row.cells, places)
            values.append(read(own))
            row.faulty |= own.faulty
            if not own.faulty and len(self.findings.noted) == notes:  # or each row must tell of it
                known[key] = values[-1]
        return values

    def note_columns(self) -> None:
        headers, layout = self.layout.headers, self.layout
        renamed = [
            f"{quoted(headers[at])} as {column.name}"
            for at, column in layout.columns.items()
            if not is_own_name(headers[at], column) and not column.name.startswith("month_")
        ] + [
            f"{quoted(headers[at])} as {name}"
            for name, at in layout.recorded.items()
            if headers[at] != name
        ]
        unused = [
            quoted(each.text) if each.text else f"unnamed column {each.at + 1}"
            for each in self._columns
            if each.at not in (*layout.columns, *layout.recorded.values())
            and (each.text or each.cells)
        ]
        for lead, told in (("read", renamed), ("columns not used:", unused)):
            if told:
                self.findings.note(f"{lead} {some(told, 20)}")

    def header(self, name: str, row: Row | None = None) -> str:
        places = row.places if row else self.places
        return self.layout.headers[places[name]] if name in places else name

    def fault(self, row: Row, name: str, cause: str, remedy: str = "Correct the counts") -> None:
        row.faulty = True
        self.findings.fault(cause, remedy, row.number, self.header(name, row))

    def column_fault(self, name: str, cause: str, remedy: str) -> None:
        self.findings.fault(cause, remedy, self.header_row, self.header(name))

    def cell(
        self, row: Row, name: str, parse: Callable[[str], Value], *, required: bool = False
    ) -> Value | None:
        try:
            if not (text := row.text(name)) and required:
                raise CellError("the value is missing", "Fill it in, or delete the row")
            value = parse(text) if text else None
        except CellError as error:
            self.fault(row, name, error.cause, error.remedy)
            return None
        if remark := getattr(value, "remark", None):
            self.findings.note(remark, row.number)
        return value

    def word(self, row: Row, name: str, spellings: Mapping[str, str]) -> str | None:
        """Return which of some words a cell says, by the patterns of their spellings."""
        if (found := meaning(spaced(row.text(name).lower()), spellings)) is None and row.text(name):
            cause = f"{quoted(row.text(name))} is not a known {name}"
            self.fault(row, name, cause, f"Write {' or '.join(spellings)}")
        return found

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
        return meaning(header, {"percent": ".*pct.*", "fraction": ".*(fraction|proportion).*"})

    def largest(self, name: str, rows: list[Row], most: float) -> float:
        """Return the largest value of a column that is written with no % sign."""
        numbers = (
            self.notation.attempt(text, most=most) for text in {row.text(name) for row in rows}
        )
        return max((each.value for each in numbers if each and not each.percent), default=0)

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
        past = found and self.kind in _OF_THE_PAST
        if past and (warning := self.cell(row, dated[0], lambda _: doubt_year(found[0].year))):
            self.findings.note(warning, row.number)
        month = month or next((when.month for when in found if when.month), None)
        return (found[0].year if found else None), month

    def band(self, row: Row) -> Band | None:
        """Return the row's ages: everyone where it gives none, and None where they are at fault."""
        labelled = self.cell(row, "age", parse_band) if row.text("age") else EVERYONE
        if not (row.text("age_min") or row.text("age_max")):
            return labelled
        low = self.cell(row, "age_min", self._age_limit)
        is_open = row.text("age_max").lower() in ("", "+", "inf", "infinity")
        high = EVERYONE if is_open else self.cell(row, "age_max", self._age_limit)
        if high is None or (low is None and row.text("age_min")):
            return None
        if low and low.low != low.high and not row.text("age_max"):
            return low  # a label such as 61+ or All, in the first of the two columns
        try:
            if low and low.high not in (low.low, None):
                self.fault(row, "age_min", "this is a band, not its lower age", "Give one age")
            band = band_between(low.low if low else 0, high.high)
        except CellError as error:
            self.fault(row, "age_max", error.cause, error.remedy)
            return None
        if labelled and row.text("age") and not labelled.low <= band.low <= labelled.low + 1:
            self.fault(row, "age", f"this disagrees with the limits, {band}", "Correct one of them")
        return band

    def _age_limit(self, text: str) -> Band:
        refuse_date(text)
        age = self.notation.attempt(text, whole=True)
        return band_between(int(age.value), int(age.value)) if age else parse_band(text)


def _without_own_unit(text: str, name: str) -> str:
    unit = _OWN_UNITS.get(name.rpartition("_")[2])
    return re.sub(unit, "", text) if unit and re.search(unit, text) else text
