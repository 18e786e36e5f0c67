"""The one reader: a user's file in, and out a validated table with an account of its reading."""

import gc
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filaria.errors import InputError
from filaria.tables import account
from filaria.tables.espen_file import EspenExportError, export_kind
from filaria.tables.files.grid import Grid
from filaria.tables.files.load import InMemory, Source, load_grids
from filaria.tables.findings import Aside, quoted, some
from filaria.tables.kinds import (
    age_tables,
    climate,
    coverage_surveys,
    mosquitoes,
    prevalence,
    series,
    treatment,
)
from filaria.tables.options import Options
from filaria.tables.sheets import places, questions, refusals
from filaria.tables.sheets.headers import KINDS, MONTH_COLUMNS, RESULTS
from filaria.tables.sheets.layout import Layout, find_layout
from filaria.tables.sheets.sheet import Record, Sheet
from filaria.tables.text import plain

if TYPE_CHECKING:
    import pandas as pd

_READERS: dict[str, Callable[..., list[Record]]] = {
    "prevalence": prevalence.read_prevalence,
    "transmission": series.read_transmission,
    "treatment": treatment.read_treatment,
    "nets": treatment.read_nets,
    "incidence": series.read_incidence,
    "climate": climate.read_climate,
    "demography": age_tables.read_demography,
    "mortality": age_tables.read_mortality,
    "births": series.read_births,
    "yearly_rain": series.read_yearly_rain,
    "decay": series.read_decay,
    "coverage_surveys": coverage_surveys.read_coverage_surveys,
    "mosquitoes": mosquitoes.read_mosquitoes,
}


@dataclass(frozen=True)
class Table:
    kind: str
    frame: "pd.DataFrame"
    notes: list[str] = field(default_factory=list)
    set_aside: list[Aside] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)  # that read its file this way again

    @property
    def understood(self) -> list[str]:
        return account.understood(self.kind, self.frame, self.set_aside)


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
def read_table(path: Source | Sequence[Source], kind: str | None = None, **settings: Any) -> Table:
    """Read a table, or raise one InputError that lists all its faults.

    `kind=None` detects the kind, and `settings` are the fields of `Options`. Several paths are a
    climate table whose rain and evaporation are in separate files.
    """
    options, given = (
        Options(**settings),
        [path] if isinstance(path, str | Path | InMemory) else path,
    )
    paths = [each if isinstance(each, InMemory) else Path(each) for each in given]
    if kind is not None and kind not in KINDS:
        raise InputError(f"{quoted(kind)} is not a kind of table. Use one of {', '.join(KINDS)}.")
    files = [(Path(str(each)), load_grids(each, options.sheet, options.encoding)) for each in paths]
    for file in files:
        if export := export_kind(*file):
            raise EspenExportError(file[0], export)
    if not files or (files[1:] and kind not in (None, "climate")):
        raise InputError(
            f"{len(paths)} files are given for one {kind or 'single'} table. "
            "Give one; only climate can be split, into rain and evaporation."
        )
    sheets = (
        _open_climate(files, options)
        if files[1:]
        else [_open(files[0][0], find_layout(files[0][1], kind, options))]
    )
    kind, found = sheets[0].kind, [each.findings for each in sheets]
    records = _READERS[kind](*sheets)
    if not records and not any(each.faults for each in found):
        if kind != "treatment":
            found[0].refuse(
                "there is no data under the header", "Add the rows", sheets[0].header_row
            )
        found[0].note("warning: no rounds are listed, so nobody is taken to be treated")
    if faults := [each.refusal for each in found if each.faults]:
        raise InputError("\n".join(faults))
    # Imported last, so that a refusal does not wait for pandas.
    from filaria.tables.kinds.schemas import build_frame

    return Table(
        kind,
        build_frame(kind, records),
        [note for each in found for note in each.notes],
        [aside for each in found for aside in each.aside],
        {
            key: value
            for key, value in asdict(options if files[1:] else _pinned(sheets[0])).items()
            if value
        },
    )


def _open(path: Path, layout: Layout) -> Sheet:
    """Return the rows of one place, once nothing in the file says that they are something else."""
    sheet = Sheet(path, layout)
    places.find_village(sheet)
    places.choose_rows(sheet)
    if refusals.heed(sheet, refusals.OTHER_SUBJECTS, one_is_enough=True):
        sheet.findings.raise_faults()
    if sheet.kind == "mosquitoes":
        mosquitoes.find_genus(sheet)
    places.keep_places_apart(sheet)
    refusals.heed(sheet, refusals.DOUBTS, one_is_enough=False)
    refusals.heed(sheet, refusals.UNNAMED_TESTS, one_is_enough=True)
    questions.ask_which_counts(sheet)
    sheet.note_columns()
    return sheet


def _open_climate(files: list[tuple[Path, list[Grid]]], options: Options) -> list[Sheet]:
    """Open each file with the settings whose headers it has. Each need only be in one."""
    columns, where, ignore = options.columns or {}, options.where or {}, options.ignore or ()
    sheets, faults, unused = [], [], {*columns.values(), *where, *ignore}
    for path, grids in files:
        cells = {plain(cell) for grid in grids for _, row in grid.rows[:60] for cell in row}
        own = replace(
            options,
            columns={name: header for name, header in columns.items() if plain(header) in cells},
            ignore=[header for header in ignore if plain(header) in cells],
        )
        try:
            layout = find_layout(grids, "climate", own)
            chosen = {
                key: where[key] for key in where if places.column_called(layout, key) is not None
            }
            sheets.append(_open(path, replace(layout, options=replace(own, where=chosen))))
            unused -= {
                *chosen,
                *(text for text in (*columns.values(), *ignore) if plain(text) in cells),
            }
        except InputError as error:
            faults.append(str(error))
    if faults or unused:
        raise InputError(
            "\n".join(faults)
            or f"No file has the header {some(map(quoted, sorted(unused)))}. "
            "Correct `columns`, `where` or `ignore`."
        )
    return sheets


def _pinned(sheet: Sheet) -> Options:
    """Return the settings that leave nothing of this reading to be detected again."""
    layout, given = sheet.layout, sheet.options
    named = [(column.name, at) for at, column in layout.columns.items() if at not in sheet.added]
    times = Counter(name for name, _ in named)
    # A name that several columns share, for each sex or test, cannot be given to one of them.
    shared = {name for name in times if times[name] > 1} | {*MONTH_COLUMNS}
    shared |= {*RESULTS} if shared & {*RESULTS} else set()
    columns = {
        name: layout.called(at)
        for name, at in [*named, *layout.recorded.items()]
        if name not in shared
    }
    return replace(
        given,
        sheet=layout.grid.sheet,
        encoding=given.encoding
        or (None if layout.grid.encoding == "ascii" else layout.grid.encoding),
        columns=given.columns if layout.grid.was_turned else columns,
    )
