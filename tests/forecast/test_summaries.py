import numpy as np
import pandas as pd
import pytest

from filaria.evidence import rank_tests, validation
from filaria.fits.calibration import Thresholds
from filaria.forecast.comparison import compare
from filaria.forecast.intervals import interval, probability
from filaria.forecast.thresholds import threshold_table
from filaria.pipeline.plan import load
from tests.support import BASELINE, make_fit, sample, some_draws


def test_undefined_draws_are_counted_and_never_dropped_silently():
    breakpoints = np.array([np.nan, np.nan, 0.5, 2, 3])
    table = threshold_table(Thresholds({"breakpoint": ("%", breakpoints)}, None, None))
    assert table[["median", "share_defined"]].to_numpy().tolist() == [[2, 0.6], [0.4, 1]]


def test_draws_beyond_the_horizon_stay_in_the_interval():
    assert interval(np.array([3, 4, 5, np.inf])) == (4, 3, np.inf, 1)
    assert probability(np.zeros(200)).upper == pytest.approx(0.0125, abs=1e-4)


def test_models_are_compared_on_shared_observations_only():
    def rows(quantities, scores, pareto_k):
        keys = dict.fromkeys(["year", "age_min", "age_max", "village", "warning"], np.nan)
        values = {"quantity": quantities, "elpd_loo": scores, "pareto_k": pareto_k}
        return pd.DataFrame(keys | {"examined": 9, "observed": 1.0} | values)

    first, second = (
        rows(list("abc"), [-1, -2, -50], 0.1),
        rows(list("bad"), [-5, -2, -70], [0.9, 0.1, 3]),
    )
    (found,) = compare({"first": first, "second": second}).to_dict("records")
    assert (found["observations"], found["difference"], found["largest_pareto_k"]) == (2, 4, 0.9)
    assert found["standard_error"] == pytest.approx(2)
    assert "1 of 2 observations" in found["warning"]


@pytest.mark.parametrize(("width", "sound"), [(1, True), (0.5, False)])
def test_rank_tests_tell_a_right_posterior_from_one_too_narrow(width, sound):
    rng = np.random.default_rng(3)
    ranks = (width * rng.standard_normal((200, 199)) < rng.standard_normal((200, 1))).sum(axis=1)
    keys = dict.fromkeys(["site", "model", "check", "quantity"], "x")
    summary = rank_tests.summarise(pd.DataFrame(keys | {"rank": ranks, "converged": True}))
    assert summary.loc[0, ["nominal", "uniform"]].tolist() == [sound, sound]


def test_the_limit_recovers_the_truth_behind_a_stochastic_survey(tmp_path):
    # docs/models/individual.md gives the limit's larger error where worms come in huge clumps.
    priors = {"individual": {"clumping": {"log_uniform": [0.01, 10]}}}
    fit = make_fit(tmp_path, "individual", prevalence=BASELINE, priors=priors)
    draws = some_draws(sample(fit, ensembles=1, walkers=40, max_steps=20), 1)
    np.testing.assert_allclose(
        fit.expect_by_simulation(draws, [1]), fit.evaluate(draws).expected, rtol=0.08
    )
    quick = load({}).config.sampling.model_copy(update={"walkers": 40, "max_steps": 20})
    found = validation.ranks(fit, quick, 1, [0], stochastic=True).set_index("quantity")
    assert found.loc["endemic_prevalence", "median"] == pytest.approx(
        found.loc["endemic_prevalence", "simulated_truth"], rel=0.3
    )
