import gc
import itertools
import weakref

import numpy as np
import pytest

from filaria.config.scenarios import Forecasting, Scenario
from filaria.draws import each_draw
from filaria.errors import InputError
from filaria.forecast.scenarios import forecast
from filaria.forecast.stopping_by_survey import StoppingBySurvey
from filaria.forecast.tables import forecast_tables
from filaria.forecast.trajectory import DrawHistory, OutcomeOfStopping, ScenarioPlan, Trajectory
from tests.advice.records import record_of
from tests.support import BASELINE, ROUNDS, make_fit, sample, some_draws

pytestmark = pytest.mark.slow

SETTINGS = Forecasting(draws=200, years=15)
SCENARIOS = {
    "none": {},
    "none, imported": {"importation": 0.2},
    "seasons": {"seasonality": 0.6},
    "no bites": {"biting_cut": 1},
    "40": {"coverage": 0.4},
    "65": {"coverage": 0.65},
    "90": {"coverage": 0.9},
    "twice": {"coverage": 0.65, "interval_months": 6},
    "missed": {"coverage": 0.65, "adherence": 0.8},
    "never": {"coverage": 0.65, "never_treated": 0.3},
    "children": {"coverage": 0.3, "max_age": 14},
    "nets": {"coverage": 0.65, "nets": 0.8},
    "treated nets": {"coverage": 0.65, "treated_nets": 0.7},
    "gap": {"coverage": 0.65, "gap_years": [2012, 2013, 2014]},
    "better": {"coverage": 0.4, "by_year": {3: {"coverage": 0.9, "regimen": "IDA"}}},
    "imported": {"coverage": 0.65, "importation": 0.3},
}


def tables_of(fit, draws, scenarios, first_year=None, confidence=0.9):
    record = record_of(fit.site)
    found = forecast(fit.forecast_inputs(), draws, scenarios, first_year, SETTINGS, 1, record)
    return forecast_tables(found, confidence)


class Forecast:
    def __init__(self, folder, model):
        self.fit = make_fit(folder, model, prevalence=BASELINE, population=2000)
        self.posterior = sample(self.fit, ensembles=1, walkers=40, max_steps=20)
        draws = some_draws(self.posterior, 24)
        self.draws = each_draw(draws)
        thresholds = self.fit.thresholds(draws).quantities
        self.cut_needed = thresholds["biting_cut"][1]
        scenarios = {name: Scenario(**settings) for name, settings in SCENARIOS.items()}
        self.tables = tables_of(self.fit, self.draws, scenarios)
        series, decisions = self.tables["forecast"], self.tables["decisions"]
        mf = series[series["quantity"] == "mf_prevalence"]
        self.mf = mf.pivot(index="year", columns="scenario", values="median")
        self.decisions = decisions.set_index(["scenario", "stop", "quantity"]).sort_index()

    def decision(self, *key):
        return self.decisions.loc[key, "median"]


@pytest.fixture(scope="module", params=["age_structured", "individual"])
def made(request, tmp_path_factory):
    return Forecast(tmp_path_factory.mktemp("site"), request.param)


def test_with_no_intervention_the_site_stays_at_its_calibrated_state(made):
    tolerance = 0.1 if made.fit.model.name == "individual" else 0.01
    draws = some_draws(made.posterior, 80)  # the median of fewer villages is too noisy
    baseline = np.median(made.fit.thresholds(draws).quantities["endemic_prevalence"][1])
    idle = {name: Scenario(**SCENARIOS[name]) for name in ("none", "none, imported", "seasons")}
    series = tables_of(made.fit, each_draw(draws), idle)["forecast"]
    mf = series.loc[series["quantity"] == "mf_prevalence", "median"]
    np.testing.assert_allclose(mf, baseline, rtol=tolerance)
    assert list(made.mf.index) == list(range(2010, 2026))
    assert made.decision("none", "one_percent", "rounds") == np.inf
    assert made.decision("none", "now", "elimination") < 0.25


def test_more_coverage_never_does_worse(made):
    assert np.all(np.diff(made.mf[["none", "40", "65", "90"]].iloc[1:], axis=1) <= 0)
    rounds = [made.decision(name, "one_percent", "rounds") for name in ("40", "65", "90")]
    assert rounds[0] >= rounds[1] > rounds[2]


def test_each_setting_of_a_scenario_acts_in_its_direction(made):
    fifth_year = made.mf.loc[2015]
    assert max(fifth_year[["twice", "nets", "treated nets"]]) < fifth_year["65"]
    assert min(fifth_year[["missed", "never", "children", "imported", "gap"]]) > fifth_year["65"]


def test_elimination_is_judged_by_running_on(made):
    assert made.decision("no bites", "now", "elimination") > 0.9
    after_one_percent = [
        made.decision(name, "one_percent", "elimination") for name in ("90", "nets")
    ]
    # Nets for 80% cut biting by 78%, which must end transmission in each draw that needs less.
    within_reach = list(itertools.compress(made.draws, made.cut_needed < 75))
    assert len(within_reach) > len(made.draws) / 2
    netted = tables_of(made.fit, within_reach, {"nets": Scenario(**SCENARIOS["nets"])})["decisions"]
    assert netted.query("stop == 'one_percent' and quantity == 'elimination'")["median"].item() == 1
    assert after_one_percent[0] <= after_one_percent[1]
    # One percent is far above these draws' breakpoints, unless nets have raised them.
    comes_back = [made.decision(name, "one_percent", "resurgence") for name in ("90", "nets")]
    assert comes_back[0] > 0.5 > comes_back[1]


def test_only_the_model_with_people_sits_the_assessment_survey(made):
    sits = ("90", "one_percent", "assessment_pass") in made.decisions.index
    assert sits == (made.fit.model.name == "individual")
    if sits:
        assert made.decision("none", "now", "assessment_pass") < 0.05


def test_rounds_to_one_percent_are_read_off_the_same_course(made):
    scenario = {"90": Scenario(coverage=0.9, nets=0.7)}
    tables = tables_of(made.fit, made.draws[:1], scenario, 2020)
    series, decisions = tables["forecast"], tables["decisions"]
    mf = series[series["quantity"] == "mf_prevalence"]
    rounds = decisions.set_index(["stop", "quantity"]).loc[("one_percent", "rounds"), "median"]
    assert rounds == mf.loc[mf["median"] < 1, "year"].min() - 2020


def test_a_forecast_cannot_start_before_the_data_end(made):
    with pytest.raises(InputError, match="reach into 2010"):
        tables_of(made.fit, made.draws, {}, 2005)


def test_a_change_holds_from_its_year_on(made):
    np.testing.assert_array_equal(made.mf.loc[:2012, "better"], made.mf.loc[:2012, "40"])
    assert made.mf.loc[2013, "better"] < made.mf.loc[2013, "40"] / 2
    stops = made.tables["stopping"].query("scenario == 'gap'")
    assert stops["year"].tolist()[:4] == [2010, 2011, 2012, 2016]


def test_a_start_an_end_and_a_gap_choose_the_years(made):
    scenario = Scenario(coverage=0.6, start_year=2012, end_year=2016, gap_years=[2014])
    future = ScenarioPlan(made.fit.forecast_inputs(), scenario, 2010, 15)
    assert [2010 + planned.month // 12 for planned in future.planned] == [2012, 2013, 2015, 2016]
    with pytest.raises(InputError, match="count the scenario's years"):
        ScenarioPlan(made.fit.forecast_inputs(), scenario, 0, 15)


def test_the_safe_number_of_rounds_is_that_of_brute_force(made):
    """Every number of rounds, replayed from the equilibrium and run on for all of fifty years."""
    inputs, scenario = made.fit.forecast_inputs(), Scenario(coverage=0.9, regimen="IDA")
    future, ended = ScenarioPlan(inputs, scenario, 2010, 15), []
    for index, draw in enumerate(made.draws):
        trajectory = Trajectory(future, DrawHistory(inputs, draw, [1, index]))
        for rounds, stop in enumerate(future.checks):
            last_years = [
                inputs.whole_population._replace(month=stop + 12 * y) for y in range(41, 51)
            ]
            found, _ = trajectory.advance(
                trajectory.beginning(), range(rounds), stop + 600, last_years
            )
            ended.append(found.prevalence.mean() <= trajectory.breakpoint)
    chances = np.reshape(ended, (len(made.draws), -1)).mean(axis=0)
    assert chances[0] < 0.2 < 0.7 < chances[-1]
    tables = tables_of(made.fit, made.draws, {"90": scenario}, confidence=0.6)
    # By chance, a village can do worse with one more round. The other model never does.
    slack = made.fit.model.stochastic
    np.testing.assert_allclose(tables["stopping"]["elimination"], chances, atol=1e-9 + 0.13 * slack)
    safe = tables["decisions"].query("stop == 'safe' and quantity == 'rounds'")["median"].item()
    assert abs(safe - np.argmax(chances >= 0.6)) <= slack


def test_where_stopping_is_never_safe_each_remedy_is_tried(made):
    """Each remedy's chance is that of a programme written out in full, and run to its end."""
    assert made.decision("40", "safe", "rounds") == np.inf
    inputs, nets = made.fit.forecast_inputs(), {"treated_nets": 0.8, "replaced_every": 3}
    programmes = {
        "with_more_coverage": Scenario(coverage=0.8),
        "with_three_drugs": Scenario(coverage=0.4, regimen="IDA"),
        "with_nets": Scenario(coverage=0.4, **nets),
        "with_all_changes": Scenario(coverage=0.8, regimen="IDA", **nets),
    }
    starts = [DrawHistory(inputs, draw, [1, index]) for index, draw in enumerate(made.draws)]
    # By chance, infection can end in a village after fewer rounds and not after all of them.
    slack = 1e-9 + made.fit.model.stochastic * 2 / len(starts)
    for remedy, programme in programmes.items():
        future = ScenarioPlan(inputs, programme, 2010, 15)
        ends = [Trajectory(future, start).if_stopped_after(15).elimination for start in starts]
        assert made.decision("40", "safe", remedy) == pytest.approx(np.mean(ends), abs=slack)
    together = made.decision("40", "safe", "with_all_changes")
    assert together > max(0.9, made.decision("40", "safe", "elimination"))


def test_a_remedy_is_run_even_where_the_scenario_itself_ends_infection(made, monkeypatch):
    useless = {"nets": Scenario(coverage=0.001)}
    monkeypatch.setattr("filaria.forecast.outcomes.remedies", lambda *_: useless)
    scenario = {"90": Scenario(coverage=0.9, regimen="IDA", interval_months=6)}
    decisions = tables_of(made.fit, made.draws, scenario)["decisions"]
    safe = decisions.query("stop == 'safe'").set_index("quantity")["median"]
    assert safe["with_nets"] < 0.3 < 0.6 < safe["elimination"]


def test_the_surveys_need_five_rounds_and_a_fall_in_infection(made):
    assert made.decision("none", "survey", "passed") == 0
    assert made.decisions.loc[("90", "survey", "rounds"), "lower"] >= 5
    assert made.decision("90", "survey", "rounds") < made.decision("40", "survey", "rounds")
    # Five rounds are too few for most draws, which pass only after more.
    assert made.decision("90", "survey", "passed_first_time") < 0.5
    assert made.decision("90", "survey", "passed") > 0.5


def test_an_untreated_site_may_name_its_first_regimen(tmp_path):
    fit = make_fit(tmp_path, "age_structured", prevalence=BASELINE, first_regimen="IA")
    assert (
        ScenarioPlan(fit.forecast_inputs(), Scenario(coverage=0.65), 2010, 5).regimen_name == "IA"
    )


def test_an_unlucky_later_stop_does_not_count_against_an_earlier_one(made):
    inputs = made.fit.forecast_inputs()
    trajectory = Trajectory(
        ScenarioPlan(inputs, Scenario(coverage=0.9), 2010, 15),
        DrawHistory(inputs, made.draws[0], [1]),
    )
    # Stands in for a community that ends its infection after any number of rounds but 0, 1 and 6.
    trajectory.run_on = lambda _, given: OutcomeOfStopping(float(len(given) not in (0, 1, 6)), 0)
    trajectory.if_stopped_after(3), trajectory.if_stopped_after(6)
    assert trajectory.fewest_rounds() == 2


@pytest.mark.parametrize(
    ("scenario", "rounds"),
    [
        ({"coverage": 0.65}, 5),
        ({"coverage": 0.65, "interval_months": 6}, 10),
        ({"coverage": 0.5, "by_year": {3: {"coverage": 0.7}}}, 7),
        ({"coverage": 0.6}, np.inf),
        ({"coverage": 0.65, "regimen": "IDA"}, 2),
    ],
)
def test_each_year_that_is_owed_must_have_a_round_that_reaches_65_percent(
    tmp_path, scenario, rounds
):
    fit = make_fit(tmp_path, "age_structured", prevalence=BASELINE)
    record = record_of(fit.site)
    future = ScenarioPlan(fit.forecast_inputs(), Scenario(**scenario), 2010, 15)
    assert StoppingBySurvey(future, record).rounds_required == rounds


@pytest.mark.parametrize(("passes", "treated_again"), [(3, False), (1, True)])
def test_a_place_does_only_the_stopping_surveys_that_it_has_left(tmp_path, passes, treated_again):
    """The draws ignore the passes and are highly endemic, so any survey that is done must fail."""
    later = "".join(f"{2012 + 2 * n},6,7,1600,0,antigen\n" for n in range(passes))
    table = "year,age_min,age_max,examined,positive,test\n2010,0,,900,250,mf\n" + later
    fit = make_fit(tmp_path, "age_structured", prevalence=table, treatment=ROUNDS)
    endemic = make_fit(tmp_path, "age_structured", prevalence=BASELINE)
    draw = each_draw(some_draws(sample(endemic, ensembles=1, walkers=40, max_steps=10), 1))[0]
    record = record_of(fit.site)
    future = ScenarioPlan(fit.forecast_inputs(), Scenario(coverage=0.8), 2030, 15)
    trajectory = Trajectory(future, DrawHistory(fit.forecast_inputs(), draw, [1]))
    assert (StoppingBySurvey(future, record).follow(trajectory).rounds > 0) == treated_again


def test_a_draws_communities_are_freed_without_the_collector(made):
    """Jobs seldom collect cycles, and a thousand simulated villages would fill a gigabyte."""
    inputs = made.fit.forecast_inputs()
    start = DrawHistory(inputs, made.draws[0], [1])
    trajectory = Trajectory(ScenarioPlan(inputs, Scenario(coverage=0.9), 2010, 15), start)
    trajectory.fewest_rounds()
    left = weakref.ref(start)
    gc.disable()
    try:
        del start, trajectory
        assert left() is None
    finally:
        gc.enable()
