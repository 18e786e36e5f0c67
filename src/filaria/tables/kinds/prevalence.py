"""Prevalence surveys: who was examined, when and how, and how many were positive."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product

from filaria.tables.cells.ages import EVERYONE, is_unknown_age
from filaria.tables.cells.numbers import Notation
from filaria.tables.findings import quoted, some
from filaria.tables.kinds import labels
from filaria.tables.kinds.counts import is_combined, prevalence_scale, read_counts
from filaria.tables.kinds.design import survey_design
from filaria.tables.kinds.night_blood import BOTH_DENOMINATORS, complete_groups
from filaria.tables.kinds.occasions import keep_occasions_apart
from filaria.tables.kinds.people import Panel, read_people
from filaria.tables.kinds.recorded import Recorded, read_recorded
from filaria.tables.kinds.results import release_other_statuses
from filaria.tables.kinds.totals import Group, check_sum, count_once, sums
from filaria.tables.sheets.headers import DESIGN, MEASURES, RESULTS, Column, header_words
from filaria.tables.sheets.layout import RENAME
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.text import TOTAL_WORDS, plain, squash

_SE = ("se", "e")  # how headers ending in (SE) and (S.E.) split into words
_COUNTS = ("examined", "positive", "prevalence")


def read_prevalence(sheet: Sheet) -> list[Record]:
    labels.heed_unused_columns(sheet)
    release_other_statuses(sheet)
    panels = _panels(sheet)
    by_person = _has_a_row_a_person(sheet)
    dated = any(sheet.distinct(sheet.places[name]) for name in {"year", "date"} & {*sheet.places})
    mixed = any(plain(test) != "mf" for test in sheet.whole_column("test"))
    if not any(panel.test for panel in panels) and not sheet.whole_column("test"):
        labels.assume_mf(sheet)
    keep_occasions_apart(sheet, dated, by_person)
    if not dated:
        sheet.findings.note("no year is given, so this is read as one undated survey")
    if by_person:
        groups = count_once(sheet, read_people(sheet, panels, dated, mixed), set())
    else:
        groups = _read_groups(sheet, panels, dated, mixed)
    groups = complete_groups(sheet, groups)
    groups.sort(key=lambda group: 0 if by_person else group.row.number)
    kept = [group for group in groups if group.examined or group.recorded.has_outcome]
    if not (described := [name for name in DESIGN if name in sheet.places]):
        return [group.record() for group in kept]
    if by_person:
        headers = some(quoted(sheet.header(name)) for name in described)
        sheet.findings.note(f"warning: {headers} is read only beside counts, and is not used")
        return [group.record() for group in kept]
    return [{**group.record(), **survey_design(sheet, group.row, group.test)} for group in kept]


def _read_groups(sheet: Sheet, panels: list[Panel], dated: bool, mixed: bool) -> list[Group]:
    groups: list[Group] = []
    grand_totals: list[Group] = []
    spoiled: set[int | None] = set()
    parse_sex = labels.sex_parser(sheet)
    for panel in panels:
        rows = [Row(row.number, row.cells, panel.places) for row in sheet.rows]
        scale = prevalence_scale(sheet, rows)
        above = Recorded()
        for row in rows:
            if not any(map(row.text, _COUNTS)) and not _has_outcome(sheet, row):
                sheet.findings.note("nobody is recorded as examined, so left out", row.number)
                continue
            if is_grand := _is_grand_total(row, dated, mixed):
                row.cells = ["" if squash(cell) in labels.EVERY else cell for cell in row.cells]
            group = _labels(
                sheet, row, panel, parse_sex, dated and not is_grand, mixed and not is_grand
            )
            is_sum = row.says_total() or squash(row.text("age")) in labels.EVERY
            if is_sum and not group.recorded.survey:
                group.recorded = above  # or it would pass for a survey of its own
            above = group.recorded
            present = _read_group(sheet, row, group, scale)
            if row.faulty:
                spoiled.add(group.year)
            elif present:
                (grand_totals if is_grand else groups).append(group)
    ageless = [group for group in groups if group.ageless]
    groups = count_once(sheet, groups, spoiled)
    for group in ageless:
        if any(each.survey == group.survey for each in groups):
            sheet.findings.note("warning: people with no age are left out", group.row.number)
        else:
            cause = "nobody in this survey has a known age"
            sheet.fault(group.row, "age", cause, "Give the ages, or write All")
    if not spoiled:
        _check_grand_totals(sheet, grand_totals, groups + ageless)
    return groups


def _has_outcome(sheet: Sheet, row: Row) -> bool:
    """Return whether a row gives a result or a decision, which matter even with no counts."""
    return read_recorded(sheet, row, "antigen").has_outcome


def _parse_mean_and_error(notation: Notation, text: str) -> tuple[float, float]:
    mean, _, error = text.removesuffix(")").partition("(")
    return notation.parse(mean.strip()).value, notation.parse(error.strip()).value


def _with_tests_implied(sheet: Sheet) -> dict[int, Column]:
    """Return the columns, with a test given to those whose headers only imply one.

    Beside a named test, a count of mf is of mf, and a bare repeat or verdict is of antigen.
    """
    columns = dict(sheet.layout.columns)
    tests = {column.test for column in columns.values() if column.name in RESULTS} - {None}
    for at, column in columns.items():
        if column.name == "mf_count" and tests and "examined" not in sheet.places:
            columns[at] = replace(column, test="mf")
        elif column.name in RESULTS[1:] and tests and not column.test:
            columns[at] = replace(column, test="antigen" if "antigen" in tests else "mf")
    return columns


def _panels(sheet: Sheet) -> list[Panel]:
    """Return the sets of counts that stand side by side, one for each sex and test headed."""
    columns = _with_tests_implied(sheet)
    sexes: list[str | None] = [*dict.fromkeys(c.sex for c in columns.values() if c.sex)]
    tests: list[str | None] = [*dict.fromkeys(c.test for c in columns.values() if c.test)]
    if sexes == ["both"]:  # "Total examined", with no sexes beside it
        sexes = []
    elif sexes and any(c.name == "examined" and not c.sex for c in columns.values()):
        sexes = [*dict.fromkeys([*sexes, "both"])]
    panels = []
    for sex, test in product(sexes or [None], tests or [None]):
        places: dict[str, int] = {}
        # The more particular header comes later, and wins.
        for at, column in sorted(columns.items(), key=lambda c: (bool(c[1].test), not c[1].sex)):
            is_measure = column.name in MEASURES
            if is_measure and sex and (column.sex or "both") != sex:
                continue
            if column.test not in (None, test) or (column.name[:3] == "mf_" and test == "antigen"):
                continue
            places[column.name] = at
        # A bare "Total" beside a column of positives is the number examined.
        for at, column in columns.items():
            is_bare = squash(sheet.layout.headers[at]) == "total" and not sexes
            if is_bare and "examined" not in places and places.get("positive") != at:
                places["examined"] = sheet.places["examined"] = at
                sheet.findings.note(f"read 'Total' as examined, not as {column.name}")
        if {*RESULTS, "prevalence", "mf_count"} & set(places):
            panels.append(Panel(sex, test, places))
    return panels


def _has_a_row_a_person(sheet: Sheet) -> bool:
    if "examined" in sheet.places:
        if not {"positive", "prevalence"} & set(sheet.places):
            sheet.column_fault("examined", "there is no column for positive beside this", RENAME)
            sheet.findings.raise_faults()
        return False
    if any(map(is_combined, set().union(*map(sheet.distinct, _count_places(sheet))))):
        return False
    banded = any(re.fullmatch(r"\d+ ?(-|–|to) ?\d+", age) for age in sheet.whole_column("age"))
    if "age" in sheet.places and not banded and {"mf_count", *RESULTS} & set(sheet.places):
        return True
    both = {"mf", "antigen"} <= {column.test for column in sheet.layout.columns.values()}
    sheet.findings.fault(
        "there is no column for examined, nor a row a person with `age` and `mf_count`",
        BOTH_DENOMINATORS if both else RENAME,
        sheet.header_row,
    )
    sheet.findings.raise_faults()
    return False


def _count_places(sheet: Sheet) -> list[int]:
    return [at for at, column in sheet.layout.columns.items() if column.name in MEASURES]


def _is_grand_total(row: Row, dated: bool, mixed: bool) -> bool:
    """Return whether a row sums several surveys, rather than the ages or sexes of one."""
    if any(squash(row.text(name)) in labels.EVERY for name in ("year", "date", "test", "village")):
        return True
    if not row.says_total():
        return False
    within = ("age", "age_min", "age_max", "sex")
    return (
        not any(squash(row.text(name)) in TOTAL_WORDS for name in within)
        or (dated and not (row.text("year") or row.text("date")))
        or (mixed and not row.text("test"))
    )


def _labels(
    sheet: Sheet, row: Row, panel: Panel, parse_sex: Callable[[str], str], dated: bool, mixed: bool
) -> Group:
    test = sheet.cell(row, "test", labels.parse_test, required=mixed)
    test = labels.agreed(sheet, row, "test", test, panel.test) or "mf"
    return Group(
        row,
        sheet.when(row, required=dated)[0],
        test,
        row.text("village") or None,
        labels.agreed(sheet, row, "sex", sheet.cell(row, "sex", parse_sex), panel.sex) or "both",
        EVERYONE,
        blood_volume_ul=labels.blood_volume(sheet, row),
        recorded=read_recorded(sheet, row, test),
    )


def _read_group(sheet: Sheet, row: Row, group: Group, scale: str | None) -> bool:
    # Counts are read on a clean row, so that a bad label does not hide their faults.
    counted = Row(row.number, row.cells, row.places)
    counts = read_counts(sheet, counted, scale) if any(map(row.text, _COUNTS)) else (0, 0)
    row.faulty |= counted.faulty
    group.ageless = is_unknown_age(row.text("age") or row.text("age_min"))
    group.band = EVERYONE if group.ageless else sheet.band(row) or EVERYONE
    if is_combined(row.text("mf_mean")) and header_words(sheet.header("mf_mean", row))[-1] in _SE:
        pair = sheet.cell(row, "mf_mean", partial(_parse_mean_and_error, sheet.notation))
        group.mf_mean, group.mf_se = pair or (None, None)
    else:
        group.mf_mean, group.mf_se = (sheet.amount(row, name) for name in ("mf_mean", "mf_se"))
    if not row.faulty and (counts is None or not counts[0]):
        fate = "only its outcome is read" if group.recorded.has_outcome else "left out"
        sheet.findings.note(f"nobody is recorded as examined, so {fate}", row.number)
    if counts is None:
        return group.recorded.has_outcome
    group.examined, group.positive = counts
    if group.mf_mean == 0 and not group.positive:
        group.mf_mean = group.mf_se = None  # a mean of no carriers
    if group.mf_mean is None or row.faulty:
        return True
    if group.test != "mf" or not group.positive:
        cause = "a mean mf count is given, but the row has no mf carriers"
        sheet.fault(row, "mf_mean", cause, "Leave it empty")
    elif group.mf_mean < 1:
        cause = f"carriers have at least one mf each, so their mean cannot be {group.mf_mean:g}"
        sheet.fault(row, "mf_mean", cause, "Give the mean among the positive only")
    return True


def _check_grand_totals(sheet: Sheet, totals: list[Group], groups: list[Group]) -> None:
    """Check that each total over several surveys equals all it covers, or the block above it."""
    ends = sorted({total.row.number for total in totals})
    for total in totals:
        row = total.row
        covered = [group for group in groups if _covers(total, group)]
        own = [group for group in covered if group.row.places is row.places]
        start = max((end for end in ends if end < row.number), default=0)
        block = [group for group in own if start < group.row.number < row.number]
        same_test = [group for group in covered if group.test == total.test]
        if not covered:
            sheet.fault(
                row,
                "examined",
                "this total has no parts in the table",
                "Replace the word Total with the survey's own label, or delete the row",
            )
        elif sums([total]) not in (sums(covered), sums(own), sums(block), sums(same_test)):
            check_sum(sheet, [total], own or covered)
        sheet.findings.note("a total, checked against its parts and left out", row.number)


def _covers(total: Group, group: Group) -> bool:
    return (
        total.year in (None, group.year)
        and (not total.row.text("test") or total.test == group.test)
        and (total.village is None or total.survey[2] == group.survey[2])
        and total.sex in ("both", group.sex)
        and total.band.low <= group.band.low <= (total.band.high or 999)
    )
