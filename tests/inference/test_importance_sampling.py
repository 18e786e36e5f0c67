"""Importance sampling, against closed forms and against emcee. The unit is made up."""

import numpy as np
import pytest
from scipy import stats

from filaria.analysis.stages.calibrate import calibrate
from filaria.analysis.stages.simulate import simulate
from filaria.config.learnt import JointPrior, Pooled
from filaria.fits import importance_sampling
from filaria.inference import adaptive_importance, diagnostics
from filaria.inference.importance import effective_size
from filaria.pipeline.plan import load
from tests.support import BASELINE, ROUNDS, TINY, make_fit, sample

pytestmark = pytest.mark.slow

SAMPLING = load({}).config.sampling


def weighted(log_density, dimensions):
    rng = np.random.default_rng(1)
    proposal = adaptive_importance.adapt(log_density, rng.standard_normal((999, dimensions)), rng)
    points = proposal.draw(40_000, rng)
    weights, pareto_k = diagnostics.smoothed_weights(
        log_density(points) - proposal.log_density(points)
    )
    assert pareto_k < importance_sampling.WORST_PARETO_K
    assert effective_size(weights) > 4000
    return points, weights


def test_a_conjugate_gaussian_in_thirty_dimensions_is_recovered():
    rng = np.random.default_rng(0)
    design, observed = 2 * rng.standard_normal((5, 30)), 5 * rng.standard_normal(5)
    covariance = np.linalg.inv(np.eye(30) + design.T @ design)
    truth = stats.multivariate_normal(covariance @ design.T @ observed, covariance)
    points, weights = weighted(truth.logpdf, 30)
    white = np.linalg.solve(np.linalg.cholesky(covariance), (points - truth.mean).T)
    np.testing.assert_allclose(white @ weights, 0, atol=0.05)
    np.testing.assert_allclose(np.cov(white, aweights=weights), np.eye(30), atol=0.06)


def test_a_curved_ridge_with_a_hard_edge_keeps_its_tails():
    def ridge(z):
        across = (z[:, 1] - np.sqrt(1 + z[:, 0] ** 2)) / 0.2
        logs = -0.5 * (z[:, 0] ** 2 + across**2 + z[:, 2] ** 2)
        return np.where(z[:, 2] > 0.5, logs, -np.inf)

    points, weights = weighted(ridge, 3)
    assert weights @ (np.abs(points[:, 0]) > 1.96) == pytest.approx(0.05, abs=0.008)
    assert weights @ points[:, 2] == pytest.approx(stats.truncnorm.mean(0.5, np.inf), abs=0.02)


def test_weights_with_no_mean_are_known_by_their_tail():
    log_weights = np.random.default_rng(0).exponential(1.2, 20_000)  # Pareto, with k = 1.2
    assert diagnostics.smoothed_weights(log_weights)[1] == pytest.approx(1.2, abs=0.2)


def test_a_target_that_no_draw_finds_gives_no_proposal():
    rng = np.random.default_rng(0)
    start = rng.standard_normal((99, 2))
    assert not adaptive_importance.adapt(lambda z: np.where(z[:, 0] > 50, 0, -np.inf), start, rng)


@pytest.fixture(scope="module")
def unit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unit")
    tables = {"prevalence": BASELINE + "2013,5,,600,21\n", "treatment": ROUNDS}
    alone = make_fit(folder, "age_structured", **tables)
    names = [name for name in alone.sampled if alone.catalogue[name].pooled]
    prior = JointPrior(
        scales={name: alone.specs[name].wording for name in names},
        mean=[0.0] * len(names),
        covariance=(0.5 * np.eye(len(names))).tolist(),
    )
    pooled = Pooled(country="Utopia", units=9, prior=prior)
    return make_fit(folder, "age_structured", site_fields={"pooled": pooled}, **tables)


def test_a_pooled_units_prior_and_posterior_are_those_that_emcee_finds(unit):
    found = calibrate(unit, simulate(unit, SAMPLING, 1, range(4))[0], SAMPLING, 1)
    assert (found.outcome.status, found.outcome.steps) == ("ok", 0)
    assert found.outcome.pareto_k < importance_sampling.WORST_PARETO_K
    assert found.summary["r_hat"].max() <= SAMPLING.max_r_hat
    assert found.summary[["ess_bulk", "ess_tail"]].min(axis=None) >= SAMPLING.min_ess
    walked = sample(unit, ensembles=4, min_ess=600)
    for group, theirs, error in (("posterior", walked.sample, 0.15), ("prior", walked.prior, 0.25)):
        for name, distribution in unit.reported.items():
            ours = distribution.scaled(found.posterior[group][name].to_numpy().ravel())
            wanted = distribution.scaled(theirs.draws[name])
            assert ours.mean() == pytest.approx(wanted.mean(), abs=error * wanted.std()), name
            assert ours.std() == pytest.approx(wanted.std(), rel=error), name


def test_emcee_takes_over_with_draws_of_its_own_where_the_weights_fail(unit, monkeypatch):
    settings = SAMPLING.model_copy(update=TINY["sampling"])
    starts = simulate(unit, settings, 1, range(4))[0]
    monkeypatch.setattr(importance_sampling, "WORST_PARETO_K", -np.inf)
    monkeypatch.setattr(importance_sampling, "_MOST_BLOCKS", 2)
    found = calibrate(unit, starts, settings, 1)
    assert (found.outcome.pareto_k, found.outcome.steps) == (None, settings.max_steps)
    shared = unit.from_standard(np.vstack([each.prior for each in starts]))["force_of_infection"]
    assert not np.isin(found.posterior["prior"]["force_of_infection"], shared).any()
