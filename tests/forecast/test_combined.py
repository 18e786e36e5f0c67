import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from filaria.forecast.mixture_fit import COLUMNS, combined_fit
from filaria.forecast.weights import pooled, record_support, weigh


def fit(score, quantities=("mf_prevalence",)):
    rows = pd.DataFrame({"quantity": quantities, "unit": "%", "observed": 1.0, "elpd_loo": score})
    return rows.reindex(columns=COLUMNS)


def test_weights_follow_the_scores_but_silence_no_model():
    assert weigh({"a": fit(-3), "b": fit(-3)}, {}) == {"a": 0.5, "b": 0.5}
    slightly, hugely = (weigh({"a": fit(-3), "b": fit(score)}, {})["a"] for score in (-4, -900))
    assert 0.5 < slightly < hugely < 0.65
    assert weigh({"a": fit(0), "b": fit(-900)}, {"a": 50})["b"] == pytest.approx(0.25)
    assert weigh({"a": fit(-3)}, {"b": 9}) == {"a": 1}


def test_one_study_cannot_outvote_two():
    studies = [{"a": 0, "b": -500}, {"a": -4, "b": 0}, {"a": -4, "b": 0}]
    assert record_support("b", studies) > record_support("a", studies)


def test_pooled_draws_are_in_proportion():
    found = pooled({"a": np.zeros(200), "b": np.ones(200)}, {"a": 0.25, "b": 0.75})
    assert (len(found), found.mean()) == (267, pytest.approx(0.75, abs=0.002))


def test_disagreement_widens_the_interval_to_the_mixtures_own():
    even = stats.norm.ppf(np.random.default_rng(0).permutation(np.arange(0.5, 4000) / 4000))
    fits = {"a": fit(-1, ["other", "mf_prevalence"]), "b": fit(-2)}
    replicates = {"a": np.array([even + 99, even]), "b": np.array([even + 6])}
    (row,) = combined_fit(fits, replicates, {"a": 0.7, "b": 0.3}).to_dict("records")
    for column, share in (("lower", 0.025), ("median", 0.5), ("upper", 0.975)):
        exact = optimize.brentq(
            lambda x, share=share: 0.7 * stats.norm.cdf(x) + 0.3 * stats.norm.cdf(x, 6) - share,
            -9,
            19,
        )
        assert row[column] == pytest.approx(exact, abs=0.08)
    assert row["elpd_loo"] == pytest.approx(np.log(0.7 * np.exp(-1) + 0.3 * np.exp(-2)))
