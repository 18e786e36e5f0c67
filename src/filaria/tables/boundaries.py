"""A user's boundaries, from a GeoJSON file."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from filaria.errors import InputError

Ring = list[tuple[float, float]]  # longitudes and latitudes


class Area(NamedTuple):
    properties: dict[str, str]
    rings: list[Ring]


def _rings(geometry: Any) -> list[Ring]:
    if geometry and geometry["type"] == "GeometryCollection":
        return [ring for part in geometry["geometries"] for ring in _rings(part)]
    if not geometry or geometry["type"] not in ("Polygon", "MultiPolygon"):
        return []
    given = geometry["coordinates"]
    polygons = [given] if geometry["type"] == "Polygon" else given
    return [
        [(float(p[0]), float(p[1])) for p in ring] for each in polygons for ring in each if ring
    ]


def _area(feature: Any) -> Area:
    properties = {name: str(value) for name, value in (feature.get("properties") or {}).items()}
    return Area(properties, _rings(feature.get("geometry", feature)))


def read_boundaries(path: Path) -> list[Area]:
    remedy = "Give polygons as GeoJSON, in longitude and latitude. QGIS converts a shapefile."
    try:
        whole = json.loads(path.read_bytes())
        areas = [area for area in map(_area, whole.get("features", [whole])) if area.rings]
    except OSError as error:
        raise InputError(f"espen.boundaries: {path} cannot be read: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError, IndexError, AttributeError):
        raise InputError(f"{path}: this is not GeoJSON. {remedy}") from None
    if not areas:
        raise InputError(f"{path}: it holds no polygon. {remedy}")
    points = (point for area in areas for ring in area.rings for point in ring)
    if not all(abs(east) <= 180.001 and abs(north) <= 90 for east, north in points):
        raise InputError(f"{path}: its coordinates are not degrees. {remedy}")
    return areas
