"""A survey with one row a person, grouped by age."""

import math
import re
import statistics
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

from filaria.tables.cells.ages import OLDEST, Band, is_unknown_age, parse_band, refuse_date
from filaria.tables.findings import CellError, quoted
from filaria.tables.kinds import labels
from filaria.tables.kinds.night_blood import complete_people, refuse_hidden_screening
from filaria.tables.kinds.recorded import Recorded, read_recorded
from filaria.tables.kinds.results import Result, read_result, refuse_antigen_levels
from filaria.tables.kinds.submissions import doubt_repeats, drop_rejected
from filaria.tables.kinds.totals import Group
from filaria.tables.sheets.headers import RESULTS
from filaria.tables.sheets.sheet import Row, Sheet
from filaria.tables.text import TOTAL_WORDS, plain, squash, without_digits

BAND_STARTS = (0, 5, 10, 15, 20, 30, 40, 50, 60, 70)
_MOST_POSITIVE_BY_CHANCE = 3
# A row, age, sex, result and blood volume. Making an object for each would slow a long list.
_Person = tuple[Row, int, str, Result, float | None]


class Panel(NamedTuple):
    """The columns of one sex and test, where a table has several side by side."""

    sex: str | None
    test: str | None
    places: dict[str, int]


class _People:
    """What is known of each row's person, column by column."""

    def __init__(self, sheet: Sheet, dated: bool) -> None:
        self.sheet = sheet
        read = partial(sheet.read_each, sheet.places)
        parse_sex = labels.sex_parser(sheet)
        self.years = read(["year", "date"], lambda row: sheet.when(row, required=dated)[0])
        self.villages = read(["village"], lambda row: plain(row.text("village")).rstrip("."))
        self.sexes = read(["sex"], lambda row: sheet.cell(row, "sex", parse_sex))
        self.ages = read(["age"], lambda row: sheet.cell(row, "age", partial(_parse_age, sheet)))
        self.volumes = read(["blood_volume_ul"], partial(_volume, sheet))


def _volume(sheet: Sheet, row: Row) -> float | None:
    # A form records no blood as 0.
    return labels.blood_volume(sheet, row) if row.text("blood_volume_ul").strip("0.") else None


def read_people(sheet: Sheet, panels: list[Panel], dated: bool, mixed: bool) -> list[Group]:
    _drop_totals(sheet)
    drop_rejected(sheet)
    doubt_repeats(sheet)
    if re.search("density|load", plain(header := sheet.header("mf_count"))):
        sheet.findings.note(f"warning: {quoted(header)} is read as mf in the sample, not per ml")
    refuse_antigen_levels(sheet)
    people = _People(sheet, dated)
    results = [
        sheet.read_each(each.places, [*RESULTS, "mf_count"], partial(read_result, sheet, each.test))
        for each in panels
    ]
    found: list[Sequence[Result | None]] = list(results)
    tests = [panel.test for panel in panels]
    if sorted(tests, key=str) == ["antigen", "mf"]:
        antigen, mf = tests.index("antigen"), tests.index("mf")
        found[mf] = complete_people(sheet, people.years, results[antigen], results[mf])
    elif tests in (["mf"], [None]):
        refuse_hidden_screening(sheet, results[0])
    groups = []
    for panel, outcomes in zip(panels, found, strict=True):
        _refuse_positives_alone(sheet, panel, outcomes)
        groups += _group(people, panel, outcomes, mixed)
    if sheet.rows and not groups and not sheet.findings.faults:
        cause = "no row has both an age and a result"
        sheet.findings.fault(cause, "Fill in those columns", sheet.header_row)
    sheet.findings.note(f"each of {len(sheet.rows):,} rows is read as one person, grouped by age")
    return groups


def _drop_totals(sheet: Sheet) -> None:
    cells = set(chain.from_iterable(row.cells for row in sheet.rows))
    if totals := {cell for cell in without_digits(cells) if squash(cell) in TOTAL_WORDS}:
        for row in sheet.rows:
            if not totals.isdisjoint(row.cells):
                sheet.findings.note("a total, not a person, so left out", row.number)
        sheet.rows = [row for row in sheet.rows if totals.isdisjoint(row.cells)]


def _refuse_positives_alone(sheet: Sheet, panel: Panel, results: Sequence[Result | None]) -> None:
    states = Counter(result.state for result in results if result)
    if states["negative"] or not states["positive"]:
        return
    if states["untested"]:
        cause = "every result is positive or empty, so an empty cell may mean negative"
        remedy = "Write 0 or neg for each negative, and leave empty only those who were not tested"
    elif states["positive"] > _MOST_POSITIVE_BY_CHANCE:
        cause = "everyone is positive, so this seems to list only the positives of a survey"
        remedy = "Add those who were negative, or give counts with an `examined` column"
    else:
        return
    at = panel.places.get("mf_count", panel.places.get("positive", 0))
    sheet.findings.fault(cause, remedy, sheet.header_row, sheet.layout.headers[at])


def _group(
    people: _People, panel: Panel, results: Sequence[Result | None], mixed: bool
) -> list[Group]:
    sheet = people.sheet

    def read_test(row: Row) -> tuple[str, Recorded]:
        own = sheet.cell(row, "test", labels.parse_test, required=mixed)
        test = labels.agreed(sheet, row, "test", own, panel.test) or "mf"
        return test, read_recorded(sheet, row, test)

    recorded = sheet.layout.recorded
    tests = sheet.read_each(sheet.places | recorded, ["test", *recorded], read_test)
    volumes = people.volumes
    if panel.test == "antigen" and None in volumes:  # only some have one: it is their night blood's
        volumes = [None] * len(volumes)
    keys = zip(people.years, tests, people.villages, strict=True)
    surveys: dict[tuple[int | None, tuple[str, Recorded], str], list[_Person]] = defaultdict(list)
    invalid: dict[str, list[int]] = defaultdict(list)
    for row, key, result, age, sex, volume in zip(
        sheet.rows, keys, results, people.ages, people.sexes, volumes, strict=True
    ):
        if result is None or row.faulty:
            continue
        if result.state == "invalid":
            invalid[key[1][0]].append(row.number)
        elif result.state == "untested" or age is None:
            lacking = "age" if age is None else f"{key[1][0]} result"
            sheet.findings.note(f"warning: people with no {lacking} are left out", row.number)
        else:
            surveys[key].append((row, age, sex or panel.sex or "both", result, volume))
    for test, numbers in invalid.items():
        told = f"{len(numbers):,} invalid {test} test{'s are' if numbers[1:] else ' is'} left out"
        for number in numbers:
            sheet.findings.note(f"warning: {told}", number)
    usual = _usual_volume(sheet, people.volumes)
    groups = []
    for (year, (test, entries), _), survey in surveys.items():
        for band, sex, members in _by_band_and_sex(survey):
            first = members[0][0]
            group = Group(first, year, test, first.text("village") or None, sex, band)
            group.recorded = entries
            groups.append(_pool(sheet, group, members, usual))
    return groups


def _by_band_and_sex(survey: list[_Person]) -> list[tuple[Band, str, list[_Person]]]:
    """Group a survey's people by age band and sex.

    The outer bands stop at the youngest and oldest, so a school survey keeps its ages.
    """
    ages = {person[1] for person in survey}
    start_of = {age: BAND_STARTS[bisect_right(BAND_STARTS, age) - 1] for age in ages}
    end_of = dict(zip(BAND_STARTS, [*(at - 1 for at in BAND_STARTS[1:]), OLDEST], strict=True))
    sexless = any(person[2] == "both" for person in survey)
    parts: dict[tuple[int, str], list[_Person]] = defaultdict(list)
    for person in survey:
        parts[start_of[person[1]], "both" if sexless else person[2]].append(person)
    return [
        (Band(max(start, min(ages)), min(end_of[start], max(ages))), sex, parts[start, sex])
        for start, sex in sorted(parts, key=lambda part: (part[0], part[1] != "male"))
    ]


def _usual_volume(sheet: Sheet, volumes: list[float | None]) -> float | None:
    """Return the blood volume for those who were not bled.

    It is the header's, or else the one that all others share.
    """
    stated = set(volumes) - {None}
    if headed := re.search(r"(\d+)(?:[uμ]|micro)l", squash(sheet.header("mf_count"))):
        return float(headed[1])
    return stated.pop() if len(stated) == 1 else None


def _pool(sheet: Sheet, group: Group, members: list[_Person], usual: float | None) -> Group:
    volumes = {volume: row for row, _, _, _, volume in reversed(members)}
    if group.test == "antigen":
        group.blood_volume_ul = next(iter(volumes)) if len(volumes) == 1 else None
    else:
        volumes.pop(None, None)
        group.blood_volume_ul = next(iter(volumes), usual)
        if len(volumes) > 1:
            first, odd = sorted(volumes.values(), key=lambda row: row.number)[:2]
            sheet.fault(
                odd,
                "blood_volume_ul",
                f"the volume differs from that of row {first.number}, in the same survey",
                "Give each volume its own `village` name",
            )
    carriers = [person[3] for person in members if person[3].state == "positive"]
    group.examined, group.positive = len(members), len(carriers)
    counts = [each.mf_count for each in carriers if each.mf_count]
    if counts and len(counts) == len(carriers):
        group.mf_mean = statistics.fmean(counts)
        group.mf_se = statistics.stdev(counts) / math.sqrt(len(counts)) if counts[1:] else None
    return group


def _parse_age(sheet: Sheet, text: str) -> int | None:
    if is_unknown_age(text):
        return None
    refuse_date(text)
    try:
        return int(sheet.notation.parse(text, most=OLDEST).value)
    except CellError:
        band = parse_band(text)
        if (band.form == "range" and band.high is not None) or band.is_everyone:
            raise CellError(
                f"{quoted(text)} is a group, but there is no `examined` column",
                "Add `examined`, or give each person's own age",
            ) from None
        return band.low
