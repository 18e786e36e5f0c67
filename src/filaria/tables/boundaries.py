"""A user's boundaries, from a GeoJSON or TopoJSON file."""

import json
from collections.abc import Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from filaria.errors import InputError
from filaria.tables.files import documents
from filaria.tables.files.grid import read_bytes, tidy

MAX_MEGABYTES = 100
MAX_POINTS = 3_000_000
FEATURE_ID = "feature's id"  # among an area's properties
NEAR = 0.5  # degrees
_REMEDY = "Give polygons as GeoJSON or TopoJSON, in longitude and latitude; QGIS converts others."
_SIMPLIFY = "Keep one country's polygons, or simplify them."
_OTHER_FORMATS = {
    b"\0\0\x27\x0a": "a shapefile",
    b"PK\x03\x04": "a zip archive",
    b"\x1f\x8b": "a gzip archive",
    b"SQLite format": "a GeoPackage",
    b"<": "KML or other XML",
}

Point = tuple[float, float]  # longitude and latitude
Ring = list[Point]


class Box(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    def holds(self, point: Point, margin: float = 0) -> bool:
        return (
            self.west - margin <= point[0] <= self.east + margin
            and self.south - margin <= point[1] <= self.north + margin
        )


class Area(NamedTuple):
    properties: dict[str, str]
    rings: list[Ring]

    def box(self) -> Box:
        east, north = ([point[axis] for ring in self.rings for point in ring] for axis in (0, 1))
        return Box(min(east), min(north), max(east), max(north))


class Boundaries(NamedTuple):
    areas: list[Area]
    warnings: list[str]


def _rings(geometry: Any, key: str) -> Iterator[Any]:
    """Yield each ring of a geometry as the file gives it under `key`."""
    if geometry and geometry["type"] == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _rings(part, key)
    elif geometry and geometry["type"] in ("Polygon", "MultiPolygon"):
        for polygon in [geometry[key]] if geometry["type"] == "Polygon" else geometry[key]:
            yield from filter(None, polygon)


def _points(positions: Any) -> Ring:
    return [(float(each[0]), float(each[1])) for each in positions]


def _properties(feature: Any) -> dict[str, str]:
    given = {FEATURE_ID: feature.get("id"), **(feature.get("properties") or {})}
    return {name: tidy(str(value)) for name, value in given.items() if value is not None}


def _geojson_areas(whole: Any) -> Iterator[Area]:
    for feature in whole.get("features", [whole]):
        rings = _rings(feature.get("geometry", feature), "coordinates")
        yield Area(_properties(feature), [_points(ring) for ring in rings])


def _arc(positions: Any, transform: Any) -> Ring:
    if not transform:
        return _points(positions)
    (wide, high), (east, north) = transform["scale"], transform["translate"]
    steps = accumulate(_points(positions), lambda at, step: (at[0] + step[0], at[1] + step[1]))
    return [(x * wide + east, y * high + north) for x, y in steps]


def _topojson_areas(whole: Any, path: Path) -> Iterator[Area]:
    """Yield the areas of the layer that has most, since the others are regions or countries."""
    arcs = [_arc(each, whole.get("transform")) for each in whole["arcs"]]
    layers = (
        [each for each in layer.get("geometries", [layer]) if any(_rings(each, "arcs"))]
        for layer in whole["objects"].values()
    )
    points = 0
    for shape in max(layers, key=len, default=[]):
        rings = []
        for numbers in _rings(shape, "arcs"):
            # Arcs are shared, so a small file can stand for a great many points.
            points += sum(len(arcs[max(number, ~number)]) for number in numbers)
            if points > MAX_POINTS:
                raise _too_many_points(path)
            rings.append([p for n in numbers for p in (arcs[n] if n >= 0 else arcs[~n][::-1])])
        yield Area(_properties(shape), list(filter(None, rings)))


def _too_many_points(path: Path) -> InputError:
    return InputError(f"{documents.too_many(path, MAX_POINTS, 'points')} {_SIMPLIFY}")


def _parse(path: Path) -> tuple[Any, list[str]]:
    content = read_bytes(path, MAX_MEGABYTES * 10**6, _SIMPLIFY)
    for signature, name in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"{path}: this is {name}. {_REMEDY}")
    text, warnings = documents.as_text(content, path)
    del content
    if text.count("]") + text.count("}") > MAX_POINTS:
        raise _too_many_points(path)
    # A point is a list and up to three numbers.
    return documents.parse_json(text, path, 4 * MAX_POINTS, may_repeat=True), warnings


def _areas(whole: Any, path: Path) -> list[Area]:
    if "spatialReference" in whole and "type" not in whole:
        raise InputError(f"{path}: this is Esri's JSON. {_REMEDY}")
    is_topology = whole.get("type") == "Topology"
    areas = _topojson_areas(whole, path) if is_topology else _geojson_areas(whole)
    return [area for area in areas if area.rings]


def _are_degrees(areas: Sequence[Area], east: int, north: int) -> bool:
    points = (point for area in areas for ring in area.rings for point in ring)
    return all(abs(point[east]) <= 180.001 and abs(point[north]) <= 90 for point in points)


def read_boundaries(path: Path) -> Boundaries:
    try:
        whole, warnings = _parse(path)
        areas = _areas(whole, path)
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{path}: it does not fit in the memory allowed. {_SIMPLIFY}") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not GeoJSON ({error.msg}). {_REMEDY}"
        ) from None
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError):
        raise InputError(f"{path}: this is not GeoJSON. {_REMEDY}") from None
    if not areas:
        raise InputError(f"{path}: it holds no polygon. {_REMEDY}")
    if not _are_degrees(areas, 0, 1):
        fault = "put latitude first" if _are_degrees(areas, 1, 0) else "are not degrees"
        raise InputError(f"{path}: its coordinates {fault}. {_REMEDY}")
    return Boundaries(areas, warnings)


def misplacement(areas: Sequence[Area], positions: Sequence[Point]) -> str | None:
    """Return what is wrong if the areas are not where the units are."""
    boxes = np.array([area.box() for area in areas])
    low, high = boxes[:, :2], boxes[:, 2:]

    def covered(points: Sequence[Point], margin: float) -> int:
        within = ((low - margin <= point) & (point <= high + margin) for point in points)
        return sum(bool(each.all(axis=1).any()) for each in within)

    swapped = [(north, east) for east, north in positions]
    advice = "Its coordinates seem to put latitude first; swap them."
    if positions and not covered(positions, NEAR):
        if not covered(swapped, NEAR):
            advice = "Check that it is of the same country, with longitude first."
        return f"no polygon is near any unit. {advice}"
    # Where longitude and latitude are alike, as in Nigeria, a swapped map still overlaps its units.
    missed, missed_if_swapped = (len(positions) - covered(each, 0) for each in (positions, swapped))
    if missed > max(2 * missed_if_swapped + 1, len(positions) / 10):
        return f"{missed} of {len(positions)} units are in no polygon. {advice}"
    return None
