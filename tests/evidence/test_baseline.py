"""The statistical baseline, on made-up countries whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from filaria.evidence import baseline, scores

NO_ROUNDS = pd.DataFrame(columns=["place", "year"])
SCATTER = 0.4
CUTOFFS = {"mf": 4, "antigen": 6}  # of 500


def country(seed, places=60):
    """Return surveys, with the true log odds before their scatter, and rounds."""
    rng, surveys, rounds = np.random.default_rng(seed), [], []
    for place in range(places):
        first, level, fall = rng.integers(2001, 2005), rng.normal(-2, 0.8), rng.normal(0.25, 0.05)
        rounds += [(place, year) for year in range(first, 2016)]
        for year in (2000, 2004, 2007, 2010, 2012, 2014):
            for test, age_max, shift in (("mf", None, 0), ("antigen", 7, 0.5)):
                odds = level + shift - fall * max(year - first, 0)
                positive = rng.binomial(500, special.expit(rng.normal(odds, SCATTER)))
                surveys.append((place, year, test, age_max, 500, positive, CUTOFFS[test], odds))
    columns = ["place", "year", "test", "age_max", "examined", "positive", "cutoff", "odds"]
    return pd.DataFrame(surveys, columns=columns), pd.DataFrame(rounds, columns=["place", "year"])


@pytest.fixture(scope="module")
def later():
    surveys, rounds = country(1)
    found = baseline.forecast(surveys, rounds, surveys["year"] <= 2010)
    return surveys.join(found, how="inner").eval("observed = 100 * positive / examined")


def true_counts(rows):
    rng = np.random.default_rng(0)
    odds = rng.normal(rows[["odds"]].to_numpy(), SCATTER, (len(rows), 4000))
    return rng.binomial(500, special.expit(odds))


def test_intervals_cover_and_score_nearly_as_well_as_knowing_the_truth(later):
    assert later["year"].unique().tolist() == [2012, 2014]
    assert later["observed"].between(later["lower"], later["upper"]).mean() > 0.93
    best = later.copy()
    best[["median", "lower", "upper"]] = np.quantile(
        true_counts(later) / 5, [0.5, 0.025, 0.975], 1
    ).T
    assert scores.interval_score(later).mean() < 1.4 * scores.interval_score(best).mean()


def test_the_chance_of_failing_follows_the_true_chance(later):
    # Of 500, WHO passes 4 with mf, and 6 children with antigen.
    most = np.where(later["test"] == "mf", 4, 6)
    truth = (true_counts(later) > most[:, None]).mean(axis=1)
    assert later["chance_of_failing"].mean() == pytest.approx(truth.mean(), abs=0.05)
    assert np.corrcoef(later["chance_of_failing"], truth)[0, 1] > 0.9


def test_unseen_counts_change_nothing():
    surveys, rounds = country(2, places=8)
    seen = surveys["year"] <= 2007
    altered = surveys.assign(positive=surveys["positive"].where(seen, 499))
    pd.testing.assert_frame_equal(
        baseline.forecast(surveys, rounds, seen), baseline.forecast(altered, rounds, seen)
    )


def one_place(positive, **more):
    design = {"place": "a", "year": 2010, "test": "mf", "age_max": None, "examined": 300}
    return pd.DataFrame(design | {"cutoff": 2, "positive": positive} | more)


def last_from_the_rest(surveys, rounds=NO_ROUNDS):
    seen = pd.Series(surveys.index < len(surveys) - 1)
    return baseline.forecast(surveys, rounds, seen).iloc[0]


def test_one_survey_predicts_its_repeat_as_direct_simulation_does():
    # One survey cannot move the variances far, so the two differ by two scatters of about 0.5.
    rng = np.random.default_rng(0)
    odds = special.logit(stats.beta(60, 240).rvs(10**5, rng)) + rng.normal(0, 0.5**0.5, 10**5)
    expected = np.quantile(rng.binomial(300, special.expit(odds)) / 3, [0.5, 0.025, 0.975])
    found = last_from_the_rest(one_place([60, 0]))
    assert found.iloc[:3].tolist() == pytest.approx(expected, rel=0.08)


def test_the_copies_of_a_shared_survey_weigh_as_one():
    once = last_from_the_rest(one_place([30, 0]))
    thrice = last_from_the_rest(one_place([30, 30, 30, 0], shared_by=[3, 3, 3, None]))
    assert thrice.tolist() == pytest.approx(once.tolist(), abs=0.01)


def test_a_village_seen_before_informs_its_own_forecast():
    medians = [
        last_from_the_rest(one_place([90, 9, 0], village=["high", "low", again]))["median"]
        for again in ("low", "new", "high")
    ]
    assert medians[0] < medians[1] < medians[2]


def test_a_survey_from_long_before_the_rounds_is_passed_over():
    rounds = pd.DataFrame({"place": "a", "year": [2010, 2011]})
    with_old = last_from_the_rest(one_place([250, 30, 0], year=[1975, 2010, 2012]), rounds)
    without = last_from_the_rest(one_place([30, 0], year=[None, 2012]), rounds)
    assert with_old.tolist() == pytest.approx(without.tolist())


def test_surveys_that_found_nobody_give_a_low_forecast_and_no_surveys_give_none():
    found = last_from_the_rest(one_place([0, 0, 0, 0]))
    assert found["median"] == 0 < found["upper"] < 2
    assert last_from_the_rest(one_place([0])).isna().all()
