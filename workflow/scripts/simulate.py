"""Run one model from its prior, and keep the draws for calibration to start from."""

from filaria.analysis.stages import simulate
from filaria.pipeline.job import Job


def main(job: Job) -> None:
    simulate.run(job.store, job.settings)
