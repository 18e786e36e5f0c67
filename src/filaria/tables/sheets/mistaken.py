"""Refusing a table that has our headers but is of something else."""

import re
from pathlib import Path

from filaria.tables.files.grid import NumberedRow, column_cells
from filaria.tables.findings import quoted
from filaria.tables.sheets.headers import MEASURES, RESULTS, SAMPLED, test_named_in
from filaria.tables.sheets.layout import Layout
from filaria.tables.subjects import (
    OTHER_FILARIAE,
    names_animals,
    names_filariasis,
    names_mosquitoes,
    names_other_test,
    other_disease,
)
from filaria.tables.text import TOTAL_WORDS, is_missing, plain, spaced, squash, words

_NAMES_THE_SUBJECT = re.compile(
    r"disease|maladie|doenca|enfermedad|penyakit|\bntd\b|infection|species|espece|parasite"
    r"|indicator|diagnos|method|\btest\b|specimen|sample|vector"
)
_DISEASE = re.compile(r"(disease|ntd|maladie|doenca|enfermedad|penyakit)(name|type)?")
_EXAMINED = re.compile(
    r"(host|species|spp?|especes?|especies?|spesies|genus|taxon|specimen|sample)(type|species|name)?"
)
_MEASURED = re.compile(r"indicator|indicateur|indicador|outcome|condition|measure")
_AGES_IN_MONTHS = re.compile(r"\b(ages?|idades?|edad) (are |is )?(in |en |em )?(months|mois|meses)")
# Headers that `columns` cannot turn into ours, as they state another unit or quantity.
_NOT = {
    "age": r"months?|mois|meses|bulan|weeks?|days?|birth",
    "blood_volume_ul": r"ml|cc",
    "annual_biting_rate": r"night\w*|da(y|ily)|hour\w*|month\w*|mbr",
    "coverage": r"geogra\w+",
    "mf_count": r"antigen\w*|c?ag|cfa|og4c3",
    "mf_mean": r"geometric|gm|gmi|median",
}


def refuse_other_subjects(path: Path, layout: Layout, rows: list[NumberedRow]) -> None:
    before = len(layout.grid.findings.faults)
    _refuse_misleading_mappings(layout)
    if layout.kind in (*SAMPLED, "incidence", "transmission", "treatment"):
        _refuse_rows_of_other_diseases(layout, rows)
    names = {column.name for column in layout.columns.values()}
    if names & {"examined", "cases"} and len(layout.grid.findings.faults) == before:
        _refuse_counts_of_other_things(path, layout, rows)
    if layout.kind in (*SAMPLED, "incidence", "transmission"):
        _refuse_other_names(path, layout, rows)
    if len(layout.grid.findings.faults) > before:
        layout.grid.findings.raise_faults()


def names_of(path: Path, layout: Layout) -> dict[str, str]:
    """Return what a table is called, the nearest to its data first."""
    return {
        "the title": " ".join(layout.titles),
        "the sheet's name": layout.grid.sheet or "",
        "the file's name": path.stem,
    }


def _refuse_misleading_mappings(layout: Layout) -> None:
    aged = any(column.name.startswith("age") for column in layout.columns.values())
    if aged and _AGES_IN_MONTHS.search(spaced(" ".join(layout.titles))):
        layout.grid.findings.fault("the title says that ages are in months", "Give them in years")
    for at, column in layout.columns.items():
        header = layout.headers[at]
        pattern = _NOT.get("age" if column.name.startswith("age") else column.name)
        is_result = column.name in (*MEASURES, *RESULTS, "mf_count")
        # PCR is no test of people that we know, but it is the usual one of mosquitoes.
        is_other = other_disease if layout.kind == "mosquitoes" else names_other_test
        if (is_result and is_other(header)) or (
            pattern and re.search(rf"\b({pattern})\b", spaced(header))
        ):
            layout.grid.findings.fault(
                f"the header names another test, quantity or unit than our `{column.name}`",
                "Map another column, or convert this one and rename it",
                layout.header_row,
                header,
            )


def _is_foreign(disease: str | None, kind: str) -> bool:
    # Malaria shares our mosquitoes, so its biting rates are ours too.
    return disease in OTHER_FILARIAE if kind == "transmission" else disease is not None


def _refuse_rows_of_other_diseases(layout: Layout, rows: list[NumberedRow]) -> None:
    findings = layout.grid.findings
    for at, header in enumerate(layout.headers):
        if at in layout.columns:
            continue
        telling = _NAMES_THE_SUBJECT.search(spaced(header))
        cells = column_cells((cells for _, cells in rows), at)
        # Under any other header, a few mentions are remarks.
        if not telling and not (len(cells) < 9 and all(map(_names_a_disease, cells))):
            continue
        found = {cell: name for cell in cells if (name := other_disease(cell))}
        for number, row in rows if found else []:
            disease = found.get(row[at])
            if layout.kind == "treatment" and disease == "onchocerciasis":
                findings.note("ivermectin given for onchocerciasis counts as a round", number)
            elif _is_foreign(disease, layout.kind) and (telling or len(found) * 2 >= len(cells)):
                findings.fault(
                    f"{quoted(row[at])} is {disease}, not lymphatic filariasis",
                    "Choose the filariasis rows with `where`; or, if this is another parasite "
                    "seen in a filariasis survey, record its mf as negative and empty this cell",
                    number,
                    header or str(at + 1),
                )


def _refuse_counts_of_other_things(path: Path, layout: Layout, rows: list[NumberedRow]) -> None:
    """Refuse a table whose unread columns or names say that it counts something else.

    No list holds every disease, so a column that says what is counted must name ours.
    """
    findings = layout.grid.findings
    aged = any(column.name.startswith("age") for column in layout.columns.values())
    for at, header in enumerate(layout.headers):
        if at in layout.columns:
            continue
        for number, cells in rows:
            if cause := _other_thing(squash(header), cells[at], aged):
                remedy = "Choose the right rows with `where`; if these are right, delete the column"
                findings.fault(f"{quoted(cells[at])} {cause}", remedy, number, header)
    for source, text in names_of(path, layout).items() if layout.kind == "incidence" else ():
        if names_other_test(text) and not other_disease(text) and "mf" not in words(text):
            findings.fault(
                f"{source} speaks of clinical cases or another test, not of mf",
                f"Give the cases found with mf; if these are they, put 'mf' in {source}",
            )


def _other_thing(header: str, cell: str, aged: bool) -> str | None:
    if is_missing(cell) or not re.search(r"[^\W\d]", cell) or squash(cell) in TOTAL_WORDS:
        return None
    if _DISEASE.fullmatch(header):
        is_ours = names_filariasis(cell) or re.search("filari|wb$|^yes$", plain(cell))
        return None if is_ours or test_named_in(cell) else "is not lymphatic filariasis"
    # Beside people's ages, a mosquito is the place's vector.
    if (
        _EXAMINED.fullmatch(header)
        and names_animals(cell)
        and not (aged and names_mosquitoes(cell))
    ):
        return "says that these are not people"
    if _MEASURED.fullmatch(header) and (names_other_test(cell) or "elephanti" in plain(cell)):
        return "is neither mf nor antigen"
    return None


def _names_a_disease(cell: str) -> bool:
    return len(cell.split()) < 5 and bool(other_disease(cell) or names_filariasis(cell))


def _refuse_other_names(path: Path, layout: Layout, rows: list[NumberedRow]) -> None:
    tests = {column.test for column in layout.columns.values()}
    for at, column in layout.columns.items():
        if column.name == "test":
            tests |= set(map(test_named_in, {cells[at] for _, cells in rows}))
        elif column.name.startswith("mf_"):
            tests.add("mf")
    tests.discard(None)
    names = names_of(path, layout)
    for source, text in names.items():
        if names_filariasis(text):
            break
        disease = other_disease(text)
        if _is_foreign(disease, layout.kind) and (disease in OTHER_FILARIAE or not tests):
            layout.grid.findings.fault(
                f"{source} says that this is {disease}, not lymphatic filariasis",
                f"Give a filariasis table; if this is one, put 'LF' in {source}",
            )
            return
    if "antigen" in tests or any(map(names_filariasis, [*names.values(), *layout.headers])):
        return
    for at, header in enumerate(layout.headers):
        disease = "onchocerciasis" if squash(header) == "cmfl" else other_disease(header)
        # That a place has another disease too, or that none was found, says nothing of the rest.
        found = column_cells((cells for _, cells in rows), at) if disease else set()
        filled = "endem" not in plain(header) and any(
            plain(cell) not in ("0", "no") for cell in found
        )
        if (
            filled
            and _is_foreign(disease, layout.kind)
            and (disease in OTHER_FILARIAE or not tests)
        ):
            layout.grid.findings.fault(
                f"this belongs to {disease}, and nothing says that the rest is filariasis",
                "Give a filariasis table; if this is one, put 'LF' in the file's name or a title",
                layout.header_row,
                header,
            )
            return
