"""A Snakemake run from start to end: its plan, the lock on its results, and their marks."""

import atexit
import gc
import os
import shlex
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import Any

from filaria.errors import InputError
from filaria.pipeline import config_files, failures, interruption, out_of_date, ownership
from filaria.pipeline.announcement import announce
from filaria.pipeline.plan import DEFAULT_FILES, load
from filaria.pipeline.tasks import Tasks
from filaria.pipeline.terminal import say
from filaria.resources import ROOT

_PBS_STATUS = ROOT / "profiles/cluster-generic/status.sh"
_SKEW = 60  # seconds, by which a file server's clock may be ahead
# The run in this process, for its display.
current: "Session | None" = None
# Whether `filaria run` was asked to delete the results, which starts no job but needs the lock.
deletes_output = False


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        # Snakemake would bury an exception's message in a traceback of the Snakefile.
        say(f"Error: {error}" if isinstance(error, OSError) else str(error))
        os._exit(2)


def _mark_for_fault(results: Path, fault: str) -> None:
    """Mark all the results, since the settings that they must answer for cannot be read."""
    if (results / "records").is_dir():
        with suppress(InputError, OSError):
            ownership.claim(results)
            out_of_date.mark_all(results, fault)
            ownership.release(results)


class Session:
    """One run. `asked_for` has the names of the tasks that its targets need."""

    def __init__(self, config: Mapping[str, Any], workflow: Any) -> None:
        global current
        # The plan is many lasting objects, which the collector would keep scanning.
        gc.set_threshold(200_000, 50, 100)
        atexit.register(gc.freeze)
        self.workflow, self.asked_for, self._has_begun = workflow, set[str](), False
        self._causes: dict[str, str] = {}
        self._is_owner = self._has_reported = False
        self.working_folder = Path.cwd()  # which --directory changes until Snakemake ends
        with plain_errors():
            if workflow.is_main_process:
                ownership.name_run()
            self.tasks = self._plan(config)
            self.results = Path(self.tasks.config.results_dir)
            if workflow.is_main_process:
                announce(self.tasks.plan, workflow.resource_settings.cores)
            else:
                ownership.join_from_node(self.results)
        current = self

    def _plan(self, config: Mapping[str, Any]) -> Tasks:
        workflow = self.workflow
        try:
            given = config_files.given(
                config, workflow.configfiles, workflow.config_settings.config
            )
            plan = load(given.settings)
        except InputError as error:
            if workflow.is_main_process and not workflow.output_settings.dryrun:
                _mark_for_fault(Path(str(config.get("results_dir", "results"))), str(error))
            raise
        plan.warnings[:0] = given.warnings
        # The jobs read the units' tables from files, and Snakemake needs the memory.
        plan.unit_frames.clear()
        plan.unfitted.clear()
        gc.collect()
        # In a checkout the defaults are the user's to edit too.
        defaults = map(str, DEFAULT_FILES if Path.cwd() == ROOT else ())
        return Tasks(plan, [*defaults, *given.files])

    def begin(self) -> None:
        """Take the results folder, if this run is to start jobs and has not taken it yet.

        That is known only once Snakemake plans its jobs, and its hooks can be turned off.
        """
        workflow = self.workflow
        writes = (
            workflow.executor_plugin or deletes_output
        ) and not workflow.output_settings.dryrun
        if self._has_begun or workflow.dryrun or not (writes and workflow.is_main_process):
            return
        self._has_begun = True
        with plain_errors():
            if any(e.lstat().st_mtime > time.time() + _SKEW for e in self.results.glob("[!.]*")):
                raise InputError(
                    f"{self.results} is dated in the future, so Snakemake cannot tell what is new."
                    f" Set the clock, or run: find {shlex.quote(str(self.results))}"
                    " -exec touch {} +"
                )
            self._claim()

    def _claim(self) -> None:
        try:
            is_locked = ownership.claim(self.results)
        except OSError as error:
            # Results that are up to date can still be read out. A job will say why it fails.
            say(f"Warning: {self.results} cannot be written to ({error.strerror}).")
            return
        if not is_locked:
            say(f"{self.results} cannot be locked here. Do not start two runs in it.")
        self._is_owner, results = True, self.results.absolute()
        atexit.register(self.end)
        interruption.listen(lambda: ownership.release(results))
        ownership.forget_backup(self.results)
        # If this fails, as on a full disk, no result may be replaced.
        out_of_date.renew_marks(self.tasks, self.results, {})

    def end(self) -> None:
        """End any jobs that are left, and mark what is still out of date."""
        was_owner, self._is_owner = self._is_owner, False
        # With --immediate-submit, a cluster's jobs are meant to outlive this process.
        remote = self.workflow.remote_execution_settings
        if not was_owner or (remote and remote.immediate_submit):
            return
        with chdir(self.working_folder), suppress(OSError):
            ownership.release(self.results)
            out_of_date.renew_marks(self.tasks, self.results, self._causes)
            if self._has_reported:
                out_of_date.mark(self.results, None)

    def report_what_finished(self, outputs: Sequence[str]) -> None:
        """Say what failed and why, and write the report if that has kept Snakemake from it."""
        if interruption.happened.is_set():
            return
        self._causes = failures.unfinished(self.tasks, self.results)
        failures.tell(self.tasks, self.results, self._causes, self.asked_for)
        if "report" in self.asked_for and self._causes:
            self._has_reported = failures.report_the_rest(
                self.tasks, self.results, self._causes, outputs
            )

    def suit_status_command(self) -> None:
        """Drop the profile's status command, which is for PBS, if its submit command is another."""
        settings = self.workflow.executor_settings
        command = getattr(settings, "status_cmd", None)
        if not command or os.path.realpath(command) != os.path.realpath(_PBS_STATUS):
            return
        # Grid Engine's commands have the same names.
        if "qsub" in settings.submit_cmd and shutil.which("qstat") and "SGE_ROOT" not in os.environ:
            settings.status_cmd = shlex.quote(command)
        else:
            settings.status_cmd = None
            say(
                "Warning: this scheduler is not PBS. Give --cluster-generic-status-cmd, or a job"
                " that it kills will be waited for without end."
            )
