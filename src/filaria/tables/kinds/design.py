"""The optional columns that say how a survey was done, and whether a round is only assumed."""

from contextlib import suppress

from filaria.tables.findings import CellError, quoted
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.text import squash, words

_CHOICES = {
    "antigen_kit": {"card": "card ict", "strip": "strip fts"},
    "village_choice": {"sentinel": "sentinel spotcheck", "random": "random"},
    "round_assumed": {"yes": "yes true 1", "no": "no false 0"},
}


def kit_named_in(text: str) -> str | None:
    said = set(words(text.lower()))
    kits = [kit for kit, names in _CHOICES["antigen_kit"].items() if said & {*names.split()}]
    return kits[0] if len(kits) == 1 else None


def _pass_over(sheet: Sheet, row: Row, name: str, why: str) -> None:
    """Warn that a cell is not used.

    A user's own column may have one of these headers, so an odd cell refuses no table.
    """
    cell, header = quoted(row.text(name)), quoted(sheet.header(name))
    sheet.findings.note(f"warning: {cell} under {header} is not used, as {why}", row.number)


def choice(sheet: Sheet, row: Row, name: str) -> str | None:
    if not (text := row.text(name)):
        return None
    for meant, spellings in _CHOICES[name].items():
        if squash(text) in spellings.split():
            return meant
    if name == "antigen_kit" and (kit := kit_named_in(text)):
        return kit
    _pass_over(sheet, row, name, f"it is not {' or '.join(_CHOICES[name])}")
    return None


def _shared_by(sheet: Sheet, row: Row) -> int | None:
    if not (text := row.text("shared_by")):
        return None
    with suppress(CellError):
        if places := int(sheet.notation.parse(text, whole=True).value):
            return places
    _pass_over(sheet, row, "shared_by", "it is not a number of places, counting this one")
    return None


def survey_design(sheet: Sheet, row: Row, test: str) -> Record:
    kit = choice(sheet, row, "antigen_kit")
    if kit and test != "antigen":
        _pass_over(sheet, row, "antigen_kit", "the counts are not of antigen")
        kit = None
    chosen = choice(sheet, row, "village_choice")
    return {"antigen_kit": kit, "village_choice": chosen, "shared_by": _shared_by(sheet, row)}
