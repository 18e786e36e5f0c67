"""What a survey's rows say of the people examined and of the test, and what must not be ignored."""

import re
from collections.abc import Callable

from filaria.tables.findings import CellError, quoted
from filaria.tables.sheets.headers import RESULTS, SEX_OF, TEST_OF, header_words, test_named_in
from filaria.tables.sheets.languages import in_english
from filaria.tables.sheets.mistaken import names_of
from filaria.tables.sheets.sheet import Row, Sheet
from filaria.tables.subjects import names_other_test
from filaria.tables.text import TOTAL_WORDS, plain, spaced, squash, without_digits

MOST_BLOOD_UL = 10_000
EVERY = TOTAL_WORDS | {"all", "allvillages", "allsites", "allyears"}
_SEX_CODES = SEX_OF | dict.fromkeys(("unknown", "u", "other", *TOTAL_WORDS), "both")
_SEX_CODES |= dict.fromkeys(("h", "l", "lakilaki", "me", "mume"), "male")
_SEX_CODES |= dict.fromkeys(("p", "ke", "mke"), "female")
_SEX_CODES |= dict.fromkeys(("ambos", "todos", "ambossexos", "lesdeux"), "both")
# What the cells of a column look like when it holds something that must not be ignored.
_TELLTALES: dict[str, Callable[[str], object]] = {
    "test": lambda cell: squash(cell) in TEST_OF or (len(cell) < 20 and names_other_test(cell)),
    "year": re.compile(r"(19[3-9]|20[0-4])\d").fullmatch,
    "age": re.compile(r"\d\d? ?(-|to) ?\d\d?|[<>] ?\d\d?|\d\d? ?\+").fullmatch,
}
# A transmission assessment survey tests for antigen.
_TAS = re.compile(r"(pre[ -]?)?tas ?\d?\b", re.IGNORECASE)
_TECHNIQUE = re.compile(r"(diagnostic|diagnosis|lab|laboratory)?(technique|tool|kit)(used|type)?")
_MICROSCOPY = re.compile(r"microscop|filtration|knott|chamber|giemsa|slide|finger|total")
_FORMS = re.compile(r"paper|odk|kobo|tablet|phone|questionnaire|redcap")
# Beside "test" in a header, these show that the column does not say which test was used.
_ABOUT_A_TEST = {"lot", "lote", "batch", "serial", "barcode", "expiry", "expiration", "validade"}
_ABOUT_A_TEST |= {"peremption", "date", "time", "operator", "reader", "by", "id", "invalid", "cost"}
_OTHER_DATES = re.compile(r"birth|naiss|nasci|entr|export|updat|modif|creat|expir|round|mda|print")


def parse_test(text: str) -> str:
    test = test_named_in(text)
    if not test or re.search(r"\bnot?\b", plain(text)):
        raise CellError(
            f"{quoted(text)} is not a known test for lymphatic filariasis",
            "Write mf or antigen, and delete other tests' rows or leave them out with `where`",
        )
    return test


def sex_parser(sheet: Sheet) -> Callable[[str], str]:
    codes = _SEX_CODES
    if "h" in map(squash, sheet.whole_column("sex")):
        codes = codes | {"m": "female"}  # mujer or mulher, beside hombre or homem

    def parse(text: str) -> str:
        sex = codes.get(squash(text)) or codes.get("".join(in_english([squash(text)])))
        if sex is None:
            raise CellError(f"{quoted(text)} is not a known sex", "Write male, female or both")
        return sex

    return parse


def agreed(sheet: Sheet, row: Row, name: str, own: str | None, headed: str | None) -> str | None:
    """Return the test or sex that a row or its header gives. It is a fault if they disagree."""
    if own and headed and own != headed:
        sheet.fault(row, name, f"this says {own}, but a header says {headed}", "Correct either")
    return own or headed


def blood_volume(sheet: Sheet, row: Row) -> float | None:
    volume = sheet.amount(row, "blood_volume_ul", most=MOST_BLOOD_UL)
    if volume is not None and volume < 5:
        sheet.fault(
            row,
            "blood_volume_ul",
            f"{volume:g} µl is too little for a sample",
            "Give the volume in microlitres: 1 ml is 1000",
        )
    return volume


def assume_mf(sheet: Sheet) -> None:
    layout = sheet.layout
    names = names_of(sheet.path, layout) | {
        f"the header {quoted(header)}": header
        for at, header in enumerate(layout.headers)
        if at not in layout.columns
        or (at == sheet.places.get("antigen_kit") and sheet.distinct(at))
    }
    for at, header in enumerate(layout.headers):
        cells = set() if at in layout.columns else sheet.distinct(at)
        if found := min(filter(_TAS.match, cells), default=None):
            names[f"the column {quoted(header)}"] = found
        elif found := _other_than_mf(header, cells):
            cause = f"{quoted(found)} seems to be the test, and is not known to be of mf"
            remedy = "Add a `test` column, with mf or antigen in each row"
            sheet.findings.fault(cause, remedy, sheet.header_row, header or str(at + 1))
            return
    for source, text in names.items():
        said = spaced(text).split()
        is_antigen = "antigen" in map(TEST_OF.get, said) or _TAS.match(spaced(text))
        is_other = names_other_test(text) and not source.startswith("the header")
        if "mf_count" not in sheet.places and (is_antigen or is_other):
            sheet.findings.fault(
                f"{source} speaks of {'antigen' if is_antigen else 'another test'}, "
                "but no column says which test was used",
                "Add a `test` column, with mf or antigen in each row",
                sheet.header_row,
            )
            return
    for at, column in layout.columns.items():
        # Forms are mostly of antigen tests, so our default would be the wrong guess.
        is_form = column.distance or re.search("test|diagnos|final", plain(layout.headers[at]))
        if column.name in RESULTS and is_form and not {"mf_count", "examined"} & {*sheet.places}:
            remedy = "Put FTS or mf in the header, or add a `test` column"
            cause = "nothing says which test this is the result of"
            sheet.findings.fault(cause, remedy, sheet.header_row, layout.headers[at])
            return
    sheet.findings.note("no test is named, so these are read as mf surveys")


def _other_than_mf(header: str, cells: set[str]) -> str | None:
    if _TECHNIQUE.fullmatch(squash(header)):
        others = (
            cell
            for cell in cells
            if not (_MICROSCOPY.search(plain(cell)) or _FORMS.search(plain(cell)))
        )
        return min((cell for cell in others if test_named_in(cell) != "mf"), default=None)
    # Among many different cells, a mention of antigen is a remark, or someone's initials.
    tests = {cell: test_named_in(cell) for cell in cells} if len(cells) < 9 else {}
    return min(cells) if set(tests.values()) == {"antigen"} else None


def heed_unused_columns(sheet: Sheet) -> None:
    """Refuse an unrecognised column that seems to give tests, years, ages or the like.

    Ignoring it would change what the counts mean.
    """
    present = {*sheet.places}
    present |= {"year"} if "date" in present else set()
    present |= {"age"} if "age_min" in present else set()
    tested = any(column.test for column in sheet.layout.columns.values())
    for at, header in enumerate(sheet.layout.headers):
        if at in sheet.layout.columns:
            continue
        cells = sheet.distinct(at)
        said = in_english(header_words(header))
        cells -= {cell for cell in without_digits(cells) if squash(cell) in EVERY}
        if not cells:
            continue
        names_no_test = tested or _ABOUT_A_TEST & {*said}
        seems = [
            name
            for name, looks_like in _TELLTALES.items()
            if (name in said and name != "year" and not (name == "test" and names_no_test))
            or all(map(looks_like, cells))
        ]
        if {"date", "year"} & {*said} and not _OTHER_DATES.search(plain(header)):
            seems += ["year"] if any(re.search(r"\d{4}|\d/\d+/\d", cell) for cell in cells) else []
        for name in dict.fromkeys(seems):
            if name not in present:
                sheet.findings.fault(
                    f"this column seems to give the {name}, but its header is not recognised",
                    f"Head it `{name}`{', in years,' * (name == 'age')} or map it with `columns`; "
                    "delete it if it is something else",
                    sheet.header_row,
                    header or str(at + 1),
                )
        if {"volume", "vol"} & {*said} and "blood_volume_ul" not in present:
            sheet.findings.fault(
                "this seems to be the blood volume, but not in a known unit",
                "Give it in microlitres, headed `blood_volume_ul`, or delete the column",
                sheet.header_row,
                header,
            )
        _heed_meaning(sheet, header, said, cells)


def _heed_meaning(sheet: Sheet, header: str, said: list[str], cells: set[str]) -> None:
    labels = {plain(cell) for cell in cells} if len(cells) < 20 else set()
    shorter = {"month", "months", "mois", "meses", "weeks", "days"}
    shorter |= {"m", "mo", "mth", "mths", "w", "d"} if {"unit", "units"} & {*said} else set()
    if "age" in said and labels & shorter:
        cause = "some ages are not in years"
        sheet.findings.fault(cause, "Give every age in years", sheet.header_row, header)
    invalid = any(re.match("invalid|in?determin|inconclusi", word) for word in said)
    if invalid and "examined" in sheet.places and labels != {"0"}:
        sheet.findings.note(
            f"warning: {quoted(header)} is not read; if invalid tests are among those examined, "
            "take them off, or they count as negative"
        )
    if {"round", "rounds", "mda", "treatment"} & {*said} and labels != {"0"}:
        sheet.findings.note(
            f"warning: {quoted(header)} speaks of treatment, and is not read; "
            "a site's rounds come only from its treatment table"
        )
