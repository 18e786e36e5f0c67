"""How far the run has come, and how long the rest will take."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping

from rich.console import Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Column, Table
from rich.text import Text

from filaria.pipeline.site_tasks import STAGES
from filaria.pipeline.terminal import console, plain, say

MOST_BARS = 8
SECONDS_BETWEEN_LINES = 60  # where bars cannot be drawn, as in a file
_BEFORE_THE_SITES = ("pool", "split_espen")  # whose times say nothing of any other rule's


class Pace:
    """An estimate of the time left in a run.

    It charges each job with the wait since the one before it ended, which allows for many cores.
    """

    def __init__(self, jobs_by_rule: Mapping[str, int], clock: Callable[[], float]) -> None:
        self.left = Counter(jobs_by_rule)
        self.done: Counter[str] = Counter()
        self._seconds: defaultdict[str, float] = defaultdict(float)
        self._clock, self._last = clock, clock()

    def finish(self, rule: str) -> None:
        now = self._clock()
        self._seconds[rule] += now - self._last
        self._last = now
        self.done[rule] += 1
        self.left[rule] -= 1

    def time_left(self) -> str:
        telling = [rule for rule in self.done if rule not in _BEFORE_THE_SITES]
        # The first jobs only read tables, and say little of the others.
        if len(telling) < 2:
            return "time left not yet known"
        usual = sum(self._seconds[r] for r in telling) / sum(self.done[r] for r in telling)
        seconds = sum(
            count * (self._seconds[rule] / self.done[rule] if self.done[rule] else usual)
            for rule, count in self.left.items()
        )
        minutes = max(1, round(seconds / 60))
        if minutes < 120:
            return f"about {minutes} min left"
        return f"about {minutes / 60:.0f} hours left"


class Progress:
    """A run's progress: bars on a terminal, and elsewhere a line as each subject ends.

    Failures are said at once. A subject is what a job is for: a site, a batch of sites, a paper or
    the report.
    """

    def __init__(
        self, jobs_by_rule: Mapping[str, int], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._pace, self._clock = Pace(jobs_by_rule, clock), clock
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

    def finish(self, subject: str, rule: str, any_failed: bool = False) -> None:
        self._pace.finish(rule)
        is_last = rule not in STAGES[:-1] or not self._pace.left.total()
        if is_last:
            self._under_way.pop(subject, None)
        self._draw()
        is_time = self._clock() - self._last_line >= SECONDS_BETWEEN_LINES
        if not console.is_interactive and (is_last or is_time):
            self._last_line = self._clock()
            state = "done" if is_last else f"{rule} done"
            say(f"{subject}: {state}{', after a failure' if any_failed else ''}. {self._overall()}")

    def fail(self, subject: str, log: str = "", reason: str = "") -> None:
        line = f"A step failed: {subject}" + (f" (see {log})" if log else "")
        if line not in self.failures:
            self.failures.add(line)
            say(f"{line}\n{reason}".strip())

    def _overall(self) -> str:
        done, left = self._pace.done.total(), self._pace.left.total()
        estimate = f", {self._pace.time_left()}" if left else ""
        return f"In all, {done} of {done + left} steps{estimate}."

    def _draw(self) -> None:
        stages = {
            subject: STAGES.index(rule) if rule in STAGES else 0
            for subject, rule in self._under_way.items()
        }
        table = Table.grid(Column(max_width=40, no_wrap=True), padding=(0, 2))
        for subject in sorted(stages, key=lambda each: -stages[each])[:MOST_BARS]:
            bar = ProgressBar(len(STAGES), stages[subject], width=20)
            table.add_row(Text(plain(subject)), bar, self._under_way[subject])
        self._bars.update(Group(table, Spinner("line", Text(self._overall()), speed=0.25)))
