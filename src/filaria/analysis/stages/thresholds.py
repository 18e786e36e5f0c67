"""The thresholds of each of a fit's posterior draws."""

from filaria.analysis.fits import stored_fit
from filaria.analysis.settings import Settings
from filaria.analysis.store import Store
from filaria.fits.outcome import Outcome
from filaria.forecast.thresholds import threshold_tables


def run(results: Store, settings: Settings) -> None:
    site = results / settings.site
    fit, folder = stored_fit(site, settings.model), site / settings.model
    table, curve, draws = threshold_tables(fit, folder.draws("draws.csv"))
    warning = folder.parsed("fit.json", Outcome).warning
    folder.put_estimates({"thresholds": table, "bifurcation": curve}, warning)
    folder.put_arrays("samples/thresholds.npz", draws)
