"""Score the forecasts of an export's later surveys, country by country, beside the baseline's."""

import pandas as pd

from filaria.errors import InputError
from filaria.evidence.country import score_country
from filaria.fits.model import COMBINED
from filaria.pipeline.step import Step
from filaria.pipeline.stored import read_csv
from filaria.sites.site import Site
from filaria.tables.write import write_csv


def main(step: Step) -> None:
    if step.failures:
        raise InputError(f"these units failed, and cannot be scored: {', '.join(step.failures)}")
    units = read_csv(step.input("units")).set_index("unit")
    sites = {
        path.parent.name: Site.model_validate_json(step.also_read(path).read_bytes())
        for path in (step.results / unit / "site.json" for unit in step.settings["units"])
    }
    fits = {u: read_csv(step.also_read(step.results / u / COMBINED / "fit.csv")) for u in sites}
    surveys, scores = [], []
    for country, own in units.loc[list(sites)].groupby("country"):
        regions = {unit: name if pd.notna(name) else None for unit, name in own["region"].items()}
        apart = step.settings["set_apart"]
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
    write_csv(pd.concat(surveys), step.output("surveys"))
    write_csv(pd.concat(scores), step.output("scores"))
