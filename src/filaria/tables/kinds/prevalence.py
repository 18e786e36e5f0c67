"""Prevalence surveys: who was examined, when and how, and how many were positive."""

import re
from dataclasses import replace
from functools import partial
from itertools import product

from filaria.tables.cells.ages import EVERYONE, is_unknown_age
from filaria.tables.cells.numbers import Notation
from filaria.tables.findings import quoted
from filaria.tables.kinds.counts import COUNTS, is_combined, prevalence_scale, read_counts
from filaria.tables.kinds.labels import Labels, Panel
from filaria.tables.kinds.night_blood import BOTH_DENOMINATORS, complete_groups
from filaria.tables.kinds.people import read_people
from filaria.tables.kinds.recorded import Recorded, read_recorded, survey_design
from filaria.tables.kinds.results import release_other_statuses
from filaria.tables.kinds.totals import Group, check_sum, count_once, sums
from filaria.tables.sheets.headers import DESIGN, MEASURES, RESULTS, Column, header_words
from filaria.tables.sheets.layout import RENAME
from filaria.tables.sheets.questions import keep_occasions_apart
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.sheets.signs import is_untested
from filaria.tables.text import EVERY, TOTAL_WORDS, plain, squash

_NOT_DONE = (
    r"n/?d|n\.d\.|nt|not (done|tested|examined|performed|assessed|measured)|non (fait|teste)"
)
_SE = ("se", "e")  # how headers ending in (SE) and (S.E.) split into words


def read_prevalence(sheet: Sheet) -> list[Record]:
    release_other_statuses(sheet)
    panels, labels = _panels(sheet), Labels(sheet)
    by_person = _has_a_row_a_person(sheet)
    if is_untested(sheet):
        sheet.findings.note("no test is named, so these are read as mf surveys")
    keep_occasions_apart(sheet, dated=labels.dated, pooled=by_person)
    if not labels.dated:
        sheet.findings.note("no year is given, so this is read as one undated survey")
    if by_person:
        groups = complete_groups(
            sheet, count_once(sheet, read_people(sheet, panels, labels), set())
        )
        for name in filter(sheet.has, DESIGN):
            sheet.findings.note(
                f"warning: {quoted(sheet.header(name))} is read only beside counts, and is not used"
            )
        return [group.record() for group in groups]
    groups = complete_groups(sheet, _read_groups(sheet, panels, labels))
    return [
        {**group.record(), **survey_design(sheet, group.row, group.test)}
        for group in sorted(groups, key=lambda group: group.row.number)
        if group.examined or group.recorded.has_outcome
    ]


def _read_groups(sheet: Sheet, panels: list[Panel], labels: Labels) -> list[Group]:
    groups: list[Group] = []
    grand_totals: list[Group] = []
    spoiled: set[int | None] = set()
    for panel in panels:
        rows = [Row(row.number, row.cells, panel.places) for row in sheet.rows]
        scale = prevalence_scale(sheet, rows)
        above, not_done = Recorded(), _not_done(rows, panel, panels)
        for row in rows:
            is_grand = _is_grand_total(row, labels.dated, labels.mixed)
            if row in not_done:
                people = 0 if row.says_total() else sheet.count(row, "examined") or 0
                test = panel.test or row.text("test") or "mf"
                reason = f"warning: the {test} test was not done, so is no zero and is left out"
                sheet.findings.set_aside(reason, row.number, people)
                continue
            if (
                not any(map(row.text, COUNTS))
                and not read_recorded(sheet, row, "antigen").has_outcome
            ):
                sheet.findings.set_aside("nobody is recorded as examined, so left out", row.number)
                continue
            if is_grand:
                row.cells = ["" if squash(cell) in EVERY else cell for cell in row.cells]
            group = labels.read(panel, row, required=not is_grand)
            is_sum = row.says_total() or squash(row.text("age")) in EVERY
            if is_sum and not group.recorded.survey:
                group.recorded = above  # or it would pass for a survey of its own
            above = group.recorded
            _read_group(sheet, row, group, scale)
            if row.faulty:
                spoiled.add(group.year)
            else:
                (grand_totals if is_grand else groups).append(group)
    ageless = [group for group in groups if group.ageless]
    groups = count_once(sheet, groups, spoiled)
    for group in ageless:
        if any(each.survey == group.survey for each in groups):
            sheet.findings.set_aside(
                "warning: people with no age are left out", group.row.number, group.examined
            )
        else:
            cause = "nobody in this survey has a known age"
            sheet.fault(group.row, "age", cause, "Give the ages, or write All")
    if not spoiled:
        _check_grand_totals(sheet, grand_totals, groups + ageless)
    return groups


def _not_done(rows: list[Row], panel: Panel, panels: list[Panel]) -> set[Row]:
    """Return the rows whose people were examined, but not by this panel's test.

    A row may say so. Or its whole year may lack this test, and have another of the same people.
    Among results of the same year, an empty cell could as well be a zero.
    """
    years = {row.text("year") or row.text("date") for row in rows if _has_result(row)}
    others = [
        other.places
        for other in panels
        if other.test != panel.test and other.places.get("examined") == panel.places.get("examined")
    ]
    return {
        row
        for row in rows
        if row.text("examined")
        and not (_has_result(row) or is_combined(row.text("examined")))
        and (
            any(re.fullmatch(_NOT_DONE, plain(row.raw(name))) for name in COUNTS[1:])
            or (
                (row.text("year") or row.text("date")) not in years
                and any(_has_result(Row(row.number, row.cells, places)) for places in others)
            )
        )
    }


def _has_result(row: Row) -> bool:
    return any(
        text and not re.fullmatch(_NOT_DONE, plain(text)) for text in map(row.text, COUNTS[1:])
    )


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
        # The more particular header comes later, and wins.
        places = {
            column.name: at
            for at, column in sorted(columns.items(), key=lambda c: (bool(c[1].test), not c[1].sex))
            if column.test in (None, test)
            and not (column.name.startswith("mf_") and test == "antigen")
            and not (column.name in MEASURES and sex and (column.sex or "both") != sex)
        }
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
    if sheet.has("examined") and not sheet.has("positive", "prevalence"):
        cause = "there is no column for positive beside this"
        sheet.findings.refuse(cause, RENAME, sheet.header_row, sheet.header("examined"))
    counts = (each.cells for each in sheet.read if sheet.layout.columns[each.at].name in MEASURES)
    if sheet.has("examined") or any(is_combined(cell) for cells in counts for cell in cells):
        return False
    banded = any(re.fullmatch(r"\d+ ?(-|–|to) ?\d+", age) for age in sheet.whole_column("age"))
    if banded or not (sheet.has("age") and sheet.has("mf_count", *RESULTS)):
        both = {"mf", "antigen"} <= {column.test for column in sheet.layout.columns.values()}
        sheet.findings.refuse(
            "there is no column for examined, nor a row a person with `age` and `mf_count`",
            BOTH_DENOMINATORS if both else RENAME,
            sheet.header_row,
        )
    return True


def _is_grand_total(row: Row, dated: bool, mixed: bool) -> bool:
    """Return whether a row sums several surveys, rather than the ages or sexes of one."""
    if any(squash(row.text(name)) in EVERY for name in ("year", "date", "test", "village")):
        return True
    if not row.says_total():
        return False
    within = ("age", "age_min", "age_max", "sex")
    return (
        not any(squash(row.text(name)) in TOTAL_WORDS for name in within)
        or (dated and not (row.text("year") or row.text("date")))
        or (mixed and not row.text("test"))
    )


def _read_group(sheet: Sheet, row: Row, group: Group, scale: str | None) -> None:
    # Counts are read on a clean row, so that a bad label does not hide their faults.
    counted = Row(row.number, row.cells, row.places)
    counts = read_counts(sheet, counted, scale) if any(map(row.text, COUNTS)) else (0, 0)
    row.faulty |= counted.faulty
    group.ageless = is_unknown_age(row.text("age") or row.text("age_min"))
    group.band = EVERYONE if group.ageless else sheet.band(row) or EVERYONE
    if is_combined(row.text("mf_mean")) and header_words(sheet.header("mf_mean", row))[-1] in _SE:
        pair = sheet.cell(row, "mf_mean", partial(_parse_mean_and_error, sheet.notation))
        group.mf_mean, group.mf_se = pair or (None, None)
    else:
        group.mf_mean, group.mf_se = (sheet.amount(row, name) for name in ("mf_mean", "mf_se"))
    group.examined, group.positive = counts or (0, 0)
    if not group.examined and group.recorded.has_outcome:
        sheet.findings.note(
            "nobody is recorded as examined, so only its outcome is read", row.number
        )
    elif not group.examined:
        sheet.findings.set_aside("nobody is recorded as examined, so left out", row.number)
    if group.mf_mean == 0 and not group.positive:
        group.mf_mean = group.mf_se = None  # a mean of no carriers
    if group.mf_mean is None or row.faulty:
        return
    if group.test != "mf" or not group.positive:
        cause = "a mean mf count is given, but the row has no mf carriers"
        sheet.fault(row, "mf_mean", cause, "Leave it empty")
    elif group.mf_mean < 1:
        cause = f"carriers have at least one mf each, so their mean cannot be {group.mf_mean:g}"
        sheet.fault(row, "mf_mean", cause, "Give the mean among the positive only")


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
        sheet.findings.set_aside("a total, checked against its parts and left out", row.number)


def _covers(total: Group, group: Group) -> bool:
    return (
        total.year in (None, group.year)
        and (not total.row.text("test") or total.test == group.test)
        and (total.village is None or total.survey[2] == group.survey[2])
        and total.sex in ("both", group.sex)
        and total.band.low <= group.band.low <= (total.band.high or 999)
    )
