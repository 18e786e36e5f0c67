"""The records that jobs leave, and the lineage that they describe.

Paths in a record start at the results folder, so that it can be moved along with its data.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from filaria import __version__
from filaria.errors import InputError
from filaria.pipeline.files import FORMAT_VERSION, read_json

Record = dict[str, Any]


def stored(results: Path, part: str = "") -> list[Record]:
    """Oldest first, so that the latest job to write a file is the one that answers for it."""
    files = sorted((results / "records" / part).rglob("*.json"), key=lambda p: p.stat().st_mtime_ns)
    return [read_json(path) for path in files]


def makers(records: Iterable[Record]) -> dict[str, Record]:
    return {path: record for record in records for path in record["outputs"]}


def is_raw(path: str) -> bool:
    return path.startswith("../")


def lineage(records: Iterable[Record], paths: Iterable[str]) -> list[Record]:
    """The jobs that made `paths`, and all the jobs before them."""
    made_by, waiting, found = makers(records), list(paths), {}
    while waiting:
        if is_raw(path := waiting.pop()):
            continue
        if path not in made_by:
            raise InputError(f"{path} has no record of how it was made. Delete it and run again.")
        if (name := min(made_by[path]["outputs"])) not in found:
            found[name] = made_by[path]
            waiting += made_by[path]["inputs"]
    return [found[name] for name in sorted(found)]


def rule_edges(records: list[Record]) -> set[tuple[str, str]]:
    made_by = makers(records)
    return {
        (made_by[path]["rule"], record["rule"])
        for record in records
        for path in record["inputs"]
        if path in made_by
    }


def provenance(results: Path, config_files: dict[str, str]) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "filaria_version": __version__,
        "results_folder": str(results.resolve()),
        "config_files": config_files,
        "jobs": lineage(stored(results), ["report.html"]),
    }
