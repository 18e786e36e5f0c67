"""Sample four independent emcee ensembles, each from its checkpoint if there is one."""

from filaria.config.fitting import Sampling
from filaria.inference import sampler
from filaria.pipeline import checkpoint, parallel
from filaria.pipeline.fits import fit_of
from filaria.pipeline.step import Step, run


def main(step: Step) -> None:
    fit, settings = fit_of(step), Sampling.model_validate(step.settings["sampling"])
    outputs = {number: step.output(f"{number}.npz") for number in step.settings["ensembles"]}

    def sample(number: int) -> None:
        if fit.refusal:
            outputs[number].touch()
            return
        saved = checkpoint.Checkpoint(step.checkpoints, f"ensemble_{number}", step.key)
        ensemble = saved.resume() or sampler.start(fit, settings, [step.settings["seed"], number])
        checkpoint.save(saved.sample(fit, ensemble, settings), outputs[number])

    parallel.each(sample, outputs)


if __name__ == "__main__":
    run(main)
