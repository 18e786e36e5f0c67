"""Run the scenarios forward from the posterior draws of one fit."""

from filaria.config.scenarios import Forecasting, Scenario
from filaria.config.stated import Stated
from filaria.pipeline.fits import fit_of
from filaria.pipeline.stages.forecast import forecast
from filaria.pipeline.step import Step
from filaria.pipeline.stored import read_draws, read_outcome, write_arrays, write_marked


def main(step: Step) -> None:
    settings, outcome = step.settings, read_outcome(step.input("outcome"))
    tables, forecasts, prospects = forecast(
        fit_of(step),
        outcome,
        read_draws(step.input("draws")),
        {name: Scenario.model_validate(each) for name, each in settings["scenarios"]},
        Stated.model_validate(settings["stated"]),
        Forecasting.model_validate(settings["forecast"]),
        settings["seed"],
    )
    for name, table in tables.items():
        write_marked(table, outcome, step.output(name))
    write_arrays(forecasts._asdict(), step.output("forecast_draws"))
    write_arrays(prospects._asdict(), step.output("prospect_draws"))
