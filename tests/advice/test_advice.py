"""The deciding function, on invented records and stated chances."""

import pytest

from filaria.who.history import MORE_ROUNDS, SAFE, STAY_STOPPED, SURVEY_FIRST, TREAT_AGAIN
from filaria.who.rules import StoppingSurvey
from tests.advice.records import GLOOMY, SETTINGS, advised, case, models_say, place, survey, tas

BASELINE = survey(2010, 50, 1000)
PASSED = [BASELINE, survey(2020, 0, 2000), tas(2020, 0)]


@pytest.mark.parametrize(
    ("name", "settings", "stage", "advice", "said"),
    [
        ("clear_pass", {}, "treating", SAFE, "0 of 1,600 children"),
        ("stayed_down", {}, "stopped", STAY_STOPPED, "in 2024"),
        ("came_back", {}, "stopped", TREAT_AGAIN, "45 of 1,600"),
        ("over_the_cutoff", {}, "treating", MORE_ROUNDS, "27 of 1,647 children (1.6%)"),
        ("aedes", {"vector": "aedes"}, "treating", MORE_ROUNDS, "at most 9 would pass"),
        ("failed_later", {"fit_until": 2020}, "stopped", TREAT_AGAIN, "held out"),
        ("one_person", {"rounds": "fifteen_rounds"}, "treating", SURVEY_FIRST, "too long ago"),
        ("thirty_children", {}, "treating", SURVEY_FIRST, "30 examined"),
        ("one_old_carrier", {}, "treating", SAFE, "models agree"),
        ("lingering", {}, "treating", SURVEY_FIRST, "survey for stopping"),
        ("textbook", {}, "treating", SAFE, "The TAS in 2020 found antigen in 0 of 1,600"),
        ("failed_tas_no_ages", {}, "stopped", TREAT_AGAIN, "19 of 1,556 children (1.2%)"),
        ("interrupted", {}, "treating", MORE_ROUNDS, "needs 2 more"),
        ("tas_before_failure", {}, "treating", SURVEY_FIRST, "(TAS) since its failure in 2019"),
        ("assumed_rounds", {}, "treating", SURVEY_FIRST, "only assumed: those of 2011 to 2020"),
        ("planned_rounds", {}, "treating", MORE_ROUNDS, "None has followed"),
        ("token_rounds", {}, "treating", MORE_ROUNDS, "None has followed"),
        ("two_areas", {}, "stopped", TREAT_AGAIN, "2020 (EU North)"),
        ("day_blood", {}, "treating", SURVEY_FIRST, "survey for stopping"),
        ("three_drugs", {}, "treating", SAFE, "The IIS in 2021"),
        ("just_failed", {}, "treating", MORE_ROUNDS, "6 of 300"),
        ("three_narrow_passes", {}, "stopped", STAY_STOPPED, "would have failed at 1%"),
    ],
)
def test_each_case_gets_its_advice_from_hopeful_models(name, settings, stage, advice, said):
    found = advised(case(name, **settings))
    assert (found.stage, found.advice) == (stage, advice)
    assert said in " ".join(found.reasons)


def test_a_survey_at_its_cutoff_passes_and_one_more_fails():
    found = [advised(place([BASELINE, tas(2020, count, 1556)])).advice for count in (18, 19)]
    assert found == [SAFE, MORE_ROUNDS]


@pytest.mark.parametrize(
    ("rule", "row", "advice"),
    [
        ({"rule": "antigen_1_percent"}, tas(2020, 12), MORE_ROUNDS),
        ({"examined": 1600, "cutoff": 5}, tas(2020, 6), MORE_ROUNDS),
        ({"people": 150}, tas(2020, 2, 150), SAFE),
        ({"rule": "adult_mf"}, tas(2020, 0), SURVEY_FIRST),
        ({"rule": "adult_mf"}, survey(2020, 2, 3000, ages=(20, None)), SAFE),
        ({"rule": "adult_mf"}, survey(2020, 20, 3000, ages=(20, None)), MORE_ROUNDS),
    ],
)
def test_the_configured_rule_judges_the_survey(rule, row, advice):
    settings = SETTINGS.model_copy(update={"survey": StoppingSurvey(**rule)})
    assert advised(place([BASELINE, row]), settings=settings).advice == advice


HILL = survey(2018, 48, 400, village="Hill")


@pytest.mark.parametrize(
    ("later", "last_round", "advice"),
    [
        ([tas(2019, 0)], 2018, MORE_ROUNDS),
        ([tas(2020, 0)], 2019, SURVEY_FIRST),
        ([tas(2020, 0), survey(2020, 0, 400, village="Dale")], 2019, SURVEY_FIRST),
        ([tas(2020, 0, village="Hill")], 2019, SURVEY_FIRST),
        ([tas(2020, 0), survey(2020, 0, 40, village="Hill")], 2019, SURVEY_FIRST),
        ([tas(2020, 0), survey(2020, 1, 400, village="HILL")], 2019, SAFE),
        ([tas(2023, 0)], 2022, SURVEY_FIRST),
        ([tas(2023, 0), survey(2023, 0, 400, village="Dale")], 2022, SAFE),
    ],
)
def test_adults_who_failed_are_cleared_only_by_a_return_or_a_full_course(later, last_round, advice):
    found = advised(place([BASELINE, HILL, *later], range(2010, last_round + 1)))
    assert found.advice == advice
    assert ("Hill" in found.reason) == (advice != SAFE)


def test_children_do_not_dilute_the_adults_who_were_surveyed_apart():
    adults = survey(2020, 15, 300, "antigen", (20, None))
    assert advised(place([BASELINE, adults, tas(2020, 0)])).advice == MORE_ROUNDS


def test_schools_are_the_clusters_of_one_survey():
    schools = [tas(2020, 3 * (number == 0), 50, f"School {number}") for number in range(30)]
    assert advised(place([BASELINE, *schools])).advice == SAFE


def test_a_small_sample_can_raise_a_doubt_or_fail_outright():
    few, many = (place([*PASSED, survey(2020, count, 40, village="Hill")]) for count in (1, 8))
    assert (advised(few).advice, advised(many).advice) == (SURVEY_FIRST, MORE_ROUNDS)


def test_the_models_can_hold_a_place_back_but_cannot_restart_its_treatment():
    assert advised(place(PASSED), GLOOMY).advice == MORE_ROUNDS
    assert advised(case("stayed_down"), GLOOMY).advice == SURVEY_FIRST
    assert advised(case("stayed_down"), models_say(0.5, resurgence=0.02)).advice == STAY_STOPPED


@pytest.mark.parametrize("elimination", [0.895, 0.905])
def test_a_chance_within_its_monte_carlo_error_of_the_line_is_called_close(elimination):
    found = advised(place(PASSED), models_say(elimination))
    assert (found.advice, found.close) == (SURVEY_FIRST, True)


def test_with_no_sound_model_a_failure_still_decides_and_a_pass_does_not():
    assert advised(case("came_back"), None).advice == TREAT_AGAIN
    assert advised(case("stayed_down"), None).advice is None


@pytest.mark.parametrize(
    ("years", "coverage", "counted"),
    [([2017, 2017, 2018, 2018, 2019, 2019], 0.8, 3), (range(2010, 2020), 0.6, 0)],
)
def test_only_one_effective_round_a_year_counts(years, coverage, counted):
    found = advised(place([survey(2020, 0, 900)], years, coverage))
    assert found.advice == MORE_ROUNDS
    assert f"{counted} yearly rounds" in found.reason


@pytest.mark.parametrize(("assumed", "said"), [(None, False), (2018, True), (2021, False)])
def test_a_count_of_rounds_says_if_a_round_before_the_advice_is_assumed(assumed, said):
    site = place([survey(2020, 0, 900)], [2018, 2019, 2021])
    for row in site.tables["treatment"]:
        row["round_assumed"] = "yes" if row["year"] == assumed else "no"
    reason = " ".join(advised(site, as_of=2020).reasons)
    assert "2 yearly rounds" in reason
    assert ("assumed" in reason) == said


def test_a_stated_stage_overrides_the_tables_and_its_source_is_said():
    implied, stated = advised(place(PASSED)), advised(place(PASSED), stage="stopped")
    assert (implied.stage_from, stated.stage_from, stated.advice) == (
        "tables",
        "site",
        STAY_STOPPED,
    )
    assert "rounds and surveys" in implied.standing
    assert advised(place([BASELINE], [])).stage == "untreated"


def test_as_of_ages_the_surveys_and_lists_what_the_gap_assumes():
    soon, late = (advised(case("stayed_down"), as_of=year) for year in (2029, 2030))
    assert (soon.advice, late.advice) == (STAY_STOPPED, SURVEY_FIRST)
    assert "end in 2024" in late.assumptions[0]
    assert advised(case("stayed_down")).assumptions == []


def test_a_place_last_heard_of_long_ago_needs_a_survey_unless_it_had_failed():
    mapped = place([BASELINE], [])
    assert [advised(mapped, as_of=year).advice for year in (2015, 2016)] == [
        MORE_ROUNDS,
        SURVEY_FIRST,
    ]
    assert advised(mapped, as_of=2020, stage="untreated").advice == MORE_ROUNDS
    assert advised(case("came_back"), as_of=2035).advice == TREAT_AGAIN


def test_with_fit_until_no_later_round_or_pass_is_seen():
    cut = {"fit_until": 2020}
    alone = advised(place(PASSED, **cut))
    longer = advised(place([*PASSED, tas(2026, 0)], range(2010, 2026), **cut))
    assert advised(place(PASSED, range(2010, 2021), **cut)).advice == longer.advice == alone.advice
    assert (longer.as_of, longer.last_survey) == (2020, 2020)


def test_the_next_survey_is_the_one_that_the_place_would_do():
    failing = [survey(year, 30, 330, "antigen", village="Hill") for year in (2016, 2019)]
    found = advised(place([BASELINE, *failing]), models_say(0.3, cause="It is the antigen."))
    assert (found.next_survey.kind, found.next_survey.test) == ("community", "antigen")
    assert "Hill" in found.next_survey.wording
    assert (found.next_survey.year, found.next_survey.chance_of_passing) == (2021, 0.9)
    assert found.reasons[-1] == "It is the antigen."
    due = [advised(case(name)).next_survey for name in ("clear_pass", "stayed_down")]
    assert [(each.kind, each.year) for each in due] == [("stopping", 2022), ("community", 2029)]


def test_passes_before_a_failure_and_more_rounds_do_not_count_towards_the_three():
    surveys = [BASELINE, tas(2015, 2), tas(2017, 3), tas(2019, 40), tas(2021, 1)]
    found = advised(place(surveys, [*range(2010, 2015), 2019, 2020]), models_say(0.99))
    assert (found.advice, found.next_survey.year) == ("safe to stop", 2023)
