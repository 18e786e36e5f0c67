"""Summarise the checks of the inference, with rank plots."""

import pandas as pd

from filaria.errors import InputError
from filaria.evidence.rank_tests import FALSE_ALARMS, failures, summarise, too_few
from filaria.evidence.stock_sampler import disagreements
from filaria.pipeline.figure_files import render, save_figures
from filaria.pipeline.step import Step
from filaria.pipeline.stored import read_csv
from filaria.reporting import pages
from filaria.reporting.validation_figures import SOURCES, draw_figures
from filaria.tables.write import write_csv

HEADLINE = ("threshold_annual_biting_rate", "biting_cut", "breakpoint", "density_ratio")


def main(step: Step) -> None:
    tables = [
        read_csv(path).assign(site=path.parts[-3], model=path.parts[-2])
        for path in step.inputs("checks")
    ]
    if not any("rank" in table for table in tables):
        raise InputError("no site could be fitted, so there is nothing to validate.")
    ranks, widths = (
        pd.concat(table for table in tables if key in table) for key in ("rank", "priors")
    )
    compared = [table.drop(columns="check") for table in tables if "verdict" in table]
    stock = pd.concat([pd.DataFrame(columns=["site", "model", "quantity", "verdict"]), *compared])
    write_csv(stock, step.output("stock_sampler"))
    summary = summarise(ranks)
    write_csv(summary, step.output("calibration"))
    write_csv(widths.drop(columns="check"), step.output("prior_widths"))
    page = pages.page(
        "validation.html.j2",
        lambda path: step.extra_output(step.results / path).read_bytes(),
        figures=save_figures(render(draw_figures(ranks, summary)), step),
        summary=summary,
        failures=failures(summary) + disagreements(stock),
        stock=stock,
        too_few=too_few(summary),
        false_alarms=FALSE_ALARMS,
        widths=widths,
        headline=HEADLINE,
        sources=SOURCES,
    )
    step.output("page").write_text(page, encoding="utf-8")
