import numpy as np
import pytest
from scipy import stats

from filaria.draws import select
from filaria.fits import results
from filaria.inference import sampler
from filaria.models import delay
from filaria.pipeline.plan import load
from tests.support import BASELINE, ROOT, ROUNDS, make_fit, sample, some_draws

pytestmark = pytest.mark.slow

SETTINGS = load({}).config.sampling
WORM_MODELS = ["age_structured", "individual"]


def collected(posterior, **changes):
    settings = SETTINGS.model_copy(update={"min_ess": 150, "max_r_hat": 1.05} | changes)
    return results.collect(posterior, settings, 1)


@pytest.mark.parametrize("model", [*WORM_MODELS, "delay"])
def test_sampling_along_the_curve_gives_the_prior_that_direct_draws_do(tmp_path, model):
    counts = {"incidence": "year,cases\n1970,50\n1975,20\n1980,30\n", "change_points": [1975]}
    fit, rng = make_fit(tmp_path, model, prevalence=BASELINE, **counts), np.random.default_rng(1)
    direct = [fit.draw_prior(rng) for _ in range(250)]
    points = np.vstack([sampler.start(fit, SETTINGS, [seed]).prior for seed in range(4)])
    weighted = fit.evaluate(fit.from_standard(points), predict=False).draws
    for name in fit.reported.keys() - {"carrier_density", "volume_odds_ratio"}:
        assert (
            stats.ks_2samp([draw[name][0] for draw in direct], weighted[name]).statistic < 0.15
        ), name


@pytest.mark.parametrize("model", WORM_MODELS)
def test_each_draw_rests_on_the_stable_branch_above_its_breakpoint(tmp_path, model):
    fit = make_fit(tmp_path, model, prevalence=BASELINE, annual_biting_rate=3000)
    draws = fit.evaluate(fit.from_standard(sampler.start(fit, SETTINGS, [1]).prior[:40])).draws
    draws = fit.with_priors(draws, np.random.default_rng(0))
    found = {name: values for name, (_, values) in fit.thresholds(draws).quantities.items()}
    np.testing.assert_allclose(
        found["biting_cut"], 100 - found["threshold_annual_biting_rate"] / 30
    )
    assert np.all(found["biting_cut"] > 0)
    assert not np.any(found["breakpoint"] >= found["breakpoint_at_threshold"])
    for index in range(40):
        draw = {name: values[index] for name, values in draws.items()}
        endemic = fit.forecast_inputs().curve(draw).endemic(1.0)
        assert endemic.force == pytest.approx(draw["force_of_infection"], rel=0.03)


def test_blood_volume_and_test_accuracy_change_what_is_expected(tmp_path):
    rows = "year,examined,positive,blood_volume_ul\n2001,100,9,20\n2002,100,9,1000\n"
    perfect = make_fit(tmp_path, "age_structured", prevalence=rows)
    tests = {"mf": {"sensitivity": 0.8, "specificity": 0.95}}
    imperfect = make_fit(tmp_path, "age_structured", prevalence=rows, tests=tests)
    draws = perfect.from_standard(sampler.start(perfect, SETTINGS, [1]).prior[:20])
    true = perfect.evaluate(draws).expected
    assert np.all(true[1] > true[0])
    np.testing.assert_allclose(imperfect.evaluate(draws).expected, 0.8 * true + 0.05 * (1 - true))


def test_pondicherrys_slow_decline_teaches_the_individual_model_that_worms_live_long(tmp_path):
    site = load({}).sites["pondicherry_town"].model_dump(exclude_none=True)
    found = collected(
        sample(make_fit(tmp_path, "individual", **site), max_steps=100), min_ess=1, max_r_hat=9
    )
    surveys = found.fit[found.fit["quantity"] == "mf_prevalence"]
    assert found.outcome.status == "ok"
    assert not surveys["held_out"].any()
    assert surveys["observed"].between(surveys["lower"], surveys["upper"]).all()
    summary = found.summary.set_index("symbol")
    assert summary.loc["T_w", "median"] > 7
    assert summary.loc[["sr", "gamma"], "contraction"].min() > 0.4


@pytest.mark.parametrize("model", WORM_MODELS)
def test_prevalence_that_rises_into_old_age_is_no_misfit(tmp_path, model):
    rows = "".join(
        f"{10 * i},{10 * i + 9},300,{n}\n" for i, n in enumerate((9, 36, 66, 96, 120, 141, 156))
    )
    fit = make_fit(tmp_path, model, prevalence="age_min,age_max,examined,positive\n" + rows)
    found = collected(sample(fit, max_steps=50), min_ess=1, max_r_hat=9)
    assert found.outcome.p_values["mf_prevalence"] > 0.1


@pytest.mark.parametrize("model", WORM_MODELS)
def test_a_later_survey_updates_the_answer(tmp_path, model):
    medians = []
    for positive in (4, 60):
        table = BASELINE + f"2012,,,500,{positive}\n"
        fit = make_fit(tmp_path, model, prevalence=table, treatment=ROUNDS)
        posterior = sample(fit, ensembles=1, walkers=40, max_steps=30)
        medians.append(np.median(posterior.sample.draws["worm_kill_odds"]))
    assert medians[0] > 2 * medians[1]


@pytest.mark.parametrize("model", WORM_MODELS)
def test_the_prior_keeps_a_place_clear_of_its_threshold(tmp_path, model):
    near = []
    for spread in (0, 0.2):
        priors = {"shared": {"bad_years": {"fixed": spread}}}
        fit = make_fit(tmp_path, model, prevalence=BASELINE, priors=priors)
        draws = some_draws(sample(fit, ensembles=1, walkers=300, max_steps=20), 300)
        near.append(np.mean(fit.thresholds(draws).quantities["biting_cut"][1] < 10))
    assert near[1] < 0.02 < near[0]


def test_a_survey_that_no_parameters_can_give_is_marked(tmp_path):
    zigzag = (
        "age_min,age_max,examined,positive\n0,19,900,300\n20,29,900,9\n30,39,900,400\n40,69,900,9\n"
    )
    posterior = sample(make_fit(tmp_path, "age_structured", prevalence=zigzag), max_steps=100)
    assert collected(posterior, min_ess=1, max_r_hat=9).outcome.status == "poor_fit"
    assert collected(posterior, min_ess=10**6).outcome.status == "not_converged"


def test_one_decay_time_fixes_the_growth_rate_and_leaves_a_ridge(tmp_path):
    fit = make_fit(tmp_path, "delay", decay=str(ROOT / "data/raw/sri_lanka/decay.csv"))
    posterior = sample(fit)
    draws = posterior.sample.draws
    assert np.median(draws["growth_rate"]) == pytest.approx(-1 / 5.1, abs=0.02)
    assert np.all(draws["removal_rate"] > -draws["growth_rate"])
    assert collected(posterior).outcome.ridges[0][:2] == (
        "infection_rate",
        "removal_rate",
    )
    ratio = fit.thresholds(select(draws, slice(200))).quantities["density_ratio"][1]
    assert np.all(ratio < 1)


def test_delay_model_recovers_a_change_in_mosquitoes_from_simulated_counts(tmp_path):
    truth, mosquitoes = delay.DelayParameters(), np.repeat([1.0, 3.0], [120, 84])
    course = delay.simulate(truth, 17, 0.02, mosquitoes=mosquitoes).human_prevalence[::12]
    cases = np.random.default_rng(1).poisson(37_000 * course)
    table = "year,cases,population\n" + "".join(
        f"{1970 + i},{n},37000\n" for i, n in enumerate(cases)
    )
    draws = sample(make_fit(tmp_path, "delay", incidence=table, change_points=[1980])).sample.draws
    true = {
        "growth_rate": -1 / 5.1,
        "mosquito_change_1980": 3,
        "removal_rate": 0.5,
        "initial_prevalence": 0.02,
    }
    for name, value in true.items():
        lower, upper = np.quantile(draws[name], [0.005, 0.995])
        assert lower < value < upper, name
    assert draws["growth_rate"].std() < 0.02


def test_delay_model_follows_samoas_decline(tmp_path):
    fit = make_fit(
        tmp_path, "delay", incidence=str(ROOT / "data/raw/samoa/incidence.csv"), fit_until=1997
    )
    posterior = sample(fit)
    observed = np.log([o.value / o.examined for o in fit.fitted])
    slope = np.polyfit(range(5), observed, 1)[0]
    growth = fit.thresholds(some_draws(posterior, 300)).quantities["growth_rate"][1]
    assert np.median(growth) == pytest.approx(slope, abs=0.06)
    last = collected(posterior).fit.iloc[-1]
    assert last["held_out"]
    assert last["lower"] < last["observed"] < last["upper"]
