"""Reading back what earlier steps stored."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TextIO, cast

import numpy as np
import pandas as pd

from filaria.fits.outcome import Outcome
from filaria.tables.write import unguarded, write_csv

_TEXT = (
    "scenario",
    "village",
    "warning",
    "reason",
    "label",
    "unit",
    "item",
    "note",
    "country",
    "region",
)
# From 3.1, pandas reads numbers exactly by itself, and the option is on its way out.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def read_csv(path: Path | TextIO) -> pd.DataFrame:
    """Read what `write_csv` wrote, with exact numbers, and no text taken for a missing value."""
    text = dict.fromkeys(_TEXT, object)
    table = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=text, **_EXACT)
    for column in table.columns.intersection(_TEXT):
        table[column] = table[column].map(unguarded, na_action="ignore")
    return table


def draws_in(table: pd.DataFrame) -> dict[str, np.ndarray]:
    parameters = table.drop(columns=["ensemble", "warning"], errors="ignore")
    return {str(name): values.to_numpy(float) for name, values in parameters.items()}


def read_draws(path: Path) -> dict[str, np.ndarray]:
    return draws_in(read_csv(path))


def read_outcome(path: Path) -> Outcome:
    return Outcome.model_validate_json(path.read_bytes())


def write_marked(table: pd.DataFrame, outcome: Outcome, path: Path | TextIO) -> None:
    """Write a fit's numbers, with any warning on every row so that it travels with them."""
    write_csv(table.assign(warning=outcome.warning), path)


def as_stored(table: pd.DataFrame, outcome: Outcome) -> pd.DataFrame:
    """Return a fit's table as it would be read back from its file."""
    stream = io.StringIO()
    write_marked(table, outcome, stream)
    stream.seek(0)
    return read_csv(stream)


def write_arrays(arrays: Mapping[str, np.ndarray], path: Path) -> None:
    with path.open("wb") as stream:
        np.savez_compressed(stream, **cast(dict[str, Any], arrays))


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    with np.load(path) as stored:
        return dict(stored)
