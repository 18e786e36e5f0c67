"""Text files: their encodings and delimiters."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice

from filaria.errors import InputError
from filaria.tables.files.grid import MAX_ROWS, SAVE_AGAIN, Grid, tidy, too_many_rows
from filaria.tables.findings import Findings

# In order of preference: a comma also turns up inside numbers and titles.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def decode(content: bytes, encoding: str | None, findings: Findings) -> str:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if not (marked or encoding) and _is_mostly_utf8(content):
        findings.note("bytes that are not UTF-8, as the rest is, are read as cp1252")
        escaped = content.decode("utf-8", "surrogateescape")
        content = _STRAY_BYTE.sub(_as_cp1252, escaped).encode()
    encoding = marked or encoding or _detect_encoding(content, findings)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(
            f"{findings.source}: the encoding {encoding!r} is unknown. "
            "Use a name such as utf-8, utf-16 or cp1252."
        ) from None
    except UnicodeError:
        raise InputError(
            f"{findings.source}: the text is not valid {encoding}. {SAVE_AGAIN}."
        ) from None
    text = text.rstrip("\0")
    if "\0" in text:
        raise InputError(f"{findings.source}: this is not a text file. {SAVE_AGAIN}.")
    if encoding not in ("utf-8", "utf-8-sig"):
        findings.note(f"read as {encoding} text; set `encoding` if names look wrong")
    return _INVISIBLE.sub("", text)


def _is_mostly_utf8(content: bytes) -> bool:
    """Return whether a few bytes from another program were pasted into UTF-8 text."""
    if _decodes(content, "utf-8"):
        return False
    text = content.decode("utf-8", "surrogateescape")
    return len(re.findall("[^\0-\x7f]", text)) > 3 * len(_STRAY_BYTE.findall(text))


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _detect_encoding(content: bytes, findings: Findings) -> str:
    start = content[:2000]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return name
    if _decodes(content, "utf-8"):
        return "utf-8"
    # Detectors mistake a few accents in a table of numbers for rarer code pages. Whole words of
    # non-ASCII bytes are what mark another alphabet.
    if not re.search(rb"[\x80-\xff]{4}", content) and _decodes(content, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(content).best()
    if best is None:
        raise InputError(f"{findings.source}: the text's encoding cannot be told. {SAVE_AGAIN}.")
    return best.encoding


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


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
    trim = tidy if "'" in text or '="' in text else str.strip
    try:
        for cells in reader:
            if reader.line_num > line + 1 and _swallowed_rows(cells, delimiter):
                raise csv.Error
            cells = list(map(trim, cells))
            if any(cells):
                rows.append((number, cells))
            number, line = number + 1, reader.line_num
    except csv.Error:
        findings.fault(
            "a quotation mark opens a cell that runs on over the rows below",
            "Close or delete the quotation mark",
            number,
        )
        findings.raise_faults()
    return Grid(findings, rows, delimiter)


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Return whether a cell of several lines holds what look like further rows of numbers."""
    mark = re.escape(delimiter)
    return any(re.search(rf"\n.*(\d{mark}|{mark}\d)", cell) for cell in cells)


def _rows_of_equal_width(text: str, delimiter: str) -> int:
    reader = csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter, skipinitialspace=True)
    widths = Counter(len(cells) for cells in islice(reader, 300) if len(cells) > 1)
    return max(widths.values(), default=0)
