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
    values = [getattr(parameters, name) for name in names]
    # A sampler asks this at every step, so many draws are first checked all together.
    if arrays := [value for value in values if isinstance(value, np.ndarray)]:
        together = np.concatenate(arrays, axis=None)
        if together.min() > 0 and together.max() <= min(at_most, 1e300):
            values = [None if isinstance(value, np.ndarray) else value for value in values]
    for name, value in zip(names, values, strict=True):
        if value is None and isinstance(getattr(parameters, name), np.ndarray):
            continue
        for extreme in (value.min(), value.max()) if isinstance(value, np.ndarray) else (value,):
            if not (extreme >= 0 if or_zero else extreme > 0) or extreme > min(at_most, 1e300):
                bounds = "0 or more" if or_zero else "above 0"
                bounds += f" and at most {at_most:g}" if at_most < np.inf else ""
                raise ValueError(f"{name} must be a finite number, {bounds}; it is {extreme:g}")


def rows(*values: Value) -> Array:
    """Return a row for each value and a column for each draw, as the kernels take them."""
    table = np.empty((len(values), max(getattr(value, "size", 1) for value in values)))
    for row, value in enumerate(values):
        table[row] = value
    return table
