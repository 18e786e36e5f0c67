"""The end of a run that failed: what did not finish and why, and a report of everything else."""

import json
import subprocess
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from filaria.pipeline import out_of_date
from filaria.pipeline.command import LAUNCH, files_of
from filaria.pipeline.records import Task
from filaria.pipeline.tasks import Tasks
from filaria.pipeline.terminal import say

_STARTED = time.time()


def complaint(log: Path) -> str:
    """Return the end of the log of a job that started in this run and did not finish."""
    with suppress(OSError):
        lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines() or [""]
        if log.stat().st_mtime >= _STARTED and not lines[-1].endswith(" Finished"):
            errors = [index for index, line in enumerate(lines) if line.startswith("Error: ")]
            killed = ["Error: its process was killed, perhaps for want of memory or time."]
            told = lines[errors[0] :][:12] if errors else killed
            return "\n".join([*told, f"(from {log})"])[:2000]
    return ""


def first_complaint(tasks: Sequence[Task], results: Path) -> str:
    logs = (results / "logs" / f"{task.name}.log" for task in tasks)
    return next(filter(None, map(complaint, logs)), "")


def report_the_rest(tasks: Tasks, results: Path, outputs: Sequence[str]) -> bool:
    """Write the report without the parts that did not finish, and return whether that was done.

    Snakemake cannot, since it starts no job that lacks an input.
    """
    now, failures, inputs = out_of_date.Records(results), {}, []
    for name, own in tasks.parts_of_report().items():
        if not all(map(now.answer, own)):
            failures[name] = first_complaint(own, results)
            continue
        for record in filter(None, map(now.of, own[-2:])):
            inputs += [str(results / path) for path in record["outputs"]]
    if not failures:
        return False
    task = tasks.report()
    task = replace(task, settings=task.settings | {"failures": failures})
    lines = task.settings_text, json.dumps(task.code), files_of(task, results, inputs, outputs)
    done = subprocess.run(
        f"{LAUNCH} report 1", shell=True, input="\n".join(lines), capture_output=True, text=True
    )
    say(done.stderr if done.returncode else f"{results / 'report.html'} reports everything else.")
    return not done.returncode
