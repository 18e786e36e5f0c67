"""What `filaria run` shows in place of Snakemake's output: progress, and then the answer.

The logger plugin `snakemake_logger_plugin_filaria` hands each of Snakemake's events to a `Display`.
"""

import textwrap
from contextlib import suppress
from logging import LogRecord
from pathlib import Path
from typing import Any, TextIO

from filaria.files import read_json
from filaria.fits.registry import MODELS
from filaria.pipeline import interruption, out_of_date, session
from filaria.pipeline.failures import complaint
from filaria.pipeline.plan import Plan
from filaria.pipeline.progress import Progress
from filaria.pipeline.session import Session
from filaria.pipeline.terminal import console, plain, say

MOST_ANSWERS = 10
LINES_OF_AN_ERROR = 15
# The jobs that write a page for the reader, which is NAME.html.
_PAGES = ("evidence/report", "report", "validation/report")


def _subject(plan: Plan, rule: str, wildcards: dict[str, str]) -> str:
    """Return what a reader would say that a job is for."""
    site = plan.sites.get(wildcards.get("site", ""))
    if site := site or plan.record.get(wildcards.get("place", "")):
        return str(site.label)
    if country := wildcards.get("country"):
        model = MODELS[wildcards["model"]].title
        return f"Pooling {plan.countries[country] or 'the export'} ({model})"
    return f"The paper {wildcards['paper']}" if "paper" in wildcards else rule


class Display:
    """A display that keeps Snakemake's own output for the log, and follows its events."""

    def __init__(self) -> None:
        self._output: list[str] = []
        self._log_file: TextIO | None = None
        self._progress: Progress | None = None
        self._started: dict[int, tuple[str, str, str]] = {}  # each job's subject, rule and log
        self._users_folder = Path.cwd()  # before --directory changes it
        self._has_started = self._has_failed = False

    def take(self, record: LogRecord, text: str, is_dry_run: bool) -> None:
        """Take one of Snakemake's messages, and `text`, which is how Snakemake would print it."""
        if is_dry_run:
            print(text, file=console.file)
            return
        self._keep(text)
        event, details = getattr(record, "event", None), vars(record)
        # A job that fails may be tried again, but a run that fails ends with an error.
        if event in ("error", "job_finished"):
            self._has_failed = event == "error"
        if not (run := session.current):
            return
        if event == "workflow_started":
            self._has_started = True
        elif event == "run_info" and not self._progress:
            self._start(run, details["stats"]["total"])
        elif self._progress and not interruption.happened.is_set():
            self._follow(run, self._progress, event, details)

    def _keep(self, text: str) -> None:
        self._output.append(text)
        if self._log_file:
            del self._output[:-LINES_OF_AN_ERROR]
            with suppress(OSError):  # a full disk is told of by what else it stops
                print(text, file=self._log_file, flush=True)

    def _log(self, run: Session) -> Path:
        return run.working_folder / run.results / "logs" / "snakemake.log"

    def _start(self, run: Session, total: int) -> None:
        """Move the output to the log. The results are locked by now, so it is no other run's."""
        self._log(run).parent.mkdir(parents=True, exist_ok=True)
        self._log_file = self._log(run).open("w", encoding="utf-8", errors="replace")
        self._keep("\n".join(self._output))
        self._progress = Progress(total)
        self._progress.start()

    def _follow(self, run: Session, progress: Progress, event: object, details: Any) -> None:
        if event == "job_info":
            rule, log = details["rule_name"], next(iter(details["log"]), "")
            subject = _subject(run.tasks.plan, rule, details["wildcards"])
            self._started[details["jobid"]] = subject, rule, log
            progress.begin(subject, rule)
        elif event == "job_error" and details["jobid"] in self._started:
            # When a cluster's job fails, so does each step in it, though most never started.
            subject, _, log = self._started[details["jobid"]]
            see = log if complaint(run.working_folder / log) else ""
            progress.fail(subject, see, details["rule_msg"] or "")
        elif event == "job_finished" and details["job_id"] in self._started:
            progress.finish(*self._started[details["job_id"]][:2])
        elif event == "progress":
            progress.count(details["done"], details["total"])

    def end(self) -> None:
        """Say how the run ended."""
        output, run = "".join(f"{text}\n" for text in self._output), session.current
        if self._progress:
            self._progress.stop()
        if interruption.happened.is_set():
            return
        if run and self._has_started and not self._has_failed:
            if not self._progress:
                say("Nothing to be done: the results are up to date.")
            self._print_answers(run)
        elif run and self._progress:
            if not self._progress.failures:
                say("\n".join(output.splitlines()[-LINES_OF_AN_ERROR:]))
            log = self._shown(self._log(run))
            say(f"The run did not finish. Snakemake's full output is in {log}")
        else:
            # No job started: this was a graph, a list or a mistake, and its output is the point.
            console.file.write(output)

    def _shown(self, path: Path) -> str:
        is_inside = path.is_relative_to(self._users_folder)
        return str(path.relative_to(self._users_folder) if is_inside else path)

    def _print_answers(self, run: Session) -> None:
        run.end()
        results = run.working_folder / run.results
        pages = [results / f"{name}.html" for name in _PAGES if name in run.asked_for]
        pages = [page for page in pages if page.exists()]
        if results / "report.html" in pages and len(run.tasks.plan.sites) <= MOST_ANSWERS:
            for slug in run.tasks.plan.sites:
                _print_answer(results, slug)
        for page in pages:
            print(f"\nReport: {plain(self._shown(page))}")


def _print_answer(results: Path, site: str) -> None:
    if not (file := results / site / "section.json").exists():
        return
    section, why = read_json(file), out_of_date.reason(results, site)
    print(f"\n{plain(section['label'])}")
    answer = [*section["in_brief"], *section.get("understood", ())]
    for paragraph in [f"OUT OF DATE. {why}"] if why else answer:
        print(textwrap.indent(textwrap.fill(plain(paragraph), min(console.width, 100) - 2), "  "))
