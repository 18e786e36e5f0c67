"""The start and the end of a Snakemake run."""

import fcntl
import gc
import os
import subprocess
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from filaria.errors import InputError
from filaria.fits.registry import MODELS
from filaria.pipeline import kernels, nursery
from filaria.pipeline.internals import PlannedJob
from filaria.pipeline.jobs import LAUNCH, Jobs
from filaria.pipeline.plan import Plan, load
from filaria.pipeline.terminal import say

_STARTED = time.time()
# What a run that failed leaves in place of these rules' own records, so that they run next time.
_STAND_IN_RECORDS = ("report_of_failed_run", "provenance_of_failed_run")
# The rules that wait for many sites or papers.
_SUMMARIES = ("report", "provenance", "reproduction")


def _stop(message: str) -> NoReturn:
    # Snakemake would bury an exception's message in a traceback of the Snakefile.
    say(message)
    os._exit(2)


def plan_or_exit(config: Mapping[str, object]) -> Plan:
    # Many sites' jobs are millions of lasting objects, which the collector would keep scanning.
    gc.set_threshold(200_000, 50, 100)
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


def withdraw_report(jobs: Jobs, planned: Iterable[PlannedJob]) -> None:
    """Remove the pages and parts that this run will replace.

    After a kill or a failure they would look current, to a reader and to the next run.
    """
    parts = set(jobs.report_parts())
    for job in planned:
        doomed = [path for path in job.outputs if path in parts or path.endswith("/report.html")]
        if job.rule == "report":
            doomed += map(jobs.record, ("report", "provenance", *_STAND_IN_RECORDS))
            doomed.append(f"{jobs.results}/provenance.json")
        for path in doomed:
            Path(path).unlink(missing_ok=True)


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


def _report_without(jobs: Jobs, failures: dict[str, str], missing: set[str]) -> bool:
    parts = [path for path in jobs.report_parts() if path not in missing]
    report, provenance = f"{jobs.results}/report.html", f"{jobs.results}/provenance.json"
    # One argument must stay under the system's limit, however many sites failed.
    listed = {
        name: text if index < 40 else "" for index, (name, text) in enumerate(failures.items())
    }
    steps = (
        ("report", jobs.report(failures=listed), parts, report),
        ("provenance", jobs.provenance(), [report, *jobs.config_files], provenance),
    )
    for (rule, task, inputs, output), record in zip(steps, _STAND_IN_RECORDS, strict=True):
        command = [*LAUNCH, rule, "--job", task, "--inputs", *inputs]
        command += ["--outputs", output, jobs.record(record)]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if done.returncode:
            say(done.stderr)
            return False
    return True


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
