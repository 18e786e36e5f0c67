"""The end of a run that failed: what did not finish and why, and a report of everything else."""

import json
import shlex
import subprocess
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from filaria.files import read_json
from filaria.pipeline import interruption, ownership, receipts, records
from filaria.pipeline.jobs import LAUNCH, Job, Jobs
from filaria.pipeline.terminal import say

_STARTED = time.time()
# The jobs that wait for many sites or papers, and so are no news when one of those fails.
_SUMMARIES = ("report", "provenance", "papers/reproduction")


def log_of(jobs: Jobs, job: Job) -> Path:
    return jobs.results / "logs" / f"{job.name}.log"


def complaint(log: Path) -> str:
    """Return the end of the log of a job that started in this run and did not finish."""
    with suppress(OSError):
        lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines() or [""]
        if log.stat().st_mtime >= _STARTED and not lines[-1].endswith(" Finished"):
            errors = [index for index, line in enumerate(lines) if line.startswith("Error: ")]
            return "\n".join([*lines[errors[0] if errors else -1 :][:12], f"(from {log})"])[:2000]
    return ""


def _unfinished(jobs: Jobs, job: Job) -> Iterator[tuple[str, str]]:
    """Yield each site that a job left undone, or else its subject, with the reason if known."""
    log = log_of(jobs, job)
    if job.receipt and receipts.is_of_this_run(job.receipt):
        yield from receipts.failures_in([job.receipt]).items()
        return
    for task in read_json(job.file)["tasks"]:
        is_undone = records.outdated(task, jobs.results, jobs.options.inputs_only)
        if is_undone or (task["site"] and records.inputs_changed(task, jobs.results)):
            yield task["site"] or job.subject, complaint(log)


def _run_now(job: Job, inputs: Mapping[str, list[str]], outputs: Any) -> bool:
    """Run a job without Snakemake, on those of its inputs that there are."""
    files = {
        "inputs": {name: [p for p in paths if Path(p).exists()] for name, paths in inputs.items()},
        "outputs": {name: [str(path)] for name, path in outputs.items()},
    }
    command = f"{LAUNCH} {shlex.join([str(job.file), json.dumps(files)])}"
    done = subprocess.run(command, shell=True, capture_output=True, check=False)
    if done.returncode:
        say(done.stderr.decode(errors="replace"))
    return not done.returncode


def report_what_finished(jobs: Jobs, report_outputs: Any, provenance_outputs: Any) -> None:
    """Say what did not finish, and write the report if that has kept Snakemake from doing so."""
    if interruption.happened.is_set() or not ownership.scratch(jobs.results):
        return
    failures: dict[str, str] = {}
    for job in jobs.needed.values():
        for name, reason in _unfinished(jobs, job):
            if reason or job.name not in _SUMMARIES:
                failures[name] = failures.get(name) or reason
    for name, reason in failures.items():
        site = jobs.plan.sites.get(name)
        say(f"Not finished: {site.label if site else name}\n{reason}".strip())
    if not (failures and {"report", "provenance"} <= jobs.needed.keys()):
        return
    page, receipt = jobs.results / "report.html", Path(jobs.folder, "failed_run.json")
    record = records.record_file(jobs.results, "report")
    if not record.exists() or record.stat().st_mtime < _STARTED:
        receipts.write(failures, receipt, jobs.results)
        parts = jobs.tasks.report_parts() | {"sites": [str(receipt)]}
        if not _run_now(jobs.needed["report"], parts, report_outputs):
            return
        _run_now(jobs.needed["provenance"], {"report": [str(page)]}, provenance_outputs)
    say(f"{page} reports everything else.")
