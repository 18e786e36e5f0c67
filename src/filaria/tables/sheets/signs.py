"""The signs that a table is not what its headers suggest. `refusals` says what comes of each.

Each takes a sheet and one clue. It returns something false if the clue shows nothing, and otherwise
True, the word that it found, or a word for each cell at fault.
"""

import re
from collections.abc import Callable

from filaria.tables.sheets.across import YEAR
from filaria.tables.sheets.headers import MEASURES, RESULTS, TEST_OF, header_words, test_named_in
from filaria.tables.sheets.sheet import Clue, Sheet
from filaria.tables.subjects import (
    ANIMALS,
    MOSQUITOES,
    OTHER_FILARIAE,
    names_bancrofti,
    names_brugia,
    names_filariasis,
    names_other_test,
    other_disease,
)
from filaria.tables.text import EVERY, TOTAL_WORDS, plain, says, spaced, squash, without_digits

_NAMES_THE_SUBJECT = (
    r"disease|maladie|doenca|enfermedad|penyakit|\bntd\b|infection|species|espece|parasite"
    r"|indicator|diagnos|method|\btest\b|specimen|sample|vector"
)
# Words with which a header states another unit or quantity than ours.
_NOT = {
    **dict.fromkeys(("age", "age_min", "age_max"), r"months?|mois|meses|bulan|weeks?|days?|birth"),
    "blood_volume_ul": r"ml|cc",
    "annual_biting_rate": r"night\w*|da(y|ily)|hour\w*|month\w*|mbr",
    "coverage": r"geogra\w+",
    "mf_count": r"antigen\w*|c?ag|cfa|og4c3",
    "mf_mean": r"geometric|gm|gmi|median",
}
SPECIES = "species|spp?|especes?|especies?|spesies"
MOSQUITO_WORK = {"pool", "pools", "trap", "traps", "piege", "pieges", "armadilha", "armadilhas"}
# What the cells of a column look like when it holds something that must not be passed over.
_TELLTALES: dict[str, Callable[[str], object]] = {
    "test": lambda cell: squash(cell) in TEST_OF or (len(cell) < 20 and names_other_test(cell)),
    "year": re.compile(r"(19[3-9]|20[0-4])\d").fullmatch,
    "age": re.compile(r"\d\d? ?(-|to) ?\d\d?|[<>] ?\d\d?|\d\d? ?\+").fullmatch,
}
# Beside "test" in a header, these show that the column does not say which test was used.
_ABOUT_A_TEST = (
    "lote?|batch|serial|barcode|expiry|expiration|validade|peremption|date|time|operator|reader"
    "|by|id|invalid|cost"
)
_COUNTS_PEOPLE = (
    r"pop|population|enrol\w*|eligible|target\w*|children|pupils|total|size|eleves|effectif"
)
_OTHER_DATES = r"birth|naiss|nasci|entr|export|updat|modif|creat|expir|round|mda|print"
# A transmission assessment survey tests for antigen.
_TAS = re.compile(r"(pre[ -]?)?tas ?\d?\b", re.IGNORECASE)
_USING = r"use[ds]?|usage|using|slept|sleep\w*|utili[sz]\w+|uso|dormi\w*"


def read_as(sheet: Sheet, clue: Clue) -> str:
    return sheet.layout.columns[clue.at].name


def holds_results(sheet: Sheet, clue: Clue) -> bool:
    return read_as(sheet, clue) in (*MEASURES, *RESULTS, "mf_count")


def tests_named(sheet: Sheet) -> set[str | None]:
    """Return the tests of filariasis that the columns which are read speak of."""
    named = {column.test for column in sheet.layout.columns.values()}
    rows = sheet.distinct(sheet.places["test"]) if sheet.has("test") else set()
    counts = {"mf" for name in sheet.places if name.startswith("mf_")}
    return (named | set(map(test_named_in, rows)) | counts) - {None}


def is_untested(sheet: Sheet) -> bool:
    """Return whether neither a header nor a row says which test was used."""
    return not (
        any(each.test for each in sheet.layout.columns.values()) or sheet.whole_column("test")
    )


def _nearer(sheet: Sheet, name: Clue) -> list[str]:
    """Return a name of the table, and those nearer to its data, which overrule it."""
    return [each.text for each in sheet.names[: sheet.names.index(name) + 1]]


def other_quantity(sheet: Sheet, clue: Clue) -> object:
    # PCR is no test of people that we know, but it is the usual one of mosquitoes.
    is_other = other_disease if sheet.kind == "mosquitoes" else names_other_test
    name = read_as(sheet, clue)
    is_unlike = name in _NOT and says(_NOT[name], clue.text)
    return (is_unlike or (holds_results(sheet, clue) and is_other(clue.text))) and name


def diseases_of_rows(sheet: Sheet, clue: Clue) -> dict[str, str]:
    """Return the cells that name another disease. Under most headers, a few are only remarks."""
    telling = re.search(_NAMES_THE_SUBJECT, spaced(clue.text))
    only_diseases = len(clue.cells) < 9 and all(
        len(cell.split()) < 5 and (other_disease(cell) or names_filariasis(cell))
        for cell in clue.cells
    )
    found = {
        cell: name
        for cell in (clue.cells if telling or only_diseases else ())
        if (name := other_disease(cell))
    }
    return found if telling or 2 * len(found) >= len(clue.cells) else {}


def foreign_rows(sheet: Sheet, clue: Clue) -> dict[str, str]:
    # Ivermectin that is given for onchocerciasis treats filariasis too.
    return {
        cell: disease
        for cell, disease in diseases_of_rows(sheet, clue).items()
        if _is_foreign(sheet, disease) and (sheet.kind, disease) != ("treatment", "onchocerciasis")
    }


def _is_foreign(sheet: Sheet, disease: str | None) -> bool:
    # Malaria shares our mosquitoes, so its biting rates are ours too.
    return disease in OTHER_FILARIAE if sheet.kind == "transmission" else disease is not None


def other_things(sheet: Sheet, clue: Clue) -> dict[str, str]:
    """Return the cells that say what was counted, and do not say people with filariasis."""
    header = squash(clue.text) if sheet.has("examined", "cases") else ""
    cells = (
        cell
        for cell in clue.cells
        if re.search(r"[^\W\d]", cell) and squash(cell) not in TOTAL_WORDS
    )
    if re.fullmatch("(disease|ntd|maladie|doenca|enfermedad|penyakit)(name|type)?", header):
        # No list holds every disease, so this column must name ours.
        return {
            cell: "is not lymphatic filariasis"
            for cell in cells
            if not (
                names_filariasis(cell)
                or test_named_in(cell)
                or re.search("filari|wb$|^yes$", plain(cell))
            )
        }
    if re.fullmatch(
        "(host|species|spp?|especes?|especies?|spesies|genus|taxon|specimen|sample)(type|species|name)?",
        header,
    ):
        # Beside people's ages, a mosquito is the place's vector.
        aged = sheet.has("age", "age_min", "age_max")
        return {
            cell: "says that these are not people"
            for cell in cells
            if says(ANIMALS, cell) and not (aged and says(MOSQUITOES, cell))
        }
    measured = re.fullmatch("indicator|indicateur|indicador|outcome|condition|measure", header)
    return {
        cell: "is neither mf nor antigen"
        for cell in (cells if measured else ())
        if names_other_test(cell) or "elephanti" in plain(cell)
    }


def _disease_named(sheet: Sheet, text: str) -> str | None:
    """Return another disease that a text names, unless the table's tests rule it out."""
    disease = other_disease(text)
    is_possible = _is_foreign(sheet, disease) and (
        disease in OTHER_FILARIAE or not tests_named(sheet)
    )
    return disease if is_possible else None


def disease_in_name(sheet: Sheet, name: Clue) -> object:
    return not any(map(names_filariasis, _nearer(sheet, name))) and _disease_named(sheet, name.text)


def disease_in_header(sheet: Sheet, clue: Clue) -> object:
    texts = [each.text for each in sheet.names] + sheet.layout.headers
    return (
        (disease := _disease_named(sheet, clue.text))
        # That a place has another disease too, or that none was found, says nothing of the rest.
        and "endem" not in plain(clue.text)
        and any(plain(cell) not in ("0", "no") for cell in clue.cells)
        and not ("antigen" in tests_named(sheet) or any(map(names_filariasis, texts)))
        and disease
    )


def brugia_rows(sheet: Sheet, clue: Clue) -> dict[str, str]:
    """Return the first cell that names Brugia, with what can be done about it."""
    is_read = clue.at in sheet.layout.columns
    telling = read_as(sheet, clue) == "test" if is_read else _is_of_species(clue)
    if not telling and (is_read or len(clue.cells) > 20):
        return {}
    # Under any other header, a sentence about Brugia is a remark.
    alone = "brugian?( (malayi|timori|spp?|filariasis))?|b (malayi|timori)"
    brugia = [
        cell
        for cell in sorted(clue.cells)
        if (names_brugia(cell, short=True) if telling else re.fullmatch(alone, spaced(cell)))
    ]
    remedy = "Brugia cannot be fitted: its vectors, tests and thresholds differ"
    if brugia and any(map(names_bancrofti, clue.cells - {*brugia})):
        # To choose rows would drop the negatives, if they have no species.
        remedy = (
            "Choose that species' rows"
            if all(row.cells[clue.at] in clue.cells for row in sheet.rows)
            else "Record those who had only Brugia as negative, and empty their cells here"
        )
    return dict.fromkeys(brugia[:1], remedy)


def _is_of_species(clue: Clue) -> bool:
    return says(rf"{SPECIES}|para?sit\w*|filaria\w*|disease", clue.text)


def brugia_in_name(sheet: Sheet, name: Clue) -> bool:
    """Return whether a name says Brugia, and neither a nearer one nor a column says bancrofti."""
    return names_brugia(name.text) and not any(
        names_bancrofti(text)
        for text in [
            *_nearer(sheet, name)[:-1],
            *(each.text for each in sheet.read),
            *(
                cell
                for each in sheet.unread
                if _is_of_species(each) or len(each.cells) <= 20
                for cell in each.cells
            ),
            *sheet.whole_column("test"),
        ]
    )


def other_technique(sheet: Sheet, clue: Clue) -> object:
    """Return a cell that seems to name the test, where no column is read as that."""
    if re.fullmatch(
        "(diagnostic|diagnosis|lab|laboratory)?(technique|tool|kit)(used|type)?", squash(clue.text)
    ):
        ours = (
            "microscop|filtration|knott|chamber|giemsa|slide|finger|total"
            "|paper|odk|kobo|tablet|phone|questionnaire|redcap"
        )
        others = [
            c for c in clue.cells if not re.search(ours, plain(c)) and test_named_in(c) != "mf"
        ]
    else:
        # Among many different cells, a mention of antigen is a remark, or someone's initials.
        few = len(clue.cells) < 9 and all(test_named_in(cell) == "antigen" for cell in clue.cells)
        others = list(clue.cells) if few else []
    return is_untested(sheet) and min(others, default=None)


def test_spoken_of(sheet: Sheet, clue: Clue) -> object:
    """Return the test other than mf that a name or column speaks of, where none is read."""
    is_read = clue.at in sheet.layout.columns
    if (
        sheet.has("mf_count")
        or not is_untested(sheet)
        or (is_read and not (read_as(sheet, clue) == "antigen_kit" and clue.cells))
    ):
        return None
    said = spaced(clue.text)
    if "antigen" in map(TEST_OF.get, said.split()) or any(map(_TAS.match, [said, *clue.cells])):
        return "antigen"
    return clue.at < 0 and names_other_test(clue.text) and "another test"


def result_of_no_test(sheet: Sheet, clue: Clue) -> object:
    # Forms are mostly of antigen tests, so our default would be the wrong guess.
    column = sheet.layout.columns[clue.at]
    is_form = column.distance or re.search("test|diagnos|final", plain(clue.text))
    return (
        column.name in RESULTS
        and is_form
        and is_untested(sheet)
        and not sheet.has("mf_count", "examined")
    )


def label_passed_over(sheet: Sheet, clue: Clue) -> str | None:
    """Return the test, year or age, if a column seems to give one that the table lacks."""
    cells = clue.cells - {cell for cell in without_digits(clue.cells) if squash(cell) in EVERY}
    if not cells or (
        says(_COUNTS_PEOPLE, clue.text)
        and all(re.fullmatch(r"[\d,. ]+", c) for c in cells)
        and not says("year|age|date", clue.text.split()[-1])
    ):
        return None
    said, tested = clue.said, any(each.test for each in sheet.layout.columns.values())
    headed = {
        "test": "test" in said and not (tested or says(_ABOUT_A_TEST, " ".join(said))),
        "year": bool({"date", "year"} & said)
        and not re.search(_OTHER_DATES, plain(clue.text))
        and any(YEAR.search(cell) or re.search(r"\d/\d+/\d", cell) for cell in cells),
        "age": "age" in said,
    }
    present = {"test": ["test"], "year": ["year", "date"], "age": ["age", "age_min"]}
    return next(
        (
            name
            for name, looks_like in _TELLTALES.items()
            if not sheet.has(*present[name]) and (headed[name] or all(map(looks_like, cells)))
        ),
        None,
    )


def several_years(sheet: Sheet, clue: Clue) -> object:
    """Return "year" if a column's rows are of several, which the table's name would give as one."""
    return (
        label_passed_over(sheet, clue) == "year"
        and len({y for cell in clue.cells for y in YEAR.findall(cell)}) > 1
        and "year"
    )


def genus_passed_over(sheet: Sheet, clue: Clue) -> object:
    of_insects = says(SPECIES + "|genus|taxon", clue.text) or (
        2 * sum(says(MOSQUITOES, cell) for cell in clue.cells) >= len(clue.cells)
    )
    return (
        not sheet.has("genus")
        and len(clue.cells) > 1
        and of_insects
        and not any(map(names_bancrofti, clue.cells))
    )


def ages_not_in_years(sheet: Sheet, clue: Clue) -> object:
    shorter = "months?|mois|meses|weeks|days" + "|m|mo|mths?|w|d" * bool(
        {"unit", "units"} & clue.said
    )
    return (
        "age" in clue.said
        and len(clue.cells) < 20
        and any(re.fullmatch(shorter, plain(cell)) for cell in clue.cells)
    )


def antigen_positives(sheet: Sheet, name: Clue) -> object:
    said = " ".join(TEST_OF.get(word, word) for word in header_words(name.text))
    return re.search(r"\bantigen (positives?|pos)\b", said) and "antigen" not in tests_named(sheet)


def _of_nets(sheet: Sheet, clue: Clue) -> list[str]:
    """Return the texts that may say what a column of coverage is the share of."""
    others = [
        *sorted(cell for each in sheet.unread for cell in each.cells),
        *(each.text for each in sheet.names),
    ]
    texts = [clue.text] if says(_USING, clue.text) else [clue.text, *others]
    return texts if read_as(sheet, clue) == "coverage" else []


def nets_owned(sheet: Sheet, clue: Clue) -> str | None:
    owning = (
        r"own(s|ed|ing|ership)?|posses\w*|possed\w*|posse|posesion|acc?ess?o?|households?|hhs?"
        r"|menages?|agregados?|hogares|distribu\w+|delivered|at least one|per capita"
    )
    return next((t for t in _of_nets(sheet, clue) if says(owning, t) and not says(_USING, t)), None)


def nets_of_some(sheet: Sheet, clue: Clue) -> str | None:
    some = (
        r"child\w*|under (5|five)|u5|pregnant|enfants?|enceintes?|criancas|gravidas"
        r"|among|with access"
    )
    return next((t for t in _of_nets(sheet, clue) if says(_USING, t) and says(some, t)), None)
