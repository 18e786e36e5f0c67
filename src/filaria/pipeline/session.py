"""The start of a Snakemake run: its plan, its options, and the lock on its results."""

import atexit
import gc
import os
import re
import shlex
import shutil
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from filaria.errors import InputError
from filaria.pipeline import config_files, interruption, out_of_date, ownership, stale_outputs
from filaria.pipeline.announcement import announce
from filaria.pipeline.jobs import Jobs, Options
from filaria.pipeline.plan import BatchError, load
from filaria.pipeline.raw_files import bring_dates_back
from filaria.pipeline.requests import FORMER_RULES
from filaria.pipeline.run_tasks import RunTasks
from filaria.pipeline.terminal import say
from filaria.resources import ROOT

if TYPE_CHECKING:
    from snakemake.workflow import Workflow

# Snakemake's options that only describe the workflow or its results.
_LOOKING = (
    "--(dag|d3dag|rulegraph|filegraph|lint|list.*|(detailed-)?summary|report|print-compilation)"
    "|-[lSD]"
)
# Those that act on each output file.
_LISTING = "--((detailed-)?summary|report|delete-all-output|archive)|-[SD]"
_PBS_STATUS = ROOT / "profiles/cluster-generic/status.sh"
# The jobs of the run in this process, for its display.
current: Jobs | None = None


def _was_given(pattern: str) -> bool:
    return any(re.fullmatch(pattern, option.partition("=")[0]) for option in sys.argv[1:])


def _only_looks(workflow: "Workflow") -> bool:
    """Return whether the run writes nothing. Any other must own the results."""
    looks = _was_given(_LOOKING) and not _was_given("--report-after-run")
    return looks or bool(workflow.output_settings.dryrun)


def _options(workflow: "Workflow") -> Options:
    dag = workflow.dag_settings
    named = [*dag.forcerun, *(dag.targets if dag.forcetargets else ())]
    return Options(
        on_a_node=not workflow.is_main_process,
        force_all=dag.forceall,
        forced={FORMER_RULES.get(name, os.path.normpath(name)) for name in named},
        inputs_only="params" not in map(str, dag.rerun_triggers),
        retries=getattr(workflow.execution_settings, "retries", 0),
        dry_run=workflow.output_settings.dryrun,
        prints_commands=workflow.output_settings.printshellcmds,
        lists_files=_was_given(_LISTING),
    )


def _claim(results: Path, workflow: "Workflow") -> None:
    """Own the results from before Snakemake judges them, whatever its options and hooks."""

    def release() -> None:
        # With --immediate-submit, a cluster's jobs are meant to outlive this process.
        if not getattr(workflow.remote_execution_settings, "immediate_submit", False):
            ownership.release(results)

    results = results.absolute()  # since Snakemake undoes --directory before it ends
    if not ownership.claim(results):
        say(f"{results} cannot be locked here. Do not start two runs in it.")
    atexit.register(release)
    interruption.listen(release)


def _plan(config: Mapping[str, object], workflow: "Workflow", writes: bool) -> Jobs:
    given = config_files.given(config, workflow.configfiles, workflow.config_settings.config)
    try:
        plan = load(given.settings)
    except BatchError as error:
        if writes and Path(error.results_dir, "report.html").exists():
            with suppress(InputError, OSError):
                _claim(Path(error.results_dir), workflow)
                out_of_date.mark(Path(error.results_dir), str(error))
                ownership.release(Path(error.results_dir))
        raise
    plan.warnings[:0] = given.warnings
    return Jobs(RunTasks(plan, given.files), lambda: _options(workflow))


def _take_over(jobs: Jobs, workflow: "Workflow") -> None:
    try:
        _claim(jobs.results, workflow)
    except OSError as error:
        # Results that are up to date can still be read out, and any job will say why it fails.
        say(f"Warning: {jobs.results} cannot be written to ({error.strerror}).")
        return
    bring_dates_back(jobs.results)
    if not any(out_of_date.is_marked(jobs.results / slug) for slug in jobs.plan.sites):
        out_of_date.unmark(jobs.results)


def _begin(config: Mapping[str, object], workflow: "Workflow") -> Jobs:
    if not workflow.is_main_process:
        jobs = _plan(config, workflow, writes=False)
        ownership.join_from_node(jobs.results)
        return jobs
    ownership.stand_aside()
    writes = not _only_looks(workflow)
    jobs = _plan(config, workflow, writes)
    if writes:
        _take_over(jobs, workflow)
    announce(jobs.plan, workflow.resource_settings.cores)
    return jobs


def begin(config: Mapping[str, object], workflow: "Workflow") -> Jobs:
    """Plan the run and take its results folder, or exit with the reason."""
    global current
    # The plan is many lasting objects, which the collector would keep scanning.
    gc.set_threshold(200_000, 50, 100)
    atexit.register(gc.freeze)
    try:
        current = _begin(config, workflow)
    except (InputError, OSError) as error:
        # Snakemake would bury an exception's message in a traceback of the Snakefile.
        say(str(error))
        os._exit(2)
    return current


def archive_refused_units(jobs: Jobs) -> None:
    for slug in jobs.plan.refused.keys() - jobs.plan.sites.keys():
        if archive := stale_outputs.archive_unit(jobs.results, slug):
            say(f"{slug} can no longer be fitted. Its earlier results are in {archive}.")


def suit_status_command(workflow: "Workflow") -> None:
    """Drop the profile's status command, which is for PBS, if its submit command was replaced."""
    settings = workflow.executor_settings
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
