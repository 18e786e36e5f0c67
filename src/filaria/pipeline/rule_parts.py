"""A task as the inputs and parameters of its rule, and the memory and time that rules ask for."""

import functools
import json
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from filaria.files import digest, sha256
from filaria.pipeline.command import files_of
from filaria.pipeline.out_of_date import Records
from filaria.pipeline.records import Task
from filaria.pipeline.session import Session, plain_errors

Describe = Callable[..., Task]
# An input of every job. It is newer than any result, and `ancient` unless the job must be redone.
_NOW = Path(".snakemake", "filaria", "record_is_out_of_date")


def needs(mem_mb: int, minutes: int) -> dict[str, Callable[..., int]]:
    """Return a job's memory and time, which grow with each attempt."""
    return {
        "mem_mb": lambda wildcards, attempt: mem_mb * 2 ** (attempt - 1),
        "runtime": lambda wildcards, attempt: minutes * 3 ** (attempt - 1),
    }


def _is_postdated(path: str) -> bool:
    # Against the time of its arrival too, so that the answer stays the same once its date has come.
    status = Path(path).stat()
    return status.st_mtime > min(status.st_ctime, time.time()) + 1


class RuleParts:
    """The functions of its wildcards that every rule has."""

    def __init__(self, session: Session, checkpoints: Any) -> None:
        self._session, self._checkpoints = session, checkpoints
        self._workflow, self._plan = session.workflow, session.tasks.plan
        self._records = Records(session.results)
        if self._workflow.is_main_process:
            _NOW.parent.mkdir(parents=True, exist_ok=True)
            _NOW.write_text(uuid.uuid4().hex)

    def await_units(self, *sites: str, model: str | None = None, pooled: bool = True) -> None:
        """Put off planning for any of these sites that are units, until their inputs are final.

        Snakemake then compares the contents of those, and redoes only the units that differ.
        """
        self._session.begin()
        units = [site for site in sites if self._plan.is_unit(site)]
        if units:
            self._checkpoints.split_espen.get()
        for country, its_model in {each for unit in units for each in self._plan.poolings(unit)}:
            if pooled and model in (None, its_model):
                self._checkpoints.pool.get(country=country, model=its_model)

    def _would_be_overlooked(self, task: Task, wildcards: Any) -> bool:
        """Return whether a task's results are out of date in a way that Snakemake cannot see.

        It has no notes on results that were copied here or made by an earlier release, it notes a
        failed job as finished if its old outputs are kept, and it trusts the date of a table.
        """
        if not self._workflow.is_main_process:
            return False
        if self._records.answer(task):
            return False
        if not (record := self._records.of(task)):
            return True
        # With --touch, the user vouches for results as they are.
        files = [sha256(Path(file)) for file in task.files if Path(file).exists()]
        vouched = _NOW.with_name(digest([task.settings, task.code, files, record]))
        if self._workflow.touch:
            vouched.touch()
        elif vouched.exists():
            return False
        output, *_ = self._workflow.get_rule(task.rule).expand_output(wildcards)[0]
        noted = self._workflow.persistence.params(output)
        return not noted or set(noted) == {repr(task.settings_text), repr(json.dumps(task.code))}

    def inputs(self, describe: Describe) -> Callable[[Any], dict[str, Any]]:
        """Return the input function for the files that a task opens, and for its own record."""

        def inputs(wildcards: Any) -> dict[str, Any]:
            with plain_errors():
                task = describe(**wildcards)
            sites = [wildcards.site] if "site" in wildcards.keys() else []  # noqa: SIM118
            pooled = task.rule not in ("ingest", "validate_fit")
            self.await_units(*sites, model=wildcards.get("model"), pooled=pooled)
            self._session.asked_for.add(task.name)
            is_due = self._would_be_overlooked(task, wildcards)
            return {
                # Snakemake would fail the job for a table that is dated in the future.
                "opened": [f for f in task.files if Path(f).exists() and not _is_postdated(f)],
                "record": str(_NOW) if is_due else ancient(str(_NOW)),
            }

        return inputs

    def params(self, describe: Describe) -> dict[str, Callable[..., str]]:
        """Return a task's settings and the hash of its code, for which its job is run again."""
        task, results = functools.lru_cache(1)(describe), self._session.results
        return {
            "settings": lambda wildcards: task(**wildcards).settings_text,
            "code": lambda wildcards: json.dumps(task(**wildcards).code),
            "files": lambda wildcards, input, output: files_of(
                task(**wildcards), results, input, output
            ),
        }
