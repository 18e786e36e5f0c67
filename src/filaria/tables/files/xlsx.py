"""An .xlsx workbook's sheets as rows of text."""

import io
import re
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

from openpyxl import load_workbook
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import column_index_from_string

from filaria.tables.files.grid import Grid
from filaria.tables.files.workbook import (
    Merge,
    cell_text,
    check_unpacked_size,
    choose_sheets,
    is_percent_format,
    sheet_grid,
)

# Read-only mode, which a large workbook needs, does not tell of these. They are found in its XML.
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=[^>]*\shidden=["'][1t])[^>]*?\sr=["'](\d+)""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


def load(path: Path, content: bytes, sheet: str | None) -> list[Grid]:
    values = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
    check_unpacked_size(path, values.archive)
    values.read()
    parts = {each.name: link.target for each, link in values.parser.find_sheets()}
    visible = {each.title: each.sheet_state == "visible" for each in values.wb.worksheets}
    formulas, grids = cache(partial(load_workbook, io.BytesIO(content), read_only=True)), []
    for name in choose_sheets(path, visible, sheet):
        xml = values.archive.read(parts[name])
        rows = ([_text(cell) for cell in cells] for cells in _rows(values.wb[name]))
        if _FORMULA.search(xml):
            pairs = zip(_rows(values.wb[name]), _rows(formulas()[name]), strict=True)
            rows = (list(map(_text_or_formula, *pair)) for pair in pairs)
        merges = [
            Merge(int(first), int(last), column_index_from_string(column.decode()) - 1)
            for column, first, last in _MERGE.findall(xml)
        ]
        grids.append(sheet_grid(path, name, rows, merges, map(int, _HIDDEN_ROW.findall(xml))))
    return grids


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs record too small a range
    yield from sheet.rows


def _text(cell: Any) -> str:
    is_number = isinstance(cell.value, int | float)
    return cell_text(cell.value, percent=is_number and is_percent_format(cell.number_format))


def _text_or_formula(cell: Any, typed: Any) -> str:
    """Return a cell's text, or its formula if that was never calculated.

    Such a formula must not pass for an empty cell.
    """
    if cell.value is None and typed.data_type == "f" and cell.data_type == "n":
        return str(typed.value)
    return _text(cell)
