"""Removes the results that a run is about to replace, or that it no longer stands behind.

After a kill or a failure they would look current, to a reader and to the next run.
"""

import shutil
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from zipfile import ZipFile

from filaria.files import whole_file
from filaria.pipeline import out_of_date, ownership, receipts, records


def _records_in(files: Iterable[Path]) -> dict[Path, records.Record]:
    return {file: record for file in files if (record := records.read(file))}


def _outputs_of(record: records.Record, results: Path) -> list[Path]:
    """Return a record's outputs, but for any that a damaged one puts outside the results."""
    paths = (results / path for path in record["outputs"])
    return [path for path in paths if path.resolve().is_relative_to(results.resolve())]


def _delete(path: Path, results: Path) -> None:
    # By way of the run's own folder, so that a job that has outlived its run can delete nothing.
    with suppress(FileNotFoundError):
        if scratch := ownership.scratch(results):
            path = Path(shutil.move(path, scratch / uuid.uuid4().hex))
        path.unlink()


def remove(task: records.Task, results: Path) -> None:
    """Remove a task's earlier results, and those of its site and the report that rest on them."""
    folder = results / "records"
    own = records.record_file(results, task["name"])
    related = _records_in(
        [
            own,
            *(folder / task["name"].partition("/")[0]).rglob("*.json"),
            *folder.glob("report*.json"),
            *folder.glob("provenance*.json"),
        ]
    )
    stale = {records.recorded_path(path, results) for path in records.paths_in(task["outputs"])}

    def is_stale(file: Path) -> bool:
        paths = [*related[file]["inputs"], *related[file]["outputs"]]
        return file == own or any(stale & {path, path.rpartition("/")[0]} for path in paths)

    found: dict[Path, records.Record] = {}
    while file := next(filter(is_stale, related), None):
        found[file] = related.pop(file)
        stale.update(found[file]["outputs"])
    # The last results go first, so that a kill here leaves none that rests on a missing one.
    for file, record in reversed(found.items()):
        for path in (*_outputs_of(record, results), file):
            _delete(path, results)


def archive_unit(results: Path, slug: str) -> Path | None:
    """Remove the results of an ESPEN unit that can no longer be fitted, and return their archive.

    They are not simply deleted, since a slip in the export can refuse a unit.
    """
    made = [results / "espen" / slug / name for name in ("prevalence.csv", "treatment.csv")]
    made.append(results / slug / out_of_date.NOTE)
    for file, record in _records_in((results / "records" / slug).rglob("*.json")).items():
        outputs = _outputs_of(record, results)
        made += [file, *outputs, *(path.with_name(".snakemake_timestamp") for path in outputs)]
    files = [path for path in dict.fromkeys(made) if path.is_file()]
    archive = None
    if any(path.is_relative_to(results / slug) for path in files):
        archive = results / "espen" / f"{slug}{out_of_date.ARCHIVE}"
        with whole_file(archive) as partial, ZipFile(partial, "w", strict_timestamps=False) as kept:
            for path in files:
                kept.write(path, path.relative_to(results))
    for path in files:
        path.unlink()
    shutil.rmtree(results / receipts.FOLDER / slug, ignore_errors=True)
    return archive
