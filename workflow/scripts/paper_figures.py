"""Draw the figures of one paper from its tables."""

import importlib

from filaria.analysis.figure_files import put_figures, render
from filaria.papers import catalogue
from filaria.pipeline.job import Job


def main(job: Job) -> None:
    paper = job.settings["paper"]
    folder = job.store / "papers" / paper
    tables = {path.stem: folder.table(path) for path in folder.glob("tables/*.csv")}
    figures = importlib.import_module(catalogue.module(paper, "figures")).draw_figures(tables)
    saved = put_figures(render(figures), job.store / "figures/papers" / paper)
    folder.put_json("figures.json", list(saved.values()))
