"""Estimate the thresholds of one fit from its posterior draws."""

from filaria.forecast.thresholds import threshold_tables
from filaria.pipeline.fits import fit_of
from filaria.pipeline.step import Step
from filaria.pipeline.stored import read_draws, read_outcome, write_arrays, write_marked


def main(step: Step) -> None:
    outcome = read_outcome(step.input("outcome"))
    table, curve, draws = threshold_tables(fit_of(step), read_draws(step.input("draws")))
    write_marked(table, outcome, step.output("thresholds"))
    write_marked(curve, outcome, step.output("bifurcation"))
    write_arrays(draws, step.output("threshold_draws"))
