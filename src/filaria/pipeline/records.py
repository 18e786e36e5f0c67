"""Tasks, the records that they leave, and the lineage that the records describe.

Paths in a record start at the results folder, so that it can be moved along with its data.
"""

import json
import os
import sys
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypedDict

from filaria import __version__
from filaria.files import FORMAT_VERSION, read_json
from filaria.pipeline.code import code_hash


class Code(TypedDict):
    """The modules that a script imports by name, and the hash of all the code that it uses."""

    modules: list[str]
    sha256: str


def as_text(settings: dict[str, Any]) -> str:
    """Return settings as JSON, but for the site's name, so that many sites can share one copy."""
    return sys.intern(json.dumps(settings | {"site": None}, sort_keys=True))


@dataclass(frozen=True)
class Task:
    """What one job is to do. Its record is records/`name`.json, and its log is logs/`name`.log."""

    name: str
    rule: str  # which is the name of its script too
    settings: dict[str, Any]
    modules: Sequence[str] = ()
    files: Sequence[str] = ()  # those that it opens by their paths, which are mostly the user's

    @cached_property
    def settings_text(self) -> str:
        return as_text(self.settings)

    @property
    def code(self) -> Code:
        return {"modules": [*self.modules], "sha256": code_hash(self.rule, (*self.modules,))}


class Record(TypedDict):
    """What a finished job leaves. `inputs` and `outputs` give each path's SHA-256."""

    rule: str
    settings: dict[str, Any]
    seed: int | None
    code: Code
    format_version: int
    filaria_version: str
    packages: dict[str, str]
    inputs: dict[str, str]
    outputs: dict[str, str]


class Provenance(TypedDict):
    format_version: int
    filaria_version: str
    config_files: dict[str, str]
    jobs: list[Record]


def recorded_path(path: Path | str, results: Path) -> str:
    return Path(os.path.relpath(Path(path).resolve(), results.resolve())).as_posix()


def record_file(results: Path, name: str) -> Path:
    return results / "records" / f"{name}.json"


def read(file: Path) -> Record | None:
    """Return the record in a file, or None if it is missing or damaged."""
    try:
        record: Record = read_json(file)
        return record if record.keys() >= Record.__required_keys__ else None
    except (OSError, ValueError, AttributeError):
        return None


def stored(results: Path, part: str = "") -> list[Record]:
    """Return the records oldest first, so that the latest task to write a file answers for it."""
    files = sorted((results / "records" / part).rglob("*.json"), key=lambda p: p.stat().st_mtime_ns)
    return [record for path in files if (record := read(path))]


def stored_sites(results: Path) -> set[str]:
    return {file.parent.name for file in results.glob("[!.]*/site.json")}


def makers(records: Iterable[Record]) -> dict[str, Record]:
    return {path: record for record in records for path in record["outputs"]}


def name(record: Record) -> str:
    """Return a record's first output, which no other task makes."""
    return min(record["outputs"], default=record["rule"])


def is_raw(path: str) -> bool:
    return path.startswith("../")


def lineage(records: Iterable[Record], paths: Iterable[str]) -> list[Record]:
    """Return the records of the tasks that made `paths`, and of all the tasks before them."""
    made_by, waiting, found = makers(records), list(paths), {}
    while waiting:
        record = made_by.get(waiting.pop())
        if record and name(record) not in found:
            found[name(record)] = record
            waiting += record["inputs"]
    return [found[job] for job in sorted(found)]


def remove_outputs(results: Path, record: Record, keep: Container[str]) -> None:
    """Remove the results that have been replaced, but none that a damaged record puts elsewhere."""
    for path in (results / each for each in record["outputs"] if each not in keep):
        if path.resolve().is_relative_to(results.resolve()):
            path.unlink(missing_ok=True)


def provenance(config_files: dict[str, str], jobs: list[Record]) -> Provenance:
    return {
        "format_version": FORMAT_VERSION,
        "filaria_version": __version__,
        "config_files": config_files,
        "jobs": jobs,
    }
