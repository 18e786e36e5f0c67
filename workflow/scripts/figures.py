"""Draw the figures of one site, and write its page and its part of the report."""

from filaria.analysis.stages import figures
from filaria.pipeline.job import Job


def main(job: Job) -> None:
    figures.run(job.store, job.settings)
