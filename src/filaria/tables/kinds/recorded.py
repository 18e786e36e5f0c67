"""The optional columns that say how a survey was done, and what came of it."""

from typing import NamedTuple

from filaria.tables.cells import programme
from filaria.tables.findings import quoted
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.text import meaning, squash, words

BY_DAY = (
    "blood taken by day is set aside as no evidence, unless the site's mf circulate by day"
    " (`periodicity`)"
)


_WORDS = {
    "antigen_kit": {"card": "card|ict", "strip": "strip|fts"},
    "village_choice": {"sentinel": "sentinel|spotcheck", "random": "random"},
    "round_assumed": {"yes": "yes|true|1", "no": "no|false|0"},
}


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
    if number := sheet.notation.attempt(text.lstrip("≤<= "), whole=True):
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


def kit_named_in(text: str) -> str | None:
    kits = {meaning(word, _WORDS["antigen_kit"]) for word in words(text)} - {None}
    return kits.pop() if len(kits) == 1 else None


def _pass_over(sheet: Sheet, row: Row, name: str, why: str) -> None:
    """Warn of a cell that is not used. It refuses nothing, as the column may be the user's."""
    if cell := row.text(name):
        told = f"warning: {quoted(cell)} under {quoted(sheet.header(name))} is not used, as {why}"
        sheet.findings.note(told, row.number)


def optional_word(sheet: Sheet, row: Row, name: str) -> str | None:
    text = row.text(name)
    if not (
        meant := kit_named_in(text)
        if name == "antigen_kit"
        else meaning(squash(text), _WORDS[name])
    ):
        _pass_over(sheet, row, name, f"it is not {' or '.join(_WORDS[name])}")
    return meant


def survey_design(sheet: Sheet, row: Row, test: str) -> Record:
    if test != "antigen":
        _pass_over(sheet, row, "antigen_kit", "the counts are not of antigen")
    number = sheet.notation.attempt(row.text("shared_by"), whole=True)
    if not (places := int(number.value) if number else 0):
        _pass_over(sheet, row, "shared_by", "it is not a number of places, counting this one")
    return {
        "antigen_kit": optional_word(sheet, row, "antigen_kit") if test == "antigen" else None,
        "village_choice": optional_word(sheet, row, "village_choice"),
        "shared_by": places or None,
    }
