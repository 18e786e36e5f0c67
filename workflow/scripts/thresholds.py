"""Estimate the thresholds of one fit from its posterior draws."""

import pandas as pd

from filaria.analysis import thresholds
from filaria.pipeline.fits import fit_of
from filaria.pipeline.step import Step, run
from filaria.pipeline.stored import read_draws, read_outcome, write_marked


def main(step: Step) -> None:
    outcome = read_outcome(step.input("fit.json"))
    table, curve = (
        pd.DataFrame(columns=thresholds.COLUMNS),
        pd.DataFrame(columns=thresholds.CURVE_COLUMNS),
    )
    if not outcome.refusal:
        found = fit_of(step).thresholds(read_draws(step.input("draws.csv")))
        table, curve = thresholds.threshold_table(found), thresholds.curve_table(found)
    write_marked(table, outcome, step.output("thresholds.csv"))
    write_marked(curve, outcome, step.output("bifurcation.csv"))


if __name__ == "__main__":
    run(main)
