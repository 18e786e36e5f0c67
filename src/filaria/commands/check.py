"""`filaria check`: show a user's file as the pipeline will understand it."""

import io
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filaria.errors import InputError
from filaria.phrases import counted
from filaria.tables.espen_file import EspenExportError, export_kind
from filaria.tables.files.load import load_grids
from filaria.tables.findings import name_rows
from filaria.tables.options import as_yaml, pairs
from filaria.tables.read import Table, read_table
from filaria.tables.sheets.headers import KINDS

if TYPE_CHECKING:
    import pandas as pd

    from filaria.espen.read import Export

REFUSED = 2
MOST_NOTES_IN_FULL = 20


def check_files(
    files: list[Path],
    kind: str | None,
    settings: dict[str, Any],
    columns: Sequence[str],
    where: Sequence[str],
    fill: Sequence[str],
    details: bool,
) -> int:
    """Print the table on stdout and its account on stderr, and return the exit status."""
    try:
        chosen = pairs(where, "District=Norvale")
        settings = settings | {
            "columns": {name: each[-1] for name, each in pairs(columns, "examined=Seen").items()},
            "fill": {name: each[-1] for name, each in pairs(fill, "year=2008").items()},
        }
        try:
            table = read_table(files, kind, where=chosen, **settings)
            again = _settings(
                table.kind,
                {"path": [*map(str, files)] if files[1:] else str(files[0])} | table.settings,
            )
        except EspenExportError:
            table, again = _read_export(files, kind, settings, chosen, details)
    except InputError as error:
        print(error, file=sys.stderr)
        return REFUSED
    told = [
        *table.notes,
        f"Read as {table.kind}: {counted(len(table.frame), 'row')}.",
        *(f"  {line}" for line in table.understood),
        "These settings read it the same way again:",
        *(f"  {line}" for line in again),
    ]
    print(*told, sep="\n", file=sys.stderr)
    print_csv(table.frame)
    return 0


def _settings(key: str, settings: dict[str, Any]) -> list[str]:
    return [f"{key}:", *(f"  {as_yaml(*each)}" for each in settings.items() if each[1])]


def _read_export(
    files: list[Path],
    kind: str | None,
    settings: dict[str, Any],
    filters: dict[str, list[str]],
    details: bool,
) -> tuple[Table, list[str]]:
    """Return all units' surveys or rounds in one table, and the settings that read them so."""
    import pandas as pd

    from filaria.espen.read import read_espen

    found = {
        export_kind(path, load_grids(path, settings["sheet"], settings["encoding"])): path
        for path in files
    }
    if None in found or len(found) < len(files):
        raise InputError(f"{files[-1]}: give an ESPEN site file, a coverage file, or one of each.")
    kinds = ["prevalence", "treatment"] if "site" in found else ["treatment"]
    if (kind := kind or kinds[0]) not in kinds:
        raise InputError(f"{files[0]}: this ESPEN export has no {kind} table. Leave out --kind.")
    # Of two files, those of the table that is shown take the settings that name columns.
    own = "site" if kind == "prevalence" or "coverage" not in found else "coverage"
    options = {
        each: settings
        if each == own
        else {key: settings[key] for key in ("sheet", "encoding", "decimal")}
        for each in found
    }
    result = read_espen(
        found.get("site"),
        found.get("coverage"),
        site_options=options.get("site"),
        coverage_options=options.get("coverage"),
        filters=filters,
    )
    frame = pd.concat(
        [getattr(unit, kind).assign(unit=unit.slug) for unit in result.units], ignore_index=True
    )
    extras = [name for name in frame if name in KINDS[kind].extras]
    frame = frame[[*KINDS[kind].columns, "unit", *extras]]
    notes = _set_aside_notes(result, details)
    if kind == "treatment":
        notes += _assumption_notes(result, details)
    again = ["espen:", *[f"  {as_yaml('filters', filters)}"] * bool(filters)] + [
        f"  {line}"
        for each, path in found.items()
        for line in _settings(
            "surveys" if each == "site" else "coverage", {"path": str(path)} | options[each]
        )
    ]
    return Table(kind, frame, notes + result.notes), again


def _by_reason(texts: Iterable[str]) -> list[list[int]]:
    """The positions of texts that differ only in their figures and names, commonest first."""
    alike = defaultdict(list)
    for at, text in enumerate(texts):
        general = re.sub(r"'[^']*'|\([^)]*\)|evaluation unit .*,", "", text)
        alike[re.sub(r"\d[\d.,%e+\- ]*(and \d+ more)?", "", general)].append(at)
    return sorted(alike.values(), key=len, reverse=True)


def _set_aside_notes(export: "Export", details: bool) -> list[str]:
    in_full = [
        f"{file}: set aside {name_rows(rows['row'], len(rows))}: {reason}."
        for (file, reason), rows in export.set_aside.groupby(["file", "reason"], sort=False)
    ]
    if details or len(export.set_aside) <= MOST_NOTES_IN_FULL:
        return in_full
    notes = []
    for file, rows in export.set_aside.groupby("file", sort=False):
        for alike in _by_reason(rows["reason"]):
            first = rows.iloc[alike[0]]
            count = f"{len(alike):,} rows, such as " * (len(alike) > 1)
            notes.append(f"{file}: set aside {count}row {first['row']}: {first['reason']}.")
    return [*notes, "--details lists every row that is set aside."]


def _assumption_notes(export: "Export", details: bool) -> list[str]:
    told = [(unit.slug, text) for unit in export.units for text in unit.assumptions]
    if details or len(told) <= MOST_NOTES_IN_FULL:
        return [f"{slug}: {text}" for slug, text in told]
    notes = []
    for alike in _by_reason(text for _, text in told):
        units, (slug, text) = len({told[at][0] for at in alike}), told[alike[0]]
        notes.append(f"{units:,} units, such as " * (units > 1) + f"{slug}: {text}")
    return [*notes, "--details lists every unit's assumptions."]


def print_csv(frame: "pd.DataFrame") -> None:
    from filaria.tables.write import write_csv

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")  # whatever the terminal's locale
    write_csv(frame, sys.stdout)
