"""What coverage surveys and mosquitoes add to a stored fit, on simulated data.

People and pools are simulated one by one, with none of the likelihood's own code.
"""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import filaria
from filaria.analysis.fits import stored_fit
from filaria.analysis.stages.figures import read_results
from filaria.draws import count, select
from filaria.fits.calibration import build_model
from filaria.inference.importance import normalised
from filaria.inference.likelihoods import Likelihood
from filaria.reporting import data_figures
from filaria.reporting.site_section import section
from filaria.sites.mosquitoes import MEAL_UL
from filaria.sites.surveys import survey_observations
from tests.planning.district import CONFIG, DISTRICT

pytestmark = pytest.mark.slow

MODEL, DATA_SETS, ROUNDS = "age_structured", 100, 6


def with_table(fit, **tables):
    site = fit.site.model_copy(update={"tables": fit.site.tables | tables})
    return build_model(fit.model, site, fit.settings)


def coverage_survey(fit, truth, rng):
    """Ask 60 adults in each of 30 clusters, after the last round."""
    coverage = min(fit.history.rounds[0].coverage * truth["coverage_factor"], 0.999)
    size = 1 / truth["adherence"] - 1
    # Neighbours are alike in their willingness.
    ranks = stats.norm.cdf(0.3 * rng.normal(size=(30, 1)) + 0.954 * rng.normal(size=(30, 60)))
    willing = stats.beta.ppf(ranks, coverage * size, (1 - coverage) * size)
    took = rng.random((ROUNDS, 30, 60)) < willing
    answers = np.array([took[-1], ~took.any(axis=0)])
    answers ^= rng.random(answers.shape) < truth["wrong_answers"]
    row = {"year": 2015, "age_min": 20, "age_max": None, "asked": 60}
    return [
        row | {"village": str(n), "treated": treated, "never_treated": never}
        for n, (treated, never) in enumerate(answers.sum(axis=2).T.tolist())
    ]


def pools(meals, truth, rng):
    """Test 300 pools of 5, 15 or 25 in each year. `meals` holds the shares with mf, by year."""
    rows, shape = [], truth["mosquito_scatter"] ** -2
    for year, share in meals.items():
        load = truth["mosquito_dna_factor"] * share * rng.gamma(shape, 1 / shape)
        for size in (5, 15, 25):
            positive = int(rng.poisson(load, (100, size)).any(axis=1).sum())
            row = {"year": year, "genus": None, "method": "pcr", "stage": "any", "pools": 100}
            rows.append(row | {"mosquitoes": 100 * size, "positive": positive})
    return rows


def meals_with_mf(fit, draws, year):
    row = fit.site.rows("prevalence")[0] | {"year": year, "age_min": None}
    alone = with_table(fit, prevalence=[row | {"blood_volume_ul": MEAL_UL}])
    return alone.evaluate(draws | {"attendance": 0 * draws["attendance"]}).expected[0]


def recovered(fit, draws, kind, simulate, quantities):
    """Return how often each quantity's 90% interval holds the truth, and its relative width."""
    rng, ends, held = np.random.default_rng(1), [0.05, 0.95], []
    first = with_table(fit, **{kind: simulate(0, rng)})
    old = len(fit.fitted)
    expected, widths = first.evaluate(draws).expected[old:], []
    for index in range(DATA_SETS):
        site = first.site.model_copy(
            update={"tables": fit.site.tables | {kind: simulate(index, rng)}}
        )
        new = Likelihood(survey_observations(site, first.history, lambda _: 0)[old:])
        weights = normalised(new.log_density(expected, draws).sum(axis=0))
        weights[index] = 0  # the truth must not vote for itself
        found = np.array(
            [np.quantile(q, ends, weights=weights, method="inverted_cdf") for q in quantities]
        )
        held.append(
            [low <= q[index] <= high for q, (low, high) in zip(quantities, found, strict=True)]
        )
        widths.append(np.diff(found)[:, 0])
    before = np.diff(np.quantile(quantities, ends, axis=1), axis=0)[0]
    return np.mean(held, axis=0), np.mean(widths, axis=0) / before


def check_both(fit, stored):
    """Return the two results of `recovered`, for coverage surveys and then for mosquitoes."""
    rng = np.random.default_rng(0)
    tables = {"coverage_surveys": [], "mosquitoes": []}
    plain = {"coverage_factor": 1, "adherence": 0.3, "wrong_answers": 0}
    tables["coverage_surveys"] = coverage_survey(fit, plain, rng)
    tables["mosquitoes"] = pools({2016: 0}, {"mosquito_scatter": 1, "mosquito_dna_factor": 1}, rng)
    draws = with_table(fit, **tables).with_priors(stored, rng)
    assert count(draws) > 5 * DATA_SETS
    meals = {year: meals_with_mf(fit, draws, year) for year in (2010, 2014, 2015, 2016)}

    def asked(index, rng):
        return coverage_survey(fit, select(draws, index), rng)

    def caught(index, rng):
        return pools({year: each[index] for year, each in meals.items()}, select(draws, index), rng)

    of_rounds = [draws["coverage_factor"], draws["adherence"]]
    return (
        recovered(fit, draws, "coverage_surveys", asked, of_rounds),
        recovered(fit, draws, "mosquitoes", caught, [np.log(meals[2016])]),
    )


def test_each_narrows_the_posterior_and_still_covers_the_truth(district):
    folder = district._folder
    found = check_both(stored_fit(folder, MODEL), folder.draws(f"{MODEL}/draws.csv"))
    for held, width in found:
        # Three standard errors under 90%.
        assert held.min() >= 0.81
        assert width.max() < 0.9


def test_the_page_shows_both_and_warns_of_mosquitoes_over_the_threshold(district):
    fit, rng = stored_fit(district._folder, MODEL), np.random.default_rng(0)
    truth = {"coverage_factor": 0.8, "adherence": 0.3, "wrong_answers": 0}
    tables = {
        kind: pd.read_csv(io.StringIO(DISTRICT[kind])) for kind in ("prevalence", "treatment")
    }
    after = filaria.fit(
        **DISTRICT | tables,
        coverage_surveys=pd.DataFrame(coverage_survey(fit, truth, rng)),
        mosquitoes=pd.DataFrame({"Year": 2016, "NumInPool": 20, "Result": [1] * 22 + [0] * 78}),
        config=CONFIG
        | {"planning": {}, "forecast": {"draws": 100, "years": 8, "confidence": 0.99}},
    )
    results = read_results(after._results, after._settings, after.advice)
    assert [captioned.name for captioned in data_figures.follow_up(results)][-1] == "other_surveys"
    figures = dict.fromkeys(["convergence", f"parameters_{MODEL}"])
    page = section(results, figures)
    assert "<td>22 of 100 pools</td><td>1.2% (0.77 to 1.9)</td><td>Over 1%</td>" in page["trust"]
    assert "<td>Never treated</td>" in page["trust"]
    assert "over WHO&#39;s provisional threshold of 1%" in page["answer"]
    assert after.advice.resurgence > district.advice.resurgence
    summary = after.models[MODEL].summary.set_index("parameter")["median"]
    assert summary["coverage_factor"] == pytest.approx(0.8, abs=0.08)
