"""programme.xlsx: the tables that a programme hands on, with a first sheet that explains them."""

import datetime
import io
import math
import re
import textwrap
from collections.abc import Iterator, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

ABOUT = {
    "Overview": (
        "Each place's advice and the reason for it. Places that must treat come first, then those"
        " with a failure that is not cleared, and then the rest by their chance of elimination."
    ),
    "Calendar": (
        "Each place's rounds and surveys, if every survey passes. A pre-TAS is the survey of"
        " villages that comes before a TAS (transmission assessment survey), which is of a whole"
        " evaluation unit. After three drugs they are called EMS and IIS."
    ),
    "Order": (
        "The tablets to request for each place: a whole round for all who are eligible, or none,"
        " less its stock. 'reserve' is what it would need if a survey failed. Do not add those up."
    ),
    "Order totals": (
        "The same for the country. Its 'reserve' covers that year's failed surveys nine times in"
        " ten, if the models' chances are right. 'with_reserve' is the whole request."
    ),
    "Survey plan": (
        "The survey that each place is due, its chance of passing after any rounds that must come"
        " first, and the chance that its result starts or stops treatment. Those that are due now"
        " and that WHO's procedure requires come first, then the rest by 'people_affected'. A"
        " survey passes with at most 'cutoff' positives. If a budget was given, 'chosen' marks"
        " those to do."
    ),
    "Treatments by year": (
        "Treatments under each scenario, if a place treats until it passes WHO's surveys, and"
        " has two more effective rounds after each failure. A person who is treated twice in a year"
        " counts twice. Populations are assumed not to grow. Add up 'expected' only: medians and"
        " the ends of 95% intervals ('lower', 'upper') cannot be added."
    ),
    "Treatment totals": (
        "The same over all the years simulated, and the first year with no more treatment. A"
        " country stops when its last unit does."
    ),
    "Rounds": "Each place's rounds, as they were read or assumed.",
    "Surveys": "Each place's surveys, put together from their rows and judged as WHO judges them.",
    "A country's interval": (
        "Its units are not independent. What they have in common (the worm's biology, the drugs,"
        " the tests, true against reported coverage, and which model is right) is assumed to turn"
        " out well or badly for all of them at once. Biting and the luck of each survey are each"
        " unit's own. A shock that the models lack, such as a missed year, is not in the interval."
    ),
}
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_NEVER = "beyond the forecast"
_CHANCES = ("chance_", "elimination", "resurgence", "mf_over_one", "settled_by")
_PEOPLE = (
    *("population", "expected", "median", "lower", "upper", "examined", "cost"),
    *("people", "needed", "stock", "tablets", "reserve", "with_reserve"),
)
_MOST_ROWS, _WIDEST = 1_048_575, 60
_ABOUT_WIDTH, _POINTS_A_LINE = 110, 15
_BOLD = Font(name="Calibri", size=11, bold=True)
# With no time of writing in it, the same tables give the same bytes.
_DATE = datetime.datetime(1980, 1, 1)


def _number_format(column: str) -> str:
    if column.startswith(_CHANCES):
        return "0%"
    if column == "coverage":
        return "0.0%"
    if column.startswith("mf_"):
        return "0.00"
    return "#,##0" if column.startswith(_PEOPLE) else "General"


def _cell(sheet: Any, value: object, number_format: str = "General") -> Any:
    if pd.isna(value) or value == "":
        return None
    if isinstance(value, bool | np.bool_):
        value = "yes" if value else "no"
    if isinstance(value, Real) and math.isfinite(value):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = number_format
        return cell
    text = _NEVER if isinstance(value, Real) else str(value)
    # A spreadsheet would read _x0041_ as the letter A.
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)
    cell = WriteOnlyCell(sheet, _NOT_XML.sub("\N{REPLACEMENT CHARACTER}", text))
    # Otherwise text that begins with = would be a formula, now or when the cell is next edited.
    cell.data_type, cell.number_format = "s", "@" if len(text) < 256 else "General"
    return cell


def _add_table(book: Workbook, name: str, table: pd.DataFrame) -> None:
    sheet = book.create_sheet(name)
    for place, column in enumerate(table, 1):
        texts = [len(each) for each in table[column].head(2000) if isinstance(each, str)]
        width = max([len(column) + 2, 11, *texts, len(_NEVER) * ("stop" in column)]) + 2
        sheet.column_dimensions[get_column_letter(place)].width = min(width, _WIDEST)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}"
    headings = [_cell(sheet, column) for column in table]
    for cell in headings:
        cell.font = _BOLD
    sheet.append(headings)
    formats = [_number_format(column) for column in table]
    for row in table.itertuples(index=False, name=None):
        sheet.append([_cell(sheet, *each) for each in zip(row, formats, strict=True)])


def _add_about(book: Workbook, warning: str) -> None:
    sheet = book.create_sheet("Read me")
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 24, _ABOUT_WIDTH
    subjects = ({"Warning": warning} if warning else {}) | ABOUT
    for row, (subject, text) in enumerate(subjects.items(), 1):
        # LibreOffice does not always heighten a row to fit its wrapped text.
        lines = textwrap.wrap(text, _ABOUT_WIDTH)
        sheet.row_dimensions[row].height = _POINTS_A_LINE * (len(lines) + 1)
        cells = _cell(sheet, subject), _cell(sheet, text)
        cells[0].font = _BOLD
        for cell in cells:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        sheet.append(cells)


def _in_sheets(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    for name, table in tables.items():
        for part, first in enumerate(range(0, max(len(table), 1), _MOST_ROWS), 1):
            yield name if part == 1 else f"{name} {part}", table[first : first + _MOST_ROWS]


def write_workbook(
    tables: Mapping[str, pd.DataFrame], path: Path | BinaryIO, warning: str = ""
) -> None:
    """Write a sheet for each table. No cell is a formula, and all text is stored as text."""
    book, written = Workbook(write_only=True), io.BytesIO()
    book.properties.creator = "filaria"
    book.properties.created = book.properties.modified = _DATE
    _add_about(book, warning)
    for name, table in _in_sheets(tables):
        _add_table(book, name, table)
    ExcelWriter(book, ZipFile(written, "w")).save()
    with ZipFile(written) as parts, ZipFile(path, "w") as file:
        for name in parts.namelist():
            file.writestr(ZipInfo(name), parts.read(name), ZIP_DEFLATED)
