"""The project's one CSV writer."""

import csv
import math
import re
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TextIO

import pandas as pd

# Apostrophes already there get one more, so that the reader can always take exactly one off.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NEGATIVE_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def write_csv(frame: pd.DataFrame, path_or_stream: str | PathLike[str] | TextIO) -> None:
    """Write UTF-8 CSV with no index, in which no text can run as a spreadsheet formula."""
    if isinstance(path_or_stream, str | PathLike):
        with Path(path_or_stream).open("w", encoding="utf-8", newline="") as stream:
            write_csv(frame, stream)
        return
    writer = csv.writer(path_or_stream, lineterminator="\n")
    writer.writerow(_cell(name) for name in frame.columns)
    writer.writerows(map(_cell, row) for row in frame.itertuples(index=False, name=None))


def unguarded(text: str) -> str:
    """Return a cell's text as it was before `write_csv` guarded it."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _cell(value: object) -> str:
    if isinstance(value, float):  # most cells are, and the general tests below are slow
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, Real):
        return str(value).removesuffix(".0")
    text = str(value)
    if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text):
        text = "'" + text
    # Before Python 3.13 csv leaves a lone carriage return unquoted, which would start a new row.
    return text.replace("\r\n", "\n").replace("\r", "\n")
