"""The optional columns that say how a survey was done, and whether a round is only assumed."""

from functools import partial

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


def _parse(name: str, text: str) -> str:
    for choice, spellings in _CHOICES[name].items():
        if squash(text) in spellings.split():
            return choice
    raise CellError(f"{quoted(text)} is not known here", f"Write {' or '.join(_CHOICES[name])}")


def choice(sheet: Sheet, row: Row, name: str) -> str | None:
    return sheet.cell(row, name, partial(_parse, name))


def survey_design(sheet: Sheet, row: Row, test: str) -> Record:
    kit, shared_by = choice(sheet, row, "antigen_kit"), sheet.count(row, "shared_by")
    if kit and test != "antigen":
        sheet.fault(row, "antigen_kit", "this row is not of antigen", "Leave the cell empty")
    if shared_by == 0:
        sheet.fault(row, "shared_by", "this cannot be zero", "Count this place too")
    chosen = choice(sheet, row, "village_choice")
    return {"antigen_kit": kit, "village_choice": chosen, "shared_by": shared_by}
