"""Run the analyses of one paper."""

import importlib

from filaria.papers import catalogue
from filaria.pipeline.step import Step
from filaria.sites.ingest import read_tables
from filaria.tables.write import write_csv


def main(step: Step) -> None:
    paper = step.settings["paper"]
    settings = catalogue.settings_of(paper).model_validate(step.settings["analysis"])
    frames = {kind: table.frame for kind, table in read_tables(settings.tables).items()}
    module = importlib.import_module(catalogue.module(paper, "analysis"))
    analysis = module.analyse(settings, frames, step.settings["seed"])
    for name, table in analysis.tables.items():
        write_csv(table, step.extra_output(step.destination("tables") / f"{name}.csv"))
    write_csv(analysis.checks, step.output("checks"))
