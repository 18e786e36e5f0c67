"""A model run from its prior, before any survey has informed it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from filaria.analysis import checkpoint, parallel
from filaria.analysis.fits import put_assumptions, stored_fit
from filaria.analysis.settings import ENSEMBLES, Settings
from filaria.analysis.store import Store
from filaria.config.fitting import Sampling
from filaria.config.learnt import Pooled
from filaria.fits.calibration import Calibration
from filaria.fits.predictive import SURVEYS_PER_DRAW, fit_rows
from filaria.inference import sampler

COLUMNS = [
    "quantity",
    "year",
    "age_min",
    "age_max",
    "examined",
    "observed",
    "median",
    "lower",
    "upper",
    "unit",
    "village",
]
_RANDOM_STREAM = 9  # which no other step takes from the seed


def _from_prior(
    fit: Calibration, settings: Sampling, seeds: list[list[int]]
) -> list[sampler.Ensemble]:
    if fit.site.is_pooled:
        # It imports ArviZ, which takes a second that no other site needs to spend here.
        from filaria.fits.importance_sampling import prior_points

        size = len(seeds) * sampler.prior_size(settings)
        if (points := prior_points(fit, size, seeds[0])) is not None:
            shares = zip(np.split(points, len(seeds)), seeds, strict=True)
            return [sampler.at_prior(own, settings, seed) for own, seed in shares]
    return parallel.each(lambda seed: sampler.start(fit, settings, seed), seeds)


def simulate(
    fit: Calibration, settings: Sampling, seed: int, numbers: Iterable[int]
) -> tuple[list[sampler.Ensemble], pd.DataFrame]:
    """Draw an ensemble from the prior for each number, and simulate the surveys from the first.

    Calibration starts from these ensembles. The table has the median and the 95% interval of the
    prior predictive distribution, beside each observation that will be fitted.
    """
    if fit.refusal:
        return [], pd.DataFrame(columns=COLUMNS)
    ensembles = _from_prior(fit, settings, [[seed, number] for number in numbers])
    with np.errstate(all="ignore"):
        prior = fit.evaluate(fit.from_standard(np.clip(ensembles[0].prior, -8, 8)))
    expected = np.tile(prior.expected, SURVEYS_PER_DRAW)
    draws = {name: np.tile(values, SURVEYS_PER_DRAW) for name, values in prior.draws.items()}
    rng = np.random.default_rng([seed, _RANDOM_STREAM])
    surveys = fit.likelihood.replicate(expected, draws, rng)
    return ensembles, fit_rows(fit.fitted, expected, surveys)[COLUMNS]


def run(results: Store, settings: Settings) -> None:
    """Store the model's assumptions, its prior predictive table and its ensembles."""
    site, model = results / settings.site, settings.model
    folder, pooled = site / model, settings.pooled_prior.get(model)
    assumptions = settings.assumptions[model]
    put_assumptions(folder, assumptions, results.parsed(pooled, Pooled) if pooled else None)
    starts, table = simulate(stored_fit(site, model), settings.sampling, settings.seed, ENSEMBLES)
    folder.put_estimates({"prior_predictive": table})
    arrays = [checkpoint.as_arrays(each) for each in starts]
    stacked = {name: np.stack([each[name] for each in arrays]) for name in (arrays or [{}])[0]}
    folder.put_arrays("ensembles.npz", stacked)
