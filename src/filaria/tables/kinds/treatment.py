"""Rounds of treatment: when, with which drugs, and the share of people reached."""

import re
from collections.abc import Sequence
from contextlib import suppress

from filaria.tables.cells.regimens import canonical_regimen, without_times
from filaria.tables.findings import CellError, quoted
from filaria.tables.kinds.design import choice
from filaria.tables.kinds.series import as_share, in_order, is_summary, without_summaries
from filaria.tables.sheets.headers import header_words
from filaria.tables.sheets.languages import in_english
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.text import plain, squash

# Reported coverage passes 100% where the census is out of date, but not by this much.
MOST_COVERAGE = 2.0
HALF_YEARS = (1, 7)
_FIRST_DRUG_YEAR = 1947
NO_ROUND = frozenset(
    {"", "notdelivered", "nomda", "notreatment", "nottreated", "notstarted", "notrequired"}
    | {"stopped", "mdastopped", "surveillance", "postmdasurveillance", "aucun", "nenhum", "ninguno"}
)
_UNKNOWN = {"no data", "nodata", "not available", "not reported", "missing", "nd", "n.d.", "?"}
_IS_UNKNOWN = (
    "this year's treatment is unknown, which is not the same as none",
    "Give your best estimate, or write 'No MDA'",
)
_COUNTS = "(no|number|total)?(of)?(people|pop|population)?treated", "(total)?pop(ulation|tot)?"
_CALLED_OFF = {"cancelled", "canceled", "postponed", "notdelivered", "annule", "cancelado"}
_PLANNED = re.compile(
    "(round|mda)?(plan(ned)?|projected|scheduled|proposed|upcoming|prevue?|planifiee?|planead[oa]"
    "|previst[oa])(round|mda)?"
)
_STILL_TO_COME = re.compile("plan|prevu|pending|tentative|expected|future|todo|tobe|notyet|avenir")
_YES = {"yes", "true", "1", "oui", "sim", "x"}
_PART_OF_THE_PEOPLE = {"sac", "children", "schoolchildren", "schoolagechildren", "adults"}
_PART_OF_THE_PEOPLE |= {"eligible", "eligiblepopulation"}
_TIMES_A_YEAR = {
    1: r"1x?|one|annual(ly)?|yearly|once|annuel(le)?|anual|every(year)?|(every)?12months?(ly)?",
    2: r"2x?|two|(bi|semi)annual(ly)?|twice|semestr\w+|half|(every)?(6|six)months?(ly)?",
}
_STATUS = re.compile(
    r"status|statut|etat|estado|situa|stage|phase|note|comment|remar|observa|^mda$"
)
_NOT_GIVEN = (NO_ROUND | _CALLED_OFF) - {"", "aucun", "nenhum", "ninguno"}
_NOT_GIVEN |= {"notyetstarted", "notrequiredmda", "nondemarre", "pasdetdm", "naoiniciado"}


def read_treatment(sheet: Sheet) -> list[Record]:
    given = [row for row in without_summaries(sheet) if _is_round(sheet, row)]
    _heed_unused_columns(sheet, given)
    rows, records = [], []
    for row, coverage in zip(given, read_coverages(sheet, given, "no round"), strict=True):
        year, month = sheet.when(row, with_month=True)
        regimen, times = sheet.cell(row, "regimen", _parse_regimen, required=True) or (None, 1)
        if year and year < _FIRST_DRUG_YEAR:
            sheet.findings.note(f"warning: {year} is before any drug for filariasis", row.number)
        twice = 2 in (times, sheet.cell(row, "rounds_a_year", _parse_times))
        # A row with a month is one round, whatever the programme's frequency.
        if month and times == 2:
            sheet.fault(row, "regimen", "two rounds share one month", "Give each its own row")
        elif twice and not month:
            sheet.findings.note("two rounds in a year are put in January and July", row.number)
        record = {"year": year, "regimen": regimen, "coverage": coverage}
        record["round_assumed"] = choice(sheet, row, "round_assumed")
        record["round_planned"] = "yes" if _is_planned(sheet, row) else None
        for each in HALF_YEARS if twice and not month else (month,):
            rows.append(row)
            records.append(record | {"month": each})
    _doubt_denominator(sheet, rows, records)
    remedy = "Delete one, or give each round of the year its own `month`"
    return in_order(sheet, rows, records, ("year", "month", "regimen"), remedy)


def _is_planned(sheet: Sheet, row: Row) -> bool:
    """Return whether a cell says so, or says yes under a header that asks."""
    planned = False
    for header, cell in zip(sheet.layout.headers, row.cells, strict=False):
        is_status = re.search("status|statut|etat|estado|situa", plain(header))
        planned |= bool(
            _PLANNED.fullmatch(squash(cell))
            or (_PLANNED.fullmatch(squash(header)) and squash(cell) in _YES)
            or (is_status and _STILL_TO_COME.match(squash(cell)))
        )
    if planned:
        sheet.findings.note("warning: a planned round is not counted as given", row.number)
    return planned


def _heed_unused_columns(sheet: Sheet, rounds: list[Row]) -> None:
    for at, header in enumerate(sheet.layout.headers):
        if at in sheet.layout.columns:
            continue
        if "rounds" in " ".join(in_english(header_words(header))):
            sheet.findings.note(
                f"warning: {quoted(header)} is not read, so each row is one round; "
                "if it counts a year's rounds, head it `rounds_a_year`"
            )
        for row in rounds:
            said, shown = squash(row.cells[at]), quoted(row.cells[at])
            if said in _CALLED_OFF and _has_coverage(row):
                cause = f"{shown} says that this round did not take place, yet it has a coverage"
                remedy = "Delete the row if so, and otherwise empty this cell"
                sheet.findings.fault(cause, remedy, row.number, header or str(at + 1))
            elif said in _NOT_GIVEN and _STATUS.search(plain(header)):
                text = f"warning: {shown} has a coverage, so it is read as a round all the same"
                sheet.findings.note(text, row.number)
            elif said in _PART_OF_THE_PEOPLE:
                text = f"warning: coverage is read as a share of everyone, not of {shown}"
                sheet.findings.note(text, row.number)


def _doubt_denominator(sheet: Sheet, rows: list[Row], records: Sequence[Record]) -> None:
    """Warn where coverage exceeds the number treated over the population.

    Programmes often report coverage of those targeted, which is higher than ours.
    """
    headers = [squash(header) for header in sheet.layout.headers]
    found = [[at for at, text in enumerate(headers) if re.fullmatch(c, text)] for c in _COUNTS]
    for row, record in zip(rows, records, strict=True) if all(found) else ():
        with suppress(CellError):
            treated, everyone = (
                sheet.notation.parse(row.cells[places[0]], whole=True).value for places in found
            )
            if everyone and float(record["coverage"] or 0) > treated / everyone + 0.02:
                sheet.findings.note(
                    "warning: coverage is read as a share of everyone, but is more than the "
                    "number treated over the population",
                    row.number,
                )


def _has_coverage(row: Row) -> bool:
    """Return whether the cell holds anything but zero, however that is written."""
    return not re.fullmatch(r"[0.,% ]*(e[+-]?\d+)?", plain(row.text("coverage")))


def _is_round(sheet: Sheet, row: Row) -> bool:
    if squash(row.text("coverage")) in _NOT_GIVEN:
        sheet.findings.note(f"{quoted(row.text('coverage'))} is not a round", row.number)
        return False
    if _has_coverage(row):
        return True
    if squash(row.text("regimen")) not in NO_ROUND:
        return _is_round_without_coverage(sheet, row)
    regimen, coverage = (plain(row.cells[row.places[name]]) for name in ("regimen", "coverage"))
    if row.text("regimen") or regimen == "none" or (row.text("coverage") and not regimen):
        sheet.findings.note("no drug and no coverage, so not a round", row.number)
    elif {regimen, coverage} & _UNKNOWN:
        sheet.fault(row, "regimen", *_IS_UNKNOWN)
    else:
        sheet.findings.note("warning: no drug or coverage is given; read as no round", row.number)
    return False


def _is_round_without_coverage(sheet: Sheet, row: Row) -> bool:
    """Return whether a row with no coverage is a round all the same. If not, record why.

    Programmes name their drugs in every year, whether or not they gave them.
    """
    statuses = [
        row.cells[at]
        for at, header in enumerate(sheet.layout.headers)
        if at not in sheet.layout.columns and _STATUS.search(plain(header))
    ]
    coverage = row.cells[row.places["coverage"]]
    if status := next((cell for cell in statuses if squash(cell) in _NOT_GIVEN), None):
        sheet.findings.note(f"{quoted(status)} with no coverage, so not a round", row.number)
    elif sheet.layout.grid.had_years_across and not coverage.strip("-– "):
        year = row.text("year")
        sheet.findings.note(f"warning: {year} has no coverage; read as no round", row.number)
    elif not row.text("coverage"):
        return True  # its coverage is then asked for
    elif {plain(cell) for cell in statuses} & {"no data", "not reported"}:
        sheet.fault(row, "coverage", *_IS_UNKNOWN)
    else:
        sheet.findings.note("a coverage of 0, so not a round", row.number)
    return False


def _parse_regimen(text: str) -> tuple[str, int]:
    drugs, times = without_times(text)
    return canonical_regimen(drugs), times


def _parse_times(text: str) -> int:
    said = squash(text.removesuffix(".0"))
    said = re.sub(r"(rounds?|times?)?((a|per)?year(ly)?|mda)?$", "", said) or said
    for times, spellings in _TIMES_A_YEAR.items():
        if re.fullmatch(spellings, said):
            return times
    raise CellError(
        f"{quoted(text)} is not once or twice a year", "Give each round a row and a `month`"
    )


def _bare_coverages(sheet: Sheet) -> list[float]:
    values = []
    for text in {row.text("coverage") for row in sheet.all_rows() if not is_summary(row)}:
        with suppress(CellError):  # reported when the row is read
            number = sheet.notation.parse(text, most=100 * MOST_COVERAGE)
            values += [number.value] if number.value and not number.percent else []
    return values


def read_coverages(sheet: Sheet, rows: list[Row], otherwise: str) -> list[float | None]:
    """Return each row's coverage as a share of at most 1, or None where it cannot be read.

    `otherwise` is what a missing row is taken to mean.
    """
    bare, stated = _bare_coverages(sheet), sheet.stated_scale("coverage")
    has_percents = max(bare, default=0) > MOST_COVERAGE
    scale = stated or ("percent" if has_percents else None)
    if scale and not stated:
        sheet.findings.note("coverage is read as percent")
    coverages: list[float | None] = []
    for row in rows:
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
