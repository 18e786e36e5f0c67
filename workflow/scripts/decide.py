"""Weigh one site's models, decide what it is told, and plan its next survey."""

from filaria.analysis.stages import decide
from filaria.pipeline.job import Job


def main(job: Job) -> None:
    decide.run(job.store, job.settings)
