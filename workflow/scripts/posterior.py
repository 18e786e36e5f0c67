"""Join the ensembles, lengthen them until they converge, and tabulate the fit."""

from filaria.config.fitting import Sampling
from filaria.fits import results
from filaria.fits.posterior import converge
from filaria.inference.sampler import Ensemble
from filaria.pipeline import checkpoint, parallel
from filaria.pipeline.fits import fit_of
from filaria.pipeline.step import Step, run
from filaria.pipeline.stored import write_arrays, write_marked


def main(step: Step) -> None:
    fit, settings = fit_of(step), Sampling.model_validate(step.settings["sampling"])

    def lengthen(ensembles: list[Ensemble], steps: int) -> list[Ensemble]:
        def one(ensemble: Ensemble) -> Ensemble:
            name = f"ensemble_{ensemble.seed[-1]}_to_{steps}"
            saved = checkpoint.Checkpoint(step.checkpoints, name, step.key)
            return saved.sample(fit, saved.resume() or ensemble, settings, steps)

        return parallel.each(one, ensembles)

    if fit.refusal:
        found = results.without_fit(fit)
    else:
        ensembles = [checkpoint.load(path) for path in step.inputs if path.suffix == ".npz"]
        posterior = converge(fit, ensembles, settings, lengthen)
        found = results.collect(posterior, settings, step.settings["seed"])
    found.posterior.to_netcdf(str(step.output("posterior.nc")))
    for name, table in found.tables.items():
        write_marked(table, found.outcome, step.output(f"{name}.csv"))
    write_arrays({"replicates": found.replicates}, step.output("samples/fit.npz"))
    step.output("fit.json").write_text(found.outcome.model_dump_json(indent=1), encoding="utf-8")


if __name__ == "__main__":
    run(main)
