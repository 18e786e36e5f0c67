"""Sample one model's posterior, from its checkpoints if there are any, and tabulate the fit."""

from functools import partial

from filaria.analysis.checkpoint import sample_resumably
from filaria.analysis.stages import calibrate
from filaria.pipeline.job import Job


def main(job: Job) -> None:
    calibrate.run(job.store, job.settings, partial(sample_resumably, job.checkpoints, job.key()))
