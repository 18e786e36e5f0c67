import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

from filaria.models.age_structured import dynamics, equations
from filaria.models.age_structured.equilibrium import (
    PAPER_AGES,
    Equilibria,
    SurveyWeights,
    equilibrium_curve,
)
from filaria.models.age_structured.parameters import published
from filaria.models.panel import Panel
from filaria.models.programme import Programme, Round, Survey, round_table

# Monthly threshold biting rates: as printed, and from a separate fine-step integration.
THRESHOLDS = [
    ("culex", {"mating": False}, 4, 4.43),
    ("culex", {}, 9, 9.59),
    ("culex", {"fecundity": 0.4}, 5, 5.10),
    ("culex", {"k1": 0.0354}, 9, 9.68),
    ("culex", {"k1": 0.0118}, 9, 9.51),
    ("culex", {"immunity": 0.1}, 9, 9.36),
    ("culex", {"immunity": 0.122}, 9, 9.78),
    ("anopheles", {"mating": False}, 197, 196.9),
    ("anopheles", {}, 271, 267.3),
    ("anopheles", {"k1": 0.0354}, 306, 304.1),
    ("anopheles", {"k1": 0.0118}, 233, 230.1),
    ("anopheles", {"immunity": 0.1}, 252, 249.8),
    ("anopheles", {"immunity": 0.122}, 285, 281.9),
    ("anopheles", {"fecundity": 0.4}, 104, 103.0),
]


@pytest.mark.parametrize(("vector", "changes", "printed", "check"), THRESHOLDS)
def test_threshold_biting_rate(vector, changes, printed, check):
    threshold = equilibrium_curve(published(vector, **changes)).threshold_biting
    assert threshold == pytest.approx(check, rel=0.005)
    if vector == "anopheles":
        assert threshold == pytest.approx(printed, rel=0.03)


@pytest.mark.parametrize(
    ("vector", "biting", "of_mean", "weighted"),
    [
        ("culex", None, 0.472, 0.413),
        ("anopheles", None, 0.985, 0.899),
        ("culex", 11, 0.238, 0.212),
        ("anopheles", 280, 0.813, 0.730),
    ],
)
def test_breakpoints(vector, biting, of_mean, weighted):
    for measure, expected in ((True, of_mean), (False, weighted)):
        curve = equilibrium_curve(published(vector), of_mean=measure)
        state = curve.fold if biting is None else curve.breakpoint(biting)
        assert 100 * state.prevalence == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(("vector", "biting"), [("culex", 15.3), ("anopheles", 2582)])
def test_biting_at_which_an_import_invades(vector, biting):
    curve = equilibrium_curve(published(vector), of_mean=True)
    assert curve.biting_at(0.001) == pytest.approx(biting, rel=0.005)


def test_the_misprinted_uptake_rate_gives_other_thresholds():
    for mating, expected in ((False, 43), (True, 86)):
        curve = equilibrium_curve(published("culex", uptake_rate=0.019, mating=mating))
        assert curve.threshold_biting == pytest.approx(expected, abs=1)


def test_undefined_states_are_none():
    without_mating = equilibrium_curve(published("culex", mating=False))
    assert without_mating.fold is None
    assert without_mating.breakpoint(20) is None
    with_mating = equilibrium_curve(published("culex"))
    assert with_mating.breakpoint(9) is None
    assert with_mating.endemic(9) is None


def test_uptake_is_the_negative_binomial_mean_of_one_blood_meal():
    mean, k0, k1, x = 3.0, 0.05, 0.1, 0.04
    k, counts = k0 + k1 * mean, np.arange(5000)
    chance, one_meal = stats.nbinom.pmf(counts, k, k / (k + mean)), -np.expm1(-x * counts)
    once, twice = -np.expm1(-x), -np.expm1(-2 * x)
    assert equations.uptake(mean, k0, k1, once, twice, False) == pytest.approx(chance @ one_meal)
    facilitated = equations.uptake(mean, k0, k1, once, twice, True)
    assert facilitated == pytest.approx(chance @ one_meal**2)


def test_age_profile_solves_the_differential_equations():
    def slopes(age, state):
        worms, mf, memory = state
        k = 0.0029 + 0.0236 * worms
        mated = 1 - (1 + worms / (2 * k)) ** -(1 + k)
        gain = 0.05 * min(age / 120, 1) * np.exp(-0.112 * memory)
        return gain - 0.0104 * worms, 0.2 * mated * worms - 0.1 * mf, worms

    ages = [24, 60, 120, 360, 700]
    exact = solve_ivp(slopes, (0, 700), [0, 0, 0], t_eval=ages, rtol=1e-9, atol=1e-12).y
    state = Equilibria(published("culex"), 0.05, SurveyWeights.of(PAPER_AGES, []))
    np.testing.assert_allclose([state.worms[ages, 0], state.mf[ages, 0]], exact[:2], rtol=3e-3)


@pytest.mark.parametrize("changes", [{"k0": 0}, {"immunity": -1}, {"fecundity": np.nan}])
def test_impossible_values_are_named(changes):
    with pytest.raises(ValueError, match=next(iter(changes))):
        published("culex", **changes)


ENDEMIC = published("culex", immunity=1e-3, fecundity=0.8)
YEARLY = [Survey(12 * year) for year in range(11)]


def run(surveys, p, force, programme):
    people = Panel(PAPER_AGES, round_table(programme.rounds), surveys, len(programme.biting))
    found = dynamics.follow(p, force, people, programme)
    return found._replace(prevalence=found.prevalence[0], larvae=found.larvae[0])


def treated(coverage, drug=(0.55, 0.95, 6), adherence=0.3, **options):
    rounds = [Round(12 * year, coverage, *drug, **options) for year in range(10)]
    return run(
        YEARLY, ENDEMIC, 0.02, Programme(np.ones(120), rounds, adherence=adherence)
    ).prevalence


def test_an_undisturbed_community_stays_at_its_equilibrium():
    resting = Equilibria(ENDEMIC, 0.02, SurveyWeights.of(PAPER_AGES, [Survey()])).prevalence()[0, 0]
    course = run(YEARLY, ENDEMIC, 0.02, Programme(np.ones(120), importation=np.array([0.1])))
    np.testing.assert_allclose(course.larvae, 1, rtol=1e-3)
    np.testing.assert_allclose(course.prevalence, resting, rtol=2e-3)
    np.testing.assert_allclose(treated(0), course.prevalence, rtol=1e-3)


def test_more_coverage_never_does_worse():
    courses = np.array([treated(coverage)[1:] for coverage in np.linspace(0, 1, 11)])
    assert np.all(np.diff(courses, axis=0) < 0)


def test_missing_the_same_people_slows_the_decline():
    at_random, repeatedly = treated(0.65, adherence=0)[-1], treated(0.65, adherence=0.5)[-1]
    assert 3 * at_random < repeatedly < treated(0.65, adherence=0.5, never_treated=0.2)[-1]


def test_sterile_worms_leave_antigen_but_no_mf():
    surveys = [Survey(0, 20, antigen=True), Survey(24, 22), Survey(24, 22, antigen=True)]
    programme = Programme(np.zeros(24), [Round(0, 1, 0, 1, np.inf)])
    p = published("culex", immunity=1e-3, antigen_aggregation=2.0)
    before, mf, antigen = run(surveys, p, 0.02, programme).prevalence
    assert mf < 1e-12
    assert 0.7 * before < antigen < before


@pytest.mark.parametrize(("pause", "restart"), [(6, 6), (8.5, 8)])
def test_mf_return_when_the_pause_ends(pause, restart):
    # With a survey in each month, steps are of one month, and L3 is that at the month's end.
    monthly = [Survey(month) for month in range(12)]
    course = run(monthly, ENDEMIC, 0.02, Programme(np.ones(12), [Round(0, 1, 0.3, 1, pause)]))
    # Only those born since the round produce any sooner.
    assert course.larvae[restart - 1] < 1e-4 < 1e-2 < course.larvae[restart]


def test_ineligible_ages_are_not_treated():
    # Cohorts are two years apart, so ages closer to the limit than that are partly treated.
    surveys = [Survey(0, 0, 7), Survey(1, 0, 7), Survey(1, 12)]
    programme = Programme(np.ones(1), [Round(0, 1, 1, 1, 0, min_age=10)])
    before, children, adults = run(surveys, ENDEMIC, 0.02, programme).prevalence
    assert children == pytest.approx(before, rel=0.01)
    assert adults < 0.01 * before


@pytest.mark.parametrize(("vector", "biting"), [("culex", 11), ("anopheles", 350)])
def test_dies_out_just_below_the_breakpoint_and_recovers_just_above(vector, biting):
    p = published(vector)
    curve, months = equilibrium_curve(p), 12 * 1500
    ends = []
    for shift in (0.98, 1.02):
        force = shift * curve.breakpoint(biting).force
        sustaining = Equilibria(p, force, SurveyWeights.of(PAPER_AGES, [])).biting[0]
        programme = Programme(np.full(months, biting / sustaining))
        ends.append(run([Survey(months)], p, force, programme).prevalence[0])
    assert ends[0] < 1e-9
    assert ends[1] == pytest.approx(curve.endemic(biting).prevalence, rel=0.01)
