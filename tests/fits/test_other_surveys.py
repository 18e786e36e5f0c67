"""The likelihoods of coverage surveys and of mosquitoes, against closed forms. All is made up."""

import numpy as np
import pytest
from scipy import special, stats

from filaria.draws import repeated
from filaria.inference.likelihoods import Likelihood
from filaria.sites.coverage_surveys import design_effect
from filaria.sites.mosquitoes import MEAL_UL, Catch, catches, positive_share
from tests.support import BASELINE, make_fit

MODELS = "age_structured", "individual"
ROUNDS = "year,regimen,coverage\n" + "".join(f"{year},IA,0.7\n" for year in range(2010, 2016))
POOLS = "year,genus,stage,mosquitoes,pools,positive\n"
ASKED = "year,age,asked,treated,never_treated,asked_at\n"


def fit_with(folder, model="age_structured", **settings):
    settings = {"prevalence": BASELINE, "treatment": ROUNDS, "vector": "anopheles"} | settings
    return make_fit(folder, model, **settings)


def a_draw(fit, **changes):
    rng = np.random.default_rng(0)
    return fit.with_priors(fit.draw_prior(rng), rng) | repeated(changes, 1)


def expected_of(fit, draw):
    """Return what the draw expects of the fitted rows that follow the four of the baseline."""
    return fit.evaluate(draw).expected[4:, 0]


@pytest.mark.parametrize("size", [1, 25])
def test_equal_pools_have_the_closed_form_likelihood(tmp_path, size):
    fit = fit_with(tmp_path, mosquitoes=POOLS + f"2010,Anopheles,any,{80 * size},80,6")
    catch, rates = fit.fitted[-1], np.array([1e-5, 0.003, 0.02, 0.2])
    expected = positive_share(catch.pools, -np.log1p(-rates))[None]
    found = Likelihood([catch]).log_density(expected, {"mosquito_scatter": np.full(4, 1e-6)})
    assert found[0] == pytest.approx(stats.binom.logpmf(6, 80, 1 - (1 - rates) ** size), rel=1e-5)
    exact = stats.binomtest(6, 80).proportion_ci()
    closed = 1 - (1 - np.array([6 / 80, *exact])) ** (1 / size)
    assert catches(fit.site)[0].rates() == pytest.approx(closed)


def test_unequal_pools_have_the_right_mean_and_limits_that_cover():
    rng, sizes = np.random.default_rng(0), np.repeat([1, 5, 25], [30, 20, 50])
    pools = (1, 30), (5, 20), (25, 50)
    loads = 0.02 * rng.gamma(1 / 0.8**2, 0.8**2, (20_000, 1))
    scattered = (rng.random((20_000, 100)) < 1 - np.exp(-loads * sizes)).mean()
    assert positive_share(pools, np.array([0.02]), 0.8) == pytest.approx(scattered, rel=0.015)
    positives = (rng.binomial(sizes, 0.02, (2000, 100)) > 0).sum(axis=1)
    limits = {k: Catch(2020, "culex", "mosquito_dna", pools, k).rates() for k in set(positives)}
    assert np.mean([limits[k][1] < 0.02 < limits[k][2] for k in positives]) >= 0.95


@pytest.mark.parametrize("model", MODELS)
def test_mosquitoes_bite_everyone_and_pcr_finds_more_than_l3(tmp_path, model):
    rows = "".join(f"{year},Anopheles,STAGE,900,900,3\n" for year in (2010, 2016))
    dna, l3 = (
        fit_with(tmp_path, model, mosquitoes=POOLS + rows.replace("STAGE", stage))
        for stage in ("any", "L3")
    )
    small = {"mosquito_dna_factor": 1e-4, "mosquito_l3_factor": 1e-4, "attendance": 4}
    draw = a_draw(dna, **small)
    blood = "year,examined,positive\n2010,9,1\n2016,9,1"
    people = fit_with(tmp_path, model, prevalence=blood, blood_volume_ul=MEAL_UL)
    everyone, attending = (
        people.evaluate(draw | repeated({"attendance": power}, 1)).expected[:, 0]
        for power in (0, 4)
    )
    with_dna, with_l3 = (1e4 * expected_of(fit, draw) for fit in (dna, l3))
    assert with_dna == pytest.approx(everyone, rel=0.01)
    assert with_dna[1] > 1.2 * attending[1]
    # Anopheles destroys most of a few mf, so L3 fall further than DNA does.
    assert with_l3[1] / with_l3[0] < with_dna[1] / with_dna[0] < 1
    assert {"mosquito_dna_factor", "mosquito_scatter", "worm_kill_odds"} <= set(dna.sampled)


@pytest.mark.parametrize("model", MODELS)
def test_answers_follow_the_beta_distribution_and_the_ages_asked(tmp_path, model):
    rows = "2015,20+,900,600,50,home\n2016,20+,900,,50,blood survey\n2014,0+,900,600,,home\n"
    fit = fit_with(tmp_path, model, coverage_surveys=ASKED + rows, coverage_of="eligible")
    draw = a_draw(fit, coverage_factor=0.9, adherence=0.4, wrong_answers=0, attendance=1)
    all_ages, never, adults, never_at_blood_survey = expected_of(fit, draw)
    assert adults == pytest.approx(0.63, abs=0.002)
    assert all_ages == pytest.approx(0.63 * fit.ages[60:].sum(), abs=0.002)
    a, b = 1.5 * 0.63, 1.5 * 0.37
    # Ten bands of willingness stand for the whole distribution.
    assert never == pytest.approx(special.beta(a, b + 6) / special.beta(a, b), rel=0.05)
    ranks = (np.arange(2000) + 0.5) / 2000
    among_attenders = np.mean(2 * ranks * (1 - stats.beta.ppf(ranks, a, b)) ** 6)
    assert never_at_blood_survey == pytest.approx(among_attenders, rel=0.08)
    assert {"coverage_factor", "adherence", "attendance"} <= set(fit.sampled)


def test_clusters_that_differ_count_for_less(tmp_path):
    rng = np.random.default_rng(0)
    chances = rng.beta(0.7 * 4, 0.3 * 4, 3000)  # a correlation of 1/5
    effect = design_effect(np.full(3000, 51), rng.binomial(51, chances))
    assert effect == pytest.approx(1 + 50 / 5, rel=0.08)
    worth = {}
    for name, treated in {"alike": [42] * 30, "unlike": [57, 27] * 15, "few": [42] * 3}.items():
        rows = "".join(f"2015,c{n},60,{each}\n" for n, each in enumerate(treated))
        survey = fit_with(tmp_path, coverage_surveys="year,village,asked,treated\n" + rows)
        worth[name] = survey.fitted[-1].examined
        assert survey.fitted[-1].value / worth[name] == pytest.approx(0.7)
    assert worth == {"alike": 1800, "unlike": 97, "few": 26}


@pytest.mark.parametrize("model", MODELS)
def test_later_rows_are_held_out_and_still_predicted(tmp_path, model):
    tables = {"coverage_surveys": ASKED + "2015,5+,900,600,50,home\n"}
    tables["mosquitoes"] = POOLS + "2016,Anopheles,any,2000,80,3\n"
    whole, held = (fit_with(tmp_path, model, **tables, fit_until=year) for year in (None, 2012))
    plain, draw = fit_with(tmp_path, model), a_draw(whole)
    assert (held.fitted, list(held.sampled)) == (plain.fitted, list(plain.sampled))
    assert held.expect_unused(draw, None)[:, 0] == pytest.approx(expected_of(whole, draw))
    assert not any(map(held.site.up_to(2012, 2012).rows, tables))
    # Without these tables, a site draws no random numbers for their parameters.
    assert len(held.priors) - len(plain.priors) == 6


def test_what_is_left_out_or_surprising_is_said(tmp_path):
    fit = fit_with(
        tmp_path,
        coverage_surveys=ASKED + "2015,5+,900,300,,home\n2019,5+,900,600,,home\n",
        mosquitoes=POOLS + "2016,Culex,any,2000,80,3\n",
    )
    said = " ".join(fit.assumptions)
    assert [each.year for each in fit.fitted[4:]] == [2015]
    assert "in 2015 it found 33% treated, where they imply 85%" in said
    assert "treated in 2019 is not fitted" in said
    assert "2,000 mosquitoes are not fitted, since the vector is Anopheles" in said


def test_a_coverage_survey_needs_rounds(tmp_path):
    with pytest.raises(ValueError, match="need a treatment table"):
        fit_with(tmp_path, treatment=None, coverage_surveys=ASKED + "2015,5+,900,600,50,home\n")
