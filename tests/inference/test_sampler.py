from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from filaria.analysis import checkpoint
from filaria.config.fitting import Sampling
from filaria.errors import InputError
from filaria.fits.posterior import Posterior, converge
from filaria.inference import diagnostics, sampler
from filaria.inference.transport_map import TransportMap

pytestmark = pytest.mark.slow

SETTINGS = Sampling(walkers=64, max_steps=3000, max_r_hat=1.01, min_ess=400)


class Toy:
    """A standard normal prior with any likelihood."""

    def __init__(self, dimensions, log_likelihood, log_weight=lambda points: 0.0):
        self.sampled = dict.fromkeys(range(dimensions))
        self.log_likelihood, self.log_weight = log_likelihood, log_weight

    def log_densities(self, points, predict=True):
        return self.log_weight(points) - 0.5 * (points**2).sum(axis=1), self.log_likelihood(points)

    def surrogate(self, near, tolerance):
        return None


def draws(target, steps=300, seed=1):
    ensemble = sampler.sample(target, sampler.start(target, SETTINGS, [seed]), SETTINGS, steps)
    return ensemble.chain.reshape(-1, len(target.sampled))


def test_recovers_a_conjugate_gaussian_in_ten_dimensions():
    rng = np.random.default_rng(0)
    design, observed = 3 * rng.standard_normal((7, 10)), rng.standard_normal(7)
    found = draws(Toy(10, lambda z: -0.5 * ((z @ design.T - observed) ** 2).sum(axis=1)), 500)
    covariance = np.linalg.inv(np.eye(10) + design.T @ design)
    whitened = np.linalg.solve(
        np.linalg.cholesky(covariance), (found - covariance @ design.T @ observed).T
    )
    np.testing.assert_allclose(whitened.mean(axis=1), 0, atol=0.07)
    np.testing.assert_allclose(np.cov(whitened), np.eye(10), atol=0.08)
    assert whitened.var() == pytest.approx(1, abs=0.03)


def test_weighs_two_separate_modes():
    def two_modes(z):
        near = [stats.norm.logpdf(z[:, 0], centre, 0.03) for centre in (-1, 1)]
        return np.logaddexp(np.log(0.25) + near[0], np.log(0.75) + near[1])

    # One ensemble's share has a standard deviation near 0.02.
    found = np.vstack([draws(Toy(3, two_modes), seed=seed) for seed in range(1, 5)])
    assert np.mean(found[:, 0] > 0) == pytest.approx(0.75, abs=0.03)


def test_follows_a_curved_ridge_to_a_hard_edge():
    def ridge(z):
        return -0.5 * ((z[:, 1] - z[:, 0] ** 2) / 0.05) ** 2

    found = draws(Toy(2, ridge, lambda z: np.where(z[:, 0] > -0.5, 0, -np.inf)))[:, 0]
    grid = np.linspace(-0.5, 4, 5000)
    density = stats.norm.pdf(grid) * stats.norm.pdf(grid**2, scale=np.hypot(1, 0.05))
    exact = np.interp([0.05, 0.5, 0.95], np.cumsum(density) / density.sum(), grid)
    np.testing.assert_allclose(np.quantile(found, [0.05, 0.5, 0.95]), exact, atol=0.04)


def plateau(z):
    """Like immunity: the first coordinate trades with the second, but not when low."""
    return -0.5 * ((z[:, 1] - np.exp(2.5 * z[:, 0] - 1) + 0.3) / 0.08) ** 2


def test_a_plateau_keeps_its_tails_from_an_exact_start():
    rng, dimensions = np.random.default_rng(0), 14
    grid = np.linspace(-5, 2, 7001)
    ridge = np.exp(2.5 * grid - 1) - 0.3
    below = np.cumsum(stats.norm.pdf(grid) * stats.norm.pdf(ridge, scale=np.hypot(1, 0.08)))
    below /= below[-1]
    target, chains = Toy(dimensions, plateau), []
    for seed in range(48):
        exact = rng.standard_normal((2 * SETTINGS.walkers, dimensions))
        exact[:, 0] = np.interp(rng.random(len(exact)), below, grid)
        centre = np.interp(exact[:, 0], grid, ridge) / (1 + 0.08**2)
        exact[:, 1] = centre + 0.08 / np.hypot(1, 0.08) * exact[:, 1]
        begun = sampler.start(target, SETTINGS, [seed])
        begun = replace(begun, walkers=exact, recent=exact[None], temperature=1.0)
        chains.append(sampler.sample(target, begun, SETTINGS, 50).chain.reshape(-1, dimensions))
    found = np.concatenate(chains)
    ranks = np.column_stack([np.interp(found[:, 0], grid, below), special.ndtr(found[:, 2:])])
    assert np.mean(ranks[:, 0] < 0.05) == pytest.approx(0.05, abs=0.007)
    assert np.mean(np.abs(ranks - 0.5) > 0.45) == pytest.approx(0.1, abs=0.003)


@pytest.mark.parametrize(("steepness", "centre"), [(3, 1.2), (1, 1.6)])
def test_a_wrong_surrogate_does_not_change_the_posterior(steepness, centre):
    """The true posterior has mean 0.8 and variance 0.2.

    Left uncorrected, the narrow surrogate would give 1.03 and 0.14, and the wide one 1.07 and 0.33.
    """
    target = Toy(3, lambda z: -2 * (z[:, 0] - 1) ** 2)
    wrong = Toy(3, lambda z: -steepness * (z[:, 0] - centre) ** 2)
    target.surrogate = lambda near, tolerance: wrong.log_densities
    found = np.concatenate(
        [draws(target, 3000, seed)[5 * SETTINGS.walkers :, 0] for seed in (1, 2)]
    )
    assert found.mean() == pytest.approx(0.8, abs=0.02)
    assert found.var() == pytest.approx(0.2, abs=0.012)


def test_the_priors_weights_are_tempered_in():
    narrow = Toy(6, lambda z: 0 * z[:, 0], lambda z: -50 * ((z[:, :3] - 1) ** 2).sum(axis=1))
    found = np.vstack([sampler.start(narrow, SETTINGS, [seed]).prior for seed in range(4)])
    np.testing.assert_allclose(found.mean(axis=0), [100 / 101] * 3 + [0] * 3, atol=0.15)
    np.testing.assert_allclose(found.std(axis=0), [101**-0.5] * 3 + [1] * 3, rtol=0.12)


@pytest.mark.parametrize("walkers", [64, 41])
def test_refitting_the_proposals_keeps_the_chain_exact(walkers):
    target, settings = Toy(6, plateau), SETTINGS.model_copy(update={"walkers": walkers})
    starts = [sampler.start(target, settings, [seed]) for seed in range(4)]
    ensembles = [sampler.sample(target, each, settings, 200) for each in starts]
    free = np.concatenate([each.chain[5:, :, 2:] for each in ensembles])
    assert free.var() == pytest.approx(1, abs=0.025)


def test_a_stuck_ensemble_stays_apart_and_fails_r_hat(monkeypatch):
    """Each ensemble has found only one of two modes, and none may learn of the other."""

    def peak(z):
        return -200 * (z**2).sum(axis=1)

    def near(*centres):
        return Toy(3, lambda z: special.logsumexp([peak(z - centre) for centre in centres], axis=0))

    def diagnosed(posterior):
        paths = posterior.points[:, 0].reshape(len(posterior.ensembles), SETTINGS.walkers, -1)
        return diagnostics.convergence({"first": paths})

    monkeypatch.setattr(Posterior, "diagnostics", property(diagnosed))
    both, settings = near(-1, 1), SETTINGS.model_copy(update={"max_steps": 150})
    ensembles = [
        sampler.sample(near(centre), sampler.start(near(centre), settings, [seed]), settings)
        for seed, centre in enumerate([1, 1, 1, -1])
    ]
    posterior = converge(both, ensembles, settings)
    assert not posterior.converged(settings)
    for before, after in zip(ensembles, posterior.ensembles, strict=True):
        alone = sampler.sample(both, before, settings, 150)
        np.testing.assert_array_equal(after.chain, alone.chain)


def test_r_hat_sees_a_drift_that_every_walker_shares():
    noise = np.random.default_rng(0).standard_normal((4, 64, 50))
    found = diagnostics.convergence({"steady": noise, "drifting": noise + np.linspace(-1, 1, 50)})
    assert found.loc["steady", "r_hat"] < 1.003
    assert found.loc["drifting", "r_hat"] > 1.08


def test_the_transport_map_straightens_a_ridge_and_is_undone_exactly():
    points = np.random.default_rng(0).standard_normal((2000, 5))
    points[:, 1] = 3 * special.ndtr(points[:, 3]) - points[:, 4] + 0.01 * points[:, 1]
    transport = TransportMap.fit(points, 0.02)
    assert transport.apply(points).std(axis=0).min() < 0.03
    np.testing.assert_allclose(transport.undo(transport.apply(points)), points, atol=1e-9)


NARROW = Toy(3, lambda z: -50 * ((z - 1) ** 2).sum(axis=1))


def test_the_seed_alone_decides_the_draws():
    first = draws(NARROW, 20)
    np.random.seed(5)
    assert np.array_equal(first, draws(NARROW, 20))
    assert not np.array_equal(first, draws(NARROW, 20, seed=2))


def test_resuming_from_any_stage_gives_the_same_draws(tmp_path):
    stages = []
    whole = sampler.sample(
        NARROW, sampler.start(NARROW, SETTINGS, [1]), SETTINGS, 100, stages.append
    )
    for stage in (stages[0], stages[-4], stages[-2]):
        checkpoint.Checkpoint(tmp_path, "one", "key").keep(stage)
        resumed = checkpoint.Checkpoint(tmp_path, "one", "key").resume()
        assert np.array_equal(sampler.sample(NARROW, resumed, SETTINGS, 100).chain, whole.chain)


def test_a_foreign_or_damaged_checkpoint_is_ignored(tmp_path):
    checkpoint.Checkpoint(tmp_path, "one", "key").keep(sampler.start(NARROW, SETTINGS, [1]))
    assert checkpoint.Checkpoint(tmp_path, "one", "other").resume() is None
    (saved,) = tmp_path.iterdir()
    saved.write_bytes(saved.read_bytes()[:500])
    assert checkpoint.Checkpoint(tmp_path, "one", "key").resume() is None


def test_impossible_priors_are_refused():
    nowhere = Toy(2, lambda z: 0 * z[:, 0], lambda z: np.full(len(z), -np.inf))
    with pytest.raises(InputError, match="priors allow almost no state"):
        sampler.start(nowhere, SETTINGS, [1])
