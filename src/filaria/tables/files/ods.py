"""An OpenDocument workbook's sheets as rows of text."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from itertools import chain, product
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from filaria.errors import InputError
from filaria.tables.files.grid import Grid
from filaria.tables.files.workbook import (
    Merge,
    cell_text,
    check_unpacked_size,
    choose_sheets,
    sheet_grid,
)

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
# calamine holds every cell up to the last that is filled, and a few bytes can ask for billions.
_MOST_CELLS = 10_000_000
_EMPTY_ROWS = re.compile(
    rb"(<table:table-row\s[^<>]*?number-rows-)repeated"
    rb"(?=[^<>]*(?:/>|>\s*(?:<table:table-cell(?:\s(?![^<>]*(?:value|formula))[^<>]*)?/>\s*)*"
    rb"</table:table-row>))"
)


@dataclass
class _Markup:
    """What calamine does not tell of a sheet in this format."""

    runs: list[range] = field(default_factory=list)  # the numbers of the rows that calamine sees
    merges: list[Merge] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)
    percents: set[tuple[int, int]] = field(default_factory=set)
    valueless: dict[tuple[int, int], str] = field(default_factory=dict)  # errors and formulas


def load(path: Path, content: bytes, sheet: str | None) -> list[Grid]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_unpacked_size(path, archive)
        # A run of empty rows above a stray cell is shown to calamine as one row.
        xml = _EMPTY_ROWS.sub(rb"\1skipped", archive.read("content.xml"))
        markups = _read_markup(path, xml)
        book = CalamineWorkbook.from_filelike(_with_content(archive, xml))
    visible = {each.name: each.visible == SheetVisibleEnum.Visible for each in book.sheets_metadata}
    grids = []
    for name in choose_sheets(path, visible, sheet):
        markup = markups[name]
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        rows = {
            number: [
                cell_text(value, percent=(number, at) in markup.percents)
                for at, value in enumerate(cells)
            ]
            for number, cells in zip(chain(*markup.runs), values, strict=False)
        }
        for (number, at), text in markup.valueless.items():
            cells = rows.setdefault(number, [])
            cells += [""] * (at + 1 - len(cells))
            cells[at] = cells[at] or text
        in_order = (rows.get(number, []) for number in range(1, max(rows, default=0) + 1))
        grids.append(sheet_grid(path, name, in_order, markup.merges, markup.hidden))
    return grids


def _with_content(archive: zipfile.ZipFile, xml: bytes) -> io.BytesIO:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, xml if name == "content.xml" else archive.read(name))
    stream.seek(0)
    return stream


def _read_markup(path: Path, xml: bytes) -> dict[str, _Markup]:
    markups, markup, number = {}, _Markup(), 1
    height = width = span = spent = 0  # calamine opens every sheet at once
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag == f"{_TABLE}table":
            markups[element.attrib[f"{_TABLE}name"]] = markup
            markup, number, spent = _Markup(), 1, spent + span
            height = width = span = 0
        elif element.tag == f"{_TABLE}table-row":
            numbers = range(number, number + _count(element, "rows-repeated"))
            markup.runs.append(numbers)
            height, at = height + len(numbers), 0
            for cell in element:
                columns = range(at, at + _count(cell, "columns-repeated"))
                if len(cell) or cell.get(_VALUE_TYPE) or cell.get(f"{_TABLE}formula"):
                    width = max(width, columns.stop)
                    if spent + (span := height * width) > _MOST_CELLS:
                        raise InputError(
                            f"{path}: the sheets span more than {_MOST_CELLS:,} cells, reaching "
                            f"row {numbers[-1]:,} and column {width:,}. Delete any stray cells, or "
                            "save the one table that is needed as CSV."
                        )
                    _mark(markup, cell, numbers, columns)
                at = columns.stop
            if element.get(f"{_TABLE}visibility", "visible") != "visible":
                markup.hidden.append(number)
            number = numbers.stop + _count(element, "rows-skipped") - 1
            element.clear()
    return markups


def _mark(markup: _Markup, cell: ElementTree.Element, numbers: range, columns: range) -> None:
    if (span := _count(cell, "rows-spanned")) > 1:
        markup.merges.append(Merge(numbers[0], numbers[0] + span - 1, columns[0]))
    if cell.get(_VALUE_TYPE) == "percentage":
        markup.percents.update(product(numbers, columns))
    elif formula := cell.get(f"{_TABLE}formula"):
        shown = "".join(cell.itertext()).strip()
        if shown.startswith(("#", "Err:")) or not (len(cell) or cell.get(_VALUE_TYPE)):
            markup.valueless[numbers[0], columns[0]] = shown or formula.removeprefix("of:")


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
