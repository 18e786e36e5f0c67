"""One sheet as rows of text, and the limits on its size."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from operator import itemgetter
from pathlib import Path

from ftfy import fix_encoding

from filaria.errors import InputError
from filaria.tables.findings import Findings
from filaria.tables.text import MISSING

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
SAVE_AGAIN = "Save the table as CSV (UTF-8) or .xlsx"
_GUARDED = re.compile(r"'+\s*[=+\-@]|'[\d.,]+$")
_mended = lru_cache(maxsize=65536)(fix_encoding)

NumberedRow = tuple[int, list[str]]


@dataclass
class Grid:
    """One sheet. Rows are numbered as a spreadsheet shows them; empty ones are gone."""

    findings: Findings
    rows: list[NumberedRow]
    delimiter: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    header_ends: int | None = None  # the number of a row of units that is part of the header
    was_turned: bool = False  # if years ran across, an empty cell has nothing to report
    # (row, column index) -> the text of the merged cell above that covers it
    merged: dict[tuple[int, int], str] = field(default_factory=dict)


def grid_of_records(findings: Findings, names: list[str], records: list[list[str]]) -> Grid:
    """Return the grid of a format that has no row of headers, so that its first record is row 1."""
    if len(records) > MAX_ROWS:
        raise too_many_rows(findings.source)
    rows = enumerate([list(map(tidy, names)), *records])
    return Grid(findings, [row for row in rows if any(row[1])])


def column_cells(rows: Iterable[list[str]], at: int) -> set[str]:
    return {cell for cell in set(map(itemgetter(at), rows)) if cell.lower() not in MISSING}


def tidy(cell: str) -> str:
    """Trim a cell, mend letters that another program garbled, and take off the marks of text."""
    cell = (cell if cell.isascii() else _mended(cell).lstrip("\ufeff")).strip()
    if cell.startswith("'") and _GUARDED.match(cell):
        return cell[1:]
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]
    return cell


def too_many_rows(source: object) -> InputError:
    return InputError(
        f"{source}: more than the limit of {MAX_ROWS:,} rows. Split the file, or total it by age."
    )


def read_bytes(path: Path, limit: int, remedy: str) -> bytes:
    """Return a file's contents. `remedy` says what to do with one of more than `limit` bytes."""
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as stream:
                if len(content := stream.read(limit + 1)) <= limit:  # a pipe reports no size
                    return content
    except OSError as error:
        raise InputError(
            f"{path}: cannot be opened ({error.strerror}). Give the path of a readable file."
        ) from None
    raise InputError(f"{path}: it is larger than the limit of {limit // 10**6} MB. {remedy}")
