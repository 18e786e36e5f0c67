"""The models' kernels, each against a baseline that is timed in the same run."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from benchmarks.measure import Result, cpu_seconds
from filaria.fits.calibration import Calibration, build_model
from filaria.fits.registry import MODELS
from filaria.inference import sampler
from filaria.models.age_structured import equilibrium
from filaria.models.age_structured.parameters import AgeStructuredParameters, published
from filaria.models.ages import exponential_ages
from filaria.models.individual import limit
from filaria.models.individual.parameters import IndividualParameters
from filaria.models.individual.simulation import Demography, simulate
from filaria.models.programme import Programme, Round, Survey
from filaria.pipeline.plan import load
from filaria.sites.ingest import build_site, read_tables
from tests.models import reference_individual

AGES, MONTHS = exponential_ages(70), 228
PEOPLE = Demography.stationary(AGES)


def _start_at(p: IndividualParameters, prevalence: float) -> tuple[float, float]:
    curve = limit.equilibrium_curve(p, limit.Sampling.of(AGES, [Survey()]))
    state = curve.endemic(curve.biting_at(prevalence))
    assert state is not None
    return state.force, state.biting


def _kernel(
    p: IndividualParameters, start: tuple[float, float], rounds: list[Round], size: int
) -> None:
    # Monthly prevalence, as the reference gives.
    surveys, programme = (
        [Survey(month) for month in range(MONTHS)],
        Programme(np.ones(MONTHS), rounds),
    )
    simulate(p, *start, programme, surveys, PEOPLE, size, np.random.default_rng(1))


def individual_against_numpy() -> Iterator[Result]:
    heavy = IndividualParameters(mating=True, clumping=0.03, immunity=1e-5)
    yearly = [Round(12 * year, 0.65, 0.35, 0.99, 9, min_age=5) for year in range(10)]
    cases = (
        ("at 3.3% mf", IndividualParameters(), 0.033, [], 20),
        ("at 30% under treatment", heavy, 0.3, yearly, 10),
    )
    for name, p, prevalence, rounds, target in cases:
        start, rng = _start_at(p, prevalence), np.random.default_rng(1)
        ours = cpu_seconds(partial(_kernel, p, start, rounds, 10_000), 20)
        plain = cpu_seconds(
            partial(reference_individual.simulate, p, *start, MONTHS, PEOPLE, 10_000, rng, rounds)
        )
        yield Result(f"Individual model {name}", MONTHS * 0.01 / ours, "million person-months/s")
        yield Result("  against plain NumPy", plain / ours, "times as fast", at_least=target)


def _scan(p: AgeStructuredParameters) -> float:
    """The paper's procedure, on our compiled pass over age: whole bites, and five starts for L3."""
    sampling = equilibrium.SurveyWeights.of(equilibrium.PAPER_AGES, [])
    for biting in count(1):
        for larvae in np.linspace(0.001, 0.01, 5):
            previous = np.inf
            while abs(larvae - previous) > 1e-8:
                force = biting * p.larvae_released * p.establishment * larvae
                previous, larvae = larvae, equilibrium.Equilibria(p, force, sampling).larvae[0]
            if larvae > 1e-5:
                return biting
    raise AssertionError


def thresholds_against_the_paper() -> Iterator[Result]:
    p, check_value, scanned = published("anopheles"), 267.3, []

    def thresholds() -> float:
        curve = equilibrium.equilibrium_curve(p)
        curve.breakpoint(280)
        return curve.threshold_biting

    ours, papers = cpu_seconds(thresholds, 50), cpu_seconds(lambda: scanned.append(_scan(p)), 1)
    yield Result("Thresholds of one parameter set", 1000 * ours, "ms")
    yield Result("  against the paper's scan", papers / ours, "times as fast", at_least=1000)
    error = 100 * abs(scanned[0] / check_value - 1)
    yield Result(
        "  error of the threshold, against the scan's",
        100 * abs(thresholds() / check_value - 1),
        "%",
        under=error,
    )


def shipped_fits(name: str) -> Iterator[Calibration]:
    plan = load({})
    settings = plan.sites[name]
    site = build_site(settings, read_tables(settings.sources))
    for model in settings.model_names:
        yield build_model(MODELS[model], site, plan.assumptions(name, model))


def likelihoods() -> Iterator[Result]:
    for fit in shipped_fits("pondicherry"):
        points = sampler.start(fit, load({}).config.sampling, [1]).prior
        for size, how in ((1, "alone"), (64, "in a batch of walkers")):
            seconds = cpu_seconds(partial(fit.log_densities, points[:size]), 50) / size
            yield Result(
                f"One baseline likelihood, {fit.model.name}, {how}", 1000 * seconds, "ms", under=1
            )


def large_populations() -> Iterator[Result]:
    p = IndividualParameters()
    run, each = partial(_kernel, p, _start_at(p, 0.033), []), []
    for size in (100_000, 1_000_000):
        each.append(cpu_seconds(partial(run, size), 3) / size)
        # The population's arrays are all made by NumPy, so this sees them.
        tracemalloc.start()
        run(size)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield Result(f"Individual model with {size:,} people", size * each[-1], "s")
        yield Result("  peak memory", peak / size, "bytes a person", under=200)
    yield Result(
        "  time a person, at 1,000,000 against 100,000", each[1] / each[0], "times", under=1.5
    )
