"""What a survey's row says of when, where, how and of whom its people were examined."""

import re
from collections.abc import Callable
from typing import NamedTuple

from filaria.tables.cells.ages import EVERYONE
from filaria.tables.findings import CellError, quoted
from filaria.tables.kinds.recorded import read_recorded
from filaria.tables.kinds.totals import Group
from filaria.tables.sheets.headers import SEX_OF, test_named_in
from filaria.tables.sheets.languages import in_english
from filaria.tables.sheets.sheet import Row, Sheet
from filaria.tables.text import TOTAL_WORDS, plain, squash

_MOST_BLOOD_UL = 10_000
_SEX_CODES = {
    **SEX_OF,
    **dict.fromkeys(("h", "l", "lakilaki", "me", "mume"), "male"),
    **dict.fromkeys(("p", "ke", "mke"), "female"),
    **dict.fromkeys(
        ("unknown", "u", "other", "ambos", "todos", "ambossexos", "lesdeux", *TOTAL_WORDS), "both"
    ),
}


class Panel(NamedTuple):
    """The columns of one sex and test, where a table has several side by side."""

    sex: str | None
    test: str | None
    places: dict[str, int]


class Labels:
    """A reader of the labels of a survey's rows. What any row gives, every row must."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.parse_sex = sheet, sex_parser(sheet)
        # The rows that `where` left out count, or a chosen row with no year would pass for undated.
        self.dated = bool(sheet.whole_column("year") or sheet.whole_column("date"))
        self.mixed = any(plain(test) != "mf" for test in sheet.whole_column("test"))

    def read(
        self, panel: Panel, row: Row, *, required: bool = True, of_person: bool = False
    ) -> Group:
        """Return a group with the row's labels, and as yet no ages or counts."""
        sheet = self.sheet
        own = {
            "test": sheet.cell(row, "test", _parse_test, required=required and self.mixed),
            "sex": sheet.cell(row, "sex", self.parse_sex),
        }
        for name, headed in (("test", panel.test), ("sex", panel.sex)):
            if own[name] and headed and own[name] != headed:
                cause = f"this says {own[name]}, but a header says {headed}"
                sheet.fault(row, name, cause, "Correct either")
        volume = sheet.amount(row, "blood_volume_ul", most=_MOST_BLOOD_UL)
        # A form records no blood as 0.
        if volume is not None and volume < 5 and (volume or not of_person):
            cause = f"{volume:g} µl is too little for a sample"
            sheet.fault(
                row, "blood_volume_ul", cause, "Give the volume in microlitres: 1 ml is 1000"
            )
        test = own["test"] or panel.test or "mf"
        return Group(
            row,
            sheet.when(row, required=required and self.dated)[0],
            test,
            row.text("village") or None,
            own["sex"] or panel.sex or "both",
            EVERYONE,
            blood_volume_ul=volume or None,
            recorded=read_recorded(sheet, row, test),
        )


def _parse_test(text: str) -> str:
    test = test_named_in(text)
    if not test or re.search(r"\bnot?\b", plain(text)):
        raise CellError(
            f"{quoted(text)} is not a known test for lymphatic filariasis",
            "Write mf or antigen, and delete other tests' rows or leave them out with `where`",
        )
    return test


def sex_parser(sheet: Sheet) -> Callable[[str], str]:
    # Beside H for hombre or homem, M is mujer or mulher.
    codes = _SEX_CODES | ({"m": "female"} if "h" in map(squash, sheet.whole_column("sex")) else {})

    def parse(text: str) -> str:
        sex = codes.get(squash(text)) or codes.get("".join(in_english([squash(text)])))
        if sex is None:
            raise CellError(f"{quoted(text)} is not a known sex", "Write male, female or both")
        return sex

    return parse
