"""Finding the table in a grid: its sheet, header row, kind, columns, and the clutter round it."""

import re
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import pairwise, takewhile

from filaria.tables.cells import programme
from filaria.tables.cells.dates import MONTHS
from filaria.tables.files.grid import Grid, tidy
from filaria.tables.findings import CHOOSE, quoted, some
from filaria.tables.options import Options, choice
from filaria.tables.sheets.across import turn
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
_FILLED = ("year", "regimen", "unit")
_BY_AGE = ("demography", "mortality")
_TELLING_WORDS = {
    "coverage_surveys": r"swallow|avale|never|jamais|asked|interview|enquetes|respondents",
    "mosquitoes": r"pool|\blots\b|diss?e(ct|qu)",
}
# A kind is passed over unless the file has the first pattern, or if it has the second.
_CLUES = {
    "incidence": (r"cases|\b(cas|casos|kasus)\b", None),  # or numbers positive are a survey
    "nets": (r"(\b|_|bed)(net|itn|llin)s?(\b|_)", None),  # or rounds with no drugs would be nets
    "demography": ("", r"^\d+ ?/ ?\d+( ?\(.*)?$"),  # males and females written 2/60 are a survey
}
_FORM_DATES = ("today", "start", "starttime", "submissiondate", "submissiontime")


@dataclass
class Layout:
    grid: Grid
    kind: str
    options: Options
    position: int  # of the header among the grid's rows
    headers: list[str]
    columns: dict[int, Column]
    # The columns of `RECORDED`, by name. They hold no counts, and play no part in finding a table.
    recorded: dict[str, int] = field(default_factory=dict)

    units: dict[int, str] = field(default_factory=dict)  # from a row of them under the header

    def named(self, at: int) -> set[str]:
        """Return the names by which a setting may refer to a column."""
        typed = self.headers[at].removesuffix(self.units.get(at, ""))
        return {plain(self.headers[at]), plain(typed), f"column {at + 1}"} - {""}

    def called(self, at: int) -> str:
        """Return the name that refers to a column and to no other."""
        typed = self.headers[at].removesuffix(self.units.get(at, ""))
        return typed if self.find(typed) == [at] else f"column {at + 1}"

    def find(self, header: str) -> list[int]:
        return [at for at in range(len(self.headers)) if plain(tidy(header)) in self.named(at)]

    @property
    def ignored(self) -> set[int]:
        return {at for header in self.options.ignore or () for at in self.find(header)}

    def below(self, at: int, rows: int | None = None) -> list[str]:
        """Return the cells under a header, or the first of them."""
        under = self.grid.rows[self.position + 1 :][:rows]
        return [cells[at] for _, cells in under if at < len(cells)]

    @property
    def header_row(self) -> int:
        return self.grid.rows[self.position][0]

    @property
    def titles(self) -> list[str]:
        """The lines above the header."""
        return [" ".join(filter(None, cells)) for _, cells in self.grid.rows[: self.position]]

    @property
    def lacking(self) -> list[str]:
        names = {column.name for column in self.columns.values()} | {*(self.options.fill or ())}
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
        return not self.lacking, 2 * len(found) + len(
            own & {*map(Column, KINDS[self.kind].columns)}
        )


def find_layout(grids: list[Grid], kind: str | None, options: Options) -> Layout:
    filled = [grid for grid in grids if grid.rows]
    # WHO's reporting workbook has a sheet for each disease.
    filled = [grid for grid in filled if not other_disease(grid.sheet or "")] or filled
    if not filled:
        grids[0].findings.refuse("it is empty", "Give a file with a table")
    kind = kind or ("prevalence" if RECORDED.keys() & {*(options.columns or ())} else None)
    possible = _possible_kinds(filled, kind, options)
    ranked = [
        sorted(
            (_best_header(grid, each, options) for each in possible),
            key=lambda layout: layout.score,
            reverse=True,
        )
        for grid in filled
    ]
    complete = [layouts[0] for layouts in ranked if not layouts[0].lacking]
    if len(complete) > 1:
        sheets = some(f"{quoted(each.grid.sheet or '')} ({each.kind})" for each in complete)
        complete[0].grid.findings.refuse(
            f"several sheets hold a table: {sheets}",
            CHOOSE,
            choices=[choice("sheet", each.grid.sheet) for each in complete],
        )
    layout, *others = max(ranked, key=lambda layouts: layouts[0].score)
    findings = layout.grid.findings
    undated = {"year", "date", "first_year"}.isdisjoint(c.name for c in layout.columns.values())
    unsure = layout.lacking or (layout.position and len(layout.columns) < 2)
    if unsure and (
        turned := turn(layout.grid, kind, options.columns or {}, undated, bool(layout.lacking))
    ):
        layout, others, kind = _best_header(layout.grid, turned, options), [], turned
    if len(grids) > 1:
        findings.note("read from this sheet, the only one with such a table")
    if others and not layout.lacking and others[0].score == layout.score:
        findings.fault(
            f"this could be a table of {layout.kind} or of {others[0].kind}",
            "Say which with --kind",
        )
    _absorb_units_row(layout)
    _drop_column_numbers(layout)
    _settle_by_cells(layout)
    if layout.kind == "prevalence":
        _find_recorded(layout)
    if layout.kind in SAMPLED:
        _settle_form_date(layout)
    _check_columns(layout, kind_known=kind is not None)
    _settle_rivals(layout)
    findings.raise_faults()
    return layout


def _possible_kinds(grids: list[Grid], kind: str | None, options: Options) -> list[str]:
    """Return the kinds that have the columns which the settings name, and that the file may be."""
    named = [name for name in options.columns or () if name not in RECORDED] + [
        *(options.fill or ())
    ]
    kinds = [kind] if kind else list(KINDS)
    possible = [each for each in kinds if set(named) <= set(KINDS[each].patterns)]
    if not possible:
        known = sorted({name for each in kinds for name in KINDS[each].patterns} - {*MONTH_COLUMNS})
        grids[0].findings.refuse(
            f"`columns` or `fill` names {some(map(quoted, named))}, and no {kind or 'single'} "
            "table has all of those",
            f"Put our name first and your header or value second; ours are {', '.join(known)}",
        )
    for each, (needed, barred) in _CLUES.items() if not (kind or options.columns) else ():
        if not _opens_with(grids, needed) or (barred and _opens_with(grids, barred)):
            possible = [other for other in possible if other != each] or possible
    older = [each for each in possible if each not in _TELLING_WORDS]
    return older + _other_evidence(grids, possible, older, options) if older else possible


def _other_evidence(
    grids: list[Grid], possible: list[str], older: list[str], options: Options
) -> list[str]:
    """Return the kinds in `_TELLING_WORDS` that a file may be, if it is plainly no other kind."""
    told = [k for k, clue in _TELLING_WORDS.items() if k in possible and _opens_with(grids, clue)]
    for layout in (_best_header(g, kind, options) for g in grids for kind in older if told):
        # Counts of mosquitoes have the headers of a survey of people, but for ages and tests.
        may_be_mosquitoes = told == ["mosquitoes"] and layout.kind == "prevalence"
        of_people = layout.is_of_people and not _opens_with(grids, "^(q?pcr|dissection)$")
        if not layout.lacking and (of_people or not may_be_mosquitoes):
            return []
    return told


def _opens_with(grids: list[Grid], pattern: str) -> bool:
    cells = (cell for grid in grids for _, row in grid.rows[:HEADER_SEARCH_ROWS] for cell in row)
    return any(re.search(pattern, plain(cell)) for cell in cells)


def _with_headers(
    grid: Grid, kind: str, options: Options, position: int, headers: list[str]
) -> Layout:
    """Return the table that these headers would make."""
    layout, mapping = Layout(grid, kind, options, position, headers, {}), options.columns or {}
    mapped = {at: name for name, header in mapping.items() for at in layout.find(header)}
    replaced, ignored = {*mapping, *(RESULTS if "positive" in mapping else ())}, layout.ignored
    for at, header in enumerate(headers):
        column = recognise(header, kind) if header and at not in ignored else None
        if (name := mapped.get(at)) in RECORDED:
            layout.recorded[name] = at
        elif name:
            test = test_named_in(header) if name in (*MEASURES, *RESULTS) else None
            layout.columns[at] = (
                column if column and column.name == name else Column(name, None, test)
            )
        elif column and column.name not in replaced:
            layout.columns[at] = column
    if sum(each.name in MONTH_COLUMNS for each in layout.columns.values()) < 6:
        layout.columns = {at: c for at, c in layout.columns.items() if c.name not in MONTH_COLUMNS}
    return layout


def _best_header(grid: Grid, kind: str, options: Options) -> Layout:
    layout_at = partial(_with_headers, grid, kind, options)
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
    """Make a row of units under the header part of it, or a "%" or "mm/day" would be lost."""
    grid, headers = layout.grid, list(layout.headers)
    for number, cells in grid.rows[layout.position + 1 : layout.position + 2]:
        units = {at: cell for at, cell in enumerate(cells) if not _NO_UNIT.fullmatch(plain(cell))}
        if not all(at < len(headers) and _UNIT.fullmatch(plain(units[at])) for at in units):
            return
        for at, unit in units.items():
            if not "".join(header_words(headers[at])).endswith("".join(header_words(unit))):
                layout.units[at] = f" ({unit})"
                headers[at] += layout.units[at]
                if at in layout.columns and (column := recognise(headers[at], layout.kind)):
                    layout.columns[at] = column
                elif at in layout.columns and recognise(layout.headers[at], layout.kind):
                    grid.findings.refuse(
                        f"{quoted(unit)} is not a unit that this column can be read in",
                        "Convert the column, and correct its unit",
                        number,
                        layout.headers[at],
                    )
        layout.headers = headers
        _take_into_header(layout, "read as the columns' units")


def _take_into_header(layout: Layout, note: str) -> None:
    layout.grid.header_ends, _ = layout.grid.rows.pop(layout.position + 1)
    layout.grid.findings.note(note, layout.grid.header_ends)


def _drop_column_numbers(layout: Layout) -> None:
    """Drop a row under the header that numbers the columns 1, 2, 3, as printed tables do."""
    for _, cells in layout.grid.rows[layout.position + 1 : layout.position + 2]:
        # Any cell after the run is a remark.
        marks = list(takewhile(re.compile(r"[(\[-]?\d").match, filter(None, cells)))
        numbers = [re.sub(r"[.,]0+$", "", plain(mark).strip("()[]-")) for mark in marks]
        if marks and numbers == [str(n + 1) for n in range(len(marks))]:
            # A short run of bare numbers could be data, and so could a year of months.
            least = 2 if layout.kind in _BY_AGE or not marks[0].isdigit() else 5
            if len(marks) >= least and (layout.kind != "climate" or least == 2):
                _take_into_header(layout, "skipped, as it numbers the columns")


def _settle_by_cells(layout: Layout) -> None:
    """Correct what a header alone suggested, where its cells or its neighbours show otherwise."""
    has_year = layout.kind in SAMPLED and Column("year") in layout.columns.values()
    chosen = layout.options.columns or {}
    for at, column in list(layout.columns.items()):
        header = layout.headers[at]
        is_pair = squash(header).endswith("minmax") and layout.headers[at + 1 : at + 2] == [""]
        if column.name == "age" and is_pair and layout.kind == "prevalence":
            layout.columns[at], layout.columns[at + 1] = Column("age_min"), Column("age_max")
        # `Data` is a date only in Portuguese, and a form's `visit/date` yields to a year.
        no_date = (
            column.name == "date" and column.distance and (has_year or not _holds_dates(layout, at))
        )
        if column.name not in chosen and (no_date or _numbers_rows(layout, at)):
            del layout.columns[at]


def _numbers_rows(layout: Layout, at: int) -> bool:
    """Return whether a column headed "No." runs 1, 2, 3, and so is not the number examined."""
    cells = [int(cell) for cell in layout.below(at, 3) if cell.isdecimal() and len(cell) < 12]
    steps = {later - earlier for earlier, later in pairwise(cells)}
    is_bare = header_words(layout.headers[at]) in (["no"], ["n"])
    return is_bare and steps == {1} and (len(cells) > 2 or cells[0] == 1)


def _find_recorded(layout: Layout) -> None:
    """Find the programme's own columns by their headers and cells, if the user chose none."""
    has_counts = any(column.name == "examined" for column in layout.columns.values())
    taken, chosen = layout.ignored | {*layout.recorded.values()}, layout.options.columns or {}
    weights = dict.fromkeys(RECORDED.keys() - chosen.keys(), 0)
    for at, header in enumerate(layout.headers):
        column = layout.columns.get(at)
        # A person's result may be a failed test, so only beside counts is it the survey's.
        if at in taken or (column and not (has_counts and column.name == "positive")):
            continue
        cells = set(layout.below(at))
        cells = cells if len(cells) <= _MOST_LABELS else set()
        results = set(map(programme.survey_result, cells))
        shown = {
            "survey": any(map(programme.assessment_named, cells)),
            "result": has_counts and bool(results & {programme.PASS, programme.FAIL}),
            "blood_taken": any(map(programme.says_by_day, cells)),
        }
        for name in (name for name in RECORDED if name in weights):
            headed = bool(re.fullmatch(RECORDED[name], "".join(header_words(header))))
            if name in ("result", "blood_taken"):
                weight = int(headed and shown[name])
            else:
                weight = 0 if column else headed + shown.get(name, False)
            if weight > weights[name]:
                weights[name], layout.recorded[name] = weight, at
    layout.columns = {
        at: c for at, c in layout.columns.items() if at not in layout.recorded.values()
    }


def _holds_dates(layout: Layout, at: int) -> bool:
    """Return whether a column has dates. `2005 report` is a source, and not a date."""
    dated = [words(text) for text in layout.below(at, 19) if re.search(r"\d{4}|\d/\d+/\d", text)]
    return any(
        MONTHS.keys() & said or not any(word.isalpha() and len(word) > 3 for word in said)
        for said in dated
    )


def _settle_form_date(layout: Layout) -> None:
    """Date a survey by the dates with which a form stamps each record, if nothing else dates it."""
    prefix = r"^[a-z]_" if layout.kind == "prevalence" else r"(?i)^[a-z][_ ]"
    stamps = [
        (_FORM_DATES.index(name), at)
        for at, header in enumerate(layout.headers)
        if (name := squash(re.sub(prefix, "", header))) in _FORM_DATES
        and _holds_dates(layout, at)
        and at not in layout.ignored
    ]
    if stamps and {Column("year"), Column("date")}.isdisjoint(layout.columns.values()):
        layout.columns[min(stamps)[1]] = Column("date")


def _check_columns(layout: Layout, *, kind_known: bool) -> None:
    findings, options, row = layout.grid.findings, layout.options, layout.header_row
    seen = f"the headers are {some((quoted(header) for header in layout.headers if header), 15)}"
    uses = {
        header: (f"to read as {name}", "columns")
        for name, header in (options.columns or {}).items()
    }
    uses |= dict.fromkeys(options.ignore or (), ("to ignore", "ignore"))
    for header, (use, setting) in uses.items():
        if not layout.find(header):
            findings.fault(
                f"there is no header {quoted(header)} {use}; {seen}", f"Correct `{setting}`", row
            )
    only_dates = {column.name for column in layout.columns.values()} <= {"year", "month", "date"}
    if layout.lacking and not kind_known and (len(layout.columns) < 2 or only_dates):
        findings.refuse(
            f"no known kind of table is recognised; {seen}",
            f"Say which of {', '.join(KINDS)} it is with --kind, to see the columns it needs",
            row,
        )
    for name in (need.split("|")[0] for need in layout.lacking):
        shared = f"; if all rows have one {name}, give it with `fill`" if name in _FILLED else ""
        findings.fault(
            f"a {layout.kind} table needs a column for {name}; {seen}", RENAME + shared, row
        )


def _settle_rivals(layout: Layout) -> None:
    """Keep one of the columns that stand for one thing, and ask which if it matters."""
    for column in dict.fromkeys(layout.columns.values()):
        rivals = [at for at, each in layout.columns.items() if each == column]
        nearest = min(layout.columns[at].distance for at in rivals)
        best = [at for at in rivals if plain(layout.headers[at]).replace(" ", "_") == column.name]
        best = best or [at for at in rivals if layout.columns[at].distance == nearest]
        if (
            best[1:]
            and len(
                {
                    (tuple(layout.below(at)), "pct" in header_words(layout.headers[at]))
                    for at in best
                }
            )
            > 1
        ):
            ask_which(layout, column.name, rivals)
        for at in set(rivals) - {best[0]}:
            del layout.columns[at]


def ask_which(layout: Layout, name: str, rivals: list[int]) -> None:
    """Refuse columns that could each be read under one name, with the setting that takes each."""
    called = [layout.called(at) for at in rivals]
    lines = [choice("columns", {name: each}) for each in called]
    # To map one column would displace those of the other sexes or tests too.
    if any(each.name == name and at not in rivals for at, each in layout.columns.items()):
        lines = [
            choice(
                "ignore", [other for other in called if other != each], f"to read {quoted(each)}"
            )
            for each in called
        ]
    cause = f"{some(quoted(layout.headers[at]) for at in rivals)} could each be {name}"
    layout.grid.findings.fault(cause, CHOOSE, layout.header_row, choices=lines)
