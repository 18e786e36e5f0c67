"""Parameter values by name: one draw, or an array with a value for each of many."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray
Draw = Mapping[str, float]
Draws = dict[str, Array]
DrawOrDraws = Mapping[str, float] | Mapping[str, Array]
# From points (rows) of the sampling scale to their log priors and log likelihoods.
Density = Callable[[Array], tuple[Array, Array]]
# Like `map`, over numbered parts of some work that may be done on several cores.
Each = Callable[[Callable[[int], Any], range], Iterable[Any]]


def column(draws: DrawOrDraws, name: str) -> Array:
    """Shaped to broadcast against rounds or months, with a row for each draw if there are many."""
    return np.asarray(draws[name])[..., None]


def select(draws: Draws, which: Array | slice) -> Draws:
    return {name: values[which] for name, values in draws.items()}


def repeated(draw: Draw, size: int) -> Draws:
    return dict(zip(draw, np.outer([*draw.values()], np.ones(size)), strict=True))


def count(draws: Draws) -> int:
    return len(next(iter(draws.values())))


def each_draw(draws: Draws) -> list[Draw]:
    return [dict(zip(draws, row, strict=True)) for row in np.array([*draws.values()]).T.tolist()]
