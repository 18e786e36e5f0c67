"""A Stata data set as rows of text."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.io.stata import StataReader

from filaria.tables.files.grid import MAX_ROWS, Grid, too_many_rows
from filaria.tables.files.workbook import cell_text
from filaria.tables.findings import Findings


def load(path: Path, content: bytes, sheet: str | None) -> list[Grid]:
    # pandas would refuse a label that two codes share, so the labels are put in here.
    with StataReader(io.BytesIO(content), convert_categoricals=False) as reader:
        frame, labels = reader.read(), reader.value_labels()
        label_names = reader._lbllist
    if len(frame) > MAX_ROWS:
        raise too_many_rows(path)
    findings = Findings(str(path))
    findings.note("read as a Stata data set, whose rows are its observations")
    if sheet is not None:
        findings.note("a Stata file has no sheets, so the sheet's name is not used")
    columns = [
        _texts(column, labels.get(name, {}))
        for (_, column), name in zip(frame.items(), label_names, strict=True)
    ]
    rows = enumerate(map(list, zip(*columns, strict=True)), 1)
    return [Grid(findings, [(0, list(frame.columns)), *(row for row in rows if any(row[1]))])]


def _texts(column: pd.Series, labels: Mapping[int, str]) -> list[str]:
    """Return a column as text, with labels for its codes: under `result`, 1 may be "Negative"."""
    codes, values = pd.factorize(column)
    if values.dtype == np.float32:  # widened as it is, 0.65 would be 0.6499999761581421
        values = [float(str(value)) for value in values.to_numpy()]
    texts = [cell_text(labels.get(value, value)) for value in values]
    texts.append("")  # a missing value has the code -1
    return [texts[code] for code in codes]
