"""What the programme recorded, the sets of rules and the calendar, on invented records."""

import datetime

import pytest

from filaria.who.history import MORE_ROUNDS, SAFE, STAY_STOPPED, SURVEY_FIRST, TREAT_AGAIN
from filaria.who.next_survey import next_survey
from filaria.who.rules import StoppingSurvey
from tests.advice.records import (
    GLOOMY,
    SETTINGS,
    advised,
    case,
    models_say,
    place,
    record_of,
    survey,
    tas,
)

BASELINE = survey(2010, 50, 1000)
THIS_YEAR = datetime.date.today().year


def steps(advice):
    return [(step.year, step.action) for step in advice.calendar]


def told(advice):
    return " ".join(advice.reasons)


def under(**rule):
    return SETTINGS.model_copy(update={"survey": StoppingSurvey(**rule)})


@pytest.mark.parametrize(
    ("positive", "recorded", "advice", "said"),
    [
        (19, {}, MORE_ROUNDS, "at most 18"),
        (19, {"cutoff": 20}, SAFE, "at most 20"),
        (19, {"cutoff": 31}, MORE_ROUNDS, "cut-off of 31 is too high"),
        (12, {"cutoff": 11}, MORE_ROUNDS, "at most 11"),
        (0, {"result": "fail"}, MORE_ROUNDS, "recorded it as failed"),
        (25, {"result": "pass"}, MORE_ROUNDS, "recorded a pass, but"),
        (0, {"result": "under review"}, SURVEY_FIRST, "“under review”"),
        (0, {"survey": "mini-TAS"}, SURVEY_FIRST, "“mini-TAS”"),
        (0, {"survey": "pre-TAS"}, SURVEY_FIRST, "survey for stopping"),
        (0, {"decision": "investigate"}, SURVEY_FIRST, "“investigate”"),
        (0, {"decision": "stop MDA"}, STAY_STOPPED, "decided to stop"),
        (25, {"decision": "stop MDA"}, TREAT_AGAIN, "We disagree, since the TAS in 2020"),
        (0, {"decision": "continue MDA"}, SAFE, "We disagree, since the surveys allow"),
        (0, {"survey": "TAS1", "decision": "restart MDA"}, MORE_ROUNDS, "decided to treat again"),
    ],
)
def test_what_the_programme_recorded_of_a_tas_is_heeded(positive, recorded, advice, said):
    found = advised(place([BASELINE, tas(2020, positive, 1556, **recorded)]))
    assert found.advice == advice
    assert said in told(found)


def test_the_programmes_word_stands_only_for_a_tas_that_is_missing():
    watched = [BASELINE, survey(2022, 0, 600)]
    found = advised(place(watched), stage="stopped")
    assert (found.advice, advised(place(watched)).advice) == (STAY_STOPPED, SURVEY_FIRST)
    assert "own statement" in found.reason
    assert advised(place([*watched, tas(2017, 40)]), stage="stopped").advice == SURVEY_FIRST
    assert advised(place([BASELINE]), stage="stopped").advice == SURVEY_FIRST


@pytest.mark.parametrize(
    ("years", "advice"),
    [([2020], MORE_ROUNDS), ([2020, 2022], SURVEY_FIRST), ([2020, 2022, 2024], STAY_STOPPED)],
)
def test_three_passes_close_a_failure_that_no_round_answered(years, advice):
    hill = survey(2019, 20, 400, village="Hill")
    found = advised(place([BASELINE, hill, *(tas(year, 0) for year in years)]))
    assert found.advice == advice
    assert ("Hill" in told(found)) == (advice != STAY_STOPPED)
    assert ("completes the procedure" in found.reason) == (advice == STAY_STOPPED)


def test_the_answer_lists_its_rounds_and_surveys_and_names_its_rules():
    found = advised(case("token_rounds"))
    assert found.rests_on[:2] == [
        "Effective rounds: 2009 to 2019.",
        "Rounds under 65%, which do not count: 2020 to 2021.",
    ]
    assert "25 of 1,556" in found.rests_on[2]
    three = advised(case("three_drugs"))
    assert (found.rules, three.rules) == ("who_2011", "ida")
    assert all(name in " ".join(three.rests_on) for name in ("Ashby", "Brill", "IIS"))
    assert "IDA" in three.judged_by
    assert "our assumptions" in three.judged_by
    assert advised(case("three_drugs"), settings=under(rule="who_2011")).advice == MORE_ROUNDS


def test_the_answer_shows_how_a_failure_was_cleared_and_each_pass_that_was_narrow():
    found = " ".join(advised(case("tas_before_failure")).rests_on)
    assert "2019 (Ashby) found antigen in 7 of 300" in found
    assert "2022 (Ashby) found antigen in 0 of 300" in found
    assert " ".join(advised(case("three_narrow_passes")).rests_on).count("failed at 1%") == 3


def test_two_villages_of_adults_are_no_impact_survey():
    villages = [survey(2021, 0, 310, ages=(20, None), village=name) for name in "ABCD"]
    found = advised(place([BASELINE, *villages], [2019, 2020], regimen="IDA"))
    assert (found.advice, steps(found)[0]) == (SURVEY_FIRST, (2021, "IIS1"))


def test_the_ages_of_the_community_survey_are_a_setting():
    bands = [survey(2020, 0, 600, "antigen", (5, 19)), survey(2020, 9, 300, "antigen", (20, None))]
    site, adults = place([BASELINE, *bands, tas(2021, 0)]), under(community_min_age=20)
    assert advised(site).advice == SAFE
    found = advised(site, settings=adults)
    assert found.advice == MORE_ROUNDS
    assert "aged 20 and over" in found.next_survey.wording


@pytest.mark.parametrize(
    "rule", [{}, {"examined": 1000}, {"examined": 3000}, {"rule": "antigen_1_percent"}]
)
def test_the_cutoff_that_is_planned_is_the_one_that_judges(rule):
    settings, passed = under(**rule), [BASELINE, survey(2020, 0, 600)]
    record = record_of(place(passed), settings)
    design = next_survey(record, record.calendar())
    found = [
        advised(place([*passed, tas(2020, count, design.examined)]), settings=settings).advice
        for count in (design.cutoff, design.cutoff + 1)
    ]
    assert found == [SAFE, MORE_ROUNDS]


def test_a_failure_is_followed_by_two_rounds_and_then_every_survey():
    assert steps(advised(case("planned_rounds"))) == [
        (2026, "treat"),
        (2027, "treat"),
        (2028, "pre-TAS"),
        (2028, "TAS1"),
        (2030, "TAS2"),
        (2032, "TAS3"),
        (2037, "surveillance survey"),
    ]


def test_the_next_survey_names_every_village_and_follows_the_rounds():
    failed = [survey(2019, 30, 330, "antigen", village=name) for name in ("Hill", "Dale", "Ford")]
    found = advised(place([BASELINE, *failed]), as_of=2023)
    assert steps(found)[:2] == [(2023, "treat"), (2024, "pre-TAS")]
    assert (found.rounds_owed, found.next_survey.year) == (1, 2024)
    assert all(name in found.next_survey.wording for name in ("Hill", "Dale", "Ford"))
    assert advised(case("assumed_rounds")).calendar[0].villages == ("Hot",)


def test_only_the_area_that_failed_treats_and_no_survey_precedes_its_rounds():
    first, second, *rest = advised(case("two_areas")).calendar
    assert [(step.action, step.areas) for step in (first, second)] == [("treat", ("EU North",))] * 2
    assert min(step.year for step in rest) == second.year + 1


def test_a_place_that_the_models_hold_back_is_given_rounds_or_a_survey():
    held = advised(case("three_narrow_passes"), GLOOMY, stage="treating")
    assert (held.advice, held.held_back, held.rounds_owed) == (MORE_ROUNDS, True, 2)
    doubted = advised(case("stayed_down"), GLOOMY)
    assert (doubted.advice, steps(doubted)) == (SURVEY_FIRST, [(2024, "surveillance survey")])


def test_an_untreated_place_is_not_said_to_keep_failing():
    mapped = place([survey(2005, 60, 500), survey(2010, 50, 500)], [])
    found = advised(mapped, models_say(0.1, cause="It is the coverage."))
    assert (found.advice, found.failure_stands, len(found.reasons)) == (MORE_ROUNDS, False, 1)


def test_tables_that_ended_years_ago_need_as_of_and_a_future_round_is_a_plan():
    assert advised(case("textbook")).needs_as_of
    assert not advised(case("textbook"), as_of=2020).needs_as_of
    found = advised(place([tas(THIS_YEAR, 40)], [*range(2010, 2020), THIS_YEAR + 1, THIS_YEAR + 2]))
    assert (found.advice, found.as_of, found.needs_as_of) == (MORE_ROUNDS, THIS_YEAR, False)


@pytest.mark.parametrize(
    ("conditions", "kept"),
    [
        ({}, False),
        ({"vector": "aedes"}, True),
        ({"vector": "aedes", "periodicity": "nocturnal"}, False),
        ({"periodicity": "subperiodic"}, True),
    ],
)
def test_blood_taken_by_day_is_set_aside_unless_mf_circulate_by_day(conditions, kept):
    site = case("day_blood", **conditions)
    assert [row["year"] for row in site.rows("prevalence")] == [2004, 2016][: 1 + kept]
    assert any("500 slides are set aside" in note for note in site.reading_notes) != kept


def test_a_tas_with_no_ages_is_fitted_as_one_of_children():
    baseline, *later = case("failed_tas_no_ages").rows("prevalence")
    assert baseline["age_max"] is None
    assert [(row["age_min"], row["age_max"]) for row in later] == [(6, 7)] * 2
