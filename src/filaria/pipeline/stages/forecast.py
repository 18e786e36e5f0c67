"""A fit's posterior draws, run forward under each scenario and under none."""

from collections.abc import Mapping

import pandas as pd

from filaria.advice.forecasts import look_ahead
from filaria.config.scenarios import Forecasting, Scenario
from filaria.config.stated import Stated
from filaria.draws import Draws
from filaria.fits.calibration import Calibration
from filaria.fits.outcome import Outcome
from filaria.forecast.no_treatment import Prospects
from filaria.forecast.scenarios import Forecasts
from filaria.forecast.tables import forecast_tables
from filaria.pipeline import parallel


def forecast(
    fit: Calibration,
    outcome: Outcome,
    draws: Draws,
    scenarios: Mapping[str, Scenario],
    stated: Stated,
    settings: Forecasting,
    seed: int,
) -> tuple[dict[str, pd.DataFrame], Forecasts, Prospects]:
    """Return the tables and the draws behind them. They are empty for a fit that is not sound."""
    wanted = scenarios if outcome.runs_forward else {}
    forecasts, prospects = look_ahead(fit, draws, wanted, stated, settings, seed, parallel.each)
    return forecast_tables(forecasts, settings.confidence, prospects), forecasts, prospects
