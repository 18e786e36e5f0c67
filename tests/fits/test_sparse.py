"""Places with few, indirect or shared surveys. Every table is made up."""

import numpy as np
import pytest
from scipy import special

from filaria.espen.baselines import Country, Mapped
from filaria.fits import results
from filaria.inference import sampler
from filaria.pipeline.plan import load
from tests.support import BASELINE, ROUNDS, make_fit, sample

SETTINGS = load({}).config.sampling


def fit_to(folder, header, *rows, **more):
    table = f"year,test,examined,positive,{header}\n" + "\n".join(rows)
    return make_fit(folder, "age_structured", prevalence=table, **more)


def some_prior(fit):
    return fit.from_standard(sampler.start(fit, SETTINGS, [1]).prior[:20])


def test_a_kit_and_a_sentinel_village_change_what_is_expected(tmp_path):
    rows = "2010,antigen,90,9,A,,", "2010,antigen,91,9,B,card,", "2010,antigen,92,9,C,,sentinel"
    fit = fit_to(tmp_path, "village,antigen_kit,village_choice", *rows)
    draws = some_prior(fit)
    expected = dict(
        zip((o.examined for o in fit.fitted), fit.evaluate(draws).expected, strict=True)
    )
    true = expected[90]
    seen = draws["card_sensitivity"] * true + draws["false_positives"] * (1 - true)
    np.testing.assert_allclose(expected[91], seen)
    gap = special.logit(expected[92]) - special.logit(true)
    np.testing.assert_allclose(gap, np.log(draws["sentinel_odds"]))


def test_a_survey_that_three_places_share_counts_once_among_them(tmp_path):
    own, shared = (fit_to(tmp_path, "shared_by", f"2010,antigen,900,30,{n}") for n in ("", 3))
    points = sampler.start(own, SETTINGS, [1]).prior[:20]
    np.testing.assert_allclose(3 * shared.log_densities(points)[1], own.log_densities(points)[1])


def test_only_assumed_rounds_are_doubted(tmp_path):
    table = BASELINE + "2013,,,400,9\n"
    assumed = "year,regimen,coverage,round_assumed\n2010,DA,0.7,yes\n2011,DA,0.7,yes\n"
    for rounds in (ROUNDS, assumed):
        fit = make_fit(tmp_path, "age_structured", prevalence=table, treatment=rounds)
        doubts = fit.sampled.keys() & {"assumed_coverage_odds", "assumed_timing_odds"}
        assert len(doubts) == 2 * (rounds == assumed)


@pytest.mark.parametrize(("examined", "mostly_prior"), [(6, True), (3000, False)])
def test_a_tiny_survey_leaves_the_answer_to_places_like_it(tmp_path, examined, mostly_prior):
    like = {"expected_baseline": {"percent": [3, 12]}}
    fit = fit_to(tmp_path, "village", f"2010,mf,{examined},{examined // 3},", **like)
    found = results.collect(sample(fit, max_steps=50), SETTINGS, 1)
    assert (found.outcome.settled_by_surveys < 0.5) == mostly_prior
    assert (found.fit["expected"][0] < 15) == mostly_prior


def test_what_is_lent_to_a_unit_covers_it_in_simulated_countries():
    rng, covered, regions = np.random.default_rng(1), [], {str(n): str(n % 6) for n in range(36)}
    for _ in range(20):
        odds = rng.normal(-1.5, 0.7, 6)[np.arange(36) % 6] + rng.normal(0, 0.5, 36)
        found = rng.binomial(100, special.expit(odds[:, None] + rng.normal(0, 0.8, (36, 3))))
        mapping = {
            unit: [Mapped(2000, "antigen", 15, 100, positive) for positive in villages]
            for unit, villages in zip(regions, found, strict=True)
        }
        country = Country(mapping, regions)
        for unit, true in zip(regions, 100 * special.expit(odds), strict=True):
            low, high = country.lend_to(unit).expected.percent
            covered.append(low < true < high)
        louder = mapping | {"0": [Mapped(2000, "antigen", 15, 100, 99)]}
        assert Country(louder, regions).lend_to("0") == country.lend_to("0")
    assert 0.9 < np.mean(covered) < 0.985
