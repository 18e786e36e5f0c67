"""The optional columns in which a programme records what a survey was, and what came of it."""

from contextlib import suppress
from typing import NamedTuple

from filaria.tables.cells import programme
from filaria.tables.findings import CellError, quoted
from filaria.tables.sheets.sheet import Row, Sheet

BY_DAY = (
    "blood taken by day is set aside as no evidence, unless the site's mf circulate by day"
    " (`periodicity`)"
)


class Recorded(NamedTuple):
    """One row's entries in those columns."""

    survey: str | None = None
    evaluation_unit: str | None = None
    cutoff: int | None = None
    result: str | None = None
    decision: str | None = None
    blood_taken: str | None = None

    @property
    def sample(self) -> tuple[bool, str | None, str | None]:
        """What shows that rows of one year and village are of different people."""
        is_assessment = bool(programme.assessment_named(self.survey))
        return is_assessment, self.evaluation_unit, self.blood_taken

    @property
    def has_outcome(self) -> bool:
        return bool(self.result or self.decision)


def _cutoff(sheet: Sheet, row: Row) -> int | None:
    if not (text := row.text("cutoff")):
        return None
    with suppress(CellError):
        number = sheet.notation.parse(text.lstrip("≤<= "), whole=True)
        if not number.percent:
            is_exclusive = text.startswith("<") and "=" not in text
            return max(int(number.value) - is_exclusive, 0)
    warning = f"warning: the cut-off {quoted(text)} is not used, as it is no number of positives"
    sheet.findings.note(warning, row.number)
    return None


def read_recorded(sheet: Sheet, row: Row, test: str) -> Recorded:
    """Read a row of a survey by that test."""
    own = Row(row.number, row.cells, sheet.layout.recorded)
    timing = row.text("test"), own.text("blood_taken"), own.text("survey")
    if by_day := test == "mf" and any(map(programme.says_by_day, timing)):
        sheet.findings.note(f"warning: {BY_DAY}", row.number)
    return Recorded(
        programme.survey_label(own.text("survey")),
        own.text("evaluation_unit") or None,
        _cutoff(sheet, own),
        programme.survey_result(own.text("result")),
        programme.decision(own.text("decision")),
        "day" if by_day else None,
    )
