from dataclasses import replace

import numpy as np
import pytest

from filaria.models import delay
from filaria.models.delay import DelayParameters

BASE = DelayParameters()


def at_ratio(ratio, p=BASE):
    return replace(p, mosquito_density=p.mosquito_density * ratio / p.density_ratio)


def symbols(p):
    """b, r, a, s, τ, N, n."""
    return vars(p).values()


def plain_euler(p, start, mosquitoes, removal, steps=400):
    """The two equations in densities, as printed, on a fine grid."""
    b, r, a, s, tau, people, n = symbols(p)
    dt, k = 1 / 12 / steps, delay.growth_rate(p)
    lag = round(tau / dt)
    past = people * start * np.exp(k * dt * np.arange(-lag, 1))
    infected = a * n * past / (k + s + a * past)
    contact = list((people - past) * infected)
    total, carriers, y = sum(contact[1:]), past[-1], infected[-1]
    path = [start]
    for abundance, cure in zip(mosquitoes, removal, strict=True):
        for _ in range(steps):
            carriers, y = (
                carriers + dt * (b * total * dt - r * cure * carriers),
                y + dt * (a * (n * abundance - y) * carriers - s * y),
            )
            contact.append((people - carriers) * y)
            total += contact[-1] - contact[-1 - lag]
        path.append(carriers / people)
    return path


def test_defaults_give_the_published_decay_time():
    assert -1 / delay.growth_rate(BASE) == pytest.approx(5.1, abs=0.005)


@pytest.mark.parametrize("ratio", [0.01, 0.5, 0.999, 1.001, 3, 100])
def test_growth_rate_solves_the_characteristic_equation(ratio):
    p = at_ratio(ratio)
    b, r, a, s, tau, people, n = symbols(p)
    k = delay.growth_rate(p)
    assert (k + r) * (k + s) == pytest.approx(a * b * n * people * (1 - np.exp(-k * tau)) / k)
    assert (k > 0) == (ratio > 1)
    assert delay.characteristic_roots(p)[0] == pytest.approx(k, abs=1e-8)


def test_the_approximations_become_exact_with_short_delay_and_lifetime():
    p = at_ratio(2, replace(BASE, exposure_years=1e-6))
    assert delay.quadratic_growth_rate(p) == pytest.approx(delay.growth_rate(p), rel=1e-5)
    p = at_ratio(2, replace(p, mosquito_death_rate=1e6))
    assert delay.shortcut_growth_rate(p) == pytest.approx(delay.growth_rate(p), rel=1e-5)


def test_infection_rate_for_inverts_growth_rate():
    growth, removal = np.array([-0.3, 0.0, 1e-12, 2.0]), np.array([0.4, 1.0, 3.0, 0.1])
    for k, r, b in zip(
        growth, removal, delay.infection_rate_for(growth, removal, BASE), strict=True
    ):
        p = replace(BASE, infection_rate=b, removal_rate=r)
        assert delay.growth_rate(p) == pytest.approx(k, abs=1e-12)


def test_no_infection_rate_gives_decay_faster_than_removal():
    assert np.isnan(delay.infection_rate_for([-0.5, -0.6, -20], 0.5, BASE)).all()


@pytest.mark.parametrize("p", [BASE, at_ratio(2), replace(BASE, removal_rate=8.0)])
def test_rare_infection_stays_on_the_dominant_mode(p):
    path = delay.simulate(p, 15, 1e-10)
    slope = np.log(path.human_prevalence[1:] / 1e-10) / path.time[1:]
    assert slope == pytest.approx(delay.growth_rate(p), rel=2e-3)


def test_simulation_agrees_with_plain_euler_under_seasons_and_treatment():
    p = at_ratio(3, replace(BASE, exposure_years=0.8))
    months = np.arange(72)
    mosquitoes, removal = 1 + 0.6 * np.sin(2 * np.pi * months / 12), np.where(months < 36, 1, 4)
    path = delay.simulate(p, 6, 0.05, mosquitoes=mosquitoes, removal=removal)
    assert path.human_prevalence == pytest.approx(
        plain_euler(p, 0.05, mosquitoes, removal), rel=1e-3
    )


def test_infection_settles_at_the_endemic_state():
    p = at_ratio(2.5)
    path = delay.simulate(p, 100, 0.01)
    end = path.human_prevalence[-1], path.mosquito_prevalence[-1]
    assert end == pytest.approx(delay.endemic_state(p), rel=1e-8)
    assert delay.endemic_state(at_ratio(0.9)) == (0, 0)


def test_the_endemic_root_is_the_rate_of_approach():
    p = at_ratio(1.5)
    gap = delay.simulate(p, 60, 0.01).human_prevalence - delay.endemic_state(p)[0]
    root = delay.characteristic_roots(p, endemic=True)[0]
    assert np.log(gap[-1] / gap[-13]) == pytest.approx(root, rel=1e-3)


def test_without_mosquitoes_carriers_are_only_removed():
    path = delay.simulate(BASE, 5, 0.2, mosquitoes=np.zeros(60))
    assert path.human_prevalence[-1] / path.human_prevalence[-13] == pytest.approx(np.exp(-0.5))
    assert not path.mosquito_prevalence[1:].any()


@pytest.mark.parametrize("name", vars(BASE))
@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf])
def test_impossible_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        DelayParameters(**{name: value})


@pytest.mark.parametrize(
    "wrong",
    [
        {"years": 0},
        {"initial_prevalence": 5},
        {"mosquitoes": np.ones(11)},
        {"removal": np.full(12, np.nan)},
    ],
)
def test_impossible_arguments_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        delay.simulate(BASE, **{"years": 1, "initial_prevalence": 0.1, **wrong})
