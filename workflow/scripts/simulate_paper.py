"""Run the analyses of one paper."""

import importlib

from filaria.papers import catalogue
from filaria.pipeline.job import Job
from filaria.sites.ingest import read_tables


def main(job: Job) -> None:
    paper = job.settings["paper"]
    settings = catalogue.settings_of(paper).model_validate(job.settings["analysis"])
    frames = {kind: table.frame for kind, table in read_tables(settings.tables).items()}
    module = importlib.import_module(catalogue.module(paper, "analysis"))
    analysis = module.analyse(settings, frames, job.settings.seed)
    for name, table in analysis.tables.items():
        job.store.put_table(f"papers/{paper}/tables/{name}.csv", table)
    job.store.put_table(f"papers/{paper}/checks.csv", analysis.checks)
