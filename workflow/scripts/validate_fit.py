"""Refit one model to simulated data, under narrower and wider priors, or by emcee's own moves."""

import pandas as pd

from filaria.config.fitting import Sampling
from filaria.evidence import validation
from filaria.pipeline.fits import fit_of
from filaria.pipeline.step import Step
from filaria.tables.write import write_csv


def main(step: Step) -> None:
    fit, check = fit_of(step), step.settings["check"]
    common = Sampling.model_validate(step.settings["sampling"]), step.settings["seed"]
    data_sets = range(*step.settings["data_sets"])
    if fit.refusal:
        table = pd.DataFrame()
    elif check == "prior_widths":
        table = validation.prior_widths(fit, *common)
    elif check == "stock_sampler":
        table = validation.beside_stock_sampler(fit, *common, step.settings["steps"])
    else:
        table = validation.ranks(fit, *common, data_sets, stochastic=check == "stochastic")
    write_csv(table.assign(check=check), step.output("table"))
