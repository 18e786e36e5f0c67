import numpy as np
import pytest

from filaria.models.ages import MONTHS, exponential_ages
from filaria.models.individual import limit, monthly, people, quadrature
from filaria.models.individual.parameters import (
    FieldParameters,
    IndividualParameters,
    adult_chance,
    by_month_of_age,
    carrying_capacity,
)
from filaria.models.individual.simulation import Community, Demography, simulate
from filaria.models.programme import Programme, Round, Survey, survey_table
from tests.models import reference_individual

FINE_GRID = quadrature.Grid(
    (*range(0, 84, 3), *range(84, 240, 12), *range(240, 480, 30), *range(480, 841, 90)),
    lag_edges=tuple(range(67)),
    exposures=10,
    responses=8,
    uptake_nodes=12,
)
AGES = exponential_ages(70)
PEOPLE = Demography.stationary(AGES)
SURVEYS = [Survey(), Survey(antigen=True), Survey(0, 5, 9), Survey(0, 30, 39, blood_volume_ul=100)]
SAMPLING = limit.Sampling.of(AGES, SURVEYS)
# Parameters, and the transmission potential T.
PUBLISHED = IndividualParameters(), 37.5
MATING = IndividualParameters(mating=True, success_rate=2e-4, immunity=1e-5), 37.5
HEAVY = IndividualParameters(mating=True, clumping=0.03, immunity=1e-5), 200.0
IMMUNE = IndividualParameters(mating=True, clumping=0.01, immunity=1e-3), 300.0
UNEVEN = (
    IndividualParameters(
        mating=True, clumping=0.5, immunity=2e-5, exposure_shape=0.15, full_exposure_months=400
    ),
    400.0,
)
# Infection levels off at a hundredth of the mean exposure; and the same under strong immunity.
SATURATED = IndividualParameters(mating=True, clumping=0.4, immunity=4e-6, exposure_shape=0.11), 5e3
INFANTS = IndividualParameters(mating=True, clumping=0.6, immunity=4e-5, exposure_shape=0.11), 1.6e4
CASES = [PUBLISHED, MATING, HEAVY, IMMUNE, UNEVEN, SATURATED, INFANTS]


def steady(case, sampling=SAMPLING):
    p, potential = case
    return limit.PaperEquilibria(p, potential * p.success_rate, sampling)


def run(case, programme, surveys, size, seed=1, demography=PEOPLE, **options):
    p, potential = case
    start = potential * p.success_rate, steady(case).biting[0]
    rng = np.random.default_rng(seed)
    return simulate(p, *start, programme, surveys, demography, size, rng, **options)


def test_a_worm_is_adult_for_the_published_time():
    assert adult_chance(np.arange(200.0)).sum() == pytest.approx(50.7, abs=0.05)


def test_limit_gives_the_check_values():
    state = steady(PUBLISHED)
    mf, worms = state.prevalence()[:2, 0]
    computed = worms, mf, state.mean_count()[0, 0] / mf, state.larvae[0], state.biting[0]
    np.testing.assert_allclose(computed, [0.0549, 0.0494, 4.49, 0.00245, 15_300], rtol=0.02)
    curve = limit.equilibrium_curve(PUBLISHED[0], SAMPLING)
    assert curve.threshold_biting == pytest.approx(2345, rel=0.01)


def test_only_mating_makes_a_breakpoint():
    assert limit.equilibrium_curve(PUBLISHED[0], SAMPLING).fold is None
    assert limit.equilibrium_curve(MATING[0], SAMPLING).fold.prevalence > 0.001


# FINE_GRID is finest in childhood; this one has more exposures, uptake nodes and adult ages.
EVEN_GRID = quadrature.Grid((*range(0, 480, 6), *range(480, 841, 40)), tuple(range(67)), 14, 8, 20)


@pytest.mark.parametrize("grid", [FINE_GRID, EVEN_GRID])
@pytest.mark.parametrize("case", CASES)
def test_coarse_grid_agrees_with_a_fine_one(case, grid):
    coarse, fine = (
        steady(case),
        steady(case, limit.Sampling.of(AGES, SURVEYS, grid)),
    )
    np.testing.assert_allclose(coarse.prevalence(), fine.prevalence(), rtol=0.04)
    np.testing.assert_allclose(coarse.biting, fine.biting, rtol=0.02)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_undisturbed_simulation_stays_at_its_limit(case):
    later = [survey._replace(month=120) for survey in SURVEYS]
    size = 1_200_000 if case is IMMUNE else 400_000  # its carriers are few, and so noisy
    course = run(case, Programme(np.ones(120)), SURVEYS + later, size)
    state = steady(case)
    np.testing.assert_allclose(course.prevalence, np.tile(state.prevalence()[:, 0], 2), rtol=0.07)
    assert course.prevalence[4] == pytest.approx(state.prevalence()[0, 0], rel=0.04)
    assert course.larvae.mean() == pytest.approx(state.larvae[0], rel=0.04)


@pytest.mark.parametrize("clumping", [0.05, 20])
def test_under_strong_immunity_each_kind_of_person_gets_their_share_of_new_worms(clumping):
    """Candidates are thinned from a bound that allows for immunity. One too low would lose some."""
    biology = FieldParameters(clumping=clumping, worm_lifespan_months=1e5).biology()
    rng, ages, force = np.random.default_rng(0), np.arange(40_000) % 480, 8.0
    crowd = people.empty_population(len(ages), 3_000_000)
    dead, edges = np.append(np.zeros(MONTHS), 1), np.array([0.0, 1])
    people.add_people(crowd, ages, 0, dead, edges, 0.4, rng)
    by_age, memory = by_month_of_age(400, 0.0)
    crowd.protection[:] = memory
    for _ in range(100):
        monthly.infect(crowd, biology, 0, force, by_age, rng)

    hosts = crowd.worms["host"][: crowd.counters[people.WORMS_USED]]
    found, own = np.bincount(hosts, minlength=len(ages)), crowd.exposure
    expected = 100 * force * own * by_age[ages] / (1 + memory[ages] * own)
    kinds = 3 * np.digitize(ages, [24, 120]) + np.digitize(own, [0.3, 2])
    variance = np.bincount(kinds, expected + expected**2 / (100 * clumping))
    assert np.abs(np.bincount(kinds, found - expected) / np.sqrt(variance)).max() < 4


def test_kernel_agrees_with_the_plain_reference_under_treatment():
    rounds = [Round(12 * year, 0.6, 0.35, 0.9, 9, min_age=5) for year in range(3)]
    course = run(HEAVY, Programme(np.ones(60), rounds), [Survey(m) for m in range(60)], 200_000)
    p, potential = HEAVY
    start, rng = (potential * p.success_rate, steady(HEAVY).biting[0]), np.random.default_rng(2)
    prevalence, larvae = reference_individual.simulate(p, *start, 60, PEOPLE, 60_000, rng, rounds)
    np.testing.assert_allclose(course.prevalence, prevalence, rtol=0.08)
    np.testing.assert_allclose(course.larvae, larvae, rtol=0.15)


def final_prevalence(coverage, seeds=range(8), drug=(0.55, 0.95, 6), **options):
    rounds = [Round(12 * year, coverage, *drug, **options) for year in range(4)]
    programme = Programme(np.ones(48), rounds)
    return np.mean([run(HEAVY, programme, [Survey(48)], 5000, seed).prevalence for seed in seeds])


def test_zero_coverage_changes_nothing_and_more_never_does_worse():
    finals = [final_prevalence(coverage) for coverage in (0, 0.2, 0.4, 0.6, 0.8, 1)]
    assert finals[0] == pytest.approx(steady(HEAVY).prevalence()[0, 0], rel=0.03)
    assert np.all(np.diff(finals) < 0)
    assert final_prevalence(0.7, never_treated=0.25) > 1.2 * final_prevalence(0.7)


def test_sterile_worms_leave_antigen_but_no_mf():
    programme = Programme(np.zeros(1), [Round(0, 1, 0, 1, np.inf)])
    surveys = [Survey(antigen=True), Survey(), Survey(1), Survey(1, antigen=True)]
    antigen, mf, mf_after, antigen_after = run(HEAVY, programme, surveys, 20_000).prevalence
    assert mf_after < 0.05 * mf  # from worms that have matured since
    assert antigen_after == pytest.approx(antigen, rel=0.02)


def test_importation_holds_the_equilibrium_and_reseeds_a_cleared_community():
    imported = np.array([0.2])
    held = run(HEAVY, Programme(np.ones(120), importation=imported), [Survey(120)], 50_000)
    assert held.prevalence[0] == pytest.approx(steady(HEAVY).prevalence()[0, 0], rel=0.04)
    biting = np.repeat([0.0, 1.0], 70)
    for importation, infected in ((imported, True), (np.zeros(1), False)):
        course = run(HEAVY, Programme(biting, importation=importation), [Survey(140)], 5000)
        assert (course.prevalence[0] > 0) == infected


def test_population_grows_at_births_less_deaths():
    survival = np.exp(-0.002 * np.arange(MONTHS))
    young = Demography(exponential_ages(40), survival, np.full(120, 0.003))
    course = run(PUBLISHED, Programme(np.ones(120)), [], 100_000, demography=young)
    assert course.population[-1] == pytest.approx(100_000 * 1.001**119, rel=0.005)


def test_starting_adults_replace_those_of_the_equilibrium():
    def two_worms_each_over_ten(ages, _rng):
        return 2 * (ages >= 120)

    surveys = [Survey(0, 0, 9), Survey(0, 10)]
    options = {"starting_adults": two_worms_each_over_ten}
    course = run(PUBLISHED, Programme(np.ones(1)), surveys, 5000, **options)
    np.testing.assert_allclose(course.prevalence, [0, 1 - np.exp(-1.56 / 0.43)])


def test_a_seed_fixes_the_run_even_when_the_worm_pool_must_grow():
    surge = Programme(np.full(36, 30.0))
    first, again, other = (run(HEAVY, surge, [Survey(36)], 3000, seed) for seed in (1, 1, 2))
    assert first.prevalence[0] == again.prevalence[0] != other.prevalence[0]
    assert first.prevalence[0] > 0.5


def test_a_run_resumed_from_saved_states_is_the_unbroken_one():
    p, potential = HEAVY
    start = potential * p.success_rate, steady(HEAVY).biting[0]
    community = Community(p, *start, PEOPLE, 3000, np.random.default_rng(1))
    surveys, dose = [Survey(36), Survey(36, antigen=True)], Round(2, 0.6, 0.5, 0.9, 6)
    first = community.prepare(Programme(np.ones(5), [dose]))
    saved = community.resume(community.start(first), first, survey_table([]))[1]
    for rounds in ([dose], [dose, dose._replace(month=5)], [dose]):
        programme = Programme(np.ones(36), rounds)
        resumed, fresh = (
            community.resume(saved, community.prepare(programme), survey_table(surveys))[0],
            run(HEAVY, programme, surveys, 3000),
        )
        np.testing.assert_array_equal(resumed.prevalence, fresh.prevalence)
        np.testing.assert_array_equal(resumed.larvae[5:], fresh.larvae[5:])


def test_carrying_capacity_of_the_madras_climate():
    rain = np.array([13, 10, 5, 10, 39, 56, 97, 148, 150, 214, 315, 148.0])
    evaporation = np.array([167, 175, 213, 209, 226, 202, 195, 194, 185, 169, 146, 149.0])
    capacity = carrying_capacity(rain, evaporation)
    np.testing.assert_allclose(
        [capacity.mean(), capacity[4], capacity[10]], [10_500, 6500, 16_200], rtol=0.01
    )
