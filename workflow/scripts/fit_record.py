"""Fit all the surveys of one site of the field record, and store what they teach."""

from filaria.analysis.fits import ready
from filaria.evidence.site_moments import moments_of_site
from filaria.pipeline.job import Job
from filaria.sites.site import Site


def main(job: Job) -> None:
    settings, model = job.settings, job.settings.model
    folder = job.store / "evidence/sites" / settings.site
    fit = ready(model, folder.parsed("site.json", Site), settings.assumptions[model])
    taught, found = moments_of_site(
        settings.site, fit, settings["stopped"], settings.sampling, settings.seed
    )
    folder[f"{model}/moments.json"] = taught.model_dump_json()
    (folder / model).put_estimates({"fit": found.fit}, found.outcome.warning)
