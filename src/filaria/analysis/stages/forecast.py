"""A fit's posterior draws, run forward under each scenario and under none."""

from filaria.advice.forecasts import look_ahead
from filaria.analysis import parallel
from filaria.analysis.fits import stored_fit
from filaria.analysis.settings import Settings
from filaria.analysis.store import Store
from filaria.fits.outcome import Outcome
from filaria.forecast.tables import forecast_tables


def run(results: Store, settings: Settings) -> None:
    """Store the tables and the draws behind them. They are empty for a fit that is not sound."""
    site = results / settings.site
    folder = site / settings.model
    outcome = folder.parsed("fit.json", Outcome)
    forecasts, prospects = look_ahead(
        stored_fit(site, settings.model),
        folder.draws("draws.csv"),
        dict(settings.scenarios) if outcome.runs_forward else {},
        settings.stated,
        settings.forecast,
        settings.seed,
        parallel.each,
    )
    tables = forecast_tables(forecasts, settings.forecast.confidence, prospects)
    folder.put_estimates(tables, outcome.warning)
    folder.put_arrays("samples/forecast.npz", forecasts._asdict())
    folder.put_arrays("samples/prospects.npz", prospects._asdict())
