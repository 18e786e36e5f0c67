"""`filaria check`: show a user's file as the pipeline will understand it."""

import io
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from filaria.errors import InputError
from filaria.tables.espen_file import EspenExportError, EspenFile, espen_kind
from filaria.tables.files.load import load_grids
from filaria.tables.findings import name_rows, quoted
from filaria.tables.read import Table, read_table
from filaria.tables.sheets.headers import KINDS
from filaria.tables.sheets.places import parse_where

if TYPE_CHECKING:
    import pandas as pd

    from filaria.espen.read import Export

REFUSED = 2
MOST_NOTES_IN_FULL = 20


def check_files(
    files: list[Path],
    kind: str | None,
    sheet: str | None,
    columns: list[str],
    encoding: str | None,
    decimal: str | None,
    where: Sequence[str] = (),
    details: bool = False,
) -> int:
    """Print the table on stdout and its notes on stderr, and return the exit status."""
    try:
        mapping, choice = _mapping(columns), parse_where(where)
        try:
            table = read_table(
                files,
                kind,
                sheet=sheet,
                columns=mapping,
                encoding=encoding,
                decimal=decimal,
                where=choice,
            )
        except EspenExportError:
            table = _read_export(files, kind, sheet, encoding, choice, details)
    except InputError as error:
        print(error, file=sys.stderr)
        return REFUSED
    _print(table)
    return 0


def _read_export(
    files: list[Path],
    kind: str | None,
    sheet: str | None,
    encoding: str | None,
    filters: dict[str, list[str]],
    details: bool,
) -> Table:
    """All units' surveys or rounds in one table, with the rows set aside among the notes."""
    import pandas as pd

    from filaria.espen.read import read_coverage_alone, read_files

    found: dict[str, EspenFile] = {}
    for path in files:
        export = next(filter(None, map(espen_kind, load_grids(path, sheet, encoding))), None)
        if export is None or export in found:
            raise InputError(f"{path}: give an ESPEN site file, a coverage file, or one of each.")
        found[export] = EspenFile(path, export, sheet, encoding)
    kinds = ["prevalence", "treatment"] if "site" in found else ["treatment"]
    if kind not in (None, *kinds):
        raise InputError(f"{files[0]}: this ESPEN export has no {kind} table. Leave out --kind.")
    kind = kind or kinds[0]
    if "site" in found:
        result = read_files(found["site"], found.get("coverage"), filters)
    else:
        result = read_coverage_alone(found["coverage"], filters)
    if not result.units:
        raise InputError(f"{files[0]}: no row names an implementation unit. Export it again.")
    frame = pd.concat([getattr(unit, kind).assign(unit=unit.slug) for unit in result.units])
    extras = [name for name in frame if name in KINDS[kind].extras]
    frame = frame[[*KINDS[kind].columns, "unit", *extras]]
    notes = _set_aside_notes(result, details)
    if kind == "treatment":
        notes += _assumption_notes(result, details)
    return Table(kind, frame, notes + result.notes)


def _by_reason(texts: Iterable[str]) -> list[list[int]]:
    """The positions of texts that differ only in their figures and names, commonest first."""
    alike = defaultdict(list)
    for at, text in enumerate(texts):
        general = re.sub(r"'[^']*'|\([^)]*\)|evaluation unit .*,", "", text)
        alike[re.sub(r"\d[\d.,%e+\- ]*(and \d+ more)?", "", general)].append(at)
    return sorted(alike.values(), key=len, reverse=True)


def _set_aside_notes(export: "Export", details: bool) -> list[str]:
    in_full = [
        f"{file}: set aside {name_rows(rows['row'], len(rows))}: {reason}."
        for (file, reason), rows in export.set_aside.groupby(["file", "reason"], sort=False)
    ]
    if details or len(export.set_aside) <= MOST_NOTES_IN_FULL:
        return in_full
    notes = []
    for file, rows in export.set_aside.groupby("file", sort=False):
        for alike in _by_reason(rows["reason"]):
            first = rows.iloc[alike[0]]
            count = f"{len(alike):,} rows, such as " * (len(alike) > 1)
            notes.append(f"{file}: set aside {count}row {first['row']}: {first['reason']}.")
    return [*notes, "--details lists every row that is set aside."]


def _assumption_notes(export: "Export", details: bool) -> list[str]:
    told = [(unit.slug, text) for unit in export.units for text in unit.assumptions]
    if details or len(told) <= MOST_NOTES_IN_FULL:
        return [f"{slug}: {text}" for slug, text in told]
    notes = []
    for alike in _by_reason(text for _, text in told):
        units, (slug, text) = len({told[at][0] for at in alike}), told[alike[0]]
        notes.append(f"{units:,} units, such as " * (units > 1) + f"{slug}: {text}")
    return [*notes, "--details lists every unit's assumptions."]


def _mapping(columns: list[str]) -> dict[str, str]:
    mapping = {}
    for pair in columns:
        name, _, header = (part.strip() for part in pair.partition("="))
        if not (name and header):
            raise InputError(f"--column {quoted(pair)} is incomplete. Write it like examined=Seen.")
        mapping[name] = header
    return mapping


def _print(table: Table) -> None:
    for note in table.notes:
        print(note, file=sys.stderr)
    rows = len(table.frame)
    print(f"Read as {table.kind}: {rows:,} row{'s' * (rows != 1)}.", file=sys.stderr)
    print_csv(table.frame)


def print_csv(frame: "pd.DataFrame") -> None:
    from filaria.tables.write import write_csv

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")  # whatever the terminal's locale
    write_csv(frame, sys.stdout)
