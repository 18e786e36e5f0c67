"""Records of a form that are not one more person: rejected on review, or sent twice."""

import re

from filaria.tables.sheets.sheet import Sheet
from filaria.tables.text import plain, squash

# ODK Central and KoboToolbox export a rejected submission with the rest.
_REVIEW = re.compile(r"reviewstate|validationstatus")
_REJECTED = re.compile(r"rejected|(validation_status_)?not.approved")
_IDENTIFIER = re.compile(
    r"(person|participant|individual|subject|sample|unique|(meta)?instance)?id|key|uuid|.?barcode"
)


def _headed(sheet: Sheet, pattern: re.Pattern[str]) -> list[int]:
    return [at for at, text in enumerate(sheet.layout.headers) if pattern.fullmatch(squash(text))]


def drop_rejected(sheet: Sheet) -> None:
    for at in _headed(sheet, _REVIEW):
        rejected = {cell for cell in sheet.distinct(at) if _REJECTED.fullmatch(plain(cell))}
        for row in sheet.rows:
            if row.cells[at] in rejected:
                sheet.findings.note("warning: rejected on review, so left out", row.number)
        sheet.rows = [row for row in sheet.rows if row.cells[at] not in rejected]


def doubt_repeats(sheet: Sheet) -> None:
    """Warn of rows that repeat an earlier one, identifier and all.

    Without an identifier, rows that are alike may just be people who are alike.
    """
    for at in _headed(sheet, _IDENTIFIER)[:1]:
        named = sheet.distinct(at)
        seen = set()
        for row in sheet.rows if len(named) < len(sheet.rows) else ():
            if (cells := tuple(row.cells)) in seen and cells[at] in named:
                sheet.findings.note(
                    "warning: an earlier row is the same, identifier and all; both are counted, "
                    "so delete one if they are one person",
                    row.number,
                )
            seen.add(cells)
