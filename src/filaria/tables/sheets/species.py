"""Refusing a survey that is not of Wuchereria bancrofti in people."""

import re
from pathlib import Path

from filaria.tables.files.grid import NumberedRow, column_cells
from filaria.tables.findings import quoted
from filaria.tables.sheets.headers import MEASURES, RESULTS, header_words
from filaria.tables.sheets.languages import in_english
from filaria.tables.sheets.layout import Layout
from filaria.tables.sheets.mistaken import names_of
from filaria.tables.sheets.places import how_to_choose
from filaria.tables.subjects import names_animals, names_bancrofti, names_brugia
from filaria.tables.text import spaced

_SPECIES = re.compile(
    r"\b(species|spp?|especes?|especies?|spesies|para?sit\w*|filaria\w*|disease)\b"
)
_BRUGIA_ALONE = re.compile(r"brugian?( (malayi|timori|spp?|filariasis))?|b (malayi|timori)")
_ONLY_BANCROFTI = "and the models are of Wuchereria bancrofti only"
_MOSQUITO_WORK = {"pool", "pools", "trap", "traps", "piege", "pieges", "armadilha", "armadilhas"}
_MOSQUITO_SURVEY = re.compile(r"\b(mosquito(e?s)?|moustiques?|pools|entomolog\w+)\b(?! ?nets?)")
_PEOPLE = re.compile(
    r"\b(mf|people|persons|humans?|blood|children|adults|residents|parasitolog\w+)\b"
)


def refuse_other_species(path: Path, layout: Layout, rows: list[NumberedRow]) -> None:
    findings = layout.grid.findings
    before = len(findings.faults)
    if layout.kind == "prevalence":
        _refuse_mosquitoes(path, layout)
    if layout.kind in ("prevalence", "mosquitoes"):
        _refuse_brugia(path, layout, rows)
    if len(findings.faults) > before:
        findings.raise_faults()


def _refuse_mosquitoes(path: Path, layout: Layout) -> None:
    cause = "these seem to be counts of mosquitoes, not people"
    remedy = "Give a survey of people; if this is one, add their ages or a `test` column"
    remedy += ". Mosquitoes are a table of their own: use the key `mosquitoes`, or that --kind"
    of_people = layout.is_of_people
    for at, header in enumerate(layout.headers):
        said = set(in_english(header_words(header)))
        if at in layout.columns and layout.columns[at].name in (*MEASURES, *RESULTS):
            if said & _MOSQUITO_WORK or names_animals(header):
                layout.grid.findings.fault(cause, "Map another column", layout.header_row, header)
                return
        elif said & _MOSQUITO_WORK and not of_people:
            layout.grid.findings.fault(cause, remedy, layout.header_row, header)
            return
    for source, text in names_of(path, layout).items() if not of_people else ():
        if _MOSQUITO_SURVEY.search(spaced(text)) and not _PEOPLE.search(spaced(text)):
            layout.grid.findings.fault(f"going by {source}, {cause}", remedy)
            return


def _refuse_brugia(path: Path, layout: Layout, rows: list[NumberedRow]) -> None:
    findings, says_bancrofti = layout.grid.findings, False
    for at, header in enumerate(layout.headers):
        name = layout.columns[at].name if at in layout.columns else None
        says_bancrofti |= bool(name) and names_bancrofti(header)
        if name in (*MEASURES, *RESULTS, "mf_count") and names_brugia(header, short=True):
            cause = f"this column is of Brugia, {_ONLY_BANCROFTI}"
            findings.fault(cause, "Map that species' column", layout.header_row, header)
            return
        if name not in (None, "test"):
            continue
        cells = column_cells((cells for _, cells in rows), at)
        if names_brugia(header) and cells - {"0"}:
            findings.note(
                f"warning: {quoted(header)} is not read; if its Brugia are among the positives, "
                "take them off, as the models are of Wuchereria bancrofti"
            )
        telling = name == "test" or bool(_SPECIES.search(spaced(header)))
        if not telling and len(cells) > 20:
            continue
        # Under any other header, a sentence about Brugia is a remark.
        brugia = {
            cell
            for cell in cells
            if (
                names_brugia(cell, short=True) if telling else _BRUGIA_ALONE.fullmatch(spaced(cell))
            )
        }
        bancrofti = sorted(cell for cell in cells - brugia if names_bancrofti(cell))
        says_bancrofti |= bool(bancrofti)
        if brugia:
            first = next(number for number, row in rows if row[at] in brugia)
            cause = f"{quoted(min(brugia))} is Brugia, {_ONLY_BANCROFTI}"
            everyone = all(row[at] in cells for _, row in rows)
            findings.fault(cause, _remedy(header, bancrofti, everyone), first, header)
            return
    for source, text in names_of(path, layout).items() if not says_bancrofti else ():
        if names_brugia(text) and names_bancrofti(text):
            findings.note(
                f"warning: {source} names Brugia too; every positive is read as bancrofti"
            )
        elif names_brugia(text):
            remedy = f"Give a survey of that species; if this is one, put 'bancrofti' in {source}"
            findings.fault(f"{source} says that this is Brugia, {_ONLY_BANCROFTI}", remedy)
        if names_brugia(text) or names_bancrofti(text):
            return


def _remedy(header: str, bancrofti: list[str], every_row_has_a_species: bool) -> str:
    if not bancrofti:
        return "Brugia cannot be fitted: its vectors, tests and thresholds differ"
    if every_row_has_a_species:
        return f"Choose that species' rows {how_to_choose(header, bancrofti[0])}"
    # Choosing rows would drop the negatives, who have no species.
    return "Record those who had only Brugia as negative, and empty their cells here"
