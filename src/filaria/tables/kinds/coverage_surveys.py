"""Surveys that ask who swallowed the drugs, and who never has: a row a cluster, or a person."""

import bisect
import re
from collections.abc import Sequence
from typing import NamedTuple

from filaria.tables.cells.ages import EVERYONE
from filaria.tables.cells.numbers import Number
from filaria.tables.findings import CellError, quoted
from filaria.tables.kinds.samples import summed, without_totals, years_of
from filaria.tables.sheets.sheet import Record, Row, Sheet, refuse_repeats
from filaria.tables.text import spaced

_ANSWERS = {
    True: r"1( 0)?|yes|y|true|oui|o|vrai|sim?",
    False: r"0( 0)?|no|n|false|non|faux|nao",
    None: r"(do not|don t|dont|does not|doesn t) (know|remember)|dk|unknown|unsure|not sure"
    r"|(je )?ne sai[st] pas|nsp|ne se souvient pas|refused?|refus|absent",
}
_SETTINGS = {"home": r"home|household|menage|domicile", "blood survey": r"blood( survey)?|pre ?tas"}
# People are put in bands that begin at these ages, among which are the youngest that are treated.
_BANDS = (0, 2, 5, 10, 15, 25)
_OLDEST = 120
# More contradictions or blanks than these shares show that a question is not the one we mean.
_MOST_CONTRADICTED, _MOST_UNANSWERED = 0.1, 0.2
_COUNTS = ("asked", "treated", "never_treated")


class _Person(NamedTuple):
    row: Row
    treated: bool | None
    never: bool | None


def _yes_or_no(text: str) -> bool | None:
    for answer, spellings in _ANSWERS.items():
        # A code such as -1 is no answer, though its words are those of 1.
        if re.fullmatch(spellings, spaced(text.lower())) and not text.startswith("-"):
            return answer
    raise CellError(
        f"{quoted(text)} is not one person's answer, and there is no `asked` column",
        "Write yes or no, or 1 or 0; or add `asked` if a row is a group",
    )


def _setting(text: str) -> str:
    for setting, spellings in _SETTINGS.items():
        if re.fullmatch(spellings, spaced(text.lower())):
            return setting
    raise CellError(f"{quoted(text)} is not known", "Write 'home' or 'blood survey'")


def _labels(sheet: Sheet, row: Row, year: int | None) -> dict[str, float | str | None]:
    setting = sheet.cell(row, "asked_at", _setting)
    return {"year": year, "village": row.text("village") or None, "asked_at": setting}


def _divisors(sheet: Sheet, name: str, share: Number) -> tuple[int, ...]:
    """Return what a share may have to be divided by, given how it and its column are written."""
    scale = "percent" if share.percent else sheet.stated_scale(name)
    if scale:
        return (100,) if scale == "percent" else (1,)
    others = (sheet.number(row, name, most=100) for row in sheet.rows) if share.value <= 1 else ()
    return (100,) if share.value > 1 or any(n and n.value > 1 for n in others) else (1, 100)


def _count(sheet: Sheet, row: Row, asked: int, name: str, of_share: str) -> int | None:
    """Return a count, checked against its share of those asked, or else worked out from that."""
    count, share = sheet.count(row, name), sheet.number(row, of_share, most=100)
    if (count or 0) > asked:
        sheet.fault(row, name, f"{count} is more than the {asked} asked", "Correct the counts")
    if share is None or row.faulty:
        return count
    shares = [share.value / divisor for divisor in _divisors(sheet, of_share, share)]
    if count is not None:
        if all(abs(count / asked - each) > 0.01 for each in shares):
            cause = f"{count} of {asked} is {100 * count / asked:.1f}%, not {row.text(of_share)}"
            sheet.fault(row, of_share, cause, "Correct the figures, or delete this column")
        return count
    if (len(shares) > 1 and share.value) or shares[0] > 1:
        cause = f"{share.value:g} is ambiguous: it could be a fraction or a percent"
        sheet.fault(row, of_share, cause, "End the header with (%) or (fraction), whichever it is")
    return round(shares[0] * asked)


def _groups(sheet: Sheet, rows: list[Row], years: Sequence[int | None], took: str) -> list[Record]:
    records: list[Record] = []
    keyed = []
    for row, year in zip(rows, years, strict=True):
        asked, band = sheet.count(row, "asked", required=True), sheet.band(row)
        if not asked or band is None:
            continue
        treated = _count(sheet, row, asked, took, "coverage")
        never = _count(sheet, row, asked, "never_treated", "never_share")
        if treated is None and never is None and not row.faulty:
            sheet.fault(row, "asked", "the row has no answers", "Fill them in, or delete the row")
        # One more is allowed, since both may have been worked out from rounded shares.
        elif (treated or 0) + (never or 0) > asked + 1 and not row.faulty:
            cause = f"{treated} treated and {never} never treated are more than the {asked} asked"
            sheet.fault(row, "asked", cause, "Correct the counts")
        ages = (None, None) if band == EVERYONE else (band.low, band.high)
        record = _labels(sheet, row, year) | dict(zip(("age_min", "age_max"), ages, strict=True))
        records.append(record | dict(zip(_COUNTS, (asked, treated, never), strict=True)))
        keyed.append((row, tuple(row.cells)))
    if "village" in sheet.places:
        refuse_repeats(sheet, keyed, "village", "Delete the repeat")
    return records


def _person(sheet: Sheet, row: Row, took: str) -> _Person:
    treated = sheet.cell(row, took, _yes_or_no)
    # Forms do not ask those who were given nothing whether they swallowed it.
    if not row.text(took) and sheet.cell(row, "received", _yes_or_no) is False:
        treated = False
    return _Person(row, treated, sheet.cell(row, "never_treated", _yes_or_no))


def _release_reasons(sheet: Sheet) -> None:
    """Leave out a column of the never treated that holds their reasons, and not yes or no."""
    if (at := sheet.places.get("never_treated")) is None or len(sheet.places.keys() & _COUNTS) < 2:
        return
    known = "|".join(_ANSWERS.values())
    if not any(re.fullmatch(known, spaced(cell.lower())) for cell in sheet.distinct(at)):
        header = quoted(sheet.header("never_treated"))
        sheet.findings.note(f"warning: {header} holds no yes or no, and is not used")
        del sheet.places["never_treated"]


def _settle_never(sheet: Sheet, people: list[_Person]) -> list[_Person]:
    """Count those who swallowed the drugs as treated, whether or not they were asked that too."""
    if "never_treated" not in sheet.places:
        return people
    took = [each for each in people if each.treated]
    others = [each for each in people if not each.treated]
    contradicted = [each.row.number for each in took if each.never]
    if len(contradicted) > max(_MOST_CONTRADICTED * len(took), 1):
        sheet.column_fault(
            "never_treated",
            f"{len(contradicted)} people who swallowed the drugs say yes here, so it seems to ask"
            " whether they were ever treated",
            "Make yes mean never treated, or delete the column",
        )
    for number in contradicted:
        sheet.findings.note("warning: both treated and never treated; read as treated", number)
    blank = sum(not each.row.text("never_treated") for each in others)
    if took and blank > _MOST_UNANSWERED * len(others):
        sheet.findings.note(
            f"warning: {quoted(sheet.header('never_treated'))} is not used, as it is empty for "
            f"{blank} of the {len(others)} people who did not say that they swallowed the drugs"
        )
        return [each._replace(never=None) for each in people]
    return [each._replace(never=False) if each.treated else each for each in people]


def _people(sheet: Sheet, rows: list[Row], years: Sequence[int | None], took: str) -> list[Record]:
    if not sheet.places.keys() & {took, "never_treated"}:
        cause = "there are shares, but not the number of people asked"
        sheet.findings.fault(cause, "Add a column `asked`", sheet.header_row)
        return []
    _release_reasons(sheet)
    people, records = _settle_never(sheet, [_person(sheet, row, took) for row in rows]), []
    for (row, treated, never), year in zip(people, years, strict=True):
        age = sheet.amount(row, "age", most=_OLDEST)
        if (treated is None and never is None) or (age is None and "age" in sheet.places):
            sheet.findings.note("warning: left out, with no age or no answer", row.number)
            continue
        ages: Record = {"age_min": None, "age_max": None}
        if age is not None:
            band = bisect.bisect_right(_BANDS, age)
            last = _BANDS[band] - 1 if band < len(_BANDS) else None
            ages = {"age_min": _BANDS[band - 1], "age_max": last}
        answers = dict(zip(_COUNTS, (1, treated, never), strict=True))
        records.append({**_labels(sheet, row, year), **ages, **answers})
    sheet.findings.note(f"a row is a person; {len(records):,} are grouped by cluster and age")
    order = ("year", "village", "age_min")
    records.sort(key=lambda record: [str(record[name]).zfill(3) for name in order])
    return summed(records, _COUNTS)


def read_coverage_surveys(sheet: Sheet) -> list[Record]:
    """Return a record for each year, cluster and band of ages."""
    has, took = sheet.places.keys(), "treated"
    if "received" in has and not has & {"treated", "coverage"}:
        took = "received"
        sheet.findings.note("warning: all who received the drugs are taken to have swallowed them")
    if not has & {"age", "age_min", "age_max"}:
        sheet.findings.note(
            "warning: no ages are given, so people of all ages are taken to have been asked; if "
            "only those old enough for the drugs were, add `age_min`"
        )
    if not has & {took, "coverage", "asked_at"}:
        sheet.findings.note(
            "warning: people are taken to have been asked at home; if they had come to a blood "
            "survey, add a column `asked_at` that says 'blood survey'"
        )
    rows = without_totals(sheet, "asked")
    read = _groups if "asked" in has else _people
    return read(sheet, rows, years_of(sheet, rows), took)
