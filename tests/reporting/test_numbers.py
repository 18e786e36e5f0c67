import math

import pytest

from filaria.reporting.numbers import ages, chance, number, rounds


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (21_437, "21,000"),
        (0.04567, "0.046"),
        (9.96, "10"),
        (-0.196, "-0.20"),
        (3.2e-6, "3.2e-6"),
        (math.nan, "–"),
    ],
)
def test_number(value, text):
    assert number(value) == text


def test_no_chance_is_shown_as_certain():
    assert [chance(value) for value in (0, 0.5, 1)] == ["under 1%", "50%", "over 99%"]


def test_rounds_beyond_the_horizon_are_not_given_a_number():
    assert rounds({"median": 9, "lower": 2, "upper": math.inf}, 30) == "9 (2 to over 30)"
    assert rounds(dict.fromkeys(["median", "lower", "upper"], math.inf), 30) == "over 30"


def test_ages():
    assert [ages(0, 5), ages(61, math.nan), ages(math.nan, math.nan)] == ["0–5", "61+", "all"]
