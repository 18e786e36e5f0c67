"""Tasks, the records that they leave, and the lineage that the records describe.

A task is one run of one script, such as the calibration of one model at one site. Paths in a
record start at the results folder, so that it can be moved along with its data.
"""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypedDict

from filaria import __version__
from filaria.errors import InputError
from filaria.files import FORMAT_VERSION, read_json, sha256


class Code(TypedDict):
    """The modules that a script imports by name, and the hash of all the code that it uses."""

    modules: list[str]
    sha256: str


class Method(TypedDict):
    """What decides a task's results, besides its inputs. `rule` names its script."""

    rule: str
    settings: dict[str, Any]
    seed: int | None
    code: Code


class Task(Method):
    """A method with its files. The record is kept as records/`name`.json."""

    name: str
    site: str | None
    inputs: dict[str, list[str]]
    outputs: dict[str, list[str]]
    raw_files: dict[str, str]  # the user's own, each with the SHA-256 that was planned for


class Record(Method):
    """What a finished task leaves. `inputs` and `outputs` give each path's SHA-256."""

    format_version: int
    filaria_version: str
    packages: dict[str, str]
    inputs: dict[str, str]
    outputs: dict[str, str]


class Provenance(TypedDict):
    format_version: int
    filaria_version: str
    results_folder: str
    config_files: dict[str, str]
    jobs: list[Record]


def recorded_path(path: Path, results: Path) -> str:
    return Path(os.path.relpath(path.resolve(), results.resolve())).as_posix()


def record_file(results: Path, name: str) -> Path:
    return results / "records" / f"{name}.json"


def read(file: Path) -> Record | None:
    """Return the record in a file, or None if it is missing or damaged."""
    try:
        record: Record = read_json(file)
        return record if record.keys() >= Record.__required_keys__ else None
    except (OSError, ValueError, AttributeError):
        return None


def paths_in(files: dict[str, list[str]]) -> list[Path]:
    return [Path(path) for paths in files.values() for path in paths]


def made_otherwise(task: Task, record: Record, results: Path, inputs_only: bool) -> bool:
    """Return whether the record is of other raw files, settings or code than the task's."""
    for path, sha in task["raw_files"].items():
        if record["inputs"].get(recorded_path(Path(path), results)) != sha:
            return True
    same_method = record["settings"] == task["settings"] and record["code"] == task["code"]
    return not (same_method or inputs_only)


def outdated(task: Task, results: Path, inputs_only: bool = False) -> bool:
    """Return whether a task's results are missing, or were made otherwise than it asks.

    This hashes no file, so that a run is planned quickly. It cannot see that an earlier task has
    changed one of the inputs, which is left to `inputs_changed` once the job runs.
    """
    record = read(record_file(results, task["name"]))
    if not record or made_otherwise(task, record, results, inputs_only):
        return True
    return not all((results / path).exists() for path in record["outputs"])


def inputs_changed(task: Task, results: Path) -> bool:
    """Return whether any input is not the file that the task's record names."""
    record = read(record_file(results, task["name"]))
    return not record or any(
        not path.is_file() or sha256(path) != record["inputs"].get(recorded_path(path, results))
        for path in paths_in(task["inputs"])
    )


def stored(results: Path, part: str = "") -> list[Record]:
    """Return the records oldest first, so that the latest task to write a file answers for it."""
    files = sorted((results / "records" / part).rglob("*.json"), key=lambda p: p.stat().st_mtime_ns)
    return [read_json(path) for path in files]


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
        if is_raw(path := waiting.pop()):
            continue
        if path not in made_by:
            raise InputError(f"{path} has no record of how it was made. Delete it and run again.")
        if (job := name(made_by[path])) not in found:
            found[job] = made_by[path]
            waiting += made_by[path]["inputs"]
    return [found[job] for job in sorted(found)]


def provenance(results: Path, config_files: dict[str, str]) -> Provenance:
    return {
        "format_version": FORMAT_VERSION,
        "filaria_version": __version__,
        "results_folder": str(results.resolve()),
        "config_files": config_files,
        "jobs": lineage(stored(results), ["report.html"]),
    }
