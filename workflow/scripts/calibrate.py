"""Sample one model's posterior, from its checkpoints if there are any, and tabulate the fit."""

from functools import partial

from filaria.config.fitting import Sampling
from filaria.pipeline import checkpoint
from filaria.pipeline.fits import fit_of
from filaria.pipeline.stages.calibrate import calibrate
from filaria.pipeline.step import Step
from filaria.pipeline.stored import write_arrays, write_marked


def main(step: Step) -> None:
    fit = fit_of(step)
    found = calibrate(
        fit,
        [] if fit.refusal else [checkpoint.load(path) for path in step.inputs("ensembles")],
        Sampling.model_validate(step.settings["sampling"]),
        step.settings["seed"],
        partial(checkpoint.sample_resumably, step.checkpoints, step.key),
    )
    found.posterior.to_netcdf(str(step.output("posterior")))
    for name, table in found.tables.items():
        write_marked(table, found.outcome, step.output(name))
    write_arrays({"replicates": found.replicates}, step.output("replicates"))
    step.output("outcome").write_text(found.outcome.model_dump_json(indent=1), encoding="utf-8")
