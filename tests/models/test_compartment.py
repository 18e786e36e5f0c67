from dataclasses import replace

import numpy as np
import pytest

from filaria.models import compartment as model
from filaria.models.compartment import CompartmentParameters, State

TABLE_2 = CompartmentParameters()
UNCONTROLLED = replace(TABLE_2, treatment_rate=0, quarantine_rate=0)
REPELLENT = replace(TABLE_2, biting_rate=125)
SCENARIOS = [
    TABLE_2,
    UNCONTROLLED,
    REPELLENT,
    replace(TABLE_2, treatment_rate=0),
    replace(TABLE_2, quarantine_rate=0),
    replace(TABLE_2, mosquito_infection_chance=0.05),
    replace(TABLE_2, mosquito_death_rate=0.1429 / 0.75),
]
INVASIONS = [{"latent": 10}, {"exposed_mosquitoes": 70, "infectious_mosquitoes": 30}]


def test_reproduction_number_has_the_check_values():
    assert model.reproduction_number(TABLE_2) == pytest.approx(1.1247965, abs=5e-8)
    assert model.reproduction_number(UNCONTROLLED) == pytest.approx(18.49, abs=0.005)
    treated = replace(TABLE_2, quarantine_rate=0)
    assert model.reproduction_number(treated) == pytest.approx(9.759e-3, abs=5e-7)


@pytest.mark.parametrize("p", SCENARIOS)
def test_formula_matrix_and_stability_agree(p):
    r0 = model.reproduction_number(p)
    assert abs(np.linalg.eigvals(model.next_generation_matrix(p))).max() == pytest.approx(r0)
    assert (model.leading_eigenvalue(p, model.disease_free_state(p)) > 0) == (r0 > 1)


@pytest.mark.parametrize("invaders", INVASIONS)
@pytest.mark.parametrize("p", SCENARIOS)
def test_invasions_stay_positive_and_end_at_the_stable_equilibrium(p, invaders):
    free = model.disease_free_state(p)
    path = model.simulate(p, free._replace(**invaders), np.geomspace(0.01, 1e8, 60))
    end = model.endemic_state(p) or free
    assert path.min() > -1e-10
    assert path[-1] == pytest.approx(np.array(end), rel=1e-6, abs=1e-9)
    assert model.leading_eigenvalue(p, end) < 0


def test_totals_follow_their_closed_form_into_the_invariant_region():
    days = np.geomspace(0.1, 1e5, 30)
    path = model.simulate(TABLE_2, State(500, 100, 300, 100, 9000, 600, 400), days)
    for total, first, recruits, death in [
        (path[:, :4].sum(axis=1), 1000, 2500, 0.000039),
        (path[:, 4:].sum(axis=1), 10_000, 1000, 0.1429),
    ]:
        expected = recruits / death + (first - recruits / death) * np.exp(-death * days)
        assert total == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", model.sensitivity_indices(TABLE_2))
def test_sensitivity_formulas_are_derivatives(name):
    nudged = replace(TABLE_2, **{name: getattr(TABLE_2, name) * np.exp(1e-6)})
    slope = np.log(model.reproduction_number(nudged) / model.reproduction_number(TABLE_2)) / 1e-6
    assert model.sensitivity_indices(TABLE_2)[name] == pytest.approx(slope, abs=1e-6)


def test_table_3_follows_from_other_values_than_table_2():
    p = CompartmentParameters(
        quarantine_rate=0.01,
        screening=0.2,
        chronic_infectiousness=0.5,
        human_progression_rate=0.238,
    )
    printed = {
        "mosquito_death_rate": -1.36013,
        "mosquito_progression_rate": 0.360131,
        "quarantine_rate": 0.462806,
        "treatment_rate": -0.466545,
        "chronic_infectiousness": 0.49613,
        "human_progression_rate": 0.0000819193,
    }
    indices = model.sensitivity_indices(p)
    assert {name: indices[name] for name in printed} == pytest.approx(printed, rel=2e-6)


@pytest.mark.parametrize(("factor", "sign"), [(0.5, -1), (1, 0), (2, 1)])
def test_quarantine_helps_only_below_the_threshold_of_lemma_4(factor, sign):
    p = replace(TABLE_2, chronic_infectiousness=factor * TABLE_2.quarantine_threshold)
    ratio = model.reproduction_number(replace(p, quarantine_rate=20)) / model.reproduction_number(p)
    assert np.sign(round(ratio - 1, 12)) == sign


@pytest.mark.parametrize(
    "wrong",
    [
        {"human_death_rate": 0},
        {"biting_rate": -1},
        {"screening": np.nan},
        {"chronic_infectiousness": 1.5},
    ],
)
def test_impossible_parameters_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        CompartmentParameters(**wrong)


def test_impossible_starts_and_days_are_refused():
    free = model.disease_free_state(TABLE_2)
    with pytest.raises(ValueError, match="start"):
        model.simulate(TABLE_2, free._replace(latent=-1), [1])
    with pytest.raises(ValueError, match="days"):
        model.simulate(TABLE_2, free, [2, 1])
