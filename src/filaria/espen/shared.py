"""Surveys of a whole evaluation unit, which the portal lists under each of its units."""

from collections.abc import Iterator
from typing import NamedTuple

from filaria.espen.surveys import denominator
from filaria.tables.espen_file import Entry
from filaria.tables.findings import CellError
from filaria.tables.grouping import grouped
from filaria.tables.text import squash

# A row, and the key of its unit if it names one.
Placed = tuple[Entry, str | None]


class Shared(NamedTuple):
    counted: Entry  # the row that has the counts
    units: int


def shared_assessments(entries: list[Placed], full: int | None) -> dict[int, Shared]:
    """Return, by row number, the assessment that each row repeats and how many units share it.

    `full` is the file's prevalence when everyone is positive.

    The portal either repeats the counts, or gives them once and repeats only the prevalence.
    """
    assessments = grouped(
        (
            row
            for row in entries
            if squash(row[0].text("evaluation_unit")) and not row[0].text("village")
        ),
        lambda row: (
            squash(row[0].text("evaluation_unit")),
            *map(row[0].text, ("country", "year", "survey_type")),
        ),
    )
    return {
        entry.number: Shared(same[0][0], len(units))
        for rows in assessments.values()
        for same in _same_results(rows, full or 1)
        if (units := {unit for _, unit in same if unit})
        for entry, _ in same
    }


def _same_results(rows: list[Placed], full: int) -> Iterator[list[Placed]]:
    """Return the groups of rows that give one result, each led by a row that has counts.

    A row that could repeat two results joins neither.
    """
    counted = (row for row in rows if denominator(row[0]))
    results = grouped(counted, lambda row: (denominator(row[0]), row[0].text("positive")))
    for row in (row for row in rows if not denominator(row[0])):
        like = [same for same in results.values() if _agree(row[0], same[0][0], full)]
        if len(like) == 1:
            like[0].append(row)
    return iter(results.values())


def _agree(repeat: Entry, counted: Entry, full: int) -> bool:
    try:
        stated, positive = repeat.figure("prevalence"), counted.count("positive")
    except CellError:
        return False
    if stated is None or positive is None:
        return repeat.text("prevalence") in ("", counted.text("prevalence"))
    found = (100 if stated.percent else full) * positive / denominator(counted)
    return abs(found - stated.value) <= min(stated.rounding, 0.0005 * full) + 1e-9
