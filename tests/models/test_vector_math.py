import math

import numpy as np
import pytest

from filaria.models import vector_math

MAGNITUDES = np.geomspace(1e-30, 690, 400)


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("exp", [*MAGNITUDES, *-MAGNITUDES[MAGNITUDES < 200], 0.0]),
        ("expm1", [*MAGNITUDES, *-MAGNITUDES, 0.0]),
        ("log1p", [*np.geomspace(1e-200, 1e200, 900), *np.linspace(-0.999, 3, 400), 0.0]),
    ],
)
def test_agrees_with_the_c_library(name, points):
    ours, theirs = getattr(vector_math, name), getattr(math, name)
    np.testing.assert_allclose([ours(x) for x in points], [theirs(x) for x in points], rtol=1e-12)


def test_table_lookup_follows_a_square_and_holds_at_its_ends():
    table, points = vector_math.TABLE_POINTS**2, np.geomspace(1e-16, 1e7, 999)
    np.testing.assert_allclose(
        [vector_math.look_up(table, x) for x in points], points**2, rtol=1e-3
    )
    assert vector_math.look_up(table, 0.0) == table[0]
    assert vector_math.look_up(table, 1e99) == table[-2]


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("exp", np.linspace(-10, 10, 401)),
        ("expm1", [*-np.geomspace(1e-25, 500, 300), *np.geomspace(1e-25, 10, 300)]),
        ("log1p", [*np.geomspace(1e-25, 1e30, 500), *np.linspace(-0.9, 3, 400)]),
    ],
)
def test_single_precision_keeps_six_digits(name, points):
    ours, theirs, points = getattr(vector_math, name), getattr(math, name), np.float32(points)
    np.testing.assert_allclose([ours(x) for x in points], [theirs(x) for x in points], rtol=1e-6)
