"""The distribution of many places, where it is known in closed form. All data are simulated."""

import numpy as np
import pytest
from scipy import special, stats

from filaria.inference.gaussian import INDEPENDENT, Gaussian
from filaria.inference.population import Places, learn_population
from filaria.inference.shared_uncertainty import BETWEEN_PLACES

pytestmark = pytest.mark.slow

NAMES = tuple("abcdefghijkl")
ERROR = 0.4


def places_seeing(values, weight=lambda points: np.zeros(len(points))):
    """Each place has measured the sum of the first two variables, and nothing of the others."""

    def place(value):
        return lambda z: (weight(z), stats.norm.logpdf(value, z[:, 0] + z[:, 1], ERROR))

    return Places(len(NAMES), weight, [place(value) for value in values])


@pytest.fixture(scope="module")
def learnt():
    values = np.random.default_rng(0).normal(1.5, np.hypot(0.5, ERROR), 90)
    return values, learn_population(
        places_seeing(values), INDEPENDENT.over(NAMES), [1]
    ).distribution


def test_what_the_places_measure_gets_its_maximum_likelihood_distribution(learnt):
    values, distribution = learnt
    assert distribution.mean[:2].sum() == pytest.approx(values.mean(), abs=0.08)
    assert distribution.covariance[:2, :2].sum() == pytest.approx(values.var() - ERROR**2, abs=0.12)
    assert distribution.covariance[0, 1] < -0.25


def test_what_they_do_not_measure_stays_as_it_was(learnt):
    distribution = learnt[1]
    assert np.abs(distribution.mean[2:]).max() < 0.35
    assert np.diag(distribution.covariance)[2:].mean() == pytest.approx(1, abs=0.1)


def test_a_weight_on_the_prior_is_not_counted_once_for_each_place():
    def weight(points):
        return special.log_ndtr(2 * points[:, 2])

    values = np.random.default_rng(1).normal(0, 1.4, 60)
    distribution = learn_population(
        places_seeing(values, weight), INDEPENDENT.over(NAMES), [1]
    ).distribution
    assert abs(distribution.mean[2]) < 0.35


def test_the_rest_of_a_point_is_drawn_given_its_first_part():
    distribution = Gaussian(("x", "y"), np.array([1.0, -1.0]), np.array([[4.0, 1.2], [1.2, 1.0]]))
    y = distribution.completed(np.full((40_000, 1), 3.0), np.random.default_rng(0))[:, 0]
    assert (y.mean(), y.var()) == pytest.approx((-1 + 0.3 * 2, 1 - 1.2**2 / 4), abs=0.02)


def test_what_all_share_and_each_sees_faintly_is_narrowed_as_in_closed_form():
    """Each of 90 places measures one shared value with a deviation of 3, where the prior's is 1."""
    values = np.random.default_rng(2).normal(0.5, 3, 90)
    each = [lambda z, v=v: (0 * z[:, 0], stats.norm.logpdf(v, z[:, 0], 3)) for v in values]
    places = Places(len(NAMES), lambda z: 0 * z[:, 0], each)
    distribution = learn_population(places, INDEPENDENT.over(NAMES), [1]).distribution
    of_the_mean = 1 / (1 / (1 - BETWEEN_PLACES) + 89 / (9 + BETWEEN_PLACES))
    assert distribution.covariance[0, 0] == pytest.approx(BETWEEN_PLACES + of_the_mean, abs=0.08)
    assert np.diag(distribution.covariance)[1:].min() > 0.75


def test_places_that_plainly_differ_keep_their_spread():
    values = np.random.default_rng(3).normal(0, np.hypot(np.sqrt(2), ERROR), 90)
    distribution = learn_population(
        places_seeing(values), INDEPENDENT.over(NAMES), [1]
    ).distribution
    assert distribution.covariance[:2, :2].sum() == pytest.approx(values.var() - ERROR**2, rel=0.25)


def test_the_order_in_which_cores_finish_changes_no_digit():
    def backwards(work, parts):
        return [work(part) for part in reversed(parts)][::-1]

    places, start = places_seeing([0.2, 1.1, 0.7, 1.9, 1.4]), INDEPENDENT.over(NAMES)
    first, second = (
        learn_population(places, start, [1], each).distribution for each in (map, backwards)
    )
    assert np.array_equal(first.mean, second.mean)
    assert np.array_equal(first.covariance, second.covariance)
