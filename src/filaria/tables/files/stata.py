"""A Stata data set as rows of text."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.io.stata import StataReader

from filaria.tables.files.grid import Grid, grid_of_records
from filaria.tables.files.workbook import cell_text
from filaria.tables.findings import Findings


def load(path: Path, content: bytes, sheet: str | None) -> list[Grid]:
    with StataReader(io.BytesIO(content)) as reader:
        # pandas would refuse a label that two codes share, so each is made to differ.
        for labels in reader.value_labels().values():
            labels.update({code: f"{code}\0{label}" for code, label in labels.items()})
        frame = reader.read()
    findings = Findings(str(path))
    findings.note("read as a Stata data set, whose rows are its observations")
    if sheet is not None:
        findings.note("a Stata file has no sheets, so the sheet's name is not used")
    rows = zip(*(_texts(column) for _, column in frame.items()), strict=True)
    return [grid_of_records(findings, list(frame.columns), list(map(list, rows)))]


def _texts(column: pd.Series) -> list[str]:
    """Return a column as text, with labels for its codes: under `result`, 1 may be "Negative"."""
    codes, values = pd.factorize(column)
    if values.dtype == np.float32:  # widened as it is, 0.65 would be 0.6499999761581421
        values = [float(str(value)) for value in values.to_numpy()]
    texts = [cell_text(value).rpartition("\0")[2] for value in values]
    texts.append("")  # a missing value has the code -1
    return [texts[code] for code in codes]
