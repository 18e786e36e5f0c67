"""Held-out surveys of children, which a programme holds only after a pass. All data are made up."""

import numpy as np
import pytest
from scipy import stats

from filaria.fits import predictive
from filaria.fits.worms import eligibility
from tests.support import make_fit

SURVEYS = """year,village,test,age_min,age_max,examined,positive
2000,East,mf,5,,300,60
2000,West,mf,5,,300,40
2010,,antigen,6,7,1600,{children}
2010,East,mf,5,,300,3
"""


def place(folder, years=range(2001, 2009), children=2, coverage=0.7, **settings):
    rounds = "year,regimen,coverage\n" + "".join(f"{year},IA,{coverage}\n" for year in years)
    tables = {"prevalence": SURVEYS.format(children=children), "treatment": rounds}
    settings = {"vector": "anopheles", "fit_until": 2004} | settings
    return make_fit(folder, "age_structured", **tables, **settings)


@pytest.fixture(scope="module")
def draws(tmp_path_factory):
    fit, rng = place(tmp_path_factory.mktemp("eligibility")), np.random.default_rng(0)
    points = rng.standard_normal((20_000, len(fit.sampled)))
    points = points[np.argsort(-sum(fit.log_densities(points)))[:150]]
    return fit.with_priors(fit.evaluate(fit.from_standard(points)).draws, rng)


def test_the_chance_of_going_on_is_that_of_two_villages_under_one_per_cent(tmp_path):
    fit = place(tmp_path)
    village = eligibility.community_survey_before(
        fit.unused[0], fit.site, fit.history, fit.settings
    )
    assert (village.year, village.examined) == (2009, 300)
    expected = np.array([[1e-9, 0.004, 0.02, 0.5]])
    draws = {"village_scatter": np.full(4, 0.5), "village_divergence": np.full(4, 1.2)}
    one = stats.betabinom.cdf(2, 300, 1 / (0.36 * (1 - expected[0])), 1 / (0.36 * expected[0]))
    found = eligibility.chance_of_going_on(village, expected, draws)
    np.testing.assert_allclose(found, 0.05 + 0.95 * one**2, rtol=1e-4)


@pytest.mark.parametrize(
    "changes",
    [
        {"years": range(2005, 2009)},
        {"coverage": 0.6},
        {"villages_vary": False},
        {"fit_until": 2009},
    ],
    ids=[
        "four rounds",
        "weak rounds",
        "one community",
        "the pass would be among the fitted surveys",
    ],
)
def test_other_surveys_of_children_are_forecast_as_they_stand(tmp_path, draws, changes):
    assert place(tmp_path, **changes).chances_of_being_held(draws) == {}


def test_only_the_children_are_forecast_lower_and_their_result_plays_no_part(tmp_path, draws):
    def forecast(fit):
        return predictive.held_out(fit, draws, {}, np.random.default_rng(1))[1]

    fit = place(tmp_path)
    children, adults = forecast(fit)
    np.testing.assert_array_equal(forecast(place(tmp_path, children=90))[0], children)
    fit.chances_of_being_held = lambda _draws: {}
    regardless = forecast(fit)
    np.testing.assert_array_equal(regardless[1], adults)
    assert children.mean() < 0.8 * regardless[0].mean()
