"""What `filaria run` shows in place of Snakemake's output: progress, and then the answer.

The logger plugin `snakemake_logger_plugin_filaria` hands each of Snakemake's events to a `Display`.
"""

import io
import textwrap
from logging import LogRecord
from pathlib import Path
from typing import Any, TextIO

from filaria.files import read_json
from filaria.pipeline import interruption, receipts, session
from filaria.pipeline.failures import complaint, log_of
from filaria.pipeline.jobs import Job, Jobs
from filaria.pipeline.progress import Progress
from filaria.pipeline.requests import FORMER_RULES
from filaria.pipeline.terminal import console, plain, say

MOST_ANSWERS = 10
LINES_OF_AN_ERROR = 15
# The jobs that write a page for the reader, which is NAME.html.
_PAGES = ("evidence/report", "report", "validation/report")
# In Snakemake's count of jobs, the total and the rules that only name files.
_NOT_STEPS = {"total", "all", "validate", "evidence", *FORMER_RULES}
_NOT_STEPS |= {"site_file", "site_folder", "site_table"}


class Display:
    """A display that keeps Snakemake's own output for the log, and follows its events."""

    def __init__(self) -> None:
        self._output: TextIO = io.StringIO()  # until there is a log to write it to
        self._progress: Progress | None = None
        self._started: dict[int, tuple[Job, str]] = {}  # with its rule, by Snakemake's number
        self._users_folder = Path.cwd()  # before --directory changes it
        self._has_started = self._has_failed = False
        self._failed_sites: set[str] = set()

    def take(self, record: LogRecord, text: str, is_dry_run: bool) -> None:
        """Take one of Snakemake's messages, and `text`, which is how Snakemake would print it."""
        print(text, file=self._output, flush=True)
        event, details = getattr(record, "event", None), vars(record)
        # A job that fails may be tried again, but a run that fails ends with an error.
        if event in ("error", "job_finished"):
            self._has_failed = event == "error"
        if is_dry_run or not (jobs := session.current):
            return
        if event == "workflow_started":
            self._has_started = True
        elif event == "run_info" and not self._progress:
            self._start(jobs, details["stats"])
        elif self._progress and not interruption.happened.is_set():
            self._follow(jobs, self._progress, event, details)

    def _log(self, jobs: Jobs) -> Path:
        return jobs.working_folder / jobs.results / "logs" / "snakemake.log"

    def _start(self, jobs: Jobs, jobs_by_rule: dict[str, int]) -> None:
        """Move the output to the log. The results are locked by now, so it is no other run's."""
        self._log(jobs).parent.mkdir(parents=True, exist_ok=True)
        log = self._log(jobs).open("w+", encoding="utf-8", errors="replace")
        self._output.seek(0)
        log.write(self._output.read())
        self._output = log
        self._progress = Progress({r: n for r, n in jobs_by_rule.items() if r not in _NOT_STEPS})
        self._progress.start()

    def _follow(self, jobs: Jobs, progress: Progress, event: object, details: Any) -> None:
        if event == "job_info" and details["log"]:
            name = Path(details["log"][0]).relative_to(jobs.results / "logs").with_suffix("")
            if (job := jobs.needed.get(name.as_posix())) and details["rule_name"] not in _NOT_STEPS:
                self._started[details["jobid"]] = job, details["rule_name"]
                progress.begin(job.subject, details["rule_name"])
        elif event == "job_error" and details["jobid"] in self._started:
            # When a cluster's job fails, so does each step in it, though most never started.
            job, _ = self._started[details["jobid"]]
            log = log_of(jobs, job)
            see = str(log) if complaint(jobs.working_folder / log) else ""
            progress.fail(job.subject, see, details["rule_msg"] or "")
        elif event == "job_finished" and details["job_id"] in self._started:
            job, rule = self._started[details["job_id"]]
            failed = receipts.failures_in(
                [jobs.working_folder / job.receipt] if job.receipt else []
            )
            for slug in failed.keys() - self._failed_sites:
                self._failed_sites.add(slug)
                progress.fail(str(jobs.plan.sites[slug].label), str(log_of(jobs, job)))
            progress.finish(job.subject, rule, bool(failed))

    def end(self) -> None:
        """Say how the run ended."""
        self._output.seek(0)
        output, jobs = self._output.read(), session.current
        if self._progress:
            self._progress.stop()
        if interruption.happened.is_set():
            return
        if jobs and self._has_started and not self._has_failed:
            if not self._progress:
                say("Nothing to be done: the results are up to date.")
            self._print_answers(jobs)
        elif jobs and self._progress:
            if not self._progress.failures:
                say("\n".join(output.splitlines()[-LINES_OF_AN_ERROR:]))
            log = self._shown(self._log(jobs))
            say(f"The run did not finish. Snakemake's full output is in {log}")
        else:
            # No job started: this was a dry run, a graph or a mistake, and its output is the point.
            console.file.write(output)

    def _shown(self, path: Path) -> str:
        is_inside = path.is_relative_to(self._users_folder)
        return str(path.relative_to(self._users_folder) if is_inside else path)

    def _print_answers(self, jobs: Jobs) -> None:
        results = jobs.working_folder / jobs.results
        pages = [results / f"{name}.html" for name in _PAGES if name in jobs.needed]
        pages = [page for page in pages if page.exists()]
        if results / "report.html" in pages and len(jobs.plan.sites) <= MOST_ANSWERS:
            for slug in jobs.plan.sites:
                _print_answer(results / slug / "section.json")
        for page in pages:
            print(f"\nReport: {plain(self._shown(page))}")


def _print_answer(file: Path) -> None:
    if not file.exists():
        return
    section = read_json(file)
    print(f"\n{plain(section['label'])}")
    for paragraph in section.get("in_brief", []):  # which 0.1.0 did not store
        print(textwrap.indent(textwrap.fill(plain(paragraph), min(console.width, 100) - 2), "  "))
