"""Forecast one site's later surveys, with priors that have not seen its study."""

import pandas as pd

from filaria.config.learnt import LearntPriors
from filaria.evidence.hindcast import hindcasts
from filaria.evidence.record import CHANCES
from filaria.fits.registry import MODELS
from filaria.pipeline.job import Job
from filaria.sites.site import Site
from filaria.sites.studies import with_learnt_priors


def main(job: Job) -> None:
    settings, folder = job.settings, job.store / "evidence/sites" / job.settings.site
    learnt = job.store.parsed("evidence/learnt_priors.json", LearntPriors)
    made = list(
        hindcasts(
            MODELS[settings.model],
            with_learnt_priors(folder.parsed("site.json", Site), settings.site, learnt),
            settings.assumptions[settings.model],
            settings["stopped"],
            settings.sampling,
            settings.seed,
        )
    )
    tables = [
        each.found.fit.assign(
            fitted_to=each.fitted_to,
            warning=each.found.outcome.warning,
            **{name: each.chances.get(name) for name in CHANCES},
        )
        for each in made
    ]
    table = pd.concat(tables) if tables else pd.DataFrame(columns=["fitted_to"])
    folder.put_table(f"{settings.model}/hindcast.csv", table)
    replicates = {each.fitted_to: each.found.replicates for each in made}
    folder.put_arrays(f"{settings.model}/hindcast.npz", replicates)
