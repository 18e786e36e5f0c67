"""Runs one job of the workflow: each of its tasks that is not up to date, in turn.

The tasks run in one worker process, so they share the cost of imports. If that process is killed,
only the task in hand is lost, and another worker takes the rest.
"""

import argparse
import atexit
import functools
import gc
import importlib
import json
import logging
import multiprocessing
import os
import runpy
import sys
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypedDict

from filaria.errors import InputError
from filaria.files import read_json
from filaria.pipeline import out_of_date, ownership, parallel, receipts, records, stale_outputs
from filaria.pipeline.code import SCRIPTS
from filaria.pipeline.pinning import follow_copied_prior, has_another_prior

log = logging.getLogger("filaria")


class Job(TypedDict):
    """The contents of a job's file of tasks."""

    results_dir: str
    tasks: list[records.Task]
    forced: list[str]  # the names of the tasks to do even if they are up to date
    inputs_only: bool  # whether a change of settings or code is to be overlooked
    retries: int  # how often Snakemake will start a failed job again
    requested_by: str | None  # the run that found a task out of date


def _start_logging() -> None:
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    log.setLevel(logging.INFO)


@functools.cache
def _script(name: str) -> Callable[[Any], None]:
    return runpy.run_path(str(SCRIPTS / f"{name}.py"))["main"]


def _prepare_worker(task: records.Task, cores: int) -> None:
    # The scientific libraries make a million objects that never become garbage.
    gc.set_threshold(200_000, 50, 100)
    _start_logging()
    _script(task["rule"])
    for module in task["code"]["modules"]:
        importlib.import_module(module)
    gc.freeze()
    parallel.start(cores)
    parallel.end_with_parent()


def _finish_worker() -> None:
    parallel.stop()
    atexit.register(os._exit, 0)  # freeing those objects would take longer than some tasks


def _perform(task: records.Task, results: Path, failures: dict[str, str]) -> None:
    from filaria.pipeline.step import Step

    Step(task, results, failures).perform(_script(task["rule"]))


def _reason(error: Exception) -> str:
    if isinstance(error, BrokenExecutor):
        return "Error: its process was killed, perhaps for want of memory."
    if isinstance(error, InputError | OSError):
        return f"Error: {error}"
    traceback.print_exception(error)
    return f"Error: {error!r}"


class Runner:
    """One job under way. `failures` has the reason of each site that has failed so far."""

    def __init__(self, job: Job, cores: int, failures: dict[str, str]) -> None:
        self._job, self._cores, self.failures = job, cores, failures
        self._results = Path(job["results_dir"])
        self._worker: ProcessPoolExecutor | None = None
        # Whether a task failed otherwise than by a fault in its input.
        self.worth_retrying = False

    def _in_worker(self, task: records.Task) -> None:
        log.info("Starting %s", task["name"])
        try:
            if not self._worker:
                self._worker = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
                self._worker.submit(_prepare_worker, task, self._cores).result()
            self._worker.submit(_perform, task, self._results, self.failures).result()
        except BrokenExecutor:
            self.close()
            raise

    def close(self) -> None:
        if worker := self._worker:
            self._worker = None
            try:
                worker.submit(_finish_worker)
            except BrokenExecutor:
                log.info("The worker has ended already")
            worker.shutdown()

    def run_alone(self, task: records.Task) -> None:
        """Do the task of a job whose outputs Snakemake knows, and has just deleted."""
        stale_outputs.remove(task, self._results)
        self._in_worker(task)

    def _run_for_site(self, task: records.Task, folder: Path) -> None:
        results, inputs_only = self._results, self._job["inputs_only"]
        follow_copied_prior(task, results)
        record = records.read(records.record_file(results, task["name"]))
        forced = task["name"] in self._job["forced"]
        changed = (
            not record
            or records.made_otherwise(task, record, results, inputs_only)
            or records.inputs_changed(task, results)
            or has_another_prior(task, results)
        )
        if task["rule"] == "ingest":
            # The site keeps its last results until its tables are known to be sound.
            if changed or forced or out_of_date.is_marked(folder):
                self._in_worker(task)
                out_of_date.unmark(folder)
        elif changed or forced:
            self.run_alone(task)
        if records.outdated(task, results, inputs_only):
            self._in_worker(task)

    def run_for_site(self, task: records.Task, site: str) -> None:
        """Do one task of a batch if it is needed and possible, and note any failure."""
        folder = self._results / site
        lacks_input = not all(path.exists() for path in records.paths_in(task["inputs"]))
        if site in self.failures and (lacks_input or out_of_date.is_marked(folder)):
            return
        try:
            self._run_for_site(task, folder)
        except Exception as error:
            self.worth_retrying |= not isinstance(error, InputError)
            reason = _reason(error)
            if task["rule"] == "ingest" and (folder / "site.json").exists():
                ownership.check_run_goes_on(self._results)
                out_of_date.mark(folder, reason.removeprefix("Error: "))
                out_of_date.mark(self._results, reason.removeprefix("Error: "))
                reason += f"\n{out_of_date.REASON}"
            log.info("Failed %s\n%s", task["name"], reason)
            self.failures.setdefault(site, reason[:2000])


def _will_be_retried(receipt: Path, job: Job) -> bool:
    """Count a failed attempt at this job, and return whether Snakemake has any left."""
    if not (scratch := ownership.scratch(Path(job["results_dir"]))):
        return False
    with (scratch / f"{receipt.parent.name}.{receipt.stem}.attempts").open("a") as tally:
        tally.write("x")
        return tally.tell() <= job["retries"]


def run(job: Job, files: dict[str, dict[str, list[str]]], cores: int) -> None:
    """Run a job. `files` has the inputs and outputs of its rule, by their names."""
    results, inputs = Path(job["results_dir"]), {}
    failures: dict[str, str] = {}
    for name, paths in files["inputs"].items():
        if paths and Path(paths[0]).is_relative_to(results / receipts.FOLDER):
            failures |= receipts.failures_in(paths)
        else:
            inputs[name] = paths
    runner = Runner(job, cores, failures)
    try:
        for task in job["tasks"]:
            if task["site"]:
                runner.run_for_site(task, task["site"])
            else:
                task["inputs"] = inputs | task["inputs"]
                task["outputs"] = files["outputs"]
                runner.run_alone(task)
    finally:
        runner.close()
    for receipt in map(Path, files["outputs"].get("receipt", ())):
        if runner.worth_retrying and _will_be_retried(receipt, job):
            raise OSError("a site failed, and will be tried again with more memory and time.")
        receipts.write(runner.failures, receipt, results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tasks", type=Path, help="the job's file of tasks")
    parser.add_argument("files", type=json.loads, help="its rule's inputs and outputs, as JSON")
    parser.add_argument("--cores", type=int, default=1)
    arguments = parser.parse_args()
    job: Job = read_json(arguments.tasks)
    _start_logging()
    ownership.end_with_run(Path(job["results_dir"]))
    try:
        run(job, arguments.files, arguments.cores)
    except Exception as error:
        print(_reason(error), file=sys.stderr)
        sys.exit(2)
    log.info("Finished")


if __name__ == "__main__":
    main()
