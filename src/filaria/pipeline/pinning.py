"""Which pooled prior a fit was made under, when the user pins one, unpins it or turns pooling off.

None of these changes a task's settings, and the fit's own files may be newer than either prior.
"""

from pathlib import Path

from filaria.files import sha256, whole_file, write_json
from filaria.pipeline import ownership, records


def _asked_for(task: records.Task, results: Path) -> list[str]:
    return [records.recorded_path(Path(path), results) for path in task["inputs"]["pooled_prior"]]


def _on_record(record: records.Record) -> list[str]:
    name = f"{record['settings'].get('model')}.json"
    return [path for path in record["inputs"] if Path(path).name == name]


def has_another_prior(task: records.Task, results: Path) -> bool:
    """Return whether the task's record names another pooled prior than the task does, or none."""
    if "pooled_prior" not in task["inputs"]:
        return False
    record = records.read(records.record_file(results, task["name"]))
    return record is not None and _on_record(record) != _asked_for(task, results)


def follow_copied_prior(task: records.Task, results: Path) -> None:
    """Keep a fit whose pooled prior is now a copy of the same file, by recording the new path.

    The old path cannot stay, since an audit would follow it to a file that is no longer used.
    """
    file = records.record_file(results, task["name"])
    if not has_another_prior(task, results) or not (record := records.read(file)):
        return
    for old, new in zip(_on_record(record), _asked_for(task, results), strict=False):
        if (results / new).is_file() and sha256(results / new) == record["inputs"][old]:
            record["inputs"][new] = record["inputs"].pop(old)
            with whole_file(file, ownership.scratch(results)) as partial:
                write_json(record, partial)
