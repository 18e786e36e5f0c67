"""A check of the pooling on a simulated country, whose units' true parameters are known."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from filaria.config.fitting import Assumptions, Sampling
from filaria.config.learnt import JointPrior, Pooled
from filaria.config.site import ExpectedBaseline
from filaria.draws import Array, Draws, select
from filaria.evidence.hindcast import fitted
from filaria.evidence.rank_tests import RANKED_DRAWS
from filaria.evidence.validation import ranked
from filaria.fits import importance_sampling, results
from filaria.fits.calibration import Calibration, build_model
from filaria.fits.model import Model
from filaria.fits.pooling import pool
from filaria.fits.posterior import evaluate_points
from filaria.inference import sampler
from filaria.inference.likelihoods import Likelihood
from filaria.sites.site import Row, Site

# Of each prior's variance, this share lies between the simulated units. They share the rest.
BETWEEN_UNITS = 0.15
UNITS = 30
_FIT_UNTIL, _PRIOR_DRAWS = 2010, 1024
_CHILDREN = "antigen", 6, 7, 1600
_ADULTS = "mf", 5, None, 500
_SURVEYS = ((2001, *_ADULTS), (2005, *_ADULTS), (2009, *_ADULTS), (2010, *_CHILDREN))
_HELD_OUT = ((2014, *_ADULTS),)


def _unit(positives: Sequence[float] | Array, pooled: Pooled | None = None) -> Site:
    keys = "year", "test", "age_min", "age_max", "examined"
    surveys: list[Row] = [
        dict(zip(keys, survey, strict=True))
        | {"positive": int(count), "sex": "both", "mf_mean": None}
        for survey, count in zip(_SURVEYS + _HELD_OUT, positives, strict=True)
    ]
    rounds = [
        {"year": y, "month": None, "regimen": "IA", "coverage": 0.7} for y in range(2001, 2010)
    ]
    return Site(
        vector="anopheles",
        fit_until=_FIT_UNTIL,
        expected_baseline=ExpectedBaseline(percent=(4, 25)),
        tables={"prevalence": surveys, "treatment": rounds},
        pooled=pooled,
    )


def _from_prior(fit: Calibration, size: int, rng: np.random.Generator) -> list[Draws]:
    """Draw from the fit's prior. Under a narrow one, rejection would take seconds a draw."""
    log_weight, seed = partial(sampler.prior_log_weight, fit), [int(rng.integers(2**31))]
    points = sampler.weighted_normal(log_weight, len(fit.sampled), _PRIOR_DRAWS, seed)[:size]
    draws = fit.with_priors(evaluate_points(fit, points, predict=False).draws, rng)
    return [select(draws, slice(each, each + 1)) for each in range(size)]


def _true_distribution(blank: Calibration, rng: np.random.Generator) -> Pooled:
    """Draw a country: a distribution about one plausible draw from the prior."""
    (centre,) = _from_prior(blank, 1, rng)
    names = [name for name in blank.sampled if blank.catalogue[name].pooled]
    mean = [blank.priors[name].to_standard(centre[name])[0] for name in names]
    prior = JointPrior(
        scales={name: blank.specs[name].wording for name in names},
        mean=(np.sqrt(1 - BETWEEN_UNITS) * np.array(mean)).tolist(),
        covariance=(BETWEEN_UNITS * np.eye(len(names))).tolist(),
    )
    return Pooled(country="a simulated country", units=0, prior=prior)


def _surveyed(fit: Calibration, truth: Draws, rng: np.random.Generator) -> Array:
    expected = np.vstack([fit.evaluate(truth).expected, fit.expect_unused(truth, rng)])
    every = Likelihood([replace(each, unused=None) for each in fit.observations])
    return every.replicate(expected, truth, rng)[:, 0]


class SimulatedCountry:
    """Units of one design, with their true parameters and the prior pooled from their surveys."""

    def __init__(
        self, model: Model, settings: Assumptions, units: int, seed: Sequence[int]
    ) -> None:
        self._model, self._settings = model, settings
        rng, placeholder = np.random.default_rng(seed), [1] * len(_SURVEYS + _HELD_OUT)
        distribution = _true_distribution(build_model(model, _unit(placeholder), settings), rng)
        source = build_model(model, _unit(placeholder, distribution), settings)
        self.truths = _from_prior(source, units, rng)
        self._counts = [_surveyed(source, truth, rng) for truth in self.truths]
        alone = [self.unit(number, None) for number in range(units)]
        self.pooled = pool(alone, distribution.country, int(rng.integers(2**31)))

    def unit(self, number: int, pooled: Pooled | None) -> Calibration:
        return build_model(self._model, _unit(self._counts[number], pooled), self._settings)


def _quantities(fit: Calibration, draws: Draws, rng: np.random.Generator) -> Draws:
    thresholds = fit.thresholds(draws).quantities
    return {
        "later_prevalence": fit.expect_unused(draws, rng)[0],
        **{name: np.nan_to_num(thresholds[name][1]) for name in ("biting_cut", "breakpoint")},
        **{name: draws[name] for name in ("coverage_factor", "worm_kill_odds")},
    }


def _as_a_run_fits(fit: Calibration, sampling: Sampling, seed: list[int]) -> results.Results:
    prior = importance_sampling.prior_points(fit, _PRIOR_DRAWS, [*seed, 1])
    if prior is not None and (found := importance_sampling.posterior(fit, prior, sampling, seed)):
        return results.collect(found, sampling, seed[0])
    return fitted(fit, sampling, seed[0])[1]


def pooled_ranks(
    model: Model, settings: Assumptions, sampling: Sampling, seed: int, countries: int
) -> pd.DataFrame:
    """Rank the truth among the pooled posterior's draws, for one unit of each simulated country.

    Units of one country share their errors, so a second one would add little.
    """
    tables = []
    for number in range(countries):
        country = SimulatedCountry(model, settings, UNITS, [seed, 11, number])
        fit, rng = country.unit(0, country.pooled), np.random.default_rng([seed, 12, number])
        found = _as_a_run_fits(fit, sampling, [seed, 14, number])
        kept = found.draws[:RANKED_DRAWS]
        draws = {str(name): values.to_numpy(float) for name, values in kept.items()}
        truth, posterior = (_quantities(fit, each, rng) for each in (country.truths[0], draws))
        converged = found.outcome.status != "not_converged"
        tables.append(ranked(truth, posterior, number, converged, rng))
    return pd.concat(tables)
