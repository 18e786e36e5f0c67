import numpy as np
import pytest
from scipy import stats

from filaria.inference.likelihoods import Likelihood
from filaria.inference.priors import Prior
from filaria.sites.observation import Observation

Z = np.linspace(-3, 3, 13)


@pytest.mark.parametrize(
    ("family", "ends", "distribution"),
    [
        ("uniform", (2, 6), stats.uniform(2, 4)),
        ("log_uniform", (0.01, 5), stats.loguniform(0.01, 5)),
        ("log_normal", (1, 100), stats.lognorm(np.log(10) / stats.norm.ppf(0.975), scale=10)),
    ],
)
def test_priors_agree_with_scipy(family, ends, distribution):
    prior = Prior.between(family, *ends)
    values = prior.from_standard(Z)
    np.testing.assert_allclose(values, distribution.ppf(stats.norm.cdf(Z)))
    np.testing.assert_allclose(
        prior.log_density(values), distribution.logpdf(values) + np.log(values)
    )


def test_logit_normal_holds_95_percent_in_its_range():
    values = np.linspace(0.1, 0.6, 2001)
    density = np.exp(Prior.between("logit_normal", 0.1, 0.6).log_density(values)) / values
    assert np.trapezoid(density, values) == pytest.approx(0.95, abs=1e-4)


SCATTER = {"s": np.array([0.5])}
DISTRIBUTIONS = [
    (Observation("q", "%", "binomial", 7, 90), 0.1, stats.binom(90, 0.1)),
    (Observation("q", "%", "binomial", 7, 90, scatter="s"), 0.1, stats.betabinom(90, 4 / 0.9, 40)),
    (Observation("q", "", "count", 7, scatter="s"), 12.0, stats.nbinom(4, 4 / 16)),
    (Observation("q", "", "normal", 7, error=2), 12.0, stats.norm(12, 2)),
    (
        Observation("q", "", "log_normal", 7, error=1.2, scatter="s"),
        12.0,
        stats.lognorm(1.3, scale=12),
    ),
]


@pytest.mark.parametrize(("observation", "expected", "distribution"), DISTRIBUTIONS)
def test_observation_distributions_agree_with_scipy(observation, expected, distribution):
    likelihood = Likelihood([observation])
    exact = distribution.logpmf(7) if hasattr(distribution, "pmf") else distribution.logpdf(7)
    assert likelihood.log_density(np.array([[expected]]), SCATTER)[0, 0] == pytest.approx(exact)
    simulated = likelihood.replicate(
        np.full((1, 20_000), expected), SCATTER, np.random.default_rng(1)
    )
    for level in distribution.ppf([0.1, 0.5, 0.9]):
        assert np.mean(simulated <= level) == pytest.approx(distribution.cdf(level), abs=0.012)


def test_scatter_stays_accurate_at_vanishing_prevalence():
    likelihood = Likelihood([Observation("q", "%", "binomial", 1, 500, scatter="s")])
    assert likelihood.log_density(np.array([[1e-11]]), SCATTER)[0, 0] == pytest.approx(np.log(5e-9))
