"""Check one model's pooling on simulated countries, whose true parameters are known."""

from filaria.config.fitting import Assumptions, Sampling
from filaria.evidence.simulated_country import pooled_ranks
from filaria.fits.registry import MODELS
from filaria.pipeline.step import Step
from filaria.tables.write import write_csv


def main(step: Step) -> None:
    settings = step.settings
    table = pooled_ranks(
        MODELS[settings["model"]],
        Assumptions.model_validate(settings["assumptions"]),
        Sampling.model_validate(settings["sampling"]),
        settings["seed"],
        settings["countries"],
    )
    write_csv(table.assign(check="simulated_countries"), step.output("table"))
