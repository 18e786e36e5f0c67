import itertools
import json

import numpy as np
import pandas as pd
import pytest

from filaria.config.planning import Planning
from filaria.config.scenarios import Forecasting
from filaria.decisions.foresight import Foresight
from filaria.decisions.prospects import ProspectTable
from filaria.decisions.record import Stated
from filaria.decisions.survey_due import SurveyDue, survey_due
from filaria.draws import select
from filaria.pipeline.plan import load
from filaria.pipeline.site_plan import read_place
from filaria.pipeline.stored import read_csv
from filaria.reporting.programme import SitePlan, survey_plan, within_budget
from tests.planning.district import CONFIG, SLUG


@pytest.fixture(scope="module")
def place(results):
    job = json.loads((results / "records" / SLUG / "plan_site.json").read_text())
    return read_place(results / SLUG, job["settings"])


@pytest.fixture(scope="module")
def settings(place):
    """Draw the line just above the district, so that a good survey can carry it over."""
    line = place.advice.elimination + 0.04
    return Forecasting(**CONFIG["forecast"]).model_copy(update={"confidence": line})


def with_next_survey(place, **changes):
    due = place.advice.next_survey.model_copy(update=changes)
    return place._replace(advice=place.advice.model_copy(update={"next_survey": due}))


def test_the_plan_repeats_the_advices_survey_with_whos_design(results, district):
    (row,) = read_csv(results / "survey_plan.csv").to_dict("records")
    due = district.advice.next_survey
    assert (row["survey"], row["chance_of_passing"]) == (due.wording, due.chance_of_passing)
    assert (row["site"], row["examined"], row["cutoff"]) == (SLUG, 1552, 18)
    assert row["chosen"] == (row["chance_advice_changes"] > 0)
    # It needs more rounds already, so only a pass can change that.
    assert row["advice_if_failed"] == "needs more rounds"
    assert row["chance_advice_changes"] < row["chance_of_passing"]


def test_simulated_results_pass_as_often_as_the_advice_says_and_move_it(place, settings):
    foresight = Foresight(place, survey_due(place, settings, 1), settings, 1)
    passing = (foresight.results[0] <= 18).mean()
    assert passing == pytest.approx(place.advice.next_survey.chance_of_passing, abs=0.04)
    assert foresight.advice_after((900,)) == {"needs more rounds": 1}
    # The first draws leave the best result in some doubt, and too few suit the highest pass.
    while foresight.use_more_draws():
        pass
    assert foresight.advice_after((0,))["safe to stop"] > 0.9
    assert foresight.advice_after((18,)) == {"needs more rounds": 1}


def test_a_result_that_leaves_a_place_on_the_line_may_go_either_way(place, settings):
    foresight = Foresight(place, survey_due(place, settings, 1), settings, 1)
    while foresight.use_more_draws():
        pass
    safe = [foresight.advice_after((positives,)).get("safe to stop", 0) for positives in range(19)]
    assert safe == sorted(safe, reverse=True)
    assert any(0.2 < each < 0.8 for each in safe)


def test_more_of_the_stored_draws_are_run_if_too_few_carry_the_weight(place, settings):
    few = {name: each._replace(ends=each.ends[:, :5]) for name, each in place.models.items()}
    usual, found = (survey_due(each, settings, 1) for each in (place, place._replace(models=few)))
    assert found.chance_undetermined < 0.02
    assert found.chance_advice_changes == pytest.approx(usual.chance_advice_changes, abs=0.03)


def test_a_model_mixed_with_itself_gives_the_same_chance(place, settings):
    (sound,) = place.models.values()
    weights = pd.concat([place.weights] * 2).assign(model=["a", "b"], weight=0.5)
    twice = place._replace(models={"a": sound, "b": sound}, weights=weights)
    alone, mixed = (survey_due(each, settings, 1).chance_advice_changes for each in (place, twice))
    assert 0.05 < alone < place.advice.next_survey.chance_of_passing
    assert mixed == pytest.approx(alone, abs=0.08)


def test_a_handful_of_draws_decides_nothing(place, settings):
    few = {
        name: each._replace(draws=select(each.draws, slice(5)), ends=each.ends[:, :5])
        for name, each in place.models.items()
    }
    found = survey_due(place._replace(models=few), settings, 1)
    assert found.chance_undetermined == pytest.approx(found.chance_of_passing, abs=0.001)
    assert "Too few draws" in found.note


def test_a_later_community_survey_is_of_two_villages_and_cannot_allow_a_stop(place, settings):
    later = with_next_survey(place, kind="community", test="mf", year=2017)
    found = survey_due(
        later._replace(mostly_prior=True, stated=Stated(stage="treating")), settings, 1
    )
    assert (found.examined, found.villages, found.cutoff, found.due_now) == (600, 2, 2, False)
    assert "needs a survey first" in found.advice_if_passed
    assert "safe to stop" not in found.advice_if_passed


def test_a_community_survey_passes_as_often_as_the_forecast_says(place, settings):
    passing = 1 - ProspectTable(place.prospects).failing("community", 0)
    due = with_next_survey(place, kind="community", test="mf", chance_of_passing=None)
    results = Foresight(due, survey_due(due, settings, 1), settings, 1).results
    assert (results.max(axis=0) <= 2).mean() == pytest.approx(passing, abs=0.035)


def test_the_same_course_under_another_stages_name_is_no_change(place, settings):
    # By 2018 the district has stopped, so a failure means "treat again" and not "more rounds".
    found = survey_due(with_next_survey(place, year=2018, chance_of_passing=0), settings, 1)
    assert (found.advice_if_failed, found.chance_advice_changes) == ("treat again", 0)


def test_with_no_sound_model_the_survey_is_named_without_chances(place, settings):
    blind = with_next_survey(place, chance_of_passing=None)._replace(models={})
    found = survey_due(blind, settings, 1)
    assert (found.examined, found.chance_advice_changes) == (1552, None)


@pytest.mark.parametrize(("surveys", "people"), [(3, None), (None, 3500), (3, 2900), (0, None)])
def test_the_budget_buys_the_best_of_all_sets(surveys, people):
    rng = np.random.default_rng(0)
    worth, sizes = rng.random(8).round(3), rng.choice([600, 1552, 3084], 8)
    allowed = [
        each
        for each in map(np.array, itertools.product([False, True], repeat=8))
        if each.sum() <= (8 if surveys is None else surveys) and each @ sizes <= (people or np.inf)
    ]
    chosen = within_budget(worth, sizes, Planning(surveys=surveys, people_examined=people))
    assert chosen.tolist() == max(allowed, key=lambda each: each @ worth).tolist()


def test_places_are_ranked_and_only_surveys_due_now_are_chosen():
    chances = {"low": 0.1, "later": 0.9, "high": 0.5, "useless": 0.0}
    sites = [*chances, "unfitted"]
    overview = pd.DataFrame({"site": sites, "label": "", "country": "", "advice": "treat again"})
    plans = [
        SitePlan(
            site=site,
            survey=SurveyDue(examined=600, due_now=site != "later", chance_advice_changes=chance),
            **{"population": None, "treatments": {}, "rounds": [], "surveys": []},
        )
        for site, chance in chances.items()
    ]
    table = survey_plan(overview, plans, Planning(surveys=9, cost_per_person_examined=2))
    assert table["site"].tolist() == ["later", "high", "low", "useless", "unfitted"]
    assert table.loc[table["chosen"], "site"].tolist() == ["high", "low"]
    assert table["cost"][0] == 1200
    plain = survey_plan(overview, plans, Planning())
    assert plain["chosen"].isna().all()
    assert "cost" not in plain


def test_of_surveys_that_tie_within_a_point_the_likeliest_to_fail_comes_first_and_is_bought():
    chances = {"sure": (0.999, 1.0), "doubtful": (0.996, 0.8), "failing": (0.98, 0.1)}
    overview = pd.DataFrame({"site": list(chances), "label": "", "country": "", "advice": ""})
    plans = [
        SitePlan(
            site=site,
            survey=SurveyDue(
                examined=600, due_now=True, chance_advice_changes=changes, chance_of_passing=passing
            ),
            **{"population": None, "treatments": {}, "rounds": [], "surveys": []},
        )
        for site, (changes, passing) in chances.items()
    ]
    table = survey_plan(overview, plans, Planning(surveys=1))
    assert table["site"].tolist() == ["doubtful", "sure", "failing"]
    assert table["chosen"].tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("planning", "message"),
    [({"surveys": -1}, "planning.surveys"), ({"populations": {"nowhere": 5}}, "no site nowhere")],
)
def test_a_bad_budget_is_named(planning, message):
    with pytest.raises(ValueError, match=message):
        load({"planning": planning})
