"""The check against emcee's own moves must pass a right posterior, and fail a wrong one."""

import copy
from dataclasses import replace

import pytest

from filaria.evidence.stock_sampler import compare_with_stock_sampler
from filaria.fits.calibration import build_model
from filaria.fits.posterior import Posterior
from filaria.inference.likelihoods import Likelihood
from tests.fits.toy_model import MODEL
from tests.support import make_fit, sample


@pytest.fixture(scope="module")
def coin(tmp_path_factory):
    """Its posterior is Beta(10, 32)."""
    table = "examined,positive\n40,9\n"
    other = make_fit(tmp_path_factory.mktemp("coin"), "age_structured", prevalence=table)
    priors = {"chance": MODEL.parameters["chance"].prior}
    site = other.site.model_copy(update={"learnt": None})
    return build_model(MODEL, site, other.settings.model_copy(update={"priors": priors}))


def compared(fit, positive, examined, steps=1000):
    """Our sampler is given these counts, and the stock one the true counts."""
    given = copy.copy(fit)
    given.likelihood = Likelihood([replace(fit.fitted[0], value=positive, examined=examined)])
    posterior = Posterior(fit, sample(given, ensembles=4, min_ess=3000).ensembles)
    return compare_with_stock_sampler(posterior, steps, seed=1).set_index("quantity")


def test_a_right_posterior_agrees(coin):
    table = compared(coin, 9, 40)
    assert table["verdict"].to_dict() == {"chance": "agrees", "level": "agrees"}
    assert table.loc["chance", "stock_mean"] == pytest.approx(10 / 42, abs=0.004)
    assert table.loc["chance", "stock_sd"] == pytest.approx(0.06495, abs=0.003)


def test_a_mean_that_is_out_by_a_fifth_of_a_deviation_differs(coin):
    chance = compared(coin, 9.5, 40).loc["chance"]
    assert chance["verdict"] == "differs"
    assert chance["mean_z"] > chance["z_limit"]


def test_a_spread_that_is_too_narrow_by_an_eighth_differs(coin):
    chance = compared(coin, 12.33, 54).loc["chance"]
    assert chance["verdict"] == "differs"
    assert chance["sd_z"] < -chance["z_limit"] < -abs(chance["mean_z"])


def test_a_run_too_short_to_forget_its_start_does_not_agree(coin):
    assert set(compared(coin, 9, 40, steps=43)["verdict"]) == {"too short"}
