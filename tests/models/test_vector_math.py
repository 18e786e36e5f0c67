import inspect
import math

import numba
import numpy as np
import pytest

from filaria.models import vector_math
from filaria.models.age_structured import equations
from filaria.models.individual import moments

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


@pytest.mark.parametrize(
    "formula",
    [
        equations.mated_share,
        equations.uptake,
        equations.new_worms,
        equations.positive_share,
        moments.grow,
        moments.exposure_at,
        moments.clumpiness,
        moments.any_mf,
        moments.any_pair,
        moments.mated_females,
    ],
    ids=lambda formula: formula.__name__,
)
def test_formulas_stay_in_single_precision(formula):
    """One plain literal would widen a formula, and so halve the speed of a fit."""
    one = np.float32(1)
    others = {bool: True, moments.Step: moments.Step(*[one] * len(moments.Step._fields))}
    parameters = inspect.signature(formula.py_func).parameters.values()
    arguments = [others.get(each.annotation, one) for each in parameters]
    formula(*arguments)
    compiled = formula.overloads[tuple(map(numba.typeof, arguments))]
    result = compiled.signature.return_type
    assert getattr(result, "dtype", result) == numba.float32
