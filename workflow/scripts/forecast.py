"""Run the scenarios forward from the posterior draws of one fit."""

from filaria.analysis.stages import forecast
from filaria.pipeline.job import Job


def main(job: Job) -> None:
    forecast.run(job.store, job.settings)
