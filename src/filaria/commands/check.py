"""`filaria check`: show a user's file as the pipeline will understand it."""

import io
import sys
from pathlib import Path

from filaria.errors import InputError
from filaria.tables.findings import quoted
from filaria.tables.read import Table, read_table

REFUSED = 2


def check_files(
    files: list[Path],
    kind: str | None,
    sheet: str | None,
    columns: list[str],
    encoding: str | None,
    decimal: str | None,
) -> int:
    """Print the table on stdout and its notes on stderr, and return the exit status."""
    try:
        table = read_table(
            files, kind, sheet=sheet, columns=_mapping(columns), encoding=encoding, decimal=decimal
        )
    except InputError as error:
        print(error, file=sys.stderr)
        return REFUSED
    _print(table)
    return 0


def _mapping(columns: list[str]) -> dict[str, str]:
    mapping = {}
    for pair in columns:
        name, _, header = (part.strip() for part in pair.partition("="))
        if not (name and header):
            raise InputError(f"--column {quoted(pair)} is incomplete. Write it like examined=Seen.")
        mapping[name] = header
    return mapping


def _print(table: Table) -> None:
    from filaria.tables.write import write_csv

    for note in table.notes:
        print(note, file=sys.stderr)
    rows = len(table.frame)
    print(f"Read as {table.kind}: {rows:,} row{'s' * (rows != 1)}.", file=sys.stderr)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")  # whatever the terminal's locale
    write_csv(table.frame, sys.stdout)
