"""A row's numbers examined and positive, from counts, `72/364 (19.8)` or a percentage."""

import re
from functools import partial

from filaria.tables.cells.numbers import Notation, Number
from filaria.tables.findings import CellError, quoted
from filaria.tables.sheets.sheet import Row, Sheet

COUNTS = ("examined", "positive", "prevalence")
_COMBINED = re.compile(
    r"(?P<positive>[^/()]+?)\s*(?:(?:/|out of|of)\s*(?P<examined>[^/()]+?))?"
    r"\s*(?:\((?P<percent>[^()]+)\))?"
)


def is_combined(text: str) -> bool:
    return bool(re.search(r"\d\s*(/|\(|of |out of )\s*\d", text))


def prevalence_scale(sheet: Sheet, rows: list[Row]) -> str | None:
    """Return "percent" or "fraction" for a column's bare prevalences, or None if it is unclear."""
    stated = sheet.stated_scale("prevalence", rows[0]) if rows else None
    if not stated and sheet.largest("prevalence", rows, 100) > 1:
        sheet.findings.note("prevalence is read as percent, as some values are above 1")
        return "percent"
    return stated


def read_counts(sheet: Sheet, row: Row, scale: str | None) -> tuple[int, int] | None:
    """Return (examined, positive), or None for a row that is at fault."""
    counts: dict[str, set[int | None]] = {"examined": set(), "positive": set()}
    shares: list[tuple[str, Number, str | None]] = []
    for name in COUNTS:
        if is_combined(row.text(name)) and (name != "examined" or "/" in row.text(name)):
            found = sheet.cell(row, name, partial(_parse_combined, sheet.notation))
            carriers, people, percent = found or (None, None, None)
            counts["positive"].add(carriers)
            counts["examined"].add(people)
            shares += [(name, percent, "percent")] if percent else []
        elif name in counts:
            counts[name].add(sheet.count(row, name))
        elif share := sheet.number(row, name, most=100):
            shares.append((name, share, "percent" if share.percent else scale))
    examined, positive = ([n for n in each if n is not None] for each in counts.values())
    if row.faulty:
        return None
    if examined[1:] or positive[1:]:
        sheet.fault(row, "positive", "the row's counts disagree", "Correct one of them")
    elif not examined:
        sheet.fault(
            row, "examined", "the number examined is missing", "Fill it in, or delete the row"
        )
    elif positive or not examined[0]:
        _check(sheet, row, examined[0], sum(positive), shares)
        return examined[0], sum(positive)
    elif shares:
        return examined[0], _derive(sheet, row, examined[0], *shares[0][1:])
    else:
        sheet.fault(
            row,
            "positive" if "positive" in row.places else "prevalence",
            "the value is missing",
            "Write 0 if nobody was positive, or 'not done' if there was no test or no result",
        )
    return None


def _parse_combined(notation: Notation, text: str) -> tuple[int | None, int | None, Number | None]:
    if not (found := _COMBINED.fullmatch(text)):
        raise CellError(f"{quoted(text)} is not a count", "Write it like 72 or 72/364 (19.8)")
    positive, examined = (
        int(notation.parse(part, whole=True).value) if part else None
        for part in (found["positive"], found["examined"])
    )
    percent = notation.parse(found["percent"], most=100) if found["percent"] else None
    return positive, examined, percent


def _agrees(share: Number, scale: str, examined: int, positive: int) -> bool:
    difference = (100 if scale == "percent" else 1) * positive / examined - share.value
    # Some authors cut off digits where others round.
    cut_off = 2 if share.rounding < 0.5 else 1
    return -share.rounding - 1e-9 <= difference <= cut_off * share.rounding + 1e-9


def _check(
    sheet: Sheet,
    row: Row,
    examined: int,
    positive: int,
    shares: list[tuple[str, Number, str | None]],
) -> None:
    if positive > examined:
        sheet.fault(
            row,
            "positive",
            f"more are positive ({positive}) than were examined ({examined})",
            "Correct the counts; the two may be swapped",
        )
    for name, share, scale in shares if examined and not row.faulty else []:
        scales = [scale] if scale else ["percent", "fraction"]
        if not any(_agrees(share, each, examined, positive) for each in scales):
            sheet.fault(
                row,
                name,
                f"{positive} of {examined} is {100 * positive / examined:.2f}%, "
                f"which disagrees with the stated {share.value:g}",
                "Correct the counts or the percentage",
            )


def _derive(sheet: Sheet, row: Row, examined: int, share: Number, scale: str | None) -> int:
    if scale is None and share.value:
        sheet.fault(
            row,
            "prevalence",
            f"{share.value:g} is ambiguous: it could be a fraction or a percent",
            "Head the column 'prevalence (%)' or 'prevalence (fraction)', or give `positive`",
        )
        return 0
    positive = round(examined * share.value / (1 if scale == "fraction" else 100))
    if positive > examined:
        sheet.fault(row, "prevalence", "a fraction cannot be above 1", "Correct it, or the header")
    elif _agrees(share, scale or "percent", examined, positive):
        sheet.findings.note("the number positive is derived from the prevalence", row.number)
    else:
        sheet.fault(
            row,
            "prevalence",
            f"no whole number of {examined} people gives {share.value:g} as a {scale}",
            "Check the figure and its unit, or give the count in a `positive` column",
        )
    return positive
