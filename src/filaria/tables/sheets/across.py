"""Tables that have a column a year, turned into ones that have a row a year."""

import re
from collections.abc import Mapping

from filaria.tables.files.grid import Grid
from filaria.tables.sheets.headers import Column, recognise
from filaria.tables.text import TOTAL_WORDS, is_missing, plain, squash

_YEAR = re.compile(r"(?<!\d)(19[3-9]\d|20[0-4]\d)(?:\.0)?(?!\d)")
# For each kind that may be laid out so: a column that shows the kind, and the one the years hold.
_KINDS = {
    "treatment": ("regimen", "coverage"),
    "climate": ("month", "value"),
    "nets": (None, "coverage"),
}
_SEARCH_ROWS = 20


def turn_years_down(grid: Grid, kind: str | None, mapping: Mapping[str, str]) -> str | None:
    """Turn a grid whose header holds years, and return its kind. Return None for any other."""
    for position, (number, headers) in enumerate(grid.rows[:_SEARCH_ROWS]):
        years = {at: found[1] for at, text in enumerate(headers) if (found := _YEAR.search(text))}
        stems = {_YEAR.sub("", headers[at]).strip(" _-.:,") for at in years}
        kept = [at for at in range(len(headers)) if at not in years]
        labels = [headers[at] for at in kept]
        is_header = not any(re.fullmatch(r'[\d.,]+|.*".*', label) for label in labels)
        if len(set(years.values())) < 2 or len(stems) > 1 or not is_header:
            continue
        kind = kind or _kind_shown(labels, mapping)
        if kind not in _KINDS:
            grid.findings.fault(
                "the years run across the columns",
                f"Give a row a year, under `year`; or, for {', '.join(_KINDS)}, say so with --kind",
                number,
            )
            grid.findings.raise_faults()
            return None
        stem = stems.pop()
        value = stem if re.search(r"[^\W\d]{2}", stem) else f"{_KINDS[kind][1]} {stem}".strip()
        if _KINDS[kind][1] == "coverage":
            _refuse_other_than_coverage(grid, position, list(years))
        _turn(grid, position, kept, years, [*labels, "year", value])
        return kind
    return None


def _kind_shown(labels: list[str], mapping: Mapping[str, str]) -> str | None:
    for kind, (name, _) in _KINDS.items():
        if name and (name in mapping or any(recognise(t, kind) == Column(name) for t in labels)):
            return kind
    return None


def _refuse_other_than_coverage(grid: Grid, position: int, columns: list[int]) -> None:
    """Refuse columns of years whose title or figures show that they do not hold coverage.

    No header says what such columns hold.
    """
    titles = plain(" ".join(cell for _, cells in grid.rows[:position] for cell in cells))
    body = grid.rows[position + 1 :]
    figures = {cells[at] for _, cells in body for at in columns if at < len(cells)}
    figures = {cell for cell in figures if not is_missing(cell) and cell[0].isdigit()}
    if "geogra" in titles or (figures - {"0"} and figures <= {"0", "1", "2"}):
        grid.findings.fault(
            "the years' columns seem to count rounds or places, not the share of people reached",
            "Put each year's coverage there, as in 65%",
            grid.rows[position][0],
        )
        grid.findings.raise_faults()


def _turn(
    grid: Grid, position: int, kept: list[int], years: dict[int, str], headers: list[str]
) -> None:
    number, old = grid.rows[position]
    rows = [*grid.rows[:position], (number, headers)]
    grid.findings.note("each year's column is read as rows of that year", number)
    for number, cells in grid.rows[position + 1 :]:
        if cells == old:
            continue
        if any(cells[len(old) :]):
            cause = f"there are {len(cells)} cells under {len(old)} headers"
            grid.findings.fault(cause, "Put quotes round any value with the separator", number)
        cells = cells + [""] * (len(old) - len(cells))
        labels = [cells[at] or grid.merged.get((number, at), "") for at in kept]
        if any(squash(label) in TOTAL_WORDS for label in labels):
            grid.findings.note("a summary of the other rows, so left out", number)
        elif any(cells[1:]) or 0 in years:
            rows += [(number, [*labels, year, cells[at]]) for at, year in years.items()]
        else:  # a heading or a footnote
            rows.append((number, [*labels, "", ""]))
    grid.rows, grid.merged, grid.had_years_across = rows, {}, True
