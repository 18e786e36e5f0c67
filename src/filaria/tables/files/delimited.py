"""Text files: their encodings and delimiters."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

import chardet

from filaria.tables.files.grid import MAX_BYTES, MAX_ROWS, SAVE_AGAIN, Grid, tidy, too_many_rows
from filaria.tables.findings import Findings

# In order of preference: a comma also turns up inside numbers and titles.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
# Given every code page, the detector takes `ALB+IVM` for UTF-7, and many a Portuguese name for
# Polish. Other alphabets in an old code page need `encoding`.
_ENCODINGS = (
    "ascii",
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "cp1252",
    "latin-1",
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")


def decode(content: bytes, encoding: str | None, findings: Findings) -> tuple[str, str]:
    """Return the text, and the encoding in which it was read."""
    # The detector names none for a short text that has a control character.
    encoding = (
        encoding
        or chardet.detect(content, max_bytes=MAX_BYTES, include_encodings=_ENCODINGS)["encoding"]
        or "utf-8"
    )
    try:
        text = content.decode(encoding).rstrip("\0")
    except LookupError:
        findings.refuse(
            f"the encoding {encoding!r} is unknown", "Use a name such as utf-8, utf-16 or cp1252"
        )
    except UnicodeError:
        findings.refuse(f"the text is not valid {encoding}", f"{SAVE_AGAIN}, or set `encoding`")
    if "\0" in text:
        findings.refuse("this is not a text file", SAVE_AGAIN)
    return _INVISIBLE.sub("", text), codecs.lookup(encoding).name


def split(text: str, findings: Findings) -> Grid:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_ROWS + 1:
        raise too_many_rows(findings.source)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = max(_DELIMITERS, key=lambda mark: _rows_of_equal_width(text, mark))
    if delimiter != "," and delimiter in text:
        findings.note(f"columns are separated by {_DELIMITERS.get(delimiter, delimiter)}")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
    # A line break inside a cell starts no row, so rows are numbered as a spreadsheet shows them.
    rows, number, line = [], 1, 0
    trim = tidy if "'" in text or '="' in text or not text.isascii() else str.strip
    try:
        for cells in reader:
            if reader.line_num > line + 1 and _swallowed_rows(cells, delimiter):
                raise csv.Error
            cells = list(map(trim, cells))
            if any(cells):
                rows.append((number, cells))
            number, line = number + 1, reader.line_num
    except csv.Error:
        findings.refuse(
            "a quotation mark opens a cell that runs on over the rows below",
            "Close or delete the quotation mark",
            number,
        )
    return Grid(findings, rows, delimiter)


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Return whether a cell of several lines holds what look like further rows of numbers."""
    mark = re.escape(delimiter)
    return any(re.search(rf"\n.*(\d{mark}|{mark}\d)", cell) for cell in cells)


def _rows_of_equal_width(text: str, delimiter: str) -> int:
    reader = csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter, skipinitialspace=True)
    widths = Counter(len(cells) for cells in islice(reader, 300) if len(cells) > 1)
    return max(widths.values(), default=0)
