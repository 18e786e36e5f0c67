"""A site's figures, its page, and its part of the report."""

from itertools import chain
from typing import cast

from filaria.advice.decide import Advice
from filaria.analysis import parallel
from filaria.analysis.figure_files import put_figures, render
from filaria.analysis.settings import (
    COMBINED_TABLES,
    FIT_TABLES,
    FORECAST_TABLES,
    THRESHOLD_TABLES,
    Settings,
)
from filaria.analysis.store import Store
from filaria.fits.model import COMBINED
from filaria.fits.outcome import Outcome
from filaria.reporting import pages
from filaria.reporting.site_figures import MAKERS
from filaria.reporting.site_results import ModelResults, ReportSettings, SiteResults
from filaria.reporting.site_section import section
from filaria.sites.site import Site

_OF_A_MODEL = ("prior_predictive", *FIT_TABLES, *THRESHOLD_TABLES, *FORECAST_TABLES)


def read_results(results: Store, settings: Settings, advice: Advice | None = None) -> SiteResults:
    """Return all that a site's pages are made from, with this advice or else the stored one."""
    folder = results / settings.site
    models = [
        ModelResults(
            name, folder.parsed(f"{name}/fit.json", Outcome), (folder / name).tables(*_OF_A_MODEL)
        )
        for name in settings.models
    ]
    ahead = FORECAST_TABLES if any("forecast" in each.tables for each in models) else ()
    return SiteResults(
        cast(ReportSettings, settings.given),
        folder.parsed("site.json", Site),
        models,
        folder.table("comparison.csv"),
        (folder / COMBINED).tables(*COMBINED_TABLES, *ahead),
        advice or folder.parsed("advice.json", Advice),
    )


def run(results: Store, settings: Settings) -> None:
    site, folder = read_results(results, settings), results / settings.site
    rendered = parallel.each(lambda make: render(make(site)), MAKERS if site.fitted else ())
    part = section(site, put_figures(chain(*rendered), results / "figures" / settings.site))
    folder.put_json("section.json", part)
    folder["report.html"] = pages.site_page(part, results.__getitem__)
