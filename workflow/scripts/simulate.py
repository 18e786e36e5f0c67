"""Run one model from its prior, and keep the draws for calibration to start from."""

from filaria.config.fitting import Sampling
from filaria.pipeline import checkpoint
from filaria.pipeline.fits import fit_of
from filaria.pipeline.stages.simulate import simulate
from filaria.pipeline.step import Step
from filaria.tables.write import write_csv


def main(step: Step) -> None:
    settings = step.settings
    sampling = Sampling.model_validate(settings["sampling"])
    ensembles, table = simulate(fit_of(step), sampling, settings["seed"], settings["ensembles"])
    write_csv(table.assign(warning=""), step.output("prior_predictive"))
    for index, path in enumerate(map(step.extra_output, step.destinations("ensembles"))):
        if ensembles:
            checkpoint.save(ensembles[index], path)
        else:
            path.touch()
