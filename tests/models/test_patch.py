from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

from filaria.models import patch as model
from filaria.models.patch import Flight, Group, Patch, PatchParameters

GROUPS = (Group("huts", 0.3, 3.0, 0.15), Group("houses", 0.7, 1.0, 0.05))
RIVER, HILL = Patch("river", 300, 6.0, GROUPS), Patch("hill", 900, 0.3)
FLIGHTS = (Flight("river", "hill", 0.05), Flight("hill", "river", 0.01))
AREA = PatchParameters((RIVER, HILL), FLIGHTS)
ONE = PatchParameters((Patch("village", 500, 3.0),))


def scaled(p, factor):
    patches = [
        replace(x, mosquitoes_per_person=x.mosquitoes_per_person * factor) for x in p.patches
    ]
    return replace(p, patches=tuple(patches))


def test_one_patch_is_the_ross_macdonald_model():
    p = replace(ONE, asymptomatic_recovery_rate=0.01, symptomatic_recovery_rate=0.01)
    capacity = 3.0 * 0.25**2 * np.exp(-0.12 * 12) / 0.12
    r0 = 0.1 * capacity / 0.01
    assert model.vectorial_capacity(p).item() == pytest.approx(capacity)
    assert model.reproduction_number(p) == pytest.approx(r0)
    assert model.equilibrium(p).prevalence.item() == pytest.approx(1 - 1 / r0)


def test_identical_patches_equal_one():
    twins = PatchParameters(
        (Patch("a", 500, 3.0), Patch("b", 500, 3.0)), (Flight("a", "b", 0.2), Flight("b", "a", 0.2))
    )
    assert model.reproduction_number(twins) == pytest.approx(model.reproduction_number(ONE))
    single = model.simulate(ONE, 400, 0.01).symptomatic
    assert model.simulate(twins, 400, 0.01).symptomatic == pytest.approx(np.tile(single, 2))


def test_patches_without_flights_are_separate():
    together = model.equilibrium(replace(AREA, flights=())).prevalence
    apart = [model.equilibrium(PatchParameters((x,))).prevalence for x in (RIVER, HILL)]
    assert together == pytest.approx(np.concatenate(apart), abs=1e-12)
    assert together[2] < 1e-12 < model.equilibrium(AREA).prevalence[2]


def test_a_one_way_flight_has_its_closed_form():
    p = PatchParameters((Patch("a", 200, 4.0), Patch("b", 800, 1.0)), (Flight("a", "b", 0.05),))
    days_in_b, _ = quad(lambda t: np.exp(-0.12 * t) * (1 - np.exp(-0.05 * t)), 12, np.inf)
    capacity = model.vectorial_capacity(p)
    assert capacity[0, 1] == pytest.approx(4.0 * 0.25**2 * 200 / 800 * days_in_b)
    assert capacity[1, 0] == 0


def test_unequal_biting_multiplies_r0_by_one_plus_cv_squared():
    shares, exposures = np.array([0.2, 0.5, 0.3]), np.array([5.0, 1.0, 0.4])
    groups = tuple(map(Group, "abc", shares, exposures))
    p = PatchParameters((Patch("village", 500, 3.0, groups),))
    mean = shares @ exposures
    factor = 1 + shares @ (exposures - mean) ** 2 / mean**2
    assert model.reproduction_number(p) == pytest.approx(factor * model.reproduction_number(ONE))


@pytest.mark.parametrize("r0", [0.5, 0.97, 1.03, 4, 300])
def test_infection_persists_exactly_when_r0_exceeds_one(r0):
    p = scaled(AREA, r0 / model.reproduction_number(AREA))
    path, state = model.simulate(p, 80_000 if r0 < 2 else 3000, 0.05), model.equilibrium(p)
    assert (path.prevalence[-1].max() > 1e-6) == (r0 > 1)
    assert path.asymptomatic[-1] == pytest.approx(state.asymptomatic, abs=1e-8)
    assert path.symptomatic[-1] == pytest.approx(state.symptomatic, abs=1e-8)


def test_seasonal_simulation_agrees_with_plain_euler():
    river = replace(RIVER, seasonality=0.8, peak_day=50)
    p, steps = replace(AREA, patches=(river, HILL), extrinsic_days=10.3), 50
    capacity, g = model.vectorial_capacity(p), np.array([0.15, 0.05, 0.1])
    path = model.simulate(p, 200, [0.2, 0.1, 0.0])
    a, s = path.asymptomatic[0], path.symptomatic[0]
    past = [a + s] * (round(10.3 * steps) + 1)
    for n in range(200 * steps):
        season = 1 + np.array([0.8, 0.8, 0]) * np.cos(2 * np.pi * (n / steps - 10.3 - 50) / 365)
        h = g * (1 - a - s) * ((season * past[n]) @ capacity)
        a, s = (
            a + (0.3 * h - (0.008 + 0.004) * a + 0.02 * s) / steps,
            s + (0.7 * h - (0.05 + 0.02) * s + 0.004 * a) / steps,
        )
        past.append(a + s)
    assert path.prevalence == pytest.approx(np.array(past[515::steps]), abs=1e-4)


def test_the_homogeneous_model_keeps_the_averages_and_understates_r0():
    river = replace(RIVER, seasonality=0.8, peak_day=300)
    p = model.homogeneous(replace(AREA, patches=(river, HILL)))
    (whole,) = p.patches
    assert (whole.people, whole.mosquitoes_per_person) == pytest.approx((1200, 2070 / 1200))
    assert (whole.seasonality, whole.peak_day) == pytest.approx((0.8 * 1800 / 2070, 300))
    assert whole.groups[0].susceptibility == pytest.approx((13.5 + 10.5 + 90) / 1200)
    assert model.reproduction_number(p) < model.reproduction_number(AREA)


@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("susceptibility", lambda: Group(susceptibility=2)),
        ("people", lambda: Patch("a", 0, 1)),
        ("share", lambda: Patch("a", 10, 1, (Group(share=0.5),))),
        ("destination", lambda: Flight("a", "a", 1)),
        ("patches", lambda: PatchParameters((HILL, HILL))),
        ("river", lambda: PatchParameters((HILL,), FLIGHTS)),
        ("extrinsic_days", lambda: replace(ONE, extrinsic_days=np.nan)),
        ("initial_prevalence", lambda: model.simulate(AREA, 10, [0.1, 0.1])),
        ("days", lambda: model.simulate(AREA, 0, 0.1)),
    ],
)
def test_impossible_values_are_named(name, build):
    with pytest.raises(ValueError, match=name):
        build()
