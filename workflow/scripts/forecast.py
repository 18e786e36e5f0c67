"""Run the scenarios forward from the posterior draws of one fit."""

from filaria.config.scenarios import Forecasting, Scenario
from filaria.decisions.forecast import forecast
from filaria.decisions.tables import forecast_tables
from filaria.draws import each_draw
from filaria.pipeline import parallel
from filaria.pipeline.fits import fit_of
from filaria.pipeline.step import Step, run
from filaria.pipeline.stored import read_draws, read_outcome, write_arrays, write_marked


def main(step: Step) -> None:
    settings, outcome = step.settings, read_outcome(step.input("fit.json"))
    fit, draws = fit_of(step), read_draws(step.input("draws.csv"))
    scenarios = {
        name: Scenario.model_validate(scenario) for name, scenario in settings["scenarios"]
    }
    wanted = Forecasting.model_validate(settings["forecast"])
    found = forecast(
        fit.outlook(),
        each_draw(draws),
        scenarios if outcome.runs_forward else {},
        settings["first_year"],
        wanted,
        settings["seed"],
        parallel.each,
    )
    for name, table in forecast_tables(found, wanted.confidence).items():
        write_marked(table, outcome, step.output(f"{name}.csv"))
    write_arrays(found._asdict(), step.output("samples/forecast.npz"))


if __name__ == "__main__":
    run(main)
