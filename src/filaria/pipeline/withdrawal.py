"""Removes the results that a run is about to replace, or that it no longer stands behind.

After a kill or a failure they would look current, to a reader and to the next run.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from filaria.files import read_json
from filaria.pipeline.internals import PlannedJob
from filaria.pipeline.jobs import Jobs

# What a run that failed leaves in place of these rules' own records, so that they run next time.
STAND_IN_RECORDS = ("report_of_failed_run", "provenance_of_failed_run")


def _to_be_replaced(jobs: Jobs, planned: Iterable[PlannedJob]) -> Iterator[Path]:
    parts = set(jobs.report_parts())
    for job in planned:
        for path in job.outputs:
            if "site" in job.wildcards and Path(path).is_dir():
                yield from Path(path).iterdir()
            elif "site" in job.wildcards or path in parts or path.endswith("/report.html"):
                yield Path(path)
        if job.rule == "report":
            records = map(jobs.record, ("report", "provenance", *STAND_IN_RECORDS))
            yield from map(Path, records)
            yield from (Path(jobs.results, name) for name in ("overview.csv", "provenance.json"))


def _of_refused_units(jobs: Jobs) -> Iterator[Path]:
    """Only what their records say that we made."""
    results = Path(jobs.results)
    for slug in jobs.plan.refused.keys() - jobs.plan.sites.keys():
        yield from (results / "espen" / slug / f"{n}.csv" for n in ("prevalence", "treatment"))
        for record in list((results / "records" / slug).rglob("*.json")):
            with suppress(ValueError, KeyError):
                made = [results / path for path in read_json(record)["outputs"]]
                made += [path.with_name(".snakemake_timestamp") for path in made]
                yield from (p for p in made if p.resolve().is_relative_to(results.resolve()))
            yield record


def withdraw(jobs: Jobs, planned: Iterable[PlannedJob]) -> None:
    for path in (*_to_be_replaced(jobs, planned), *_of_refused_units(jobs)):
        if path.is_file():
            path.unlink()
