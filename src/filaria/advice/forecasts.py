"""All that one fit is asked of the future: its scenarios, and its prospects with none."""

from collections.abc import Mapping

import numpy as np

from filaria.advice.decide import at_worst, deciding_chance
from filaria.config.scenarios import Forecasting, Scenario
from filaria.config.stated import Stated
from filaria.draws import Draw, Draws, Each, each_draw, select
from filaria.fits.calibration import Calibration, build_model
from filaria.forecast.no_treatment import Prospects, prospects
from filaria.forecast.scenarios import Forecasts, forecast
from filaria.sites.programme_history import programme_history
from filaria.who.history import ProgrammeHistory


def as_advised(fit: Calibration, record: ProgrammeHistory) -> Calibration:
    """Return the fit's model on the history that the advice may see, to run its draws on."""
    return build_model(
        fit.model, fit.site.up_to(record.last_round, record.as_of or 9999), fit.settings
    )


def first_draws(fit: Calibration, draws: Draws, settings: Forecasting, seed: int) -> list[Draw]:
    """Return the draws that every forecast runs, with the place's villages added."""
    rng = np.random.default_rng([seed, 4])
    return each_draw(fit.with_villages(select(draws, slice(settings.draws)), rng))


def look_ahead(
    fit: Calibration,
    draws: Draws,
    scenarios: Mapping[str, Scenario],
    stated: Stated,
    settings: Forecasting,
    seed: int,
    each: Each = map,
) -> tuple[Forecasts, Prospects]:
    """Run the scenarios and the prospects, which share each draw's random numbers."""
    record = programme_history(fit.site, stated, fit.settings.regimens, settings.survey)
    inputs, first_year = fit.forecast_inputs(), stated.forecast_from
    if stated.as_of and stated.as_of > (first_year or inputs.history.present):
        first_year = stated.as_of
    if not scenarios:
        return forecast(inputs, [], {}, first_year, settings, seed, record), Prospects()

    advised = as_advised(fit, record)
    # With fit_until, even the year in which the later reports end is kept from the advice.
    wanted = 0 if fit.site.fit_until else stated.forecast_from or 0
    year = max(advised.forecast_inputs().history.present, record.as_of, wanted)
    # The villages are placed by the fitted surveys, and so are the same for both.
    first = first_draws(advised, draws, settings, seed)
    may_be_held = at_worst(record, settings.confidence).hold == "rounds"
    scenario_runs = forecast(
        inputs, first, scenarios, first_year, settings, seed, record, each, may_be_held
    )
    if (advised.site.vector_control != fit.site.vector_control) or record.later_rounds:
        scenario_runs = scenario_runs._replace(unaided=np.zeros(len(scenarios), bool))
    deciding = deciding_chance(record, settings.confidence)
    shared = scenario_runs if advised.site == fit.site else None
    ahead = prospects(advised, draws, first, record, year, deciding, settings, seed, each, shared)
    return scenario_runs, ahead
