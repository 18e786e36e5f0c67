"""Estimate the thresholds of one fit from its posterior draws."""

from filaria.analysis.stages import thresholds
from filaria.pipeline.job import Job


def main(job: Job) -> None:
    thresholds.run(job.store, job.settings)
