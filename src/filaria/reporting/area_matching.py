"""Which of a user's polygons is which implementation unit."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from filaria.tables.boundaries import NEAR, Area, Box
from filaria.tables.text import squash

Unit = Mapping[str, Any]  # a row of overview.csv
Matching = dict[int, Unit]  # by the area's place in its file
_ROW_NUMBER = re.compile(r"(object|ogcf|f|g|o|cartodb|row)id\d*|index|row")
_CODED_ID = re.compile(r"([a-z]{2,3}|)0*(\d+)")
_UNIT_ID = re.compile(r"(espen)?ius?(id|code)\w*")


def _matching(values: Sequence[str], names: Sequence[str], units: Sequence[Unit]) -> Matching:
    times = Counter(names)
    known = {name: unit for name, unit in zip(names, units, strict=True) if times[name] == 1}
    return {at: known[value] for at, value in enumerate(values) if value and value in known}


def _is_within(unit: Unit, box: Box, margin: float) -> bool | None:
    """Return None for a unit that has no coordinates."""
    point = unit["longitude"], unit["latitude"]
    return None if math.isnan(point[0]) else box.holds(point, margin)


def _numbers_rows(key: str, values: Sequence[str]) -> bool:
    counted = ({str(first + n) for n in range(len(values))} for first in (0, 1))
    return bool(_ROW_NUMBER.fullmatch(squash(key))) or set(values) in counted


def _holds_ids(
    key: str, values: Sequence[str], found: Matching, by_name: Matching, boxes: Sequence[Box]
) -> bool:
    """Judge whether numbers that equal units' ids are those ids, and not row numbers."""
    if _UNIT_ID.fullmatch(squash(key)):
        return True
    times = Counter(unit["site"] for unit in by_name.values())
    both = [at for at in found if at in by_name and times[by_name[at]["site"]] == 1]
    evidence = [found[at] is by_name[at] for at in both]
    within = (_is_within(unit, boxes[at], 0) for at, unit in found.items())
    evidence = evidence or [each for each in within if each is not None]
    if _numbers_rows(key, values):
        return bool(evidence) and all(evidence)
    return sum(evidence) >= len(evidence) / 2


def named_units(areas: Sequence[Area], units: Sequence[Unit]) -> list[Unit | None]:
    """Return each area's unit, by the one property that names the most units.

    With one property for all, a region is not taken for the town of its name.
    """
    columns = {
        key: [squash(area.properties.get(key, "").removesuffix(".0")) for area in areas]
        for key in sorted({key for area in areas for key in area.properties})
    }
    boxes = [area.box() for area in areas]

    def size(matching: Matching) -> int:
        return len({unit["site"] for unit in matching.values()})

    names = [squash(unit["label"].rsplit(", ", 1)[0]) for unit in units]
    ids = [unit["site"].rpartition("_")[2] for unit in units]
    by_name = max((_matching(v, names, units) for v in columns.values()), key=size, default={})
    candidates = [by_name]
    for key, values in columns.items():
        # An id may follow its country's code, as in RUR00701. Each country is tried by itself.
        coded = [_CODED_ID.fullmatch(value) for value in values]
        for code in sorted({each[1] for each in coded if each}):
            numbers = [each[2] if each and each[1] == code else "" for each in coded]
            found = _matching(numbers, [each.lstrip("0") for each in ids], units)
            if found and _holds_ids(key, values, found, by_name, boxes):
                candidates.append(found)
    # Where they name as many units, the one that needs the fewest polygons has no namesakes.
    best = max(candidates, key=lambda matching: (size(matching), -len(matching)))
    # A file of regions may share a few names with the units.
    if size(best) < min(len(areas), len(units)) / 2 or len(areas) < len(units) / 2:
        return [None] * len(areas)
    times = Counter(unit["site"] for unit in best.values())
    namesakes = {
        at
        for at, unit in best.items()
        if times[unit["site"]] > 1 and _is_within(unit, boxes[at], NEAR) is False
    }
    return [None if at in namesakes else best.get(at) for at in range(len(areas))]
