"""The one reader: a user's file in, a validated table and notes on its reading out."""

import gc
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from filaria.errors import InputError
from filaria.tables.espen_file import EspenExportError, espen_kind, refuse_other_export
from filaria.tables.files.grid import Grid
from filaria.tables.files.load import InMemory, Source, load_grids
from filaria.tables.findings import quoted, some
from filaria.tables.kinds import age_tables, series
from filaria.tables.kinds.climate import read_climate
from filaria.tables.kinds.coverage_surveys import read_coverage_surveys
from filaria.tables.kinds.mosquitoes import read_mosquitoes
from filaria.tables.kinds.nets import read_nets
from filaria.tables.kinds.prevalence import read_prevalence
from filaria.tables.kinds.treatment import read_treatment
from filaria.tables.sheets.headers import KINDS
from filaria.tables.sheets.layout import find_layout
from filaria.tables.sheets.places import Where, column_called
from filaria.tables.sheets.sheet import Record, Sheet
from filaria.tables.text import plain

if TYPE_CHECKING:
    import pandas as pd

_READERS: dict[str, Callable[[Sheet], list[Record]]] = {
    "prevalence": read_prevalence,
    "transmission": series.read_transmission,
    "treatment": read_treatment,
    "nets": read_nets,
    "incidence": series.read_incidence,
    "demography": age_tables.read_demography,
    "mortality": age_tables.read_mortality,
    "births": series.read_births,
    "yearly_rain": series.read_yearly_rain,
    "decay": series.read_decay,
    "coverage_surveys": read_coverage_surveys,
    "mosquitoes": read_mosquitoes,
}


@dataclass(frozen=True)
class Table:
    kind: str
    frame: "pd.DataFrame"
    notes: list[str]


@contextmanager
def _without_collection() -> Iterator[None]:
    """Suspend garbage collection.

    Rows hold no cycles, yet Python would search them all again each time that they grew.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collection()
def read_table(
    path: Source | Sequence[Source],
    kind: str | None = None,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    where: Where | None = None,
) -> Table:
    """Read a table, or raise one InputError that lists all its faults.

    `kind=None` detects the kind, and `columns` maps our column names to the file's headers.
    `where` keeps the rows that have the given value, or one of them, under each of its headers.
    Several paths are a climate table whose rain and evaporation are in separate files.
    """
    given = [path] if isinstance(path, str | Path | InMemory) else path
    paths = [each if isinstance(each, InMemory) else Path(each) for each in given]
    if kind is not None and kind not in KINDS:
        raise InputError(f"{quoted(kind)} is not a kind of table. Use one of {', '.join(KINDS)}.")
    if not paths or (len(paths) > 1 and kind not in (None, "climate")):
        for each in paths:
            _load(each, sheet, encoding)
        raise InputError(
            f"{len(paths)} files are given for one {kind or 'single'} table. "
            "Give one; only climate can be split, into rain and evaporation."
        )
    if len(paths) > 1:
        kind = "climate"
    sheets, refusals, unused, unchosen = [], [], set(columns or {}), set(where or {})
    for each in paths:
        try:
            grids = _load(each, sheet, encoding)
            mapping = dict(columns or {})
            if len(paths) > 1:  # a mapped header need only be in one of the files
                cells = {plain(c) for grid in grids for _, row in grid.rows[:60] for c in row}
                mapping = {name: text for name, text in mapping.items() if plain(text) in cells}
            unused -= set(mapping)
            layout, choice = find_layout(grids, kind, mapping), dict(where or {})
            if len(paths) > 1:
                choice = {k: v for k, v in choice.items() if column_called(layout, k) is not None}
            unchosen -= set(choice)
            sheets.append(Sheet(Path(str(each)), layout, decimal, choice))
        except InputError as error:
            if len(paths) == 1 or isinstance(error, EspenExportError):
                raise
            refusals.append(str(error))
    if unused and not refusals:
        refusals.append(f"No file has the header given for {some(unused)}. Correct `columns`.")
    if unchosen and not refusals:
        refusals.append(f"No file has the header {some(map(quoted, unchosen))}. Correct `where`.")
    if not sheets:
        raise InputError("\n".join(refusals))
    kind = kind or sheets[0].layout.kind
    records = read_climate(sheets) if kind == "climate" else _READERS[kind](sheets[0])
    _raise_faults(sheets, refusals, empty=not records)
    # Imported last, so that a refusal does not wait for pandas.
    from filaria.tables.kinds.schemas import build_frame

    notes = [note for each in sheets for note in each.findings.notes]
    return Table(kind, build_frame(kind, records), notes)


def _load(path: Source, sheet: str | None, encoding: str | None) -> list[Grid]:
    grids = load_grids(path, sheet, encoding)
    if export := next(filter(None, map(espen_kind, grids)), None):
        refuse_other_export(Path(str(path)), grids, export)
        raise EspenExportError(Path(str(path)), export)
    return grids


def _raise_faults(sheets: list[Sheet], refusals: list[str], *, empty: bool) -> None:
    if empty and not refusals and not any(sheet.findings.faults for sheet in sheets):
        first = sheets[0]
        if first.layout.kind == "treatment":
            first.findings.note("warning: no rounds are listed, so nobody is taken to be treated")
        else:
            first.findings.fault(
                "there is no data under the header", "Add the rows", first.header_row
            )
    for sheet in sheets:
        try:
            sheet.findings.raise_faults()
        except InputError as error:
            refusals.append(str(error))
    if refusals:
        raise InputError("\n".join(refusals))
