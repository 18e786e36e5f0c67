"""Pooling, on a simulated country whose truth is known."""

import numpy as np
import pytest
from scipy import special

from filaria.evidence.simulated_country import SimulatedCountry
from filaria.fits.registry import MODELS
from filaria.inference import sampler
from filaria.pipeline.plan import load

pytestmark = pytest.mark.slow

AFTER_EIGHT_ROUNDS = 2  # its place among a unit's fitted surveys


def log_odds(fit, draws):
    """Return the mf that each draw expects after eight rounds, and five years after the last."""
    treated = fit.evaluate(draws).expected[AFTER_EIGHT_ROUNDS]
    later = fit.expect_unused(draws, np.random.default_rng(0))[0]
    return special.logit(np.array([treated, later]).clip(1e-4))


def test_the_pooled_prior_knows_a_countrys_response_to_treatment_and_covers_its_rebound():
    plan, model = load({}), "age_structured"
    country = SimulatedCountry(MODELS[model], plan.assumptions_with({}, model), 24, [1])
    losses = []
    for pooled in (None, country.pooled):
        fit = country.unit(0, pooled)
        points = sampler.start(fit, plan.config.sampling, [1]).prior
        draws = fit.evaluate(fit.from_standard(points), predict=False).draws
        prior = log_odds(fit, fit.with_priors(draws, np.random.default_rng(0)))
        truths = np.hstack([log_odds(fit, truth) for truth in country.truths])
        # The continuous ranked probability score.
        spread = np.abs(prior[0] - prior[0, :, None]).mean()
        losses.append(np.abs(prior[0] - truths[0, :, None]).mean() - spread / 2)
    assert losses[1] < 0.9 * losses[0]
    lower, upper = np.quantile(prior, [0.025, 0.975], axis=1, keepdims=True)
    assert np.mean((lower <= truths) & (truths <= upper), axis=1).min() >= 0.9
