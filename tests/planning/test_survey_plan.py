import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from filaria.advice.survey_plan import SurveyDue, survey_due
from filaria.advice.survey_value import SurveyValue
from filaria.analysis.stages.decide import read_place, with_outcomes
from filaria.analysis.store import read_csv
from filaria.config.planning import Planning
from filaria.config.scenarios import Forecasting
from filaria.draws import select
from filaria.pipeline.plan import load
from filaria.reporting.programme import SitePlan, survey_plan, within_budget
from filaria.who.machine import Step
from filaria.who.next_survey import next_survey
from tests.planning.district import CONFIG, SLUG

pytestmark = pytest.mark.slow

# The survey that the rules have due, were the district not held back by the models.
TAS = Step(2016, "TAS1", "stopping")


@pytest.fixture(scope="module")
def place(district):
    return with_outcomes(read_place(district._results, district._settings), district._folder)


@pytest.fixture(scope="module")
def settings(district):
    """Draw the line just above the district, so that a good survey can carry it over."""
    line = district.advice.elimination + 0.04
    return Forecasting(**CONFIG["forecast"]).model_copy(update={"confidence": line})


@pytest.fixture(scope="module")
def valued(district, settings):
    """Return a function that gives a place's row of the plan, were this its next step."""

    def value(place, step=TAS):
        passing = (
            place.chance_of_passing(next_survey(place.record, [step])) if place.models else None
        )
        due = district.advice.next_survey.model_copy(
            update={"year": step.year, "chance_of_passing": passing}
        )
        advice = district.advice.model_copy(update={"calendar": [step], "next_survey": due})
        return survey_due(place, advice, settings)

    return value


@pytest.fixture
def value(place, settings):
    return SurveyValue(place, next_survey(place.record, [TAS]), settings)


def forecast_of_passing(place, kind):
    rows = place.combined["prospects"].set_index(["quantity", "year"])
    return 1 - rows.loc[(f"failing_{kind}_survey", 2016), "median"]


def test_the_plan_repeats_the_advices_survey_which_follows_its_rounds(results, district, place):
    (row,) = read_csv(results / "survey_plan.csv").to_dict("records")
    due = district.advice.next_survey
    assert (row["survey"], row["chance_of_passing"]) == (due.wording, due.chance_of_passing)
    assert (row["site"], row["year"], row["examined"], row["cutoff"]) == (SLUG, 2018, 600, 2)
    assert not (row["due_now"] or row["chosen"])
    # It needs more rounds already, so only a pass can change that.
    assert row["advice_if_failed"] == "needs more rounds"
    assert row["chance_advice_changes"] <= row["chance_of_passing"]
    with_no_rounds = next_survey(place.record, [Step(2018, "pre-TAS", "community")])
    assert due.chance_of_passing > place.chance_of_passing(with_no_rounds)


def test_a_tas_has_whos_design(place, valued):
    assert place.record.calendar()[0] == TAS
    found = valued(place)
    assert (found.examined, found.villages, found.cutoff, found.due_now) == (1552, 30, 18, True)
    assert found.advice_if_failed == "needs more rounds"
    assert found.chance_advice_changes < found.chance_of_passing
    # It is treating, so only a pass that the models trust changes what is done.
    assert found.required
    assert 0.05 < found.chance_treatment_changes <= found.chance_advice_changes


def test_simulated_results_pass_as_often_as_the_forecast_says_and_move_the_advice(place, value):
    passing = (value.results[0] <= 18).mean()
    assert passing == pytest.approx(forecast_of_passing(place, "stopping"), abs=0.04)
    assert value.advice_after((900,)) == {"needs more rounds": 1}
    # The first draws leave the best result in some doubt, and too few suit the highest pass.
    while value.use_more_draws():
        pass
    assert value.advice_after((0,))["safe to stop"] > 0.9
    assert value.advice_after((18,)) == {"needs more rounds": 1}


def test_a_result_that_leaves_a_place_on_the_line_may_go_either_way(value):
    while value.use_more_draws():
        pass
    safe = [value.advice_after((positives,)).get("safe to stop", 0) for positives in range(19)]
    assert safe == sorted(safe, reverse=True)
    assert any(0.2 < each < 0.8 for each in safe)


def test_more_of_the_stored_draws_are_run_if_too_few_carry_the_weight(place, valued):
    few = {
        name: each._replace(stop_outcomes=each.stop_outcomes[:, :5])
        for name, each in place.models.items()
    }
    usual, found = valued(place), valued(replace(place, models=few))
    assert found.chance_undetermined < 0.02
    assert found.chance_advice_changes == pytest.approx(usual.chance_advice_changes, abs=0.03)


def test_a_model_mixed_with_itself_gives_the_same_chance(place, valued):
    (sound,) = place.models.values()
    weights = pd.concat([place.combined["weights"]] * 2).assign(model=["a", "b"], weight=0.5)
    twice = replace(
        place, models={"a": sound, "b": sound}, combined=place.combined | {"weights": weights}
    )
    alone, mixed = valued(place), valued(twice)
    assert 0.05 < alone.chance_advice_changes < alone.chance_of_passing
    assert mixed.chance_advice_changes == pytest.approx(alone.chance_advice_changes, abs=0.08)


def test_a_handful_of_draws_decides_nothing(place, valued):
    few = {
        name: each._replace(
            draws=select(each.draws, slice(5)), stop_outcomes=each.stop_outcomes[:, :5]
        )
        for name, each in place.models.items()
    }
    found = valued(replace(place, models=few))
    assert found.chance_undetermined == pytest.approx(found.chance_of_passing, abs=0.001)
    assert "Too few draws" in found.note


def test_a_later_community_survey_is_of_two_villages_and_cannot_allow_a_stop(place, valued):
    unsettled = {
        name: each._replace(outcome=each.outcome.model_copy(update={"settled_by_surveys": 0}))
        for name, each in place.models.items()
    }
    found = valued(replace(place, models=unsettled), Step(2017, "pre-TAS", "community"))
    assert (found.examined, found.villages, found.cutoff, found.due_now) == (600, 2, 2, False)
    assert "needs a survey first" in found.advice_if_passed
    assert "safe to stop" not in found.advice_if_passed


def test_a_community_survey_passes_as_often_as_the_forecast_says(place):
    passing = place.chance_of_passing(
        next_survey(place.record, [Step(2016, "pre-TAS", "community")])
    )
    assert passing == pytest.approx(forecast_of_passing(place, "community"), abs=0.035)


def test_every_village_that_must_be_cleared_is_examined(place, valued):
    found = valued(place, Step(2016, "pre-TAS", "community", ("Hill", "Dale", "Ford")))
    assert (found.examined, found.villages, found.sentinel) == (900, 3, "Hill; Dale; Ford")


def test_the_same_course_under_another_stages_name_is_no_change(place, valued):
    stopped = replace(place, stated=place.stated.model_copy(update={"stage": "stopped"}))
    found = valued(stopped)
    assert found.advice_if_failed == "treat again"
    assert found.chance_advice_changes == pytest.approx(found.chance_of_passing, abs=0.001)


def test_with_no_sound_model_the_survey_is_named_without_chances(place, valued):
    found = valued(replace(place, models={}))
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


def ranked(surveys, /, **budget):
    """The plan of made-up places, each given as its population and the fields of its survey."""
    sites = [*surveys, "unfitted"]
    overview = pd.DataFrame({"site": sites, "label": "", "country": "", "advice": "stay stopped"})
    plans = [
        SitePlan(
            site=site,
            population=people,
            survey=SurveyDue(**{"examined": 600, "due_now": True} | own),
            **{"treatments": {}, "rounds": [], "surveys": []},
        )
        for site, (people, own) in surveys.items()
    ]
    return survey_plan(overview, plans, Planning(**budget))


def test_what_the_procedure_requires_comes_first_and_then_the_most_people_affected():
    surveys = {
        "small": (1000, {"chance_treatment_changes": 0.5}),
        "later": (90_000, {"chance_treatment_changes": 0.9, "due_now": False, "required": True}),
        "large": (50_000, {"chance_treatment_changes": 0.1}),
        "useless": (90_000, {"chance_treatment_changes": 0, "chance_advice_changes": 1}),
        "tas": (1000, {"required": True}),
    }
    table = ranked(surveys, surveys=9, cost_per_person_examined=2)
    assert table["site"].tolist() == ["tas", "large", "small", "useless", "later", "unfitted"]
    assert table["rank"].fillna(0).tolist() == [1, 2, 3, 4, 5, 0]
    assert table["people_affected"].tolist()[1:3] == [5000, 500]
    assert table.loc[table["chosen"], "site"].tolist() == ["tas", "large", "small"]
    assert table["cost"][0] == 1200
    assert ranked(surveys, surveys=1).query("chosen")["site"].tolist() == ["tas"]
    plain = ranked(surveys)
    assert plain["chosen"].isna().all()
    assert "cost" not in plain


def test_of_surveys_that_tie_the_likeliest_to_fail_comes_first():
    chances = {"sure": 1.0, "doubtful": 0.8}
    surveys = {
        site: (None, {"chance_treatment_changes": 0.2, "chance_of_passing": passing})
        for site, passing in chances.items()
    }
    assert ranked(surveys)["site"].tolist() == ["doubtful", "sure", "unfitted"]


@pytest.mark.parametrize(
    ("planning", "message"),
    [({"surveys": -1}, "planning.surveys"), ({"populations": {"nowhere": 5}}, "no site nowhere")],
)
def test_a_bad_budget_is_named(planning, message):
    with pytest.raises(ValueError, match=message):
        load({"planning": planning})
