"""The chances of failing later surveys, against what the fit itself expects of them."""

import numpy as np
import pytest

from filaria.advice.forecasts import look_ahead
from filaria.config.scenarios import Forecasting, Scenario
from filaria.config.stated import Stated
from filaria.fits.calibration import build_model
from filaria.inference.likelihoods import Likelihood
from tests.support import make_fit, sample, some_draws

pytestmark = pytest.mark.slow

SURVEYS = "year,test,age_min,age_max,examined,positive,village,antigen_kit\n"
TREATED = "year,regimen,coverage\n" + "".join(f"{2008 + n},DA,0.75\n" for n in range(6))


def test_a_small_community_fails_a_survey_of_children_as_often_as_its_fit_expects(tmp_path):
    """In 150 people there are few children, and most often none of them is infected."""
    table = SURVEYS + "2008,mf,5,,500,15,,\n2014,mf,5,,500,0,,\n2019,antigen,6,7,1556,0,,strip\n"
    settings = {"prevalence": table, "treatment": TREATED, "fit_until": 2014, "population": 150}
    fit = make_fit(tmp_path, "individual", **settings)
    draws = some_draws(sample(fit, ensembles=1, walkers=40, max_steps=40), 120)
    draws["biting_drift"] = np.geomspace(1, 2, 120)  # which must go on after 2014
    forecasting = Forecasting(draws=10, years=1, confidence=0.999)
    ahead = look_ahead(fit, draws, {"none": Scenario()}, Stated(), forecasting, 1)[1]
    assert ahead.year == 2014

    rng = np.random.default_rng(0)
    expected = np.tile(fit.expect_unused(draws, rng), 40)
    repeated = {name: np.tile(values, 40) for name, values in draws.items()}
    failing = (Likelihood(fit.unused).replicate(expected, repeated, rng) > 18).reshape(40, -1)
    assert 0.15 < failing.mean() < 0.85
    assert ahead.failing[1, 5].mean() == pytest.approx(failing.mean(), abs=0.03)
    assert np.corrcoef(ahead.failing[1, 5], failing.mean(axis=0))[0, 1] > 0.9


def test_a_place_of_many_villages_has_the_prevalence_of_its_fit_however_small_each_is(tmp_path):
    table = SURVEYS + "2008,mf,5,,500,40,A,\n2014,mf,5,,500,3,B,\n"
    fit = make_fit(tmp_path, "individual", prevalence=table, treatment=TREATED, population=150)
    draws = some_draws(sample(fit, ensembles=1, walkers=40, max_steps=10), 12)
    draws["attendance"] = np.zeros(12)  # a forecast is of everyone, and not of those who come
    forecasting = Forecasting(draws=12, years=1)
    found, ahead = look_ahead(fit, draws, {"none": Scenario()}, Stated(), forecasting, 1)
    np.testing.assert_allclose(ahead.mf[0], fit.latest_prevalence(draws), rtol=0.01)
    passing = found.outcomes[found.questions.tolist().index(["none", "now", "assessment_pass"])]
    assert ((passing >= 0) & (passing <= 1)).all()


@pytest.mark.parametrize(("positive", "draws_run"), [(0, 40), (40, 20)])
def test_all_the_draws_are_run_only_if_the_advice_turns_on_them(tmp_path, positive, draws_run):
    """A failed survey decides the advice, however near the line the models are."""
    table = SURVEYS + f"2008,mf,5,,500,15,,\n2014,antigen,6,7,1556,{positive},,strip\n"
    fit = make_fit(tmp_path, "age_structured", prevalence=table, treatment=TREATED, fit_until=2013)
    draws = some_draws(sample(fit, ensembles=1, walkers=40, max_steps=10), 40)
    fit = build_model(fit.model, fit.site.model_copy(update={"fit_until": None}), fit.settings)
    forecasting = Forecasting(draws=20, years=1, confidence=0.55)
    ahead = look_ahead(fit, draws, {"none": Scenario()}, Stated(), forecasting, 1)[1]
    assert ahead.outcomes.shape[1] == draws_run
    assert (ahead.mf.shape[-1], ahead.failing.shape[-1]) == (20, 40)


@pytest.mark.parametrize("model", ["age_structured", "individual"])
def test_the_prospects_are_the_same_whether_or_not_a_scenario_has_run_them(
    tmp_path, monkeypatch, model
):
    # In a place such as this, both outcomes are common.
    table = SURVEYS + "2008,mf,5,,500,20,A,\n2014,mf,5,,1000,0,B,\n"
    settings = {"prevalence": table, "treatment": TREATED, "population": 500, "vector": "anopheles"}
    fit = make_fit(tmp_path, model, **settings)
    draws = some_draws(sample(fit, ensembles=1, walkers=40, max_steps=10), 30)
    others = {"nets": Scenario(treated_nets=0.8), "rounds": Scenario(coverage=0.8)}
    asked = Stated(), Forecasting(draws=30, years=12), 1
    own = look_ahead(fit, draws, others, *asked)[1]
    assert own.outcomes.mean(axis=1).min() > 0

    monkeypatch.setattr("filaria.forecast.no_treatment.Trajectory", None)  # it may run none itself
    shared = look_ahead(fit, draws, others | {"none": Scenario()}, *asked)[1]
    np.testing.assert_array_equal(shared.outcomes, own.outcomes)
    np.testing.assert_array_equal(shared.mf, own.mf)
