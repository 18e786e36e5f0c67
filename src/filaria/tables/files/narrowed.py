"""The settings of the tables whose headers are fixed: ESPEN's, and the site sheet."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from filaria.tables.files.grid import Grid, tidy
from filaria.tables.files.load import load_grids
from filaria.tables.findings import quoted, some
from filaria.tables.options import Options, listed
from filaria.tables.text import plain, squash

IGNORED = "(ignored)"  # in place of the header of a column that is not to be read
_HEADER_SEARCH_ROWS = 20


def _comparable(cell: str) -> str:
    return plain(tidy(cell)).removesuffix(".0")


def _narrow(grid: Grid, position: int, renamed: Mapping[str, list[str]], options: Options) -> Grid:
    (number, headers), body = grid.rows[position], grid.rows[position + 1 :]
    typed, rows = [plain(header) for header in headers], body
    for header, values in (options.where or {}).items():
        at, wanted = typed.index(plain(header)), {_comparable(str(each)) for each in listed(values)}
        present = {cells[at] for _, cells in body if at < len(cells)}
        if absent := wanted - set(map(_comparable, present)):
            grid.findings.refuse(
                f"no row has {some(map(quoted, sorted(absent)))} under {quoted(header)}",
                f"Choose from {some(map(quoted, sorted(present)), 30)}",
            )
        rows = [row for row in rows if at < len(row[1]) and _comparable(row[1][at]) in wanted]
    if options.where:
        grid.findings.note(f"{len(body) - len(rows):,} rows are left out by `where`")
    # The user's choice displaces any column that would otherwise be read under that name.
    displaced = {spelling for spellings in renamed.values() for spelling in spellings}
    displaced |= set(map(squash, options.ignore or ()))
    headers = [
        renamed[key][0] if key in renamed else IGNORED if squash(header) in displaced else header
        for key, header in zip(typed, headers, strict=True)
    ]
    return replace(grid, rows=[*grid.rows[:position], (number, headers), *rows])


def narrowed(path: Path, options: Options, spellings: Callable[[str], list[str]]) -> list[Grid]:
    """Return a file's grids with their headers renamed, and with only the chosen rows.

    `spellings` gives the headers under which one of our names is read, or none if it is unknown.
    """
    grids, columns = load_grids(path, options.sheet, options.encoding), options.columns or {}
    findings = grids[0].findings
    if options.fill or options.repeat_rounds:
        findings.refuse("`fill` and `repeat_rounds` are only for one place's tables", "Remove them")
    if unknown := [quoted(name) for name in columns if not spellings(name)]:
        findings.refuse(f"no column is read as {some(unknown)}", "Correct `columns`")
    where = {columns.get(header, header): each for header, each in (options.where or {}).items()}
    if not (named := [*columns.values(), *where, *(options.ignore or ())]):
        return grids
    renamed = {plain(header): spellings(name) for name, header in columns.items()}
    found = []
    for grid in grids:
        rows = enumerate(grid.rows[:_HEADER_SEARCH_ROWS])
        for at in [at for at, (_, cells) in rows if {*map(plain, named)} <= {*map(plain, cells)}][
            :1
        ]:
            found.append(_narrow(grid, at, renamed, replace(options, where=where)))
    return found or findings.refuse(
        f"no row of headers has {some(map(quoted, named))}",
        "Correct `columns`, `where` or `ignore`",
    )
