"""Parameter sets that hold either one value of each parameter, or one for each of many draws."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from filaria.models.compiled import Array

# A float, or an array with a value for each draw.
Value: TypeAlias = Any


def require_positive(
    parameters: object, names: Sequence[str], *, or_zero: bool = False, at_most: float = np.inf
) -> None:
    """Raise a ValueError that names the first parameter with an impossible value."""
    for name in names:
        value = getattr(parameters, name)
        for extreme in (value.min(), value.max()) if isinstance(value, np.ndarray) else (value,):
            if not (extreme >= 0 if or_zero else extreme > 0) or extreme > min(at_most, 1e300):
                bounds = "0 or more" if or_zero else "above 0"
                bounds += f" and at most {at_most:g}" if at_most < np.inf else ""
                raise ValueError(f"{name} must be a finite number, {bounds}; it is {extreme:g}")


def rows(*values: Value) -> Array:
    """A row for each value and a column for each draw, as the kernels take them."""
    table = np.empty((len(values), max(getattr(value, "size", 1) for value in values)))
    for row, value in zip(table, values, strict=True):
        row[:] = value
    return table
