"""Summarise the checks of the inference, with rank plots."""

import pandas as pd

from filaria.analysis.figure_files import put_figures, render
from filaria.errors import InputError
from filaria.evidence.rank_tests import FALSE_ALARMS, failures, summarise, too_few
from filaria.evidence.stock_sampler import disagreements
from filaria.pipeline.job import Job
from filaria.reporting import pages
from filaria.reporting.validation_figures import SOURCES, draw_figures

HEADLINE = ("threshold_annual_biting_rate", "biting_cut", "breakpoint", "density_ratio")


def main(job: Job) -> None:
    folder = job.store / "validation"
    tables = [
        folder.table(path).assign(site=path.parts[-3], model=path.parts[-2])
        for path in folder.glob("*/*/*.csv")
    ]
    if not any("rank" in table for table in tables):
        raise InputError("no site could be fitted, so there is nothing to validate.")
    ranks, widths = (
        pd.concat(table for table in tables if key in table) for key in ("rank", "priors")
    )
    compared = [table.drop(columns="check") for table in tables if "verdict" in table]
    stock = pd.concat([pd.DataFrame(columns=["site", "model", "quantity", "verdict"]), *compared])
    folder.put_table("stock_sampler.csv", stock)
    summary = summarise(ranks)
    folder.put_table("calibration.csv", summary)
    folder.put_table("prior_widths.csv", widths.drop(columns="check"))
    folder["report.html"] = pages.page(
        "validation.html.j2",
        job.store.__getitem__,
        figures=put_figures(render(draw_figures(ranks, summary)), folder / "figures"),
        summary=summary,
        failures=failures(summary) + disagreements(stock),
        stock=stock,
        too_few=too_few(summary),
        false_alarms=FALSE_ALARMS,
        widths=widths,
        headline=HEADLINE,
        sources=SOURCES,
    )
