"""Any file as grids, by what its first bytes say that it is."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from filaria.errors import InputError
from filaria.tables.files.delimited import decode, split
from filaria.tables.files.grid import MAX_BYTES, SAVE_AGAIN, Grid
from filaria.tables.files.limited import read_at_most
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
Loader = Callable[[Path, bytes, str | None], list[Grid]]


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
    path = Path(str(source))
    content = source.content if isinstance(source, InMemory) else _read_bytes(path)
    if found := _binary_format(content):
        description, load = found
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which are not read
                return load(path, content, sheet)
        except InputError:
            raise
        except Exception as error:  # the libraries let through whatever their parsers raise
            raise InputError(
                f"{path}: this is not a readable {description} ({type(error).__name__}). "
                f"{SAVE_AGAIN}."
            ) from error
    for signature, description in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{path}: this is {description}. {SAVE_AGAIN}.")
    findings = Findings(str(path))
    if sheet is not None:
        findings.note("a text file has no sheets, so the sheet's name is not used")
    text = decode(content, encoding, findings)
    if _MARKUP.match(text):
        raise InputError(f"{path}: this is a web page or XML, whatever its name. {SAVE_AGAIN}.")
    return [split_records(text, findings) if JSON.match(text) else split(text, findings)]


def _binary_format(content: bytes) -> tuple[str, Loader] | None:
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


def _read_bytes(path: Path) -> bytes:
    try:
        if (content := read_at_most(path, MAX_BYTES)) is not None:
            return content
    except OSError as error:
        raise InputError(
            f"{path}: cannot be opened ({error.strerror}). Give the path of a readable file."
        ) from None
    raise InputError(
        f"{path}: larger than the limit of {MAX_BYTES // 10**6} MB. "
        "Split the file, or delete the columns that are not needed."
    )
