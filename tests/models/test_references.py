"""The kernels that surveys are fitted through, against plain solutions of the same equations.

Tolerances are shares of the reference's value. The models' pages list the measured errors.
The delay model's reference is in test_delay.py.
"""

import functools
from dataclasses import replace

import numpy as np
import pytest

from filaria.models.age_structured import dynamics as age_structured
from filaria.models.age_structured.parameters import published
from filaria.models.ages import exponential_ages
from filaria.models.individual import mean_field as individual
from filaria.models.individual.parameters import FieldParameters
from filaria.models.panel import Panel
from filaria.models.programme import Programme, Round, Survey, round_table
from tests.models import reference_community
from tests.models.reference_age_structured import AgeStructured
from tests.models.reference_mean_field import MeanField

AGES, MONTHS, FORCE = exponential_ages(70), 60, 0.1
KINDS = Survey(), Survey(blood_volume_ul=1000), Survey(antigen=True), Survey(min_age=20)
SURVEY_MONTHS = np.array([0, 6, 12, 24, MONTHS])
SURVEYS = [kind._replace(month=month) for month in SURVEY_MONTHS.tolist() for kind in KINDS]

# Made-up values, with which 42% and 21% of people have mf at first.
PAPER = {"immunity": 0.003, "fecundity": 0.8, "k0": 0.002, "k1": 0.01}
FIELD = FieldParameters(
    success_rate=1e-3, immunity=3e-4, clumping=0.2, exposure_shape=0.6, sample_spread=1.5
)
MODELS = {
    "age_structured, culex": (age_structured, AgeStructured, published("culex", **PAPER)),
    "age_structured, anopheles": (age_structured, AgeStructured, published("anopheles", **PAPER)),
    "individual, culex": (individual, MeanField, FIELD),
    "individual, anopheles": (individual, MeanField, replace(FIELD, facilitation=True)),
}

STEADY = Programme(np.ones(MONTHS), antigen_months=12)
PROGRAMMES = {
    "vector control": replace(
        STEADY, biting=np.repeat([0.15, 1], [36, 24]), importation=np.array([0.2])
    ),
    "everyone treated": replace(
        STEADY, rounds=[Round(0, 1, 0.5, 0.9, 6), Round(12, 1, 0.5, 0.9, 6)]
    ),
    "worms killed, mf spared": replace(STEADY, rounds=[Round(0, 1, 0.85, 0.3, 0)]),
    "worms sterilised": replace(STEADY, rounds=[Round(0, 1, 0.5, 0.9, np.inf)]),
    "some treated": replace(
        STEADY,
        rounds=[Round(month, 0.7, 0.55, 0.95, 6, 5, never_treated=0.1) for month in (0, 12)],
        clearing=0.5,
        attendance=1.0,
    ),
}


def programme_of(name, feedback):
    """Without feedback, every bite comes from a neighbour, so an error in L3 reaches nobody."""
    return PROGRAMMES[name] if feedback else replace(PROGRAMMES[name], importation=np.ones(1))


def run_kernel(model, name, feedback, surveys=SURVEYS):
    (kernel, _, p), programme = MODELS[model], programme_of(name, feedback)
    people = Panel(AGES, round_table(programme.rounds), surveys, MONTHS)
    course = kernel.follow(p, FORCE, people, programme)
    return course.prevalence[0], course.larvae[0]


@functools.cache
def run_reference(model, name, feedback):
    (_, reference, p), programme = MODELS[model], programme_of(name, feedback)
    equations = reference(p, FORCE, programme.antigen_months)
    return reference_community.follow(equations, AGES, programme, SURVEYS)


def prevalences(model, name, feedback):
    """Return the kernel's prevalence in each of `SURVEYS`, and then the reference's."""
    return run_kernel(model, name, feedback)[0], run_reference(model, name, feedback)[0]


def tolerance(model, age_structured, individual):
    return age_structured if model.startswith("age_structured") else individual


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", [name for name in PROGRAMMES if name != "some treated"])
def test_worms_and_mf_follow_the_equations(model, name):
    found, expected = prevalences(model, name, feedback=False)
    # Each of the individual model's cells has only one of the three levels of blood sample.
    np.testing.assert_allclose(found, expected, rtol=tolerance(model, 0.01, 0.04))
    antigen = [survey.antigen for survey in SURVEYS]
    np.testing.assert_allclose(found[antigen], expected[antigen], rtol=0.004)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", PROGRAMMES)
def test_uptake_follows_the_equations(model, name):
    later = SURVEY_MONTHS[1:]
    # A step of one month before each survey makes the kernel find L3 at the survey's own time.
    surveys = [Survey(month) for month in np.union1d(later - 1, later).tolist()]
    found = run_kernel(model, name, False, surveys)[1][later - 1]
    expected = run_reference(model, name, False)[1][len(KINDS) :: len(KINDS)]
    np.testing.assert_allclose(found, expected, rtol=0.06 if name == "some treated" else 0.015)


@pytest.mark.parametrize("model", MODELS)
def test_the_panels_doses_stand_for_every_history_of_doses(model):
    found, expected = prevalences(model, "some treated", feedback=False)
    np.testing.assert_allclose(found, expected, rtol=tolerance(model, 0.05, 0.15))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("name", "tolerances"),
    [
        ("vector control", (0.005, 0.03)),
        ("everyone treated", (0.04, 0.03)),
        ("worms killed, mf spared", (0.045, 0.19)),
        ("some treated", (0.045, 0.145)),
        ("worms sterilised", (0.15, 0.06)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_whole_cycle_of_transmission_follows_the_equations(model, name, tolerances):
    found, expected = prevalences(model, name, feedback=True)
    # The standard: a sentinel survey of 300 people could not tell the two apart.
    assert (np.abs(found - expected) < np.sqrt(expected * (1 - expected) / 300)).all()
    # And a pin just over each measured error, so that none grows unnoticed.
    np.testing.assert_allclose(found, expected, rtol=tolerance(model, *tolerances))
