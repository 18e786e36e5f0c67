"""A survey with one row a person, grouped by age."""

import math
import re
import statistics
from bisect import bisect_right
from collections import Counter, defaultdict
from dataclasses import replace
from functools import partial
from itertools import chain

from filaria.phrases import counted
from filaria.tables.cells.ages import OLDEST, Band, is_unknown_age, parse_band, refuse_date
from filaria.tables.findings import CellError, quoted
from filaria.tables.grouping import grouped
from filaria.tables.kinds.labels import Labels, Panel
from filaria.tables.kinds.night_blood import complete_people, refuse_hidden_screening
from filaria.tables.kinds.results import Result, read_result, refuse_antigen_levels
from filaria.tables.kinds.totals import Group
from filaria.tables.sheets.headers import RESULTS
from filaria.tables.sheets.sheet import Row, Sheet
from filaria.tables.text import TOTAL_WORDS, plain, squash, without_digits

BAND_STARTS = (0, 5, 10, 15, 20, 30, 40, 50, 60, 70)
_MOST_POSITIVE_BY_CHANCE = 3
# A row, its age, labels and result. Making an object for each would slow a long list.
_Person = tuple[Row, int, Group, Result]
# ODK Central and KoboToolbox export a rejected submission with the rest.
_REVIEW, _REJECTED = "reviewstate|validationstatus", "rejected|(validation_status_)?not.approved"
_IDENTIFIER = (
    "(person|participant|individual|subject|sample|unique|(meta)?instance)?id|key|uuid|.?barcode"
)
_LABELLED = ("year", "date", "village", "sex", "test", "blood_volume_ul")


def read_people(sheet: Sheet, panels: list[Panel], labels: Labels) -> list[Group]:
    _set_aside_other_rows(sheet)
    if re.search("density|load", plain(header := sheet.header("mf_count"))):
        sheet.findings.note(f"warning: {quoted(header)} is read as mf in the sample, not per ml")
    refuse_antigen_levels(sheet)
    ages = sheet.read_each(
        sheet.places, ["age"], lambda row: sheet.cell(row, "age", partial(_parse_age, sheet))
    )
    places = sheet.places | sheet.layout.recorded
    people = [
        sheet.read_each(
            places, [*_LABELLED, *sheet.layout.recorded], partial(labels.read, each, of_person=True)
        )
        for each in panels
    ]
    results = [
        sheet.read_each(each.places, [*RESULTS, "mf_count"], partial(read_result, sheet, each.test))
        for each in panels
    ]
    tests = [panel.test for panel in panels]
    if sorted(tests, key=str) == ["antigen", "mf"]:
        antigen, mf = tests.index("antigen"), tests.index("mf")
        results[mf] = complete_people(
            sheet, [each.year for each in people[mf]], results[antigen], results[mf]
        )
    elif tests in (["mf"], [None]):
        refuse_hidden_screening(sheet, results[0])
    groups = []
    for panel, labelled, outcomes in zip(panels, people, results, strict=True):
        _refuse_positives_alone(sheet, panel, outcomes)
        groups += _group(sheet, panel, list(zip(sheet.rows, ages, labelled, outcomes, strict=True)))
    if sheet.rows and not groups and not sheet.findings.faults:
        sheet.findings.fault(
            "no row has both an age and a result", "Fill in those columns", sheet.header_row
        )
    sheet.findings.note(f"each of {len(sheet.rows):,} rows is read as one person, grouped by age")
    return groups


def _set_aside_other_rows(sheet: Sheet) -> None:
    """Set aside totals and rejected forms, and warn of any that seem to have been sent twice."""
    cells = chain.from_iterable(each.cells for each in (*sheet.read, *sheet.unread))
    if totals := {cell for cell in without_digits(cells) if squash(cell) in TOTAL_WORDS}:
        sheet.set_aside(
            lambda row: not totals.isdisjoint(row.cells), "a total, not a person, so left out"
        )
    if reviews := [each.at for each in sheet.unread if re.fullmatch(_REVIEW, squash(each.text))]:
        sheet.set_aside(
            lambda row: any(re.fullmatch(_REJECTED, plain(row.cells[at])) for at in reviews),
            "warning: rejected on review, so left out",
            people=1,
        )
    # Without an identifier, rows that are alike may just be people who are alike.
    for ids in [each for each in sheet.unread if re.fullmatch(_IDENTIFIER, squash(each.text))][:1]:
        first: dict[tuple[str, ...], Row] = {}
        for row in sheet.rows if len(ids.cells) < len(sheet.rows) else ():
            if (
                first.setdefault(tuple(row.cells), row) is not row
                and row.cells[ids.at] in ids.cells
            ):
                sheet.findings.note(
                    "warning: an earlier row is the same, identifier and all; both are counted, "
                    "so delete one if they are one person",
                    row.number,
                )


def _refuse_positives_alone(sheet: Sheet, panel: Panel, results: list[Result]) -> None:
    states = Counter(result.state for result in results)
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
    sheet: Sheet, panel: Panel, people: list[tuple[Row, int | None, Group, Result]]
) -> list[Group]:
    """Return the groups of one test. Each person is in one of them, or is set aside."""
    surveys: dict[object, list[_Person]] = defaultdict(list)
    labelled = {each for _, _, each, _ in people}
    keys = {
        each: (each.year, each.test, each.recorded, plain(each.village or "").rstrip("."))
        for each in labelled
    }
    invalid = Counter(each.test for _, _, each, result in people if result.state == "invalid")
    for row, age, each, result in (person for person in people if not person[0].faulty):
        if result.state in ("positive", "negative") and age is not None:
            surveys[keys[each]].append((row, age, each, result))
            continue
        reason = f"people with no {'age' if age is None else each.test + ' result'} are left out"
        if result.state == "invalid":
            tests = counted(invalid[each.test], f"invalid {each.test} test")
            reason = f"{tests} {'are' if invalid[each.test] > 1 else 'is'} left out"
        sheet.findings.set_aside(result.why or f"warning: {reason}", row.number, 1)
    volumes = {each.blood_volume_ul for each in labelled}
    # Those who were not bled take the header's volume, or else the one that all others share.
    headed = re.search(r"(\d+)(?:[uμ]|micro)l", squash(sheet.header("mf_count")))
    stated = {float(headed[1])} if headed else volumes - {None}
    usual = stated.pop() if len(stated) == 1 else None
    groups = [
        _pool(sheet, replace(members[0][2], row=members[0][0], band=band, sex=sex), members, usual)
        for survey in surveys.values()
        for band, sex, members in _by_band_and_sex(survey)
    ]
    # Where only some have a volume, it is that of their night blood.
    return (
        [replace(each, blood_volume_ul=None) for each in groups]
        if panel.test == "antigen" and None in volumes
        else groups
    )


def _by_band_and_sex(survey: list[_Person]) -> list[tuple[Band, str, list[_Person]]]:
    """Group a survey's people by age band and sex.

    The outer bands stop at the youngest and oldest, so a school survey keeps its ages.
    """
    ages = {person[1] for person in survey}
    start_of = {age: BAND_STARTS[bisect_right(BAND_STARTS, age) - 1] for age in ages}
    end_of = dict(zip(BAND_STARTS, [*(at - 1 for at in BAND_STARTS[1:]), OLDEST], strict=True))
    sexless = any(person[2].sex == "both" for person in survey)
    parts = grouped(
        survey, lambda person: (start_of[person[1]], "both" if sexless else person[2].sex)
    )
    return [
        (Band(max(start, min(ages)), min(end_of[start], max(ages))), sex, parts[start, sex])
        for start, sex in sorted(parts, key=lambda part: (part[0], part[1] != "male"))
    ]


def _pool(sheet: Sheet, group: Group, members: list[_Person], usual: float | None) -> Group:
    volumes = {each.blood_volume_ul: row for row, _, each, _ in reversed(members)}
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
    if age := sheet.notation.attempt(text, most=OLDEST):
        return int(age.value)
    if (band := parse_band(text)).form == "range" or band.is_everyone:
        raise CellError(
            f"{quoted(text)} is a group, but there is no `examined` column",
            "Add `examined`, or give each person's own age",
        )
    return band.low
