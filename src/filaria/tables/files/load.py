"""Any file as grids, by what its first bytes say that it is."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from filaria.errors import InputError
from filaria.tables.files.delimited import decode, split
from filaria.tables.files.grid import MAX_BYTES, SAVE_AGAIN, Grid, read_bytes
from filaria.tables.files.records import JSON, split_records
from filaria.tables.findings import Findings

_OTHER_FORMATS = {
    b"$FL2": "an SPSS file",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
# Since version 13 a Stata file names itself; before, it opened with its release and byte order.
_STATA = re.compile(rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01")
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|meta|head|style)\b", re.IGNORECASE)


@dataclass(frozen=True)
class InMemory:
    """A file's contents that are on no disk. Messages call it by `name`."""

    name: str
    content: bytes

    def __str__(self) -> str:
        return self.name


Source = Path | InMemory


def load_grids(source: Source, sheet: str | None = None, encoding: str | None = None) -> list[Grid]:
    """Return a text file's one grid, or a workbook's named sheet, or all its visible sheets."""
    path, findings = Path(str(source)), Findings(str(source))
    content = (
        source.content
        if isinstance(source, InMemory)
        else read_bytes(
            path, MAX_BYTES, "Split the file, or delete the columns that are not needed."
        )
    )
    if found := _binary_format(content):
        try:
            # The libraries warn of styles and extensions, which are not read.
            with warnings.catch_warnings(action="ignore"):
                return found[1](path, content, sheet)
        except InputError:
            raise
        except Exception as error:  # the libraries let through whatever their parsers raise
            findings.refuse(
                f"this is not a readable {found[0]} ({type(error).__name__})", SAVE_AGAIN
            )
    for signature, description in _OTHER_FORMATS.items():
        if content.startswith(signature):
            findings.refuse(f"this is {description}", SAVE_AGAIN)
    if sheet is not None:
        findings.note("a text file has no sheets, so the sheet's name is not used")
    text, encoding = decode(content, encoding, findings)
    if encoding not in ("ascii", "utf-8", "utf-8-sig"):
        findings.note(f"read as {encoding} text; set `encoding` if names look wrong")
    if _MARKUP.match(text):
        findings.refuse("this is a web page or XML, whatever its name", SAVE_AGAIN)
    grid = split_records(text, findings) if JSON.match(text) else split(text, findings)
    return [replace(grid, encoding=encoding)]


def _binary_format(content: bytes) -> tuple[str, Callable[..., list[Grid]]] | None:
    """Return the description and the loader of a binary format, or None if it is none of ours.

    Each library is imported only for a file that needs it, as they are slow to load.
    """
    if content.startswith(b"PK\x03\x04"):
        if b"application/vnd.oasis.opendocument.spreadsheet" in content[:200] or (
            b"META-INF/manifest.xml" in content[-5000:]
        ):
            from filaria.tables.files import ods

            return ".ods workbook", ods.load
        from filaria.tables.files import xlsx

        return ".xlsx workbook", xlsx.load
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        from filaria.tables.files import xls

        return ".xls workbook, or it has a password", xls.load
    if _STATA.match(content):
        from filaria.tables.files import stata

        return "Stata file", stata.load
    return None
