"""One person's result: its spellings, repeated tests, and counts of mf."""

import re
from typing import NamedTuple

from filaria.tables.findings import CellError, quoted
from filaria.tables.sheets.headers import RESULTS
from filaria.tables.sheets.sheet import Row, Sheet
from filaria.tables.text import plain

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


def read_result(sheet: Sheet, test: str | None, row: Row) -> Result:
    names = [name for name in RESULTS if name in row.places]
    if "positive" in names and row.cells[row.places["positive"]] == "-":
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
    if "mf_count" not in sheet.places or "examined" in sheet.places:
        return
    for at, column in list(sheet.layout.columns.items()):
        cells = [plain(cell) for cell in sheet.distinct(at)] if column.name in RESULTS else []
        known = "|".join([*_SPELLINGS.values(), r".*\d.*"])
        if cells and not column.test and not any(re.fullmatch(known, cell) for cell in cells):
            header = quoted(sheet.layout.headers[at])
            sheet.findings.note(f"warning: {header} holds no test's results, and is not used")
            del sheet.layout.columns[at]
    sheet.places.clear()
    sheet.places.update({column.name: at for at, column in sheet.layout.columns.items()})


def refuse_antigen_levels(sheet: Sheet) -> None:
    """Refuse a column of antigen levels, as from an ELISA.

    The cut-off for a positive depends on the kit.
    """
    for at, column in sheet.layout.columns.items():
        header = sheet.layout.headers[at]
        of_antigen = column.test == "antigen" or _LEVEL.search(plain(header))
        if column.name not in RESULTS or not of_antigen:
            continue
        numbers = (cell for cell in sheet.distinct(at) if re.fullmatch(r"[<>]? ?\d[\d.,]*", cell))
        if levels := sorted(cell for cell in numbers if not re.fullmatch(r"[01](\.0?)?", cell)):
            sheet.findings.fault(
                f"{quoted(levels[-1])} is not one person's result, and antigen levels or scores "
                "need a cut-off",
                "Write positive or negative by the kit's cut-off, under 'antigen result'; "
                "or add `examined` if a row is a group",
                sheet.header_row,
                header,
            )
            sheet.findings.raise_faults()


def says_positive(text: str) -> bool:
    return bool(re.fullmatch(_SPELLINGS["positive"], plain(text).removesuffix(".")))


def parse_state(text: str) -> str:
    for state, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, plain(text).removesuffix(".")):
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
