"""Finding the table in a grid: its sheet, header row, kind, columns, and the clutter round it."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise, takewhile

from filaria.errors import InputError
from filaria.tables.cells import programme
from filaria.tables.cells.dates import MONTHS
from filaria.tables.files.grid import Grid
from filaria.tables.findings import quoted, some
from filaria.tables.sheets.across import turn_years_down
from filaria.tables.sheets.body import NUMERIC
from filaria.tables.sheets.headers import (
    KINDS,
    MEASURES,
    MONTH_COLUMNS,
    RECORDED,
    RESULTS,
    SAMPLED,
    Column,
    header_words,
    is_own_name,
    recognise,
    test_named_in,
)
from filaria.tables.subjects import other_disease
from filaria.tables.text import is_missing, plain, squash, words

HEADER_SEARCH_ROWS = 60
RENAME = "Rename the header, or map it with `columns`"
_UNIT = re.compile(
    r"[(\[]?(%|percent|fraction|years|yrs|ans|anos|months|mois|meses|weeks|[uμm]l"
    r"|(mm|cm|inches)(/day|/month)?)[)\]]?"
)
# These say nothing that the header does not.
_NO_UNIT = re.compile(r"[(\[]?(n|no\.?|nb|#|-|number|count|people|persons|yyyy|text)?[)\]]?")
_MOST_LABELS = 200
_BY_AGE = ("demography", "mortality")
_TELLING_WORDS = {
    "coverage_surveys": r"swallow|avale|never|jamais|asked|interview|enquetes|respondents",
    "mosquitoes": r"pool|\blots\b|diss?e(ct|qu)",
}
_FORM_DATES = ("today", "start", "starttime", "submissiondate", "submissiontime")


@dataclass
class Layout:
    grid: Grid
    kind: str
    position: int  # of the header among the grid's rows
    headers: list[str]
    columns: dict[int, Column]
    # The columns of `RECORDED`, by name. They hold no counts, and play no part in finding a table.
    recorded: dict[str, int] = field(default_factory=dict)

    @property
    def header_row(self) -> int:
        return self.grid.rows[self.position][0]

    @property
    def titles(self) -> list[str]:
        """The lines above the header."""
        return [" ".join(filter(None, cells)) for _, cells in self.grid.rows[: self.position]]

    @property
    def lacking(self) -> list[str]:
        names = {column.name for column in self.columns.values()}
        return [need for need in KINDS[self.kind].needs if names.isdisjoint(need.split("|"))]

    @property
    def is_of_people(self) -> bool:
        """Whether the table has ages or blood tests, which only people have."""
        return any(
            column.name.startswith(("age", "test", "blood", "mf_")) or column.test
            for column in self.columns.values()
        )

    @property
    def score(self) -> tuple[bool, int]:
        found = set(self.columns.values())
        own = {each for at, each in self.columns.items() if is_own_name(self.headers[at], each)}
        return not self.lacking, 2 * len(found) + len(own & _frame_columns(self.kind))


def _frame_columns(kind: str) -> set[Column]:
    return {Column(name) for name in KINDS[kind].columns}


def find_layout(grids: list[Grid], kind: str | None, mapping: Mapping[str, str]) -> Layout:
    chosen = {name: header for name, header in mapping.items() if name in RECORDED}
    whole_mapping, mapping = mapping, {n: h for n, h in mapping.items() if n not in chosen}
    kind = kind or ("prevalence" if chosen else None)
    kinds = [kind] if kind else list(KINDS)
    possible = [each for each in kinds if set(mapping) <= set(KINDS[each].patterns)]
    if not possible:
        known = sorted({name for each in kinds for name in KINDS[each].patterns} - {*MONTH_COLUMNS})
        raise InputError(
            f"{grids[0].findings.source}: `columns` maps {some(map(quoted, mapping))}, and no "
            f"{kind or 'single'} table has all of those. Put our name first and your header "
            f"second; ours are {', '.join(known)}."
        )
    if kind is None and not mapping:
        if not _opens_with(grids, r"cases|\b(cas|casos|kasus)\b"):
            possible.remove("incidence")  # numbers positive by year are a survey, unless called so
        if not _opens_with(grids, r"(\b|_|bed)(net|itn|llin)s?(\b|_)"):
            possible.remove("nets")  # or rounds that lack their drugs would pass for nets
        if _opens_with(grids, r"^\d+ ?/ ?\d+( ?\(.*)?$"):
            possible.remove("demography")  # males and females written 2/60 are a survey
    filled = [grid for grid in grids if grid.rows]
    # WHO's reporting workbook has a sheet for each disease.
    filled = [grid for grid in filled if not other_disease(grid.sheet or "")] or filled
    if not filled:
        raise InputError(f"{grids[0].findings.source}: it is empty. Give a file with a table.")
    if kind is None and (older := [each for each in possible if each not in _TELLING_WORDS]):
        possible = older + _other_evidence(filled, possible, older, mapping)
    ranked = [
        sorted(
            (_best_header(grid, each, mapping) for each in possible),
            key=lambda layout: layout.score,
            reverse=True,
        )
        for grid in filled
    ]
    complete = [layouts[0] for layouts in ranked if not layouts[0].lacking]
    if len(complete) > 1:
        sheets = some(f"{quoted(each.grid.sheet or '')} ({each.kind})" for each in complete)
        raise InputError(
            f"{complete[0].grid.findings.source}: several sheets hold a table: {sheets}. "
            "Choose one with `sheet`."
        )
    layout, *others = max(ranked, key=lambda layouts: layouts[0].score)
    findings = layout.grid.findings
    undated = {"year", "date", "first_year"}.isdisjoint(c.name for c in layout.columns.values())
    unsure = layout.lacking or (layout.position and len(layout.columns) < 2)
    if unsure and undated and (turned := turn_years_down(layout.grid, kind, mapping)):
        layout, others, kind = _best_header(layout.grid, turned, mapping), [], turned
    if len(grids) > 1:
        findings.note("read from this sheet, the only one with such a table")
    if others and not layout.lacking and others[0].score == layout.score:
        findings.fault(
            f"this could be a table of {layout.kind} or of {others[0].kind}",
            "Say which with --kind",
        )
    _absorb_units_row(layout)
    _drop_column_numbers(layout)
    _release_row_numbers(layout)
    _release_doubtful_date(layout)
    if layout.kind == "prevalence":
        _find_upper_age(layout)
        _find_recorded(layout, chosen)
    if layout.kind in SAMPLED:
        _settle_form_date(layout)
    _check_columns(layout, whole_mapping, kind_known=kind is not None)
    findings.raise_faults()
    return layout


def _other_evidence(
    grids: list[Grid], possible: list[str], older: list[str], mapping: Mapping[str, str]
) -> list[str]:
    """Return the kinds in `_TELLING_WORDS` that a file may be, if it is plainly no other kind."""
    told = [k for k, clue in _TELLING_WORDS.items() if k in possible and _opens_with(grids, clue)]
    for layout in (_best_header(g, kind, mapping) for g in grids for kind in older if told):
        # Counts of mosquitoes have the headers of a survey of people, but for ages and tests.
        may_be_mosquitoes = told == ["mosquitoes"] and layout.kind == "prevalence"
        of_people = layout.is_of_people and not _opens_with(grids, "^(q?pcr|dissection)$")
        if not layout.lacking and (of_people or not may_be_mosquitoes):
            return []
    return told


def _opens_with(grids: list[Grid], pattern: str) -> bool:
    cells = (cell for grid in grids for _, row in grid.rows[:HEADER_SEARCH_ROWS] for cell in row)
    return any(re.search(pattern, plain(cell)) for cell in cells)


def _best_header(grid: Grid, kind: str, mapping: Mapping[str, str]) -> Layout:
    mapped = {plain(header): name for name, header in mapping.items()}
    replaced = {*mapping, *(RESULTS if "positive" in mapping else ())}

    def layout_at(position: int, headers: list[str]) -> Layout:
        columns = {}
        for at, header in enumerate(headers):
            column = recognise(header, kind) if header else None
            if name := mapped.get(plain(header)):
                test = test_named_in(header) if name in (*MEASURES, *RESULTS) else None
                columns[at] = column if column and column.name == name else Column(name, None, test)
            elif column and column.name not in replaced:
                columns[at] = column
        if kind == "climate" and sum(c.name in MONTH_COLUMNS for c in columns.values()) < 6:
            columns = {at: c for at, c in columns.items() if c.name not in MONTH_COLUMNS}
        return Layout(grid, kind, position, headers, columns)

    candidates: list[Layout] = []
    for position, (_, cells) in enumerate(grid.rows[:HEADER_SEARCH_ROWS]):
        numbers = [cell for cell in cells if NUMERIC.fullmatch(cell)]
        # One number may be a year in a header, unless a header has already been seen.
        allowed = 0 if any(len(layout.columns) > 1 for layout in candidates) else 1
        if (
            position
            and len(numbers) > allowed
            and numbers != [str(month) for month in range(1, 13)]
        ):
            if any(not layout.lacking for layout in candidates):
                break  # the data has begun; a better header below belongs to another table
            continue
        candidates.append(layout_at(position, cells))
        above = grid.rows[position - 1][1] if position else []
        if not numbers and sum(map(bool, above)) > 1:
            candidates.append(layout_at(position, _join_header_rows(above, cells)))
    best = max(candidates, key=lambda layout: layout.score)
    below = (cells for _, cells in grid.rows[best.position + 1 : best.position + 4])
    if kind in _BY_AGE and (lower := list(takewhile(_continues_header, below))):
        joined = reduce(
            lambda under, over: _join_header_rows(over, under), [*lower[::-1], best.headers]
        )
        return layout_at(best.position + len(lower), joined)
    return best


def _continues_header(cells: list[str]) -> bool:
    """Return whether a row is a further row of the header.

    A census heads its columns in several rows, and every row of its data has a figure.
    """
    said = [plain(cell) for cell in cells if cell and not is_missing(cell)]
    units = all(_UNIT.fullmatch(each) or _NO_UNIT.fullmatch(each) for each in said)
    return len(said) > 1 and not units and not re.search(r"\d", "".join(said))


def _join_header_rows(above: list[str], below: list[str]) -> list[str]:
    """Join two rows of headers.

    The upper may span columns, as Males does over examined and positive.
    """
    joined, spanning = [], ""
    for at, lower in enumerate(below):
        upper = above[at] if at < len(above) else ""
        spanning = upper or (spanning if lower else "")
        joined.append(f"{spanning} {lower}".strip())
    return joined


def _absorb_units_row(layout: Layout) -> None:
    """Make a row of units under the header part of it.

    Skipping the row would lose a "%" or "mm/day".
    """
    rows = layout.grid.rows
    if layout.position + 1 == len(rows):
        return
    number, units = rows[layout.position + 1]
    units = ["" if _NO_UNIT.fullmatch(plain(unit)) else unit for unit in units]
    if any(units[len(layout.headers) :]) or not all(_UNIT.fullmatch(plain(u)) for u in units if u):
        return
    headers, columns = list(layout.headers), dict(layout.columns)
    for at, unit in enumerate(units):
        if unit and not "".join(header_words(headers[at])).endswith("".join(header_words(unit))):
            headers[at] += f" ({unit})"
            if at in columns:
                if (column := recognise(headers[at], layout.kind)) is None:
                    cause = f"{quoted(unit)} is not a unit that this column can be read in"
                    remedy = "Convert the column, and correct its unit"
                    layout.grid.findings.fault(cause, remedy, number, layout.headers[at])
                    return
                columns[at] = column
    layout.headers, layout.columns = headers, columns
    layout.grid.findings.note("read as the columns' units", number)
    del rows[layout.position + 1]
    layout.grid.header_ends = number


def _drop_column_numbers(layout: Layout) -> None:
    """Drop a row under the header that numbers the columns 1, 2, 3, as printed tables do."""
    rows = layout.grid.rows
    for number, cells in rows[layout.position + 1 : layout.position + 2]:
        # Any cell after the run is a remark.
        marks = list(takewhile(re.compile(r"[(\[-]?\d").match, filter(None, cells)))
        numbers = [re.sub(r"[.,]0+$", "", plain(mark).strip("()[]-")) for mark in marks]
        if not marks or numbers != [str(n + 1) for n in range(len(marks))]:
            return
        # A short run of bare numbers could be data, and so could a year of months.
        least = 2 if layout.kind in _BY_AGE or not marks[0].isdigit() else 5
        if len(marks) >= least and (layout.kind != "climate" or least == 2):
            layout.grid.findings.note("skipped, as it numbers the columns", number)
            del rows[layout.position + 1]
            layout.grid.header_ends = number


def _release_row_numbers(layout: Layout) -> None:
    """Stop reading a column headed "No." as the number examined, if it runs 1, 2, 3."""
    rows = layout.grid.rows[layout.position + 1 : layout.position + 4]
    for at in list(layout.columns):
        if header_words(layout.headers[at]) in (["no"], ["n"]):
            cells = [cells[at] for _, cells in rows if at < len(cells) and cells[at].isdecimal()]
            steps = {int(later) - int(earlier) for earlier, later in pairwise(cells)}
            if steps == {1} and (len(cells) > 2 or cells[0] == "1"):
                del layout.columns[at]


def _find_upper_age(layout: Layout) -> None:
    """Read two columns under one header, `Age (Min - Max)`, as the lower and upper ages."""
    for at, (header, following) in enumerate(pairwise(layout.headers)):
        is_age = layout.columns.get(at) == Column("age")
        if is_age and squash(header).endswith("minmax") and not following:
            layout.columns[at], layout.columns[at + 1] = Column("age_min"), Column("age_max")


def _find_recorded(layout: Layout, chosen: Mapping[str, str]) -> None:
    """Find the programme's own columns by the user's choice, or else by headers and cells."""
    rows = [cells for _, cells in layout.grid.rows[layout.position + 1 :]]
    has_counts = any(column.name == "examined" for column in layout.columns.values())
    found: dict[str, tuple[int, int]] = {}
    for at, header in enumerate(layout.headers):
        mapped = [name for name, given in chosen.items() if plain(given) == plain(header)]
        is_count = at in layout.columns
        # A person's result may be a failed test, so only beside counts is it the survey's.
        if not mapped and is_count and not (has_counts and layout.columns[at].name == "positive"):
            continue
        cells = {cells[at] for cells in rows if at < len(cells)}
        cells = cells if len(cells) <= _MOST_LABELS else set()
        results = set(map(programme.survey_result, cells))
        shown = {
            "survey": any(map(programme.assessment_named, cells)),
            "result": has_counts and bool(results & {programme.PASS, programme.FAIL}),
            "blood_taken": any(map(programme.says_by_day, cells)),
        }
        for name, pattern in RECORDED.items():
            headed = bool(header) and bool(re.fullmatch(pattern, "".join(header_words(header))))
            if name in ("result", "blood_taken"):
                weight = int(headed and shown[name])
            else:
                weight = 0 if is_count else headed + shown.get(name, False)
            weight = (name in mapped) * 9 if mapped or name in chosen else weight
            if weight > found.get(name, (0, 0))[0]:
                found[name] = weight, at
    for name, (_, at) in found.items():
        layout.recorded[name] = at
        layout.columns.pop(at, None)


def _holds_dates(layout: Layout, at: int) -> bool:
    rows = layout.grid.rows[layout.position + 1 : layout.position + 20]
    texts = (cells[at] for _, cells in rows if at < len(cells))
    return any(re.search(r"\d{4}|\d/\d+/\d", text) and not _cites(text) for text in texts)


def _cites(text: str) -> bool:
    """Return whether a text is like `2005 report`, which is a source and not a date."""
    said = words(text)
    return any(word.isalpha() and len(word) > 3 for word in said) and MONTHS.keys().isdisjoint(said)


def _release_doubtful_date(layout: Layout) -> None:
    """Stop reading a loosely matched date column if it holds no dates, or if a survey has a year.

    `Data` is a date only in Portuguese, and a form's `visit/date` yields to a year.
    """
    has_year = layout.kind in SAMPLED and Column("year") in layout.columns.values()
    for at, column in list(layout.columns.items()):
        if column.name == "date" and column.distance and (has_year or not _holds_dates(layout, at)):
            del layout.columns[at]


def _settle_form_date(layout: Layout) -> None:
    """Date a survey by the dates with which a form stamps each record, if nothing else dates it."""
    prefix = r"^[a-z]_" if layout.kind == "prevalence" else r"(?i)^[a-z][_ ]"
    stamps = [
        (_FORM_DATES.index(name), at)
        for at, header in enumerate(layout.headers)
        if (name := squash(re.sub(prefix, "", header))) in _FORM_DATES and _holds_dates(layout, at)
    ]
    if stamps and {Column("year"), Column("date")}.isdisjoint(layout.columns.values()):
        layout.columns[min(stamps)[1]] = Column("date")


def _check_columns(layout: Layout, mapping: Mapping[str, str], *, kind_known: bool) -> None:
    findings, headers = layout.grid.findings, layout.headers
    row = layout.header_row
    seen = f"the headers are {some((quoted(header) for header in headers if header), 15)}"
    for name, header in mapping.items():
        if plain(header) not in map(plain, headers):
            findings.fault(
                f"there is no header {quoted(header)} to read as {name}; {seen}",
                "Correct `columns`",
                row,
            )
    only_dates = {column.name for column in layout.columns.values()} <= {"year", "month", "date"}
    if layout.lacking and not kind_known and (len(layout.columns) < 2 or only_dates):
        findings.fault(
            f"no known kind of table is recognised; {seen}",
            f"Say which of {', '.join(KINDS)} it is with --kind, to see the columns it needs",
            row,
        )
        return
    for need in layout.lacking:
        findings.fault(
            f"a {layout.kind} table needs a column for {need.split('|')[0]}; {seen}", RENAME, row
        )
    places = defaultdict(list)
    for at, column in layout.columns.items():
        places[column].append(at)
    for column, rivals in places.items():
        nearest = min(layout.columns[at].distance for at in rivals)
        own = [at for at in rivals if is_own_name(headers[at], column)]
        own = own or [at for at in rivals if layout.columns[at].distance == nearest]
        if len(rivals) > 1 and len(own) != 1:
            findings.fault(
                f"{some(quoted(headers[at]) for at in rivals)} could each be {column.name}",
                "Delete or rename all but one, or choose with `columns`",
                row,
            )
        elif len(rivals) > 1:
            for at in set(rivals) - set(own):
                del layout.columns[at]
