"""What the formats of workbook share: choosing sheets, and cells as the text that they show."""

import datetime
import re
import zipfile
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from filaria.errors import InputError
from filaria.tables.files.grid import MAX_BYTES, MAX_ROWS, Grid, tidy, too_many_rows
from filaria.tables.findings import Findings, quoted, some
from filaria.tables.text import StoredNumber, plain


class Merge(NamedTuple):
    """A cell merged down a column. Rows are numbered from 1, and columns from 0."""

    first_row: int
    last_row: int
    column: int


def check_unpacked_size(path: Path, archive: zipfile.ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise InputError(
            f"{path}: unpacks to more than the limit of {MAX_BYTES // 10**6} MB. "
            "Save the one sheet that is needed as CSV."
        )


def choose_sheets(path: Path, visible: Mapping[str, bool], wanted: str | None) -> list[str]:
    """Return the sheet that is asked for, or else all that are visible."""
    chosen = [
        name
        for name in visible
        if (visible[name] if wanted is None else plain(name) == plain(wanted))
    ]
    if not chosen:
        raise InputError(
            f"{path}: there is no sheet {quoted(wanted or '')}. "
            f"Set `sheet` to one of {some(map(quoted, visible), 20)}."
        )
    return chosen


def sheet_grid(
    path: Path,
    name: str,
    rows: Iterable[list[str]],
    merges: Iterable[Merge],
    hidden: Iterable[int],
) -> Grid:
    grid = Grid(Findings(f"{path}, sheet {quoted(name)}"), [], sheet=name)
    for number, texts in enumerate(rows, 1):
        if number > MAX_ROWS:
            raise too_many_rows(path)
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            grid.rows.append((number, texts))
    width = max((len(texts) for _, texts in grid.rows), default=0)
    for _, texts in grid.rows:
        texts.extend([""] * (width - len(texts)))
    filled = dict(grid.rows)
    for number in filled.keys() & hidden:
        grid.findings.note("hidden in the workbook, and read all the same", number)
    numbers = list(filled)
    for first, last, column in merges:
        if first in filled and column < width:
            for number in numbers[bisect_right(numbers, first) : bisect_right(numbers, last)]:
                grid.merged[number, column] = filled[first][column]
    return grid


def is_percent_format(number_format: str) -> bool:
    return "%" in number_format and "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def cell_text(value: object, *, percent: bool = False) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return tidy(str(value))
    return StoredNumber(f"{value * 100:.15g}%" if percent else str(value).removesuffix(".0"))
