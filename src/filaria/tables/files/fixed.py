"""Finding a table whose headers are fixed, as are ESPEN's and the site sheet's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from filaria.tables.files.grid import Grid, tidy
from filaria.tables.findings import quoted, some
from filaria.tables.options import Options, listed
from filaria.tables.text import plain, squash

_HEADER_SEARCH_ROWS = 60


class Fixed(NamedTuple):
    grid: Grid  # with only the rows that `where` keeps
    position: int  # of the header among its rows
    places: dict[str, int]  # our column name -> index in cells


def find_fixed(
    grids: list[Grid],
    spellings: Mapping[str, Sequence[str]],
    is_whole: Callable[[Mapping[str, int]], bool],
    options: Options,
) -> list[Fixed]:
    """Return the table of each grid that has one.

    `spellings` gives the headers of each of our names, the preferred first.
    """
    findings, columns = grids[0].findings, options.columns or {}
    if options.fill or options.repeat_rounds:
        findings.refuse("`fill` and `repeat_rounds` are only for one place's tables", "Remove them")
    if unknown := [quoted(name) for name in columns if name not in spellings]:
        findings.refuse(f"no column is read as {some(unknown)}", "Correct `columns`")
    where = {columns.get(header, header): each for header, each in (options.where or {}).items()}
    taken = {squash(header) for header in (*columns.values(), *(options.ignore or ()))}
    found, has_named = [], False
    for grid in grids:
        tables = []
        for position, (_, cells) in enumerate(grid.rows[:_HEADER_SEARCH_ROWS]):
            at = {squash(cell): at for at, cell in reversed([*enumerate(cells)])}
            if at.keys() >= {*taken, *map(squash, where)}:
                has_named = True
                places = {
                    name: at[each]
                    for name, own in spellings.items()
                    for each in reversed(own)
                    if each in at and each not in taken
                }
                tables.append(
                    Fixed(
                        grid,
                        position,
                        places | {name: at[squash(header)] for name, header in columns.items()},
                    )
                )
        if best := max(
            (each for each in tables if is_whole(each.places)),
            key=lambda each: len(each.places),
            default=None,
        ):
            found.append(_narrowed(best, where))
    if (taken or where) and not has_named:
        named = some(map(quoted, [*columns.values(), *where, *(options.ignore or ())]))
        findings.refuse(f"no row of headers has {named}", "Correct `columns`, `where` or `ignore`")
    return found


def _comparable(cell: str) -> str:
    return plain(tidy(cell)).removesuffix(".0")


def _narrowed(table: Fixed, where: Mapping[str, str | Sequence[str]]) -> Fixed:
    grid, start = table.grid, table.position + 1
    rows = grid.rows[start:]
    for header, values in where.items():
        at = [*map(squash, grid.rows[table.position][1])].index(squash(header))
        wanted = {_comparable(str(each)) for each in listed(values)}
        present = {cells[at] for _, cells in grid.rows[start:] if at < len(cells)}
        if absent := wanted - set(map(_comparable, present)):
            grid.findings.refuse(
                f"no row has {some(map(quoted, sorted(absent)))} under {quoted(header)}",
                f"Choose from {some(map(quoted, sorted(present)), 30)}",
            )
        rows = [row for row in rows if at < len(row[1]) and _comparable(row[1][at]) in wanted]
    if where:
        grid.findings.note(f"{len(grid.rows) - start - len(rows):,} rows are left out by `where`")
    return table._replace(grid=replace(grid, rows=grid.rows[:start] + rows))
