"""Score the forecasts of an export's later surveys, country by country, beside the baseline's."""

import pandas as pd

from filaria.evidence.country import score_country
from filaria.fits.model import COMBINED
from filaria.pipeline.job import Job
from filaria.sites.site import Site


def main(job: Job) -> None:
    units = job.store.table("espen/units.csv").set_index("unit")
    sites = {unit: job.store.parsed(f"{unit}/site.json", Site) for unit in job.settings["units"]}
    fits = {unit: job.store.table(f"{unit}/{COMBINED}/fit.csv") for unit in sites}
    surveys, scores = [], []
    for country, own in units.loc[list(sites)].groupby("country"):
        regions = {unit: name if pd.notna(name) else None for unit, name in own["region"].items()}
        apart = job.settings["set_apart"]
        if units["country"].nunique() > 1:
            apart = [name for name in apart if name in regions.values()]
        found = score_country(
            {unit: fits[unit] for unit in regions},
            {unit: sites[unit] for unit in regions},
            regions,
            apart,
        )
        surveys.append(found.surveys.assign(country=country))
        scores.append(found.scores.assign(country=country, unscored=" ".join(found.unscored)))
    job.store.put_table("evidence/country_surveys.csv", pd.concat(surveys))
    job.store.put_table("evidence/country_scores.csv", pd.concat(scores))
