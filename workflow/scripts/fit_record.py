"""Fit all the surveys of one site of the field record, and store what they teach."""

from filaria.config.fitting import Sampling
from filaria.errors import InputError
from filaria.evidence.hindcast import fitted
from filaria.evidence.teaching import teaching
from filaria.pipeline.fits import fit_of
from filaria.pipeline.step import Step
from filaria.pipeline.stored import write_marked


def main(step: Step) -> None:
    fit, name, seed = fit_of(step), step.settings["name"], step.settings["seed"]
    if fit.refusal:
        raise InputError(f"evidence.sites.{name} cannot be fitted, so leave it out. {fit.refusal}")
    posterior, found = fitted(fit, Sampling.model_validate(step.settings["sampling"]), seed)
    taught = teaching(name, posterior, found.fit, seed)
    step.output("teaching").write_text(taught.model_dump_json(), encoding="utf-8")
    write_marked(found.fit, found.outcome, step.output("fit"))
