from math import nan

import pandas as pd
import pytest

from filaria.decisions.advice import (
    MORE_ROUNDS,
    SAFE,
    SURVEY_FIRST,
    Standing,
    advice,
    unanswered_failure,
)

CLEARED = Standing(2020, 0.95, 0.9, False, 2005, 2018, 0)


@pytest.mark.parametrize(
    ("changes", "expected", "reason"),
    [
        ({}, SAFE, "agree"),
        ({"elimination": 0.89}, MORE_ROUNDS, "under 90%"),
        ({"mostly_prior": True}, SURVEY_FIRST, "mostly prior"),
        ({"last_survey": 2005}, SURVEY_FIRST, "No survey follows"),
        ({"last_survey": 2014}, SURVEY_FIRST, "in 2014"),
        ({"failed_survey": 2017}, SURVEY_FIRST, "2017 failed"),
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


MF, ANTIGEN = "mf_prevalence", "antigen_prevalence"
FAILED = (2016, "Hill", None, MF, 1.0)
SCHOOLS = (2018, "Schools", 7, ANTIGEN, 0.0)


@pytest.mark.parametrize(
    ("surveys", "rounds", "expected"),
    [
        ([(2016, "Hill", None, ANTIGEN, 1.9)], [2015], 0),
        ([FAILED], [2015, 2016, 2017], 2016),
        ([FAILED, (2016, "Dale", None, MF, 0.0)], [2015], 2016),
        ([FAILED, SCHOOLS], [2015], 2016),
        ([FAILED, SCHOOLS], [2015, 2018], 2016),
        ([FAILED, SCHOOLS], [2015, 2016], 0),
        ([FAILED, (2018, "Dale", None, MF, 0.0)], [2015], 2016),
        ([FAILED, (2018, "Hill", 80, MF, 0.0)], [2015], 0),
        ([FAILED, (2018, "Hill", 7, ANTIGEN, 0.0)], [2015], 2016),
        ([FAILED, (2018, "Hill", None, ANTIGEN, 2.0)], [2015], 2018),
        ([(2016, "Schools", 7, ANTIGEN, 3.0), SCHOOLS], [2015], 0),
        ([(2016, nan, None, MF, 4.0), (2018, nan, None, MF, 0.5)], [2015], 0),
        ([], [2015], 0),
    ],
)
def test_a_failure_stands_until_it_is_treated_or_its_village_passes(surveys, rounds, expected):
    rows = pd.DataFrame(surveys, columns=["year", "village", "age_max", "quantity", "observed"])
    assert unanswered_failure(rows.astype({"age_max": float}), rounds) == expected
