"""Tables that have a column for each year or band of ages, turned to have a row for each."""

import re
from collections.abc import Mapping

from filaria.tables.files.grid import Grid
from filaria.tables.sheets.headers import Column, recognise
from filaria.tables.text import TOTAL_WORDS, is_missing, plain, squash

YEAR = re.compile(r"(?<!\d)(19[3-9]\d|20[0-4]\d)(?:\.0)?(?!\d)")
_BAND = re.compile(
    r"(ages? )?(\d\d? ?(-|to|a) ?\d\d?|([<>≥]=?|under|over) ?\d\d?|\d\d? ?\+)( ?[a-z]+)?"
)
# For each kind whose years may run across: a column that shows the kind, and what the years hold.
_BY_YEAR = {
    "treatment": ("regimen", "coverage"),
    "climate": ("month", "value"),
    "nets": (None, "coverage"),
}
_BY_AGE = {"demography": "percent", "mortality": "deaths_per_1000"}
_SEARCH_ROWS = 20


def turn(
    grid: Grid, kind: str | None, mapping: Mapping[str, str], undated: bool, lacking: bool
) -> str | None:
    """Turn a grid whose header holds years or ages, and return its kind, or None for any other.

    `undated` and `lacking` say that, read as it stands, it has no years and is not a whole table.
    """
    for position, (number, headers) in enumerate(grid.rows[:_SEARCH_ROWS]):
        years = {at: found[1] for at, text in enumerate(headers) if (found := YEAR.search(text))}
        bands = {at: text for at, text in enumerate(headers) if _BAND.fullmatch(plain(text))}
        labels = [text for at, text in enumerate(headers) if at not in years]
        if any(re.fullmatch(r'[\d.,]+|.*".*', label) for label in labels):
            continue
        if len(bands) > 2:
            if kind not in _BY_AGE:
                remedy = (
                    f"Turn the table to a row a band; or, for {' or '.join(_BY_AGE)}, use --kind"
                )
                grid.findings.refuse("the ages run across the columns", remedy, number)
            totals = {at: text for at, text in enumerate(headers) if squash(text) in TOTAL_WORDS}
            _turn(grid, position, bands | totals, "age", _BY_AGE[kind])
            return kind
        stems = {YEAR.sub("", headers[at]).strip(" _-.:,") for at in years}
        is_widest = all(
            sum(map(bool, cells)) <= len(headers) for _, cells in grid.rows[position:][:3]
        )
        if (
            not undated
            or len(set(years.values())) < 2
            or (len(stems) > 1 and not (lacking and is_widest))
        ):
            continue
        kind = kind or _kind_shown(labels, mapping)
        if kind not in _BY_YEAR or len(stems) > 1:
            remedy = "Turn the table to a row a year, under `year`"
            if kind is None and len(stems) == 1:
                remedy += f"; or, for {', '.join(_BY_YEAR)}, say so with --kind"
            grid.findings.refuse("the years run across the columns", remedy, number)
        stem, held = stems.pop(), _BY_YEAR[kind][1]
        if held == "coverage" and _counts_rounds(grid, position, list(years)):
            grid.findings.refuse(
                "the years' columns seem to count rounds or places, not the share "
                "of people reached",
                "Put each year's coverage there, as in 65%",
                number,
            )
        value = stem if re.search(r"[^\W\d]{2}", stem) else f"{held} {stem}".strip()
        _turn(grid, position, years, "year", value)
        return kind
    return None


def _kind_shown(labels: list[str], mapping: Mapping[str, str]) -> str | None:
    for kind, (name, _) in _BY_YEAR.items():
        if name and (name in mapping or any(recognise(t, kind) == Column(name) for t in labels)):
            return kind
    return None


def _counts_rounds(grid: Grid, position: int, columns: list[int]) -> bool:
    """Return whether the title or the figures show that the years do not hold coverage."""
    titles = plain(" ".join(cell for _, cells in grid.rows[:position] for cell in cells))
    body = grid.rows[position + 1 :]
    figures = {cells[at] for _, cells in body for at in columns if at < len(cells)}
    figures = {cell for cell in figures if not is_missing(cell) and cell[0].isdigit()}
    return "geogra" in titles or bool(figures - {"0"} and figures <= {"0", "1", "2"})


def _turn(grid: Grid, position: int, across: dict[int, str], key: str, value: str) -> None:
    """Put the headers in `across` under `key`, and their cells under `value`."""
    number, old = grid.rows[position]
    kept = [at for at in range(len(old)) if at not in across]
    rows = [*grid.rows[:position], (number, [*(old[at] for at in kept), key, value])]
    grid.findings.note(f"each {key}'s column is read as rows of that {key}", number)
    for number, cells in (row for row in grid.rows[position + 1 :] if row[1] != old):
        if any(cells[len(old) :]):
            cause = f"there are {len(cells)} cells under {len(old)} headers"
            grid.findings.fault(cause, "Put quotes round any value with the separator", number)
        cells = cells + [""] * (len(old) - len(cells))
        labels = [cells[at] or grid.merged.get((number, at), "") for at in kept]
        if key == "year" and any(squash(label) in TOTAL_WORDS for label in labels):
            grid.findings.set_aside("a summary of the other rows, so left out", number)
        elif any(cells[1:]) or 0 in across:
            rows += [(number, [*labels, label, cells[at]]) for at, label in across.items()]
        else:  # a heading or a footnote
            rows.append((number, [*labels, "", ""]))
    grid.rows, grid.merged, grid.was_turned = rows, {}, True
