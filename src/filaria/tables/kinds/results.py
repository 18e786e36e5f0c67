"""One person's result: its spellings, repeated tests, and counts of mf."""

import re
from typing import NamedTuple

from filaria.tables.findings import CellError, quoted
from filaria.tables.sheets.headers import RESULTS
from filaria.tables.sheets.sheet import Row, Sheet
from filaria.tables.text import meaning, plain

_SPELLINGS = {
    "positive": r"1(\.0)?|\+{1,3}|[1-3]\+|\+ve|(weak(ly)? )?pos(itive|itif|itiv[oa])?|yes|true|oui"
    r"|sim?|reactive|chanya",
    "negative": r"0(\.0)?|-ve|neg(ative|atif|ativ[oa])?|no|false|non|nao|non.?reactive|hasi",
    "invalid": r"invalid[eoa]?|in?determin\w+|undetermined|inconclusive|equivocal|unreadable",
    "untested": r"refused?|absent|not.(done|tested|applicable)|non (fait|teste)|unknown",
}
_LEVEL = re.compile(r"\b(elisa|od|optical|titres?|titers?|units|ng)\b")


class Result(NamedTuple):
    state: str  # positive, negative, invalid or untested
    mf_count: float | None = None
    why: str = ""  # for a result that the file gives, but that cannot be used


def read_result(sheet: Sheet, test: str | None, row: Row) -> Result:
    names = [name for name in RESULTS if name in row.places]
    if row.raw("positive") == "-":
        cause = "'-' could be negative or missing"
        sheet.fault(row, "positive", cause, "Write neg, or leave it empty")
    states = {name: sheet.cell(row, name, parse_state) or "untested" for name in names}
    valid = [state for state in states.values() if state in ("positive", "negative")]
    final = states.get("final_result", "untested")
    state = "invalid" if "invalid" in states.values() else "untested"
    if final != "untested":
        state = final
    elif len(set(valid)) > 1:
        # A strip is repeated to confirm it, but one slide with mf settles the matter.
        state = valid[-1] if test == "antigen" else "positive"
        rule = "the repeat decides" if test == "antigen" else "read as positive"
        sheet.findings.note(f"warning: a test and its repeat disagree; {rule}", row.number)
    elif valid:
        state = valid[0]
    count = sheet.amount(row, "mf_count")
    if count is None:
        return Result(state)
    if state == ("negative" if count else "positive"):
        cause = f"the count is {count:g}, but the result is {state}"
        sheet.fault(row, "mf_count", cause, "Correct either; if they are two tests, name them")
    return Result("positive", count) if count else Result("negative")


def release_other_statuses(sheet: Sheet) -> None:
    """Stop reading a `status` or `result` column that holds no test's results.

    This applies only beside each person's count of mf.
    """
    for each in sheet.read if sheet.has("mf_count") and not sheet.has("examined") else ():
        column = sheet.layout.columns[each.at]
        known = any(state_of(cell) or re.search(r"\d", cell) for cell in each.cells)
        if column.name in RESULTS and each.cells and not (column.test or known):
            sheet.findings.note(
                f"warning: {quoted(each.text)} holds no test's results, and is not used"
            )
            sheet.read_as(each.at, None)


def refuse_antigen_levels(sheet: Sheet) -> None:
    """Refuse a column of antigen levels, as from an ELISA.

    The cut-off for a positive depends on the kit.
    """
    for at, column in sheet.layout.columns.items():
        header = sheet.layout.headers[at]
        of_antigen = column.test == "antigen" or _LEVEL.search(plain(header))
        cells = sheet.distinct(at) if column.name in RESULTS and of_antigen else set()
        if levels := sorted(
            filter(re.compile(r"(?![01](\.0?)?$)[<>]? ?\d[\d.,]*").fullmatch, cells)
        ):
            sheet.findings.refuse(
                f"{quoted(levels[-1])} is not one person's result, and antigen levels or scores "
                "need a cut-off",
                "Write positive or negative by the kit's cut-off, under 'antigen result'; "
                "or add `examined` if a row is a group",
                sheet.header_row,
                header,
            )


def state_of(text: str) -> str | None:
    return meaning(plain(text).removesuffix("."), _SPELLINGS)


def parse_state(text: str) -> str:
    if state := state_of(text):
        return state
    if not re.search(r"\d", text):
        raise CellError(
            f"{quoted(text)} is not a known result",
            "Write positive, negative or invalid, or leave it empty",
        )
    raise CellError(
        f"{quoted(text)} is not one person's result, and there is no `examined` column",
        "Add `examined` if a row is a group, or head the column `mf_count` if it is a person",
    )
