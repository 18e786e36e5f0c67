"""Keeping places and series apart: the columns that divide a table, and the choice of its rows."""

import re
from collections.abc import Hashable, Iterable, Sequence
from difflib import get_close_matches
from enum import IntEnum
from functools import lru_cache

from filaria.tables.files.grid import tidy
from filaria.tables.findings import CHOOSE, quoted, some
from filaria.tables.grouping import grouped
from filaria.tables.options import choice, listed
from filaria.tables.sheets.headers import SAMPLED, english_words, header_words
from filaria.tables.sheets.layout import Layout
from filaria.tables.sheets.sheet import Clue, Row, Sheet
from filaria.tables.text import TOTAL_WORDS, is_missing, plain, squash, without_digits


class Level(IntEnum):
    REGION = 1
    DISTRICT = 2
    WARD = 3
    VILLAGE = 4
    POINT = 5


_NAMES = {
    Level.REGION: "country nation iso region province state governorate division island "
    "atoll territory entity subdivision admin0 admin1 adm0 adm1",
    Level.DISTRICT: "district iu ius eu lga woreda county zone department prefecture "
    "municipality council township regency upazila implementation evaluation administrative admin "
    "admin2 adm2 gid orgunit organisationunit organisation area place station",
    Level.WARD: "sub subdistrict subcounty ward parish commune canton arrondissement sector block "
    "taluk taluka tehsil mandal chiefdom chefferie llg payam facility phc admin3 adm3 admin4 adm4",
    Level.VILLAGE: "village community site location locality cluster school hamlet "
    "settlement town city kebele barangay ea",
    Level.POINT: "lat latitude lon long lng longitude",
}
_LEVEL_OF = {word: level for level, words in _NAMES.items() for word in words.split()}
_CODES = {"id", "code", "no", "number", "pcode"}
_FILLERS = _CODES | {
    *("name", "names", "of", "the", "or", "unit", "level", "health", "local", "government"),
    *("survey", "study", "sentinel", "spot", "check", "if", "mapping", "geo", "gps", "fr", "pt"),
    *("moh", "phi", "endemic", "intervention", "programme", "program", "project", "operational"),
}
_REMARKS = re.compile(
    r"note|comment|remark|observa|source|reference|basis|status|type|phase|round|team|funder|donor"
    r"|partner|strategy|decision|date|month|time|result|species|disease|recorder|lot|review|season|saison|tour|campa|cycle|^(mda|tdm|no|n)$"
)
_LABEL = re.compile(r"[^\W\d_]|^(19|20)\d\d(\.[05]|[-/].*)?$")
_MOST_CHOICES = 8
_MOST_PLACES = 5000  # more labels than this are people's
_YES_OR_NO = {"yes", "no", "true", "false", "oui", "non", "y", "n"}
_NOT_PLACES = {"rural", "urban", "peri urban", "urbain", "urbano", "draft", "complete", "final"}


@lru_cache(maxsize=4096)
def place_level(header: str) -> Level | None:
    """Return the level of place that a header names, or None.

    `Name of health district` names a place, but `District population` does not.
    """
    field = header if " " in header else re.split(r"[/.:]|-(?=\w+_)", header)[-1]
    levels = []
    for word in english_words(field):
        stem = re.sub(r"\d*(name|code|id)?$", "", word)
        if level := _LEVEL_OF.get(word) or _LEVEL_OF.get(stem):
            levels.append(level)
        elif word not in _FILLERS and len(stem) > 1:
            return None
    if re.search(r"\b(no|number) of\b|^ius$", " ".join(header_words(field))):
        return None  # a count of places
    return max(levels, default=None)


@lru_cache(maxsize=65536)
def _comparable(cell: str) -> str:
    text = re.sub(r"^(\d+)[.,]0$", r"\1", plain(tidy(cell)))
    return "" if is_missing(cell) else re.sub(r"[\s\-_'’.,*]+", " ", text).strip()


def _values(rows: Iterable[Row], at: int) -> dict[str, str]:
    """Return a column's distinct labels, each with its first spelling."""
    found = grouped(dict.fromkeys(row.cells[at] for row in rows), _comparable)
    return {key: cells[0] for key, cells in found.items() if key and squash(key) not in TOTAL_WORDS}


def _place_columns(sheet: Sheet) -> dict[int, Level]:
    """Return the unread columns whose headers name places, and whose cells could be their names."""
    found, passed = {}, sheet.layout.columns.keys() | sheet.layout.ignored
    for at, header in enumerate(sheet.layout.headers):
        said = english_words(header)
        # Only in a survey could a bare `Name` be a person's.
        is_bare = (said == ["name"] and sheet.kind not in SAMPLED) or (
            "unit" in said and {*said} <= {"unit", "name", *_CODES}
        )
        if at not in passed and (
            level := place_level(header) or (Level.DISTRICT if is_bare else None)
        ):
            # `Area` may also hold a size or a kind of settlement, and `State` that of a form.
            values = _values(sheet.rows, at).keys()
            sizes = said == ["area"] and all(re.fullmatch(r"\d+ \d+", value) for value in values)
            if not (values <= _YES_OR_NO | _NOT_PLACES or sizes):
                found[at] = level
    return found


def find_village(sheet: Sheet) -> None:
    """Take a survey's clusters or schools as its villages, where no header says village."""
    if sheet.kind in SAMPLED and not sheet.has("village"):
        found = [at for at, level in _place_columns(sheet).items() if level == Level.VILLAGE]
        # A name reads better than a code.
        for at in sorted(
            found, key=lambda at: bool(_CODES & {*header_words(sheet.layout.headers[at])})
        )[:1]:
            sheet.read_as(at, "village")


def column_called(layout: Layout, name: str) -> int | None:
    """Return the index of a column, found by its header or else by our name for it."""
    ours = [at for at, column in layout.columns.items() if column.name == name]
    return next(iter(layout.find(name) + ours), None)


def ways_to_choose(sheet: Sheet, at: int, values: Iterable[str]) -> list[str]:
    """Return the settings that keep the rows of each of a column's first few values."""
    return [
        choice("where", {sheet.layout.called(at): each}) for each in list(values)[:_MOST_CHOICES]
    ]


def ask_which_rows(sheet: Sheet, at: int, cause: str, otherwise: str = "", *others: str) -> None:
    """Refuse a table that a column divides, with the settings that read each of its parts."""
    values = _values(sheet.rows, at).values()
    sheet.findings.fault(
        f"{cause}{some(map(quoted, values))}",
        f"{otherwise}. Or {CHOOSE.lower()}" if otherwise else CHOOSE,
        sheet.header_row,
        sheet.layout.headers[at] or str(at + 1),
        [*ways_to_choose(sheet, at, values), *others],
    )


def choose_rows(sheet: Sheet) -> None:
    """Set aside the rows that `where` does not ask for."""
    layout, findings, rows = sheet.layout, sheet.findings, sheet.rows
    wanted: dict[int, set[str]] = {}
    for name, given in (sheet.options.where or {}).items():
        if (at := column_called(layout, name)) is None:
            headers = some((quoted(header) for header in layout.headers if header), 15)
            cause = (
                f"there is no header {quoted(name)} to choose rows by; the headers are {headers}"
            )
            findings.refuse(cause, "Correct `where`", sheet.header_row)
        wanted[at] = _wanted(sheet, at, [str(each) for each in listed(given)])
    findings.raise_faults()
    if not wanted:
        return
    failed = {
        row: [at for at in wanted if _comparable(row.cells[at]) not in wanted[at]] for row in rows
    }
    follows_chosen = False
    for row, ats in failed.items():
        unlabelled = (
            ats and not any(_comparable(row.cells[at]) for at in ats) and not row.says_total()
        )
        if unlabelled and follows_chosen:  # a label is often written only in the first of its rows
            cause = "this is empty, so the row may belong with the chosen one above"
            findings.fault(
                cause, "Fill in the column in every row", row.number, layout.headers[ats[0]]
            )
        elif unlabelled:
            findings.note(
                f"warning: left out, as {quoted(layout.headers[ats[0]])} is empty", row.number
            )
        else:
            follows_chosen = not ats
    sheet.set_aside(failed.get, "left out by `where`")
    if not sheet.rows:
        findings.fault("no row passes all of `where` together", "Remove one of its columns")
    findings.raise_faults()
    told = " and ".join(
        f"{quoted(layout.headers[at])} is {some(map(quoted, _values(sheet.rows, at).values()))}"
        for at in wanted
    )
    findings.note(f"{len(sheet.rows):,} of {len(rows):,} rows are read, where {told}")


def _wanted(sheet: Sheet, at: int, values: list[str]) -> set[str]:
    """Return the values to keep, and point out any that no row has or that others nearly spell."""
    wanted, labels = set(map(_comparable, values)), _values(sheet.rows, at)
    present = {_comparable(row.cells[at]) for row in sheet.rows}
    for value in (each for each in values if _comparable(each) not in present):
        choices = some(map(quoted, sorted(labels.values())), 30)
        sheet.findings.fault(
            f"no row has {quoted(value)}",
            f"Choose from {choices}" if choices else "Fill in the column",
            sheet.header_row,
            sheet.layout.headers[at],
        )
    for value in without_digits(sorted(wanted)):
        if alike := get_close_matches(value, labels.keys() - wanted, cutoff=0.85):
            sheet.findings.note(
                f"warning: the rows of {some(quoted(labels[key]) for key in alike)} are left "
                "out; if that is another spelling of the chosen place, list both in `where`"
            )
    return wanted


def keep_places_apart(sheet: Sheet) -> None:
    """Refuse rows of several places, but for a survey's villages and places that were chosen."""
    layout, rows, places = sheet.layout, sheet.rows, _place_columns(sheet)
    # A country's table lists evaluation units too. They are one place's if the user or the header
    # says so, or if the table opens with a survey of the whole.
    parts = layout.recorded.get("evaluation_unit")
    if parts in places and (
        "evaluation_unit" in (layout.headers[parts], *(sheet.options.columns or ()))
        or not rows[0].cells[parts]
    ):
        del places[parts]
    by = [column_called(layout, name) for name in sheet.options.where or ()]
    chosen = [at for at in by if at in places]
    # A survey's villages stay apart as rows, and so do the wards of its one district.
    smallest = Level.WARD if Level.DISTRICT in places.values() else Level.VILLAGE
    within = [at for at in places if sheet.kind in SAMPLED and smallest <= places[at] < Level.POINT]
    if sheet.kind in SAMPLED or set(places.values()) != {Level.POINT}:
        places = {at: level for at, level in places.items() if level != Level.POINT}
    if splitting := [at for at in places if at not in within and _splits(rows, chosen, at)]:
        # The most particular column settles the others too, and a name reads better than a code.
        at = max(splitting, key=lambda at: (len(_values(rows, at)), _has_names(rows, at)))
        as_parts = choice(
            "columns", {"evaluation_unit": layout.called(at)}, "if they are parts of one place"
        )
        ask_which_rows(
            sheet, at, "the table holds several places: ", "", *[as_parts] * (at == parts)
        )
    sheet.findings.raise_faults()
    _doubt_other_labels(sheet, {*places, *layout.recorded.values(), *by})
    if parts is not None and parts not in chosen and len(units := _values(rows, parts)) > 1:
        sheet.findings.note(
            f"warning: {some(map(quoted, units.values()))} are read as parts of one place; "
            "if they are separate places, choose one with `where`"
        )
    for at in dict.fromkeys([*chosen, *within]) if sheet.kind in SAMPLED else ():
        _name_villages_apart(sheet, at)


def _splits(rows: list[Row], by: list[int], at: int) -> bool:
    """Return whether rows that agree in the columns `by` differ in the column `at`."""
    values, cells = (
        _values(rows, at),
        {tuple(row.cells[each] for each in (at, *by)) for row in rows},
    )
    parts = {tuple(map(_comparable, each)) for each in cells if _comparable(each[0]) in values}
    return len(parts) > len({part[1:] for part in parts})


def _has_names(rows: list[Row], at: int) -> bool:
    return all(re.fullmatch(r"[^\W\d][^,;:]{1,40}", key) for key in _values(rows, at))


def _doubt_other_labels(sheet: Sheet, known: set[int | None]) -> None:
    """Point out any other column of names, since no list holds every word for a place."""
    doubted = [
        quoted(each.text) if each.text else f"column {each.at + 1}"
        for each in other_labels(sheet)
        if each.at not in known
        and _has_names(sheet.rows[:100], each.at)
        and _has_names(sheet.rows, each.at)
    ]
    if doubted:
        sheet.findings.note(
            f"warning: the rows differ in {some(doubted)}, and are read together; "
            "if those are places, choose one with `where`"
        )


def other_labels(sheet: Sheet) -> list[Clue]:
    """Return the unread columns that vary, and are neither remarks nor answers of yes or no."""
    return [
        each
        for each in sheet.unread
        if len(each.cells) <= _MOST_PLACES
        and not _REMARKS.search(plain(each.text))
        and len(values := {*map(_comparable, each.cells)} - TOTAL_WORDS) > 1
        and values - _YES_OR_NO
    ]


def _name_villages_apart(sheet: Sheet, at: int) -> None:
    """Give distinct names to namesakes in two wards, or to two schools of one village."""
    if (village := sheet.places.get("village")) is None:
        if _splits(sheet.rows, [], at):
            sheet.read_as(at, "village")
        return
    labels = _values(sheet.rows, at)
    for name, rows in grouped(sheet.rows, lambda row: _comparable(row.cells[village])).items():
        for cells in (row.cells for row in (rows if len(_values(rows, at)) > 1 else ())):
            if label := labels.get(_comparable(cells[at])):
                cells[village] = f"{cells[village]} ({label})" if name else label
                sheet.findings.note(
                    f"villages are told apart by {quoted(sheet.layout.headers[at])}"
                )


def dividing_column(sheet: Sheet, keyed: Sequence[tuple[Row, Hashable]]) -> int | None:
    """Return an unread column of labels or years that tells apart all rows of one key."""
    sizes = {}
    for each in sheet.unread if len({key for _, key in keyed}) < len(keyed) else ():
        cells = {row.cells[each.at] for row, _ in keyed}
        labels = all(_LABEL.search(cell) and not is_missing(cell) for cell in cells)
        divides = len({(key, row.cells[each.at]) for row, key in keyed}) == len(keyed)
        if labels and divides and not re.search("note|comment|remar", plain(each.text)):
            sizes[each.at] = len(cells)
    return min(sizes, key=sizes.__getitem__, default=None)


def refuse_repeats(
    sheet: Sheet, keyed: Sequence[tuple[Row, Hashable]], name: str, remedy: str
) -> None:
    """Refuse rows that share a key: by the column that divides them if there is one."""
    if (at := dividing_column(sheet, keyed)) is not None:
        ask_which_rows(sheet, at, "the table has rows for each of ", remedy)
        return
    for (first, _), *repeats in grouped(keyed, lambda each: each[1]).values():
        for row, _ in repeats:
            sheet.fault(row, name, f"this is a duplicate of row {first.number}", remedy)
