"""Rounds of treatment and of nets: when, with which drugs, and the share of people reached."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import partial

from filaria.tables.cells.regimens import canonical_regimen, without_times
from filaria.tables.findings import CellError, quoted
from filaria.tables.kinds.recorded import optional_word
from filaria.tables.kinds.series import as_share, in_order, is_summary, without_summaries
from filaria.tables.options import choice
from filaria.tables.sheets.places import ask_which_rows, other_labels
from filaria.tables.sheets.sheet import Clue, Record, Row, Sheet
from filaria.tables.text import meaning, plain, squash

# Reported coverage passes 100% where the census is out of date, but not by this much.
MOST_COVERAGE = 2.0
HALF_YEARS = (1, 7)
NO_ROUND = frozenset(
    {"", "notdelivered", "nomda", "notreatment", "nottreated", "notstarted", "notrequired"}
    | {"stopped", "mdastopped", "surveillance", "postmdasurveillance", "aucun", "nenhum", "ninguno"}
)
_UNKNOWN = {"no data", "nodata", "not available", "not reported", "missing", "nd", "n.d.", "?"}
_COUNTS = {
    "treated": "(no|number|total)?(of)?(people|pop|population)?treated",
    "everyone": "(total)?pop(ulation|tot)?",
}
_CALLED_OFF = {"cancelled", "canceled", "postponed", "notdelivered", "annule", "cancelado"}
_PLANNED = re.compile(
    "(round|mda)?(plan(ned)?|projected|scheduled|proposed|upcoming|prevue?|planifiee?|planead[oa]"
    "|previst[oa])(round|mda)?"
)
_STILL_TO_COME = re.compile("plan|prevu|pending|tentative|expected|future|todo|tobe|notyet|avenir")
_Round = dict[str, float | str | None]
_YES = {"yes", "true", "1", "oui", "sim", "x"}
_PART_OF_THE_PEOPLE = {
    "sac",
    "children",
    "schoolchildren",
    "schoolagechildren",
    "adults",
    "eligible",
    "eligiblepopulation",
}
_TIMES_A_YEAR = {
    1: r"1x?|one|annual(ly)?|yearly|once|annuel(le)?|anual|every(year)?|(every)?12months?(ly)?",
    2: r"2x?|two|(bi|semi)annual(ly)?|twice|semestr\w+|half|(every)?(6|six)months?(ly)?",
}
_STATUS = re.compile(
    r"status|statut|etat|estado|situa|stage|phase|note|comment|remar|observa|^mda$"
)
_NOT_GIVEN = (NO_ROUND | _CALLED_OFF) - {"", "aucun", "nenhum", "ninguno"} | {
    "notyetstarted",
    "notrequiredmda",
    "nondemarre",
    "pasdetdm",
    "naoiniciado",
}


def read_treatment(sheet: Sheet) -> list[Record]:
    without_summaries(sheet)
    sheet.set_aside(partial(_why_no_round, sheet))
    rounds: list[tuple[Row, _Round]] = []
    for row, coverage in zip(sheet.rows, _read_coverages(sheet, "no round"), strict=True):
        _heed_unread_cells(sheet, row, coverage or 0)
        year, month = sheet.when(row, with_month=True)
        regimen, times = sheet.cell(row, "regimen", _parse_regimen, required=True) or (None, 1)
        twice = 2 in (times, sheet.cell(row, "rounds_a_year", _parse_times))
        # A row with a month is one round, whatever the programme's frequency.
        if month and times == 2:
            sheet.fault(row, "regimen", "two rounds share one month", "Give each its own row")
        elif twice and not month:
            sheet.findings.note("two rounds in a year are put in January and July", row.number)
        record: _Round = {
            "year": year,
            "regimen": regimen,
            "coverage": coverage,
            "round_assumed": optional_word(sheet, row, "round_assumed"),
            "round_planned": "yes" if _is_planned(sheet, row) else None,
        }
        rounds += [
            (row, record | {"month": each})
            for each in (HALF_YEARS if twice and not month else (month,))
        ]
    _settle_shared_years(sheet, rounds)
    remedy = "Delete one, or give each round of the year its own `month`"
    if not (sheet.has("month", "date") or sheet.options.repeat_rounds):
        remedy += "; or to spread them over the year, set `repeat_rounds: true`, or --repeat-rounds"
    return in_order(sheet, rounds, ("year", "month", "regimen"), remedy)


def _settle_shared_years(sheet: Sheet, rounds: list[tuple[Row, _Round]]) -> None:
    """Ask whether the rows of one year are of the same people, where that is in doubt."""
    by_year: dict[object, dict[Row, list[_Round]]] = defaultdict(dict)
    for row, record in rounds:
        if not (row.faulty or record["round_planned"]):
            by_year[record["year"]].setdefault(row, []).append(record)
    shared = [rows for rows in by_year.values() if len(rows) > 1]
    undated = [rows for rows in shared if any(map(_lacks_month, rows.values()))]
    if sheet.options.repeat_rounds:
        for rows in undated:
            sheet.findings.note("a year's rounds with no months are spread evenly over it")
            records = [record for each in rows.values() if _lacks_month(each) for record in each]
            for number, record in enumerate(records):
                record["month"] = 1 + 12 * number // len(records)
        return
    parts = [
        each
        for each in other_labels(sheet)
        if any(len({plain(row.cells[each.at]) for row in rows}) > 1 for rows in shared)
        # Names and recurring codes may be areas. Beside months, 1 to 4 only number the rounds.
        and (
            2 * len(each.cells) <= len(sheet.rows) or all(cell[0].isalpha() for cell in each.cells)
        )
        and (undated or not each.cells <= {*"1234"})
    ]
    parts = parts or [
        each
        for each in sheet.unread
        if any(_sizes_differ(sheet, each, rows) for rows in shared if rows not in undated)
    ]
    together = choice("repeat_rounds", True, "if the same people had them all")
    if parts:
        at = min(parts, key=lambda each: len(each.cells)).at
        ask_which_rows(sheet, at, "a year recurs under what may be several places: ", "", together)
    elif any(len({each[0]["regimen"] for each in rows.values()}) > 1 for rows in undated):
        cause = "a year has several rounds with no months, which may be of different areas: "
        ask_which_rows(
            sheet, sheet.places["regimen"], cause, "Give each round its `month`", together
        )
    if parts or undated:
        sheet.findings.raise_faults()


def _lacks_month(rounds: list[_Round]) -> bool:
    """Return whether a row gives no month. One that stands for two rounds was only lent them."""
    return len(rounds) > 1 or not rounds[0]["month"]


def _sizes_differ(sheet: Sheet, column: Clue, rows: Iterable[Row]) -> bool:
    """Return whether a column gives populations too unlike to be of one place in one year."""
    numbers = (sheet.notation.attempt(row.cells[column.at]) for row in rows)
    sizes = [
        each.value
        for each in numbers
        if each and re.fullmatch(_COUNTS["everyone"], squash(column.text))
    ]
    return bool(sizes) and max(sizes) > 1.5 * min(sizes)


def read_nets(sheet: Sheet) -> list[Record]:
    without_summaries(sheet)
    if sheet.layout.grid.was_turned:
        sheet.set_aside(lambda row: not row.text("coverage"), "a year with no coverage is left out")
    records = [
        {
            "unit": sheet.cell(row, "unit", str, required=True),
            "year": sheet.when(row)[0],
            "coverage": coverage,
        }
        for row, coverage in zip(sheet.rows, _read_coverages(sheet, "no new net"), strict=True)
    ]
    return in_order(
        sheet,
        list(zip(sheet.rows, records, strict=True)),
        ("unit", "year"),
        "Keep one row for each unit and year",
    )


def _is_planned(sheet: Sheet, row: Row) -> bool:
    """Return whether a cell says so, or says yes under a header that asks."""
    planned = any(
        _PLANNED.fullmatch(said := squash(row.cells[each.at]))
        or (_PLANNED.fullmatch(squash(each.text)) and said in _YES)
        or (
            re.search("status|statut|etat|estado|situa", plain(each.text))
            and _STILL_TO_COME.match(said)
        )
        for each in (*sheet.read, *sheet.unread)
    )
    if planned:
        sheet.findings.note("warning: a planned round is not counted as given", row.number)
    return planned


def _heed_unread_cells(sheet: Sheet, row: Row, coverage: float) -> None:
    """Point out the cells of a round that disagree with its coverage."""
    counts: dict[str | None, float] = {}
    for each in reversed(sheet.unread):
        said, shown = squash(row.cells[each.at]), quoted(row.cells[each.at])
        if said in _CALLED_OFF and _has_coverage(row):
            cause = f"{shown} says that this round did not take place, yet it has a coverage"
            remedy = "Delete the row if so, and otherwise empty this cell"
            sheet.findings.fault(cause, remedy, row.number, each.text or str(each.at + 1))
        elif said in _NOT_GIVEN and _STATUS.search(plain(each.text)):
            text = f"warning: {shown} has a coverage, so it is read as a round all the same"
            sheet.findings.note(text, row.number)
        elif said in _PART_OF_THE_PEOPLE:
            text = f"warning: coverage is read as a share of everyone, not of {shown}"
            sheet.findings.note(text, row.number)
        elif number := sheet.notation.attempt(row.cells[each.at], whole=True):
            counts[meaning(squash(each.text), _COUNTS)] = number.value
    # Programmes often report coverage of those targeted, which is higher than ours.
    if (
        "treated" in counts
        and counts.get("everyone")
        and coverage > counts["treated"] / counts["everyone"] + 0.02
    ):
        sheet.findings.note(
            "warning: coverage is read as a share of everyone, but is more than the number "
            "treated over the population",
            row.number,
        )


def _has_coverage(row: Row) -> bool:
    """Return whether the cell holds anything but zero, however that is written."""
    return not re.fullmatch(r"[0.,% ]*(e[+-]?\d+)?", plain(row.text("coverage")))


def _why_no_round(sheet: Sheet, row: Row) -> str | None:
    """Return why a row is no round, or None if it is one.

    Programmes name their drugs in every year, whether or not they gave them.
    """
    if squash(row.text("coverage")) in _NOT_GIVEN:
        return f"{quoted(row.text('coverage'))} is not a round"
    if _has_coverage(row):
        return None
    regimen, coverage = plain(row.raw("regimen")), plain(row.raw("coverage"))
    statuses = [row.cells[each.at] for each in sheet.unread if _STATUS.search(plain(each.text))]
    if squash(row.text("regimen")) in NO_ROUND:
        if row.text("regimen") or regimen == "none" or (row.text("coverage") and not regimen):
            return "no drug and no coverage, so not a round"
        reason = "warning: no drug or coverage is given; read as no round"
        unknown = "regimen" if {regimen, coverage} & _UNKNOWN else None
    elif status := next((cell for cell in statuses if squash(cell) in _NOT_GIVEN), None):
        return f"{quoted(status)} with no coverage, so not a round"
    elif sheet.layout.grid.was_turned and not coverage.strip("-– "):
        return f"warning: {row.text('year')} has no coverage; read as no round"
    elif not row.text("coverage"):
        return None  # its coverage is then asked for
    else:
        reason = "a coverage of 0, so not a round"
        unknown = "coverage" if {*map(plain, statuses)} & {"no data", "not reported"} else None
    if unknown:
        cause = "this year's treatment is unknown, which is not the same as none"
        sheet.fault(row, unknown, cause, "Give your best estimate, or write 'No MDA'")
    return reason


def _parse_regimen(text: str) -> tuple[str, int]:
    drugs, times = without_times(text)
    return canonical_regimen(drugs), times


def _parse_times(text: str) -> int:
    said = squash(text.removesuffix(".0"))
    said = re.sub(r"(rounds?|times?)?((a|per)?year(ly)?|mda)?$", "", said) or said
    if times := meaning(said, _TIMES_A_YEAR):
        return times
    raise CellError(
        f"{quoted(text)} is not once or twice a year", "Give each round a row and a `month`"
    )


def _read_coverages(sheet: Sheet, otherwise: str) -> list[float | None]:
    """Return each row's coverage as a share of at most 1, or None where it cannot be read.

    `otherwise` is what a missing row is taken to mean.
    """
    written, stated = (
        [row for row in sheet.all_rows if not is_summary(row)],
        sheet.stated_scale("coverage"),
    )
    has_percents = sheet.largest("coverage", written, 100 * MOST_COVERAGE) > MOST_COVERAGE
    scale = stated or ("percent" if has_percents else None)
    if scale and not stated:
        sheet.findings.note("coverage is read as percent")
    coverages: list[float | None] = []
    for row in sheet.rows:
        if not row.text("coverage"):
            remedy = f"Give your best estimate; without the row, there is taken to be {otherwise}"
            sheet.fault(row, "coverage", "the value is missing", remedy)
        number = sheet.number(row, "coverage", most=100 * MOST_COVERAGE)
        coverage = as_share(number, scale) if number else None
        if number and coverage and not number.percent:
            small = number.value <= MOST_COVERAGE
            if small and stated == "percent" and has_percents:
                text = f"warning: {number.value:g} is read as {number.value:g}%, as the header says"
                sheet.findings.note(text, row.number)
            elif small and scale == "percent":
                sheet.fault(
                    row,
                    "coverage",
                    f"{number.value:g} is ambiguous: it looks like a fraction among percents",
                    "Write each coverage with a % sign, as in 65%",
                )
            elif not small and scale == "fraction":
                sheet.fault(row, "coverage", "this is not a fraction", "Write it like 0.65 or 65%")
        if coverage and coverage > 1:
            sheet.findings.note("warning: coverage over 100% is capped at 100%", row.number)
        coverages.append(None if coverage is None else min(coverage, 1.0))
    return coverages
