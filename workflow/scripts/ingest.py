"""Read and validate the tables of one site."""

from filaria.analysis.stages import ingest
from filaria.pipeline.job import Job


def main(job: Job) -> None:
    ingest.run(job.store, job.settings)
