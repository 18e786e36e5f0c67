"""A sheet with a row a site, as an alternative to listing sites in the configuration."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from filaria.tables.cells.dates import Calendar
from filaria.tables.cells.numbers import Notation
from filaria.tables.files.fixed import find_fixed
from filaria.tables.files.load import load_grids
from filaria.tables.findings import CellError, quoted, some
from filaria.tables.options import Options, pairs
from filaria.tables.sheets.body import body_rows
from filaria.tables.text import is_missing, plain, squash

OWN_TABLES = (
    "prevalence",
    "treatment",
    "transmission",
    "incidence",
    "coverage_surveys",
    "mosquitoes",
)
# Climate and demography are often shared by many sites, so a bare `where` leaves them whole.
TABLES = (*OWN_TABLES, "climate", "demography")
NUMBERS = ("annual_biting_rate", "blood_volume_ul", "population")
FILTERS = ("where", *(f"{table}_where" for table in TABLES))
COLUMNS = ("site", "label", *TABLES, "vector", *NUMBERS, "fit_until", "models", *FILTERS)
_SPELLINGS = {name: [squash(name)] for name in COLUMNS} | {
    "blood_volume_ul": ["bloodvolumeul", squash("blood volume µl")]
}


def read_site_sheet(
    path: Path, sheet: str | None = None, models: Collection[str] = (), **given: Any
) -> dict[str, dict[str, object]]:
    """Return each site's settings, by its name.

    Blank cells are left out; paths are returned as written.
    """
    options = Options(sheet, **given)
    grids = load_grids(Path(path), sheet, options.encoding)
    found = find_fixed(grids, _SPELLINGS, lambda places: "site" in places, options)
    if not found:
        grids[0].findings.refuse("there is no `site` column", "Head the sites' names with it")
    if found[1:]:
        sheets = some(quoted(each.grid.sheet or "") for each in found)
        grids[0].findings.refuse(f"the sheets {sheets} all list sites", "Choose one with `sheet`")
    grid, position, places = found[0]
    findings, (header_row, headers), rows = (
        grid.findings,
        grid.rows[position],
        body_rows(grid, position),
    )
    passed = {
        *map(squash, (*(options.where or ()), *(options.ignore or ()), *(options.columns or ())))
    }
    for at, header in enumerate(headers):
        if at in places.values() or squash(header) in passed:
            continue
        if any(squash(header) == squash(headers[each]) for each in places.values()):
            findings.fault("the column is repeated", "Delete one", header_row, header)
        elif header or (at and any(cells[at] for _, cells in rows)):
            remedy = f"Delete it, `ignore` it, or use one of {', '.join(COLUMNS)}"
            findings.fault("the column is unknown", remedy, header_row, header or str(at + 1))
    # A site named in a last row of its own would otherwise vanish as a footnote.
    read = {number for number, _ in rows}
    for number, cells in grid.rows[position + 1 :]:
        lone = cells[places["site"]] if places["site"] < len(cells) else ""
        if number not in read and cells != headers and re.fullmatch(r"\w[\w-]*", lone):
            rows.append((number, (cells + [""] * len(headers))[: len(headers)]))
    figures = (cells[places[name]] for _, cells in rows for name in NUMBERS if name in places)
    notation = Notation.of(figures, grid.delimiter, options.decimal)
    sites: dict[str, dict[str, object]] = {}
    first_rows: dict[str, int] = {}
    for number, cells in rows:
        settings = {}
        for name, at in places.items():
            try:
                if cells[at] and (name in ("site", "label") or not is_missing(cells[at])):
                    settings[name] = _parse(name, cells[at], notation, models)
            except CellError as error:
                findings.fault(error.cause, error.remedy, number, headers[at])
        for name in _apply_filters(settings):
            cause = "the row names no table for this to choose rows from"
            findings.fault(cause, "Give the table's path", number, headers[places[name]])
        site = str(settings.pop("site", ""))
        if not site:
            findings.fault("the site has no name", "Name it, or delete the row", number, "site")
        elif (first := first_rows.setdefault(plain(site), number)) != number:
            cause = f"{quoted(site)} is already the name in row {first}"
            findings.fault(cause, "Give each site its own name", number, "site")
        else:
            sites[site] = settings
    if not rows:
        findings.fault("no sites are listed", "Add a row for each site", header_row)
    findings.raise_faults()
    return sites


def _apply_filters(settings: dict[str, object]) -> list[str]:
    """Move a row's filters into its tables' settings, and return those that have no table."""
    filters = {name: settings.pop(name) for name in FILTERS if name in settings}
    idle = [] if "where" not in filters or settings.keys() & OWN_TABLES else ["where"]
    for table in TABLES:
        own = filters.get(f"{table}_where")
        where = own or (filters.get("where") if table in OWN_TABLES else None)
        if where and table in settings:
            settings[table] = {"path": settings[table], "where": where}
        elif own:
            idle.append(f"{table}_where")
    return idle


def _parse(name: str, text: str, notation: Notation, models: Collection[str]) -> object:
    if name in NUMBERS:
        number = notation.parse(text, whole=name == "population")
        if number.percent:
            raise CellError("a percentage has no meaning here", "Give the amount itself")
        return int(number.value) if number.value.is_integer() else number.value
    if name in FILTERS:
        return pairs(filter(str.strip, text.split(";")), "District=Norvale")
    if name == "fit_until":
        return Calendar([text], holds_dates=False, month_matters=False).parse(text).year
    if name == "models":
        listed = plain(text)
        for model in models:
            listed = re.sub(model.replace("_", "[ -]"), model, listed)
        return [model for model in re.findall(r"[^\s,;|+/\[\]'\"]+", listed) if model != "and"]
    if name == "climate" and ";" in text:
        return [part.strip() for part in text.split(";") if part.strip()]
    return plain(text) if name == "vector" else str(text)
