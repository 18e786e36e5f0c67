"""One model's forecasts of a site's own later surveys, each from a fit that has not seen them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from filaria.advice.forecasts import as_advised, first_draws
from filaria.config.fitting import Assumptions, Sampling
from filaria.config.scenarios import Forecasting
from filaria.config.stated import Stated
from filaria.draws import Draws, count
from filaria.fits import results
from filaria.fits.calibration import Calibration, build_model
from filaria.fits.model import Model
from filaria.fits.posterior import Posterior, sample_posterior
from filaria.forecast.no_treatment import prospects
from filaria.forecast.trajectory import OutcomeOfStopping
from filaria.inference.likelihoods import Likelihood
from filaria.sites.history import History
from filaria.sites.programme_history import programme_history
from filaria.sites.site import Site, age_distribution

ENSEMBLES, _FORECAST_DRAWS = 2, 200


class Hindcast(NamedTuple):
    fitted_to: str  # `baseline` or `stop`
    found: results.Results
    chances: dict[str, float]  # of elimination and resurgence after the stop


def fitted(fit: Calibration, sampling: Sampling, seed: int) -> tuple[Posterior, results.Results]:
    halved = sampling.for_two_ensembles()
    posterior = sample_posterior(fit, halved, ([seed, n] for n in range(1, ENSEMBLES + 1)))
    return posterior, results.collect(posterior, halved, seed)


def _last_years(site: Site, settings: Assumptions, stopped: int | None) -> dict[str, int]:
    """Return the last year fitted, for each kind of forecast that leaves a survey to predict."""
    years = [row["year"] for row in site.rows("prevalence") if row["year"] is not None]
    if not years:
        return {}
    history = History(site, settings.regimens, age_distribution(site))
    last = {"baseline": max(history.origin, min(years))} | ({"stop": stopped} if stopped else {})
    return {name: year for name, year in last.items() if min(years) <= year < max(years)}


def _draws_of(found: results.Results) -> Draws:
    return {str(name): each.to_numpy(float) for name, each in found.draws.items()}


def after_stop(fit: Calibration, found: results.Results, seed: int) -> dict[str, float]:
    """Return the chances that the advice would have given at the stop."""
    settings = Forecasting(draws=_FORECAST_DRAWS, years=1)
    record = programme_history(fit.site, Stated(), fit.settings.regimens, settings.survey)
    advised, draws = as_advised(fit, record), _draws_of(found)
    first = first_draws(advised, draws, settings, seed)
    year = advised.forecast_inputs().history.present
    outcomes = prospects(advised, draws, first, record, year, "resurgence", settings, seed).outcomes
    return dict(zip(OutcomeOfStopping._fields, outcomes.mean(axis=1).tolist(), strict=True))


def score_after_stop(
    whole: Calibration, stopped: int | None, sampling: Sampling, seed: int
) -> float:
    """Return the summed log score of the surveys after the stop, from a fit that ends there."""
    if "stop" not in _last_years(whole.site, whole.settings, stopped):
        return 0.0
    site = whole.site.model_copy(update={"fit_until": stopped})
    fit = build_model(whole.model, site, whole.settings)
    if fit.refusal:
        return 0.0
    draws = _draws_of(fitted(fit, sampling, seed)[1])
    surveys = [row for row, each in enumerate(fit.unused) if each.unit == "%"]
    expected = fit.expect_unused(draws, np.random.default_rng([seed, 15]))[surveys]
    logs = Likelihood([fit.unused[row] for row in surveys]).log_density(expected, draws)
    return float(special.logsumexp(logs, axis=1, b=1 / count(draws)).sum())


def hindcasts(
    model: Model,
    site: Site,
    settings: Assumptions,
    stopped: int | None,
    sampling: Sampling,
    seed: int,
) -> Iterator[Hindcast]:
    for fitted_to, year in _last_years(site, settings, stopped).items():
        fit = build_model(model, site.model_copy(update={"fit_until": year}), settings)
        if fit.refusal:
            continue
        found = fitted(fit, sampling, seed)[1]
        chances = after_stop(fit, found, seed) if fitted_to == "stop" else {}
        yield Hindcast(fitted_to, found, chances)
