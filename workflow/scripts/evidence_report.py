"""Score the forecasts of the field record, and draw each site."""

import pandas as pd

from filaria.analysis.figure_files import put_figures, render
from filaria.config.learnt import LearntPriors
from filaria.evidence import record
from filaria.evidence.country import stored_scores
from filaria.pipeline.job import Job
from filaria.reporting import pages, record_page
from filaria.sites.site import Site


def main(job: Job) -> None:
    folder, sites = job.store / "evidence", dict(job.settings["sites"])
    learnt, fitted, later = folder.parsed("learnt_priors.json", LearntPriors), [], []
    for place, site in sites.items():
        own, names = folder / "sites" / place, {"site": place, "study": site["study"]}
        for path in own.glob("*/fit.csv"):
            fitted.append(record.whole_fit(path.parent.name, own.table(path)).assign(**names))
        models = [path.parent.name for path in own.glob("*/hindcast.csv")]
        tables = record.site_forecasts(
            {model: own.table(f"{model}/hindcast.csv") for model in models},
            {model: own.arrays(f"{model}/hindcast.npz") for model in models},
            learnt.leaving_out(site["study"]).support if models else {},
        )
        later += [each.assign(**names) for each in tables]
    scored_sites = {p.parent.name: folder.parsed(p, Site) for p in folder.glob("sites/*/site.json")}
    later = record.with_rivals(later, scored_sites, {p: site["study"] for p, site in sites.items()})
    surveys = pd.concat([*fitted, *later], ignore_index=True).reindex(columns=record.COLUMNS)
    results = record.tables(surveys, sites)
    for name, table in results.items():
        folder.put_table(f"{name}.csv", table)
    of_export = folder.tables("country_surveys", "country_scores").values()
    folder["report.html"] = pages.page(
        "record.html.j2",
        job.store.__getitem__,
        figures=put_figures(render(record_page.draw_figures(surveys, sites)), folder / "figures"),
        **record_page.contents(
            results, sites, learnt, stored_scores(*of_export) if of_export else []
        ),
    )
