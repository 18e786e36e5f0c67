"""A map of a country's units, from their own coordinates and the user's boundaries alone."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from filaria.draws import Array
from filaria.reporting.area_matching import Unit, named_units
from filaria.tables.boundaries import Area

WIDTH, _TALLEST, MARGIN = 900, 640, 44
_GRID_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 30)
_LEAST_DEGREES = 0.5


class Map(NamedTuple):
    """The shapes of a country's map, in pixels from the top left."""

    height: int
    outlines: list[tuple[str, Unit | None]]  # SVG paths, each with the unit that it is named for
    marks: list[tuple[float, float, Unit]]
    meridians: list[tuple[float, str]]
    parallels: list[tuple[float, str]]


def _corners(area: Area) -> Array:
    points = np.concatenate(area.rings)
    return np.array([points.min(axis=0), points.max(axis=0)])


def _grid(low: float, high: float, step: float, sides: str) -> list[tuple[float, str]]:
    lines = (step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1))
    return [(each, f"{abs(each):g}°{sides[each < 0] if each else ''}") for each in lines]


def draw_map(units: Sequence[Unit], areas: Sequence[Area]) -> Map | None:
    """Lay out the map of the units, or return None if none can be placed.

    A unit with no coordinates is put in the middle of its area.
    """
    shapes = list(zip(areas, named_units(areas, units), strict=True))
    places = {unit["site"]: _corners(area).mean(axis=0) for area, unit in shapes if unit}
    for unit in units:
        if not math.isnan(unit["longitude"]):
            places[unit["site"]] = np.array([unit["longitude"], unit["latitude"]])
    if not places:
        return None
    points = np.array(list(places.values()))
    low, high = points.min(axis=0), points.max(axis=0)
    shapes = [
        (area, unit)
        for area, unit in shapes
        if (_corners(area)[0] <= high).all() and (_corners(area)[1] >= low).all()
    ]
    points = np.vstack([points, *(_corners(area) for area, _ in shapes)])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    span = np.maximum(1.08 * np.ptp(points, axis=0), _LEAST_DEGREES)
    stretch = np.array([math.cos(math.radians(middle[1])), -1])
    tallest = min(_TALLEST, 200 + 40 * len(places))  # a few marks need little room
    scale = min((np.array([WIDTH, tallest]) - 2 * MARGIN) / np.abs(span * stretch))
    height = round(scale * span[1]) + 2 * MARGIN

    def pixels(degrees: Array) -> Array:
        return ((degrees - middle) * stretch * scale + [WIDTH / 2, height / 2]).round(1)

    def path(area: Area) -> str:
        rings = (pixels(np.array(ring)).round().astype(int).tolist() for ring in area.rings)
        return "".join("M" + " ".join(f"{x},{y}" for (x, y), _ in groupby(r)) + "Z" for r in rings)

    span[0] = (WIDTH - 2 * MARGIN) / (scale * stretch[0])
    step = next((each for each in _GRID_STEPS if span.max() / each < 10), _GRID_STEPS[-1])
    (west, south), (east, north) = (middle - span / 2).tolist(), (middle + span / 2).tolist()
    placed = [(pixels(places[u["site"]]), u) for u in reversed(units) if u["site"] in places]
    return Map(
        height,
        [(path(area), unit) for area, unit in shapes],
        [(x, y, unit) for (x, y), unit in placed],
        [(pixels(np.array([x, 0]))[0], text) for x, text in _grid(west, east, step, "EW")],
        [(pixels(np.array([0, y]))[1], text) for y, text in _grid(south, north, step, "NS")],
    )
