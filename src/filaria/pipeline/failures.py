"""The end of a run that failed: what did not finish and why, and a report of everything else."""

import json
import subprocess
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from filaria.pipeline import out_of_date
from filaria.pipeline.command import LAUNCH, files_of
from filaria.pipeline.tasks import Tasks
from filaria.pipeline.terminal import say
from filaria.tables.findings import some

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


def unfinished(tasks: Tasks, results: Path) -> dict[str, str]:
    """Return each part of the report that is not up to date, with the cause if a log has one."""
    causes = {}
    for name, own in out_of_date.Records(results).behind(tasks.parts_of_report()).items():
        logs = (results / "logs" / f"{task.name}.log" for task in own)
        causes[name] = next(filter(None, map(complaint, logs)), "")
    return causes


def tell(tasks: Tasks, results: Path, causes: dict[str, str], asked_for: set[str]) -> None:
    """Say once each cause of failure, with what it kept from finishing."""
    kept_back = defaultdict(list)
    for name, cause in causes.items():
        site = tasks.plan.sites.get(name)
        if cause or "report" in asked_for:
            kept_back[cause].append(str(site.label) if site else name)
    for name in sorted(asked_for):
        if cause := complaint(results / "logs" / f"{name}.log"):
            kept_back.setdefault(cause, [name])
    for cause, names in kept_back.items():
        say(f"Not finished: {some(names)}\n{cause}".strip())


def report_the_rest(
    tasks: Tasks, results: Path, failures: dict[str, str], outputs: Sequence[str]
) -> bool:
    """Write the report without the parts that did not finish, and return whether that was done.

    Snakemake cannot, since it starts no job that lacks an input.
    """
    now, inputs = out_of_date.Records(results), []
    for name, own in tasks.parts_of_report().items():
        # The report shows only what the last two jobs of a part have made.
        for record in filter(None, map(now.of, () if name in failures else own[-2:])):
            inputs += [str(results / path) for path in record["outputs"]]
    task = tasks.report()
    task = replace(task, settings=task.settings | {"failures": failures})
    lines = task.settings_text, json.dumps(task.code), files_of(task, results, inputs, outputs)
    done = subprocess.run(
        f"{LAUNCH} report 1", shell=True, input="\n".join(lines), capture_output=True, text=True
    )
    say(done.stderr if done.returncode else f"{results / 'report.html'} reports everything else.")
    return not done.returncode
