"""The start and the end of a Snakemake run."""

import atexit
import fcntl
import gc
import os
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from filaria.errors import InputError
from filaria.fits.registry import MODELS
from filaria.pipeline import kernels, nursery
from filaria.pipeline.internals import PlannedJob
from filaria.pipeline.jobs import LAUNCH, Jobs
from filaria.pipeline.launch import NURSERY
from filaria.pipeline.plan import Plan, load
from filaria.pipeline.terminal import say
from filaria.pipeline.withdrawal import STAND_IN_RECORDS

_STARTED = time.time()
# The rules that wait for many sites or papers.
_SUMMARIES = ("report", "provenance", "reproduction")


def _stop(message: str) -> NoReturn:
    # Snakemake would bury an exception's message in a traceback of the Snakefile.
    say(message)
    os._exit(2)


def plan_or_exit(config: Mapping[str, object]) -> Plan:
    # Many sites' jobs are millions of lasting objects, which the collector would keep scanning.
    gc.set_threshold(200_000, 50, 100)
    atexit.register(gc.freeze)
    try:
        return load(config)
    except InputError as error:
        _stop(str(error))


def begin(jobs: Jobs) -> None:
    """Lock the results until this process ends, however it ends.

    Snakemake's own lock is a file that outlives a killed run, so the default profile turns it off.
    """
    results = Path(jobs.results)
    results.mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(
            os.open(results / ".lock", os.O_CREAT | os.O_RDWR), fcntl.LOCK_EX | fcntl.LOCK_NB
        )
    except BlockingIOError:
        _stop(f"Another run is writing to {results}. Wait for it, or set another results_dir.")
    except OSError:
        say(f"{results} cannot be locked here. Do not start two runs in it.")


def prepare_jobs(planned: Sequence[PlannedJob], here: bool) -> None:
    models = sorted({job.wildcards.get("model", "") for job in planned} & set(MODELS))
    if models:
        say("Preparing the models. The first time, this takes half a minute.")
    if not (here and nursery.open_for((job.rule for job in planned), models)) and models:
        kernels.fill_cache(models)


def complaint(job: PlannedJob) -> str | None:
    """The end of the log of a job that started in this run and did not finish."""
    with suppress(OSError, IndexError):
        log = Path(job.logs[0])
        lines = log.read_text(encoding="utf-8", errors="replace").strip().splitlines() or [""]
        if log.stat().st_mtime >= _STARTED and f"Finished {job.rule}" not in lines[-1]:
            errors = [index for index, line in enumerate(lines) if line.startswith("Error: ")]
            return "\n".join([*lines[errors[0] if errors else -1 :][:12], f"(from {log})"])[:2000]
    return None


def subject(plan: Plan, job: PlannedJob) -> str:
    """What a reader would say that the job is for."""
    wildcards = job.wildcards
    if site := plan.sites.get(wildcards.get("site", "")) or plan.record.get(
        wildcards.get("place", "")
    ):
        return str(site.label)
    return job.wildcards.get("paper", job.rule)


def _stand_in(rule: str, task: str, inputs: list[str], outputs: list[str]) -> bool:
    # Through a pipe, since the failures of many sites would not fit in one argument.
    command = [*LAUNCH, rule, "--job", "-", "--inputs", *inputs, "--outputs", *outputs]
    alone = {name: value for name, value in os.environ.items() if name != NURSERY}
    done = subprocess.run(command, input=task.encode(), capture_output=True, env=alone)
    if done.returncode:
        say(done.stderr.decode(errors="replace"))
    return not done.returncode


def _report_without(jobs: Jobs, failures: dict[str, str], missing: set[str]) -> bool:
    parts = [path for path in jobs.report_parts() if path not in missing] + jobs.boundaries
    report, overview, provenance = (
        f"{jobs.results}/{name}" for name in ("report.html", "overview.csv", "provenance.json")
    )
    # The first few reasons are enough for a page.
    listed = {
        name: text if index < 40 else "" for index, (name, text) in enumerate(failures.items())
    }
    failed = (slug for slug in jobs.plan.sites if f"{jobs.results}/{slug}/section.json" in missing)
    task, (first, second) = jobs.report(None, listed, failed), map(jobs.record, STAND_IN_RECORDS)
    return _stand_in("report", task, parts, [report, overview, first]) and _stand_in(
        "provenance", jobs.provenance(), [report, *jobs.config_files], [provenance, second]
    )


def report_what_finished(jobs: Jobs, waiting: Sequence[PlannedJob]) -> None:
    """After a failure, report the sites that did finish, and say what became of the others."""
    failures: dict[str, str] = {}
    for job in waiting:
        if job.outputs and job.rule not in _SUMMARIES:
            name = subject(jobs.plan, job)
            failures[name] = failures.get(name) or complaint(job) or ""
    summaries = {
        job.rule: text for job in waiting if job.rule in _SUMMARIES and (text := complaint(job))
    }
    for name, text in (failures | summaries).items():
        say(f"Not finished: {name}\n{text}".strip())
    missing = {path for job in waiting for path in job.outputs}
    report = f"{jobs.results}/report.html"
    if failures and report in missing and _report_without(jobs, failures, missing):
        say(f"{report} reports everything else.")
