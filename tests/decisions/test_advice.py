import pytest

from filaria.decisions.advice import MORE_ROUNDS, SAFE, SURVEY_FIRST, Standing, advice

CLEARED = Standing(2020, 0.95, 0.9, False, 2005, 2018, False)


@pytest.mark.parametrize(
    ("changes", "expected", "reason"),
    [
        ({}, SAFE, "agree"),
        ({"elimination": 0.89}, MORE_ROUNDS, "under 90%"),
        ({"mostly_prior": True}, SURVEY_FIRST, "mostly prior"),
        ({"last_survey": 2005}, SURVEY_FIRST, "No survey follows"),
        ({"last_survey": 2014}, SURVEY_FIRST, "in 2014"),
        ({"last_survey_failed": True}, SURVEY_FIRST, "2018 failed"),
        ({"year": 2012, "last_survey": 2012}, SURVEY_FIRST, "after 2012"),
        ({"first_round": 0}, SURVEY_FIRST, "untreated"),
        ({"first_round": 0, "elimination": 0.1}, MORE_ROUNDS, "No treatment"),
        ({"first_round": 0, "elimination": 0.5, "mostly_prior": True}, SURVEY_FIRST, "prior"),
    ],
)
def test_only_a_recent_survey_that_agrees_makes_a_place_safe(changes, expected, reason):
    found, why = advice(CLEARED._replace(**changes), 2020)
    assert found == expected
    assert reason in why
