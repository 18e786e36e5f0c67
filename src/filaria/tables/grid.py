"""Any file as rows of text: containers, encodings, delimiters and size limits."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from filaria.errors import InputError
from filaria.tables.findings import Findings

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
SAVE_AGAIN = "Save the table as CSV (UTF-8) or .xlsx"

# In order of preference: a comma also turns up inside numbers and titles.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_GUARDED = re.compile(r"'+\s*[=+\-@]|'[\d.,]+$")


@dataclass
class Grid:
    """One sheet. Rows are numbered as an editor or spreadsheet shows them; empty ones are gone."""

    findings: Findings
    rows: list[tuple[int, list[str]]]
    delimiter: str | None = None
    sheet: str | None = None
    # (row, column index) -> the text of the merged cell above that covers it
    merged: dict[tuple[int, int], str] = field(default_factory=dict)


def load_grids(path: Path, sheet: str | None = None, encoding: str | None = None) -> list[Grid]:
    """A text file's one grid, or a workbook's named sheet, or else all its visible sheets."""
    content = _read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        from filaria.tables.workbook import load_workbook_grids

        return load_workbook_grids(path, content, sheet)
    for signature, description in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{path}: this is {description}. {SAVE_AGAIN}.")
    findings = Findings(str(path))
    if sheet is not None:
        findings.note("a text file has no sheets, so the sheet's name is not used")
    return [_split(_decode(content, encoding, findings), findings)]


def tidy(cell: str) -> str:
    """Trim a cell, and take off the marks that make a spreadsheet keep it as text."""
    cell = cell.strip()
    if cell.startswith("'") and _GUARDED.match(cell):
        return cell[1:]
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]
    return cell


def too_many_rows(source: object) -> InputError:
    return InputError(
        f"{source}: more than the limit of {MAX_ROWS:,} rows. Split the file, or total it by age."
    )


def _read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size <= MAX_BYTES:
            with path.open("rb") as stream:
                content = stream.read(MAX_BYTES + 1)  # a pipe reports no size
            if len(content) <= MAX_BYTES:
                return content
    except OSError as error:
        raise InputError(
            f"{path}: cannot be opened ({error.strerror}). Give the path of a readable file."
        ) from None
    raise InputError(
        f"{path}: larger than the limit of {MAX_BYTES // 10**6} MB. "
        "Split the file, or delete the columns that are not needed."
    )


def _decode(content: bytes, encoding: str | None, findings: Findings) -> str:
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
    """Whether a few bytes from another program were pasted into UTF-8 text."""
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


def _split(text: str, findings: Findings) -> Grid:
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
    rows, number = [], 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallowed_rows(cells, delimiter):
                raise csv.Error
            cells = [tidy(cell) for cell in cells]
            if any(cells):
                rows.append((number, cells))
            number = reader.line_num + 1
    except csv.Error:
        findings.fault(
            "a quotation mark opens a cell that runs on over the rows below",
            "Close or delete the quotation mark",
            number,
        )
        findings.raise_faults()
    return Grid(findings, rows, delimiter)


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds what look like further rows of numbers."""
    mark = re.escape(delimiter)
    return any(re.search(rf"\n.*(\d{mark}|{mark}\d)", cell) for cell in cells)


def _rows_of_equal_width(text: str, delimiter: str) -> int:
    reader = csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter, skipinitialspace=True)
    widths = Counter(len(cells) for cells in islice(reader, 300) if len(cells) > 1)
    return max(widths.values(), default=0)
