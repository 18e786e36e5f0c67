"""Fail if calibration is outside chance. As a job of its own, it leaves the report in place."""

from filaria.errors import InputError
from filaria.evidence.rank_tests import failures, too_few
from filaria.evidence.stock_sampler import disagreements
from filaria.pipeline.job import Job


def main(job: Job) -> None:
    folder = job.store / "validation"
    summary = folder.table("calibration.csv")
    if failed := failures(summary) + disagreements(folder.table("stock_sampler.csv")):
        heading = f"calibration is outside chance. See {job.results}/validation/report.html."
        raise InputError("\n".join([heading, *failed]))
    verdict = "Too few data sets to judge" if too_few(summary) else "Calibration is within chance"
    folder["verdict.txt"] = f"{verdict}.\n"
