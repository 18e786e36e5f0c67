"""Checks of the inference itself, on data simulated from known parameters.

Simulation-based calibration (Talts et al. 2018): if the truth is drawn from the prior and the
sampler is right, the truth's rank among the posterior draws is uniform.
"""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from filaria.config.fitting import Sampling
from filaria.draws import Array, Draws, count, select
from filaria.evidence.rank_tests import RANKED_DRAWS
from filaria.evidence.stock_sampler import compare_with_stock_sampler
from filaria.fits.calibration import Calibration
from filaria.fits.model import Parameter
from filaria.fits.posterior import Posterior, sample_posterior
from filaria.forecast.thresholds import threshold_table
from filaria.inference.likelihoods import Likelihood
from filaria.inference.priors import Prior

WIDTHS = {"half as wide": 0.5, "as configured": 1.0, "twice as wide": 2.0}


def _sample(fit: Calibration, settings: Sampling, seed: Sequence[int], ensembles: int) -> Posterior:
    return sample_posterior(fit, settings, ([*seed, number] for number in range(ensembles)))


def _thinned(posterior: Posterior, size: int, rng: np.random.Generator) -> Draws:
    draws = posterior.sample.draws
    return posterior.fit.with_priors(select(draws, rng.permutation(count(draws))[:size]), rng)


def _quantities(fit: Calibration, draws: Draws) -> dict[str, Array]:
    thresholds = {name: values for name, (_, values) in fit.thresholds(draws).quantities.items()}
    # No breakpoint means that no level is low enough, so it ranks below every other.
    return {name: draws[name] for name in fit.reported} | {
        n: np.nan_to_num(v) for n, v in thresholds.items()
    }


def ranked(
    truth: Draws, found: Draws, data_set: int, converged: bool, rng: np.random.Generator
) -> pd.DataFrame:
    """Rank each true quantity among its posterior draws. Ties are broken at random."""
    rows = []
    for name, (true,) in truth.items():
        ties = int((found[name] == true).sum())
        rank = int((found[name] < true).sum() + rng.integers(ties + 1))
        rows.append((data_set, name, true, np.median(found[name]), rank, converged))
    return pd.DataFrame(
        rows, columns=["data_set", "quantity", "simulated_truth", "median", "rank", "converged"]
    )


def _recover(
    fit: Calibration, truth: Draws, expected: Array, settings: Sampling, seed: Sequence[int]
) -> pd.DataFrame:
    """Simulate the fitted observations, fit them afresh, and rank the truth."""
    rng = np.random.default_rng([*seed, 99])
    values = fit.likelihood.replicate(expected, truth, rng)[:, 0]
    refit = copy.copy(fit)
    refit.likelihood = Likelihood(
        [replace(o, value=v) for o, v in zip(fit.fitted, values, strict=True)]
    )
    halved = settings.for_two_ensembles()
    posterior = _sample(refit, halved, seed, ensembles=2)
    found = _quantities(fit, _thinned(posterior, RANKED_DRAWS, rng))
    true = _quantities(fit, fit.with_priors(truth, rng))
    return ranked(true, found, seed[-1], posterior.converged(halved), rng)


def ranks(
    fit: Calibration,
    settings: Sampling,
    seed: int,
    data_sets: Iterable[int],
    stochastic: bool = False,
) -> pd.DataFrame:
    """Simulate data sets from the prior, fit each, and rank the truth among its posterior draws.

    If `stochastic`, the surveys are of a simulated population, and so test the large-population
    limit too.
    """
    tables = []
    for data_set in data_sets:
        with np.errstate(all="ignore"):
            truth, _, expected = fit.evaluate(
                fit.draw_prior(np.random.default_rng([seed, 1, data_set]))
            )
        if stochastic:
            simulated = fit.expect_by_simulation(truth, [seed, 3, data_set])
            # Mosquitoes are not simulated.
            expected = np.where([[bool(o.pools)] for o in fit.fitted], expected, simulated)
        tables.append(_recover(fit, truth, expected, settings, [seed, 2, data_set]))
    return pd.concat(tables)


def beside_stock_sampler(
    fit: Calibration, settings: Sampling, seed: int, steps: int
) -> pd.DataFrame:
    """Sample the real posterior, and compare it with so many stock steps.

    It has four times a run's ensembles, and so about as many effective draws as the stock run.
    """
    return compare_with_stock_sampler(_sample(fit, settings, [seed, 6], ensembles=16), steps, seed)


def _widened(prior: Prior, parameter: Parameter, factor: float) -> Prior:
    """Return the prior `factor` times as wide, as far as the parameter's range allows.

    It is widened about the same centre, on the prior's own scale.
    """
    if prior.stretch != 1 and factor < 1:
        # A learnt prior's centre is not the middle of its ends.
        return replace(prior, stretch=factor * prior.stretch)
    if prior.normal or prior.fixed:
        return replace(prior, half_width=factor * prior.half_width)
    with np.errstate(divide="ignore"):
        allowed = prior.scaled(np.array([parameter.at_least, parameter.at_most], dtype=float))
    low, high = np.clip(prior.centre + factor * prior.half_width * np.array([-1, 1]), *allowed)
    return replace(prior, centre=(low + high) / 2, half_width=(high - low) / 2)


def prior_widths(fit: Calibration, settings: Sampling, seed: int) -> pd.DataFrame:
    tables = []
    for label, factor in WIDTHS.items():
        refit = type(fit)(fit.model, fit.site, fit.settings)
        refit.priors = {
            n: _widened(prior, fit.catalogue[n], factor) for n, prior in fit.priors.items()
        }
        posterior = _sample(refit, settings, [seed, 5], ensembles=4)
        table = threshold_table(
            refit.thresholds(_thinned(posterior, 1000, np.random.default_rng(seed)))
        )
        tables.append(table.assign(priors=label, converged=posterior.converged(settings)))
    return pd.concat(tables)
