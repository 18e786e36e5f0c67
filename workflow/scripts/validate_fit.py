"""Refit one model to simulated data, under narrower and wider priors, or by emcee's own moves."""

import pandas as pd

from filaria.analysis.fits import ready
from filaria.evidence import validation
from filaria.pipeline.job import Job
from filaria.sites.site import Site


def main(job: Job) -> None:
    model, check = job.settings.model, job.settings["check"]
    site = job.store.parsed(f"{job.settings.site}/site.json", Site)
    fit = ready(model, site, job.settings.assumptions[model])
    common = job.settings.sampling, job.settings.seed
    data_sets = range(*job.settings["data_sets"])
    if fit.refusal:
        table = pd.DataFrame()
    elif check == "prior_widths":
        table = validation.prior_widths(fit, *common)
    elif check == "stock_sampler":
        table = validation.beside_stock_sampler(fit, *common, job.settings["steps"])
    else:
        table = validation.ranks(fit, *common, data_sets, stochastic=check == "stochastic")
    job.store.put_table(f"{job.task.name}.csv", table.assign(check=check))
