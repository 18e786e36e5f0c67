"""Tasks as Snakemake's jobs: batches of sites, and the file of tasks that is each job's input.

Snakemake starts a job whose input is newer than its output. So a job's file of tasks is given a
new date whenever one of them is out of date by its own record, and never otherwise. That holds for
results that were copied here or made from another folder, of which Snakemake knows nothing.
"""

import atexit
import json
import math
import os
import shlex
import shutil
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

from filaria.errors import InputError
from filaria.files import whole_file
from filaria.fits.registry import MODELS
from filaria.pipeline import out_of_date, ownership, receipts, records
from filaria.pipeline.pinning import has_another_prior
from filaria.pipeline.plan import RESERVED
from filaria.pipeline.records import Task
from filaria.pipeline.run_tasks import RunTasks
from filaria.pipeline.site_tasks import STAGES
from filaria.pipeline.tasks import Wildcards
from filaria.pipeline.terminal import say

# One thread a process keeps sums in one order, and so results the same on any number of cores.
JOB_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")},
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONUTF8": "1",
}
# With -P, a file in the user's folder is never imported in place of a library.
PYTHON = shlex.join([*map("=".join, JOB_ENVIRONMENT.items()), sys.executable, "-P"])
LAUNCH = f"{PYTHON} -m filaria.pipeline.launch"
# Up to this many sites each have jobs of their own, which keeps a laptop's cores busy.
_MOST_UNBATCHED = 4
# A larger batch saves more imports, but keeps its sites waiting for each other.
_LARGEST_BATCH = 25
MOST_SITES_LISTED = 50  # file by file, in a dry run


@dataclass(frozen=True)
class Options:
    """What the user has asked of Snakemake, as far as it bears on the tasks."""

    on_a_node: bool = False  # whether this Snakemake was started by another, to run one job
    force_all: bool = False
    forced: Collection[str] = ()  # rules and files
    inputs_only: bool = False  # whether a change of settings or code is to be overlooked
    retries: int = 0
    dry_run: bool = False
    prints_commands: bool = False
    lists_files: bool = False  # whether Snakemake needs each of the sites' files by name


@dataclass(frozen=True)
class Job:
    """A job that the targets need. Its log is logs/`name`.log."""

    name: str
    subject: str  # what a reader would say that it is for
    file: Path  # of its tasks
    receipt: Path | None = None


def named_files(wildcards: object, input: Any, output: Any) -> str:
    """Return a rule's inputs and outputs by name, as the JSON that `launch` takes."""

    def by_name(files: Any) -> dict[str, list[str]]:
        named = ((name, each) for name, each in files.items() if name != "tasks")
        return {name: [each] if isinstance(each, str) else list(each) for name, each in named}

    return json.dumps({"inputs": by_name(input), "outputs": by_name(output)})


class Jobs:
    """The input functions and other values that the rules use."""

    def __init__(self, tasks: RunTasks, read_options: Callable[[], Options]) -> None:
        self.tasks, self.plan, self._read_options = tasks, tasks.plan, read_options
        self.results = Path(tasks.results)
        self.working_folder = Path.cwd()  # which --directory changes until Snakemake ends
        self.folder = f"{tasks.results}/{receipts.FOLDER}"
        self._split_record = str(records.record_file(self.results, "split_espen"))
        self.needed: dict[str, Job] = {}
        # A site may be called this, as it could in 0.1.0. It then displaces the field record.
        reserved = sorted(RESERVED | ({"evidence"} - self.plan.sites.keys()))
        self.site_pattern = f"(?!(?:{'|'.join(reserved)})/)[A-Za-z0-9][A-Za-z0-9_-]*"

    @cached_property
    def options(self) -> Options:
        """The options, which Snakemake knows only once it has read the Snakefile."""
        return self._read_options()

    @cached_property
    def batches(self) -> dict[str, list[str]]:
        """Each batch's sites, under the name of its first. No batch waits for two poolings."""
        count = len(self.plan.sites)
        size = (
            1
            if count <= _MOST_UNBATCHED
            else min(max(round(math.sqrt(count / 2)), 3), _LARGEST_BATCH)
        )
        batches: dict[str, list[str]] = {}

        def country(slug: str) -> str:
            return self.plan.pooled_in.get(slug, "")

        for _, group in groupby(sorted(self.plan.sites, key=country), country):
            slugs = list(group)
            batches |= {slugs[at]: slugs[at : at + size] for at in range(0, len(slugs), size)}
        return batches

    @cached_property
    def _batch_of(self) -> dict[str, str]:
        return {slug: batch for batch, slugs in self.batches.items() for slug in slugs}

    def receipt(self, stage: str, batch: str = "{batch}") -> str:
        return f"{self.folder}/{batch}/{stage}.json"

    def receipts(self, stage: str, of_units: bool = False) -> list[str]:
        """Return a stage's receipt for each batch, or for each that has a unit of an export."""
        wanted = (batch for batch in self.batches if self._has_units(batch) or not of_units)
        return [self.receipt(stage, batch) for batch in wanted]

    def _has_units(self, batch: str) -> bool:
        return any(map(self.plan.is_unit, self.batches[batch]))

    def _is_forced(self, task: Task, rule: str) -> bool:
        # A site that is read again is otherwise fitted again only if its tables have changed.
        names = [
            "ingest",
            rule,
            *(os.path.normpath(path) for path in records.paths_in(task["outputs"])),
        ]
        return self.options.force_all or any(name in self.options.forced for name in names)

    def _write_tasks(self, job: Job, tasks: list[Task], rule: str) -> Path:
        """Bring a job's file of tasks up to date, and return the file that Snakemake is to see."""
        # As the job will read them, and as its records hold them.
        tasks = json.loads(json.dumps(tasks, sort_keys=True))
        forced = [task["name"] for task in tasks if task["site"] and self._is_forced(task, rule)]
        due = [
            task
            for task in tasks
            if task["name"] in forced
            or records.outdated(task, self.results, self.options.inputs_only)
            or has_another_prior(task, self.results)
        ]
        if self.options.dry_run:
            self._describe(due)
        is_due = bool(due)
        if job.receipt:
            marked = (out_of_date.is_marked(self.results / str(task["site"])) for task in tasks)
            is_due = is_due or not job.receipt.exists() or any(marked)
            is_due = is_due or bool(receipts.failures_in([job.receipt]))
        if not (scratch := ownership.scratch(self.results)):
            return self._new_file if is_due or not job.file.exists() else job.file
        text = json.dumps(
            {
                "results_dir": self.tasks.results,
                "tasks": tasks,
                "forced": forced,
                "inputs_only": self.options.inputs_only,
                "retries": self.options.retries,
                # Snakemake would overlook a newer file with the same contents.
                "requested_by": scratch.name if is_due else None,
            }
        )
        if not job.file.exists() or job.file.read_text(encoding="utf-8") != text:
            with whole_file(job.file, scratch) as partial:
                partial.write_text(text, encoding="utf-8")
                if not is_due:
                    os.utime(partial, (1, 1))
        return job.file

    def _describe(self, tasks: list[Task]) -> None:
        """Say what is out of date inside a batch, and with -p, each task's settings."""
        for task in tasks:
            if self.options.prints_commands:
                say(f"Out of date: {json.dumps(task)}")
            elif task["site"] and len(self.plan.sites) <= MOST_SITES_LISTED:
                say(f"Out of date: {', '.join(map(str, records.paths_in(task['outputs'])))}")

    @cached_property
    def _new_file(self) -> Path:
        """A stand-in for new files of tasks, in a run that only looks and must write no result."""
        folder = tempfile.mkdtemp(prefix="filaria-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        (file := Path(folder, "out_of_date")).touch()
        return file

    def _need(
        self, name: str, subject: str, rule: str, tasks: Iterator[Task], receipt: Path | None = None
    ) -> str:
        if name not in self.needed:
            # Alone in its folder, since Snakemake lists a folder once and may have listed others.
            job = Job(name, subject, Path(f"{self.folder}/{name}.tasks/job.json"), receipt)
            file = job.file if self.options.on_a_node else self._write_tasks(job, [*tasks], rule)
            self.needed[name] = Job(name, subject, file, receipt)
        return str(self.needed[name].file)

    def task(self, describe: Callable[[Wildcards], Task]) -> Callable[[Wildcards], str]:
        """Return the input function for the file of a rule's one task."""

        def file(wildcards: Wildcards) -> str:
            task = describe(wildcards)
            subject = self._subject(wildcards, task["rule"])
            return self._need(task["name"], subject, task["rule"], iter([task]))

        return file

    def _subject(self, wildcards: Any, rule: str) -> str:
        site = self.plan.sites.get(wildcards.get("site", ""))
        if site := site or self.plan.record.get(wildcards.get("place", "")):
            return str(site.label)
        if country := wildcards.get("country"):
            model = f" ({MODELS[wildcards.model].title})" if wildcards.get("model") else ""
            return f"Pooling {self.plan.countries[country] or 'the export'}{model}"
        return f"The paper {wildcards.paper}" if wildcards.get("paper") else rule

    def batch_tasks(self, stage: str) -> Callable[[Wildcards], str]:
        """Return the input function for the file of a batch's tasks at one stage."""

        def file(wildcards: Wildcards) -> str:
            first, *others = slugs = self.batches[wildcards.batch]
            label = str(self.plan.sites[first].label)
            subject = f"{label} and {len(others)} more" if others else label
            tasks = (task for slug in slugs for task in getattr(self.tasks, stage)(slug))
            receipt = Path(self.receipt(stage, first))
            return self._need(f"{first}/{stage}", subject, stage, tasks, receipt)

        return file

    def raw_tables(self, wildcards: Wildcards) -> list[str]:
        slugs = self.batches[wildcards.batch]
        return sorted({path for slug in slugs for path in self.tasks.raw_tables(slug)})

    def unit_tables(self, wildcards: Wildcards) -> list[str]:
        """Return the record that lists the tables of an export's units, if the batch has any."""
        return [self._split_record] if self._has_units(wildcards.batch) else []

    def pooled_priors(self, wildcards: Wildcards) -> list[str]:
        slugs = self.batches[wildcards.batch]
        fits = ((slug, model) for slug in slugs for model in self.plan.sites[slug].model_names)
        return sorted({path for fit in fits for path in self.plan.pooled_file(*fit)})

    def _outputs(self, slug: str, stage: str) -> list[Path]:
        tasks = getattr(self.tasks, stage)(slug)
        return [path for task in tasks for path in records.paths_in(task["outputs"])]

    def site_of(self, wildcards: Wildcards) -> str:
        first, second, *_ = wildcards.file.split("/")
        return second if first in ("espen", "figures") else first

    def maker_of(self, wildcards: Wildcards) -> str:
        """Return the output of the job that writes one of a site's files."""
        slug, path = self.site_of(wildcards), self.results / wildcards.file
        if wildcards.file.startswith("espen/"):
            return self._split_record
        for stage in STAGES if slug in self.plan.sites else ():
            if {path, path.parent} & set(self._outputs(slug, stage)):
                return self.receipt(stage, self._batch_of[slug])
        raise InputError(f"No rule makes {path} with these settings.")

    def site_files(self, _wildcards: Wildcards) -> list[str]:
        """Return all the sites' files, if Snakemake is to list, delete or report on them."""
        slugs = self.plan.sites if self.options.lists_files else ()
        return [str(path) for slug in slugs for s in STAGES for path in self._outputs(slug, s)]
