"""Reading back what earlier steps stored."""

from pathlib import Path

import numpy as np
import pandas as pd

from filaria.inference.outcome import Outcome
from filaria.tables.write import unguarded, write_csv

_TEXT = ("scenario", "village", "warning", "reason", "label", "unit", "item", "note")
# From 3.1, pandas reads numbers exactly by itself, and the option is on its way out.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def read_csv(path: Path) -> pd.DataFrame:
    """The inverse of `write_csv`: exact numbers, and no text taken for a missing value."""
    text = dict.fromkeys(_TEXT, object)
    table = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=text, **_EXACT)
    for column in table.columns.intersection(_TEXT):
        table[column] = table[column].map(unguarded, na_action="ignore")
    return table


def read_draws(path: Path) -> dict[str, np.ndarray]:
    table = read_csv(path).drop(columns=["ensemble", "warning"])
    return {str(name): values.to_numpy(float) for name, values in table.items()}


def read_outcome(path: Path) -> Outcome:
    return Outcome.model_validate_json(path.read_bytes())


def write_marked(table: pd.DataFrame, outcome: Outcome, path: Path) -> None:
    """Write a fit's numbers, with any warning on every row so that it travels with them."""
    write_csv(table.assign(warning=outcome.warning), path)
