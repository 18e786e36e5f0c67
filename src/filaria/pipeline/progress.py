"""How far the run has come, and how long the rest will take."""

import time
from collections.abc import Callable

from rich.console import Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Column, Table
from rich.text import Text

from filaria.pipeline.announcement import duration
from filaria.pipeline.tasks import STAGES
from filaria.pipeline.terminal import console, plain, say

MOST_BARS = 8
SECONDS_BETWEEN_LINES = 60  # where bars cannot be drawn, as in a file
_STAGES = list(STAGES)
_BEFORE_THE_SITES = ("pool", "split_espen")  # whose times say nothing of any other rule's
_FEWEST_TIMED = 5  # since the first jobs only read tables


class Progress:
    """A run's progress: bars on a terminal, and elsewhere a line as each subject ends.

    Failures are said at once. A subject is what a job is for: a site, a paper or the report. The
    rules' priorities finish one site before many others begin, so the pace is even.
    """

    def __init__(self, total: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._done, self._total, self._clock = 0, total, clock
        self._timed, self._timed_from = 0, clock()
        self._news = ""  # which waits for the count that follows it
        self._under_way: dict[str, str] = {}  # each subject's latest rule
        self._last_line = clock()
        self.failures: set[str] = set()
        # Snakemake must keep the streams that it has.
        self._bars = Live(
            console=console,
            refresh_per_second=2,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )

    def start(self) -> None:
        if console.is_interactive:
            self._bars.start()
            self._draw()
        else:
            say(self._overall())

    def stop(self) -> None:
        self._bars.stop()

    def begin(self, subject: str, rule: str) -> None:
        self._under_way[subject] = rule
        self._draw()

    def finish(self, subject: str, rule: str) -> None:
        self._timed += 1
        if rule in _BEFORE_THE_SITES:
            self._timed, self._timed_from = 0, self._clock()
        if rule not in _STAGES[:-1]:
            self._under_way.pop(subject, None)
            self._news = f"{subject}: done. " * (rule != "all")
        elif self._clock() - self._last_line >= SECONDS_BETWEEN_LINES:
            self._news = f"{subject}: {rule} done. "

    def count(self, done: int, total: int) -> None:
        """Take the number of jobs that are done, and of all. That grows after a checkpoint."""
        self._done, self._total = done, total
        self._draw()
        if not console.is_interactive and (self._news or done == total):
            say(self._news + self._overall())
            self._last_line = self._clock()
        self._news = ""

    def fail(self, subject: str, log: str = "", reason: str = "") -> None:
        line = f"A step failed: {subject}" + (f" (see {log})" if log else "")
        if line not in self.failures:
            self.failures.add(line)
            say(f"{line}\n{reason}".strip())

    def _overall(self) -> str:
        steps = f"In all, {self._done} of {self._total} steps"
        if self._done == self._total:
            return f"{steps}."
        if self._timed < _FEWEST_TIMED:
            return f"{steps}, time left not yet known."
        seconds = (self._clock() - self._timed_from) / self._timed * (self._total - self._done)
        return f"{steps}, about {duration(seconds)} left."

    def _draw(self) -> None:
        stages = {
            subject: _STAGES.index(rule) if rule in STAGES else 0
            for subject, rule in self._under_way.items()
        }
        table = Table.grid(Column(max_width=40, no_wrap=True), padding=(0, 2))
        for subject in sorted(stages, key=lambda each: -stages[each])[:MOST_BARS]:
            bar = ProgressBar(len(STAGES), stages[subject], width=20)
            table.add_row(Text(plain(subject)), bar, self._under_way[subject])
        self._bars.update(Group(table, Spinner("line", Text(self._overall()), speed=0.25)))
