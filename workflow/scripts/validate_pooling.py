"""Check one model's pooling on simulated countries, whose true parameters are known."""

from filaria.evidence.simulated_country import pooled_ranks
from filaria.fits.registry import MODELS
from filaria.pipeline.job import Job


def main(job: Job) -> None:
    settings = job.settings
    table = pooled_ranks(
        MODELS[settings.model],
        settings.assumptions[settings.model],
        settings.sampling,
        settings.seed,
        settings["countries"],
    )
    job.store.put_table(f"{job.task.name}.csv", table.assign(check="simulated_countries"))
