"""Keeping places apart: the columns that name them, and a user's choice among their rows."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from enum import IntEnum
from functools import lru_cache

from filaria.tables.files.grid import NumberedRow
from filaria.tables.findings import CellError, quoted, some
from filaria.tables.sheets.headers import SAMPLED, Column, header_words
from filaria.tables.sheets.languages import in_english
from filaria.tables.sheets.layout import Layout
from filaria.tables.text import TOTAL_WORDS, is_missing, plain, squash, without_digits

Where = Mapping[str, str | Sequence[str]]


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
    r"|partner|strategy|decision|date|month|time|result|species|disease|recorder|lot|review"
)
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
    for word in in_english(header_words(field)):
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
    text = re.sub(r"^(\d+)[.,]0$", r"\1", plain(cell))
    return "" if is_missing(cell) else re.sub(r"[\s\-_'’.,*]+", " ", text).strip()


def _values(rows: Iterable[NumberedRow], at: int) -> dict[str, str]:
    """Return a column's distinct labels, each with its first spelling."""
    found: dict[str, str] = {}
    for cell in dict.fromkeys(cells[at] for _, cells in rows):
        found.setdefault(_comparable(cell), cell)
    return {key: cell for key, cell in found.items() if key and squash(key) not in TOTAL_WORDS}


def _place_columns(layout: Layout, rows: list[NumberedRow]) -> dict[int, Level]:
    return {
        at: level
        for at, header in enumerate(layout.headers)
        if at not in layout.columns
        and (level := place_level(header) or _bare_name(layout, header))
        and _could_be_places(header, _values(rows, at))
    }


def _could_be_places(header: str, values: Iterable[str]) -> bool:
    """Return whether a column's values could be the names of places.

    `Area` may also hold a size or a kind of settlement, and `State` that of a form.
    """
    sizes = plain(header) == "area" and all(re.fullmatch(r"\d+ \d+", value) for value in values)
    return not ({*values} <= _YES_OR_NO | _NOT_PLACES or sizes)


def _bare_name(layout: Layout, header: str) -> Level | None:
    """Return the district level for a bare `Name` or `Unit` header, or else None.

    Only in a survey could `Name` be a person's, so there it does not count.
    """
    said = in_english(header_words(header))
    is_name = said == ["name"] and layout.kind not in SAMPLED
    is_unit = "unit" in said and {*said} <= {"unit", "name", *_CODES}
    return Level.DISTRICT if is_name or is_unit else None


def find_village(layout: Layout, rows: list[NumberedRow]) -> None:
    """Take a survey's clusters or schools as its villages, where no header says village."""
    if layout.kind in SAMPLED and Column("village") not in layout.columns.values():
        found = [at for at, level in _place_columns(layout, rows).items() if level == Level.VILLAGE]
        if found:
            named = min(found, key=lambda at: bool(_CODES & {*header_words(layout.headers[at])}))
            layout.columns[named] = Column("village")


def column_called(layout: Layout, name: str) -> int | None:
    """Return the index of a column, found by its header or else by our name for it."""
    headed = (at for at, text in enumerate(layout.headers) if plain(text) == plain(name))
    ours = (at for at, column in layout.columns.items() if column.name == name)
    return next(headed, next(ours, None))


def parse_where(pairs: Iterable[str]) -> dict[str, list[str]]:
    """Return the values wanted under each header, from texts such as `District=Norvale`.

    A header that recurs takes any of its values.
    """
    where: dict[str, list[str]] = {}
    for pair in pairs:
        header, equals, value = (part.strip() for part in pair.partition("="))
        if not (header and equals):
            raise CellError(f"{quoted(pair)} names no column", "Write it like District=Norvale")
        where.setdefault(header, []).append(value)
    return where


def choose_rows(layout: Layout, rows: list[NumberedRow], where: Where) -> list[NumberedRow]:
    findings = layout.grid.findings
    wanted: dict[int, set[str]] = {}
    for name, given in where.items():
        if (at := column_called(layout, name)) is None:
            headers = some((quoted(header) for header in layout.headers if header), 15)
            cause = (
                f"there is no header {quoted(name)} to choose rows by; the headers are {headers}"
            )
            findings.fault(cause, "Correct `where`", layout.header_row)
            continue
        values = [given] if isinstance(given, str) else given
        wanted[at] = {_comparable(str(value)) for value in values}
        present = {_comparable(cells[at]) for _, cells in rows}
        for value in (each for each in values if _comparable(str(each)) not in present):
            choices = some(map(quoted, sorted(_values(rows, at).values())), 30)
            remedy = f"Choose from {choices}" if choices else "Fill in the column"
            cause = f"no row has {quoted(str(value))}"
            findings.fault(cause, remedy, layout.header_row, layout.headers[at])
    findings.raise_faults()
    if not wanted:
        return rows
    chosen: list[NumberedRow] = []
    follows_chosen = False
    for number, cells in rows:
        failed = [at for at, values in wanted.items() if _comparable(cells[at]) not in values]
        unlabelled = failed and not any(_comparable(cells[at]) for at in failed)
        if not failed:
            chosen.append((number, cells))
        elif unlabelled and TOTAL_WORDS.isdisjoint(map(squash, cells)):
            header = layout.headers[failed[0]]
            if follows_chosen:  # a label is often written only in the first of its rows
                cause = "this is empty, so the row may belong with the chosen one above"
                findings.fault(cause, "Fill in the column in every row", number, header)
                continue
            findings.note(f"warning: left out, as {quoted(header)} is empty", number)
        follows_chosen = not failed
    if not chosen:
        findings.fault("no row passes all of `where` together", "Remove one of its columns")
    findings.raise_faults()
    told = " and ".join(
        f"{quoted(layout.headers[at])} is {some(map(quoted, _values(chosen, at).values()))}"
        for at in wanted
    )
    _doubt_spellings(layout, rows, wanted)
    findings.note(f"{len(chosen):,} of {len(rows):,} rows are read, where {told}")
    return chosen


def _doubt_spellings(layout: Layout, rows: list[NumberedRow], wanted: dict[int, set[str]]) -> None:
    """Warn of rows left out under a name like the chosen place's, which may be a misspelling."""
    for at, values in wanted.items():
        others = {key: cell for key, cell in _values(rows, at).items() if key not in values}
        for value in without_digits(sorted(values)):
            if alike := get_close_matches(value, others, cutoff=0.85):
                layout.grid.findings.note(
                    f"warning: the rows of {some(quoted(others[key]) for key in alike)} are left "
                    "out; if that is another spelling of the chosen place, list both in `where`"
                )


def keep_places_apart(layout: Layout, rows: list[NumberedRow], where: Where) -> None:
    """Refuse rows of several places, but for a survey's villages and places that were chosen."""
    places = _place_columns(layout, rows)
    # A country's table lists evaluation units too. They are one place's if the header is our own,
    # or if the table opens with a survey of the whole.
    parts = layout.recorded.get("evaluation_unit")
    if parts in places and (layout.headers[parts] == "evaluation_unit" or not rows[0][1][parts]):
        del places[parts]
    chosen = [at for name in where if (at := column_called(layout, name)) in places]
    within: list[int] = []
    if layout.kind in SAMPLED:
        # A survey's villages stay apart as rows, and so do the wards of its one district.
        smallest = Level.WARD if Level.DISTRICT in places.values() else Level.VILLAGE
        within = [at for at, level in places.items() if smallest <= level < Level.POINT]
    if layout.kind in SAMPLED or set(places.values()) != {Level.POINT}:
        places = {at: level for at, level in places.items() if level != Level.POINT}
    splitting = [at for at in places if at not in within and _splits(rows, chosen, at)]
    if splitting:
        # The most particular column settles the others too, and a name reads better than a code.
        at = max(splitting, key=lambda at: (len(_values(rows, at)), _has_names(rows, at)))
        _refuse(layout, rows, at, "the table holds several places")
    known = {*places, *layout.recorded.values(), *(column_called(layout, name) for name in where)}
    _doubt_other_labels(layout, rows, known)
    if parts is not None and parts not in chosen and len(units := _values(rows, parts)) > 1:
        layout.grid.findings.note(
            f"warning: {some(map(quoted, units.values()))} are read as parts of one place; "
            "if they are separate places, choose one with `where`"
        )
    if layout.kind in SAMPLED:
        _name_villages_apart(layout, rows, [*chosen, *within])


def _splits(rows: list[NumberedRow], by: list[int], at: int) -> bool:
    """Return whether rows that agree in the columns `by` differ in the column `at`."""
    values = _values(rows, at)
    if len(values) < 2:
        return False
    seen: dict[tuple[str, ...], str] = {}
    for own, *others in {(cells[at], *[cells[each] for each in by]) for _, cells in rows}:
        key = _comparable(own)
        if key in values and seen.setdefault(tuple(map(_comparable, others)), key) != key:
            return True
    return False


def _has_names(rows: list[NumberedRow], at: int) -> bool:
    return all(re.fullmatch(r"[^\W\d][^,;:]{1,40}", key) for key in _values(rows, at))


def how_to_choose(header: str, value: str) -> str:
    shown = "".join(letter if letter.isprintable() else " " for letter in f"{header}={value}")
    return f"with `where` in the table's settings, or --where {shlex.quote(shown)}"


def _refuse(layout: Layout, rows: list[NumberedRow], at: int, cause: str) -> None:
    header, values = layout.headers[at], list(_values(rows, at).values())
    remedy = f"Choose one {how_to_choose(header, values[0])}"
    if at == layout.recorded.get("evaluation_unit"):
        remedy += "; or if they are parts of one place, head the column `evaluation_unit`"
    layout.grid.findings.fault(
        f"{cause}: {some(map(quoted, values))}",
        remedy,
        layout.header_row,
        header or str(at + 1),
    )
    layout.grid.findings.raise_faults()


def _doubt_other_labels(layout: Layout, rows: list[NumberedRow], known: set[int | None]) -> None:
    """Point out any other column of names, since no list holds every word for a place."""
    year = column_called(layout, "year")
    doubted = []
    for at, header in enumerate(layout.headers):
        if at in layout.columns or at in known or _REMARKS.search(plain(header)):
            continue
        if not _has_names(rows[:100], at) or len({cells[at] for _, cells in rows}) > _MOST_PLACES:
            continue
        values = _values(rows, at)
        if len(values) > 1 and values.keys() - _YES_OR_NO and _has_names(rows, at):
            # Other kinds refuse a repeated year, but two regimens in a year pass for two rounds.
            timed = column_called(layout, "month") or column_called(layout, "date")
            yearly = layout.kind == "treatment" and timed is None
            if yearly and year is not None and _splits(rows, [year], at):
                _refuse(layout, rows, at, "a year recurs under what seem to be several places")
            doubted.append(quoted(header) if header else f"column {at + 1}")
    if doubted:
        layout.grid.findings.note(
            f"warning: the rows differ in {some(doubted)}, and are read together; "
            "if those are places, choose one with `where`"
        )


def _name_villages_apart(layout: Layout, rows: list[NumberedRow], others: list[int]) -> None:
    """Give distinct names to namesakes in two wards, or to two schools of one village."""
    village = next((at for at, each in layout.columns.items() if each.name == "village"), None)
    for at in dict.fromkeys(others):
        if not _splits(rows, [] if village is None else [village], at):
            continue
        if village is None:
            village, layout.columns[at] = at, Column("village")
            continue
        labels, parts = _values(rows, at), defaultdict(set)
        for _, cells in rows:
            parts[_comparable(cells[village])].add(_comparable(cells[at]))
        shared = {name for name, keys in parts.items() if len(keys & labels.keys()) > 1}
        for _, cells in rows:
            name, label = _comparable(cells[village]), labels.get(_comparable(cells[at]))
            if name in shared and label:
                cells[village] = f"{cells[village]} ({label})" if name else label
        layout.grid.findings.note(f"villages are told apart by {quoted(layout.headers[at])}")
