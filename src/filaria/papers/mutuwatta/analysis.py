"""Mutuwatta et al.: malaria in patches, and what a homogeneous model gets wrong about it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from filaria.models import patch as model
from filaria.models.patch import Flight, Group, Patch, PatchParameters
from filaria.papers.checks import SLIGHT, Analysis, Checks
from filaria.papers.mutuwatta.settings import Mutuwatta

PAPER = "Mutuwatta et al."
ILLUSTRATIVE = "The abstract prints no values: this is for the patches in config."


def parameters(settings: Mutuwatta) -> PatchParameters:
    patches = tuple(
        Patch(
            **patch.model_dump(exclude={"groups", "flights"}),
            groups=tuple(Group(**group.model_dump()) for group in patch.groups),
        )
        for patch in settings.patches
    )
    flights = tuple(
        Flight(patch.name, destination, rate)
        for patch in settings.patches
        for destination, rate in patch.flights.items()
    )
    return PatchParameters(patches, flights, **settings.parameters.model_dump())


def analyse(settings: Mutuwatta, tables: Mapping[str, pd.DataFrame], seed: int) -> Analysis:
    p = parameters(settings)
    models = {"patches": p, "homogeneous": model.homogeneous(p)}
    results = {
        "summary": pd.DataFrame([_summary(name, q) for name, q in models.items()]),
        "strata": _strata(p),
        "capacity": _capacity(p),
        "control": _control(models),
        "movement": _movement(p),
        "trajectories": _trajectories(models, settings),
    }
    return Analysis(results, _check(p, results))


def _labels(p: PatchParameters) -> list[str]:
    return [x.name if len(x.groups) == 1 else f"{x.name}: {group.name}" for x, group in p.strata]


def _prevalence_percent(p: PatchParameters) -> float:
    return 100 * float(np.average(model.equilibrium(p).prevalence, weights=p.people))


def _summary(name: str, p: PatchParameters) -> dict[str, str | float]:
    r0 = model.reproduction_number(p)
    return {
        "model": name,
        "r0": r0,
        "prevalence_percent": _prevalence_percent(p),
        "mosquito_cut_needed_percent": 100 * (1 - 1 / max(r0, 1)),
    }


def _strata(p: PatchParameters) -> pd.DataFrame:
    state = model.equilibrium(p)
    return pd.DataFrame(
        {
            "stratum": _labels(p),
            "people": p.people,
            "asymptomatic_percent": 100 * state.asymptomatic,
            "symptomatic_percent": 100 * state.symptomatic,
            "without_flights_percent": 100 * model.equilibrium(replace(p, flights=())).prevalence,
        }
    )


def _capacity(p: PatchParameters) -> pd.DataFrame:
    pairs = pd.MultiIndex.from_product([_labels(p)] * 2, names=["source", "recipient"])
    return pairs.to_frame(index=False).assign(bites_per_day=model.vectorial_capacity(p).ravel())


def _control(models: Mapping[str, PatchParameters]) -> pd.DataFrame:
    rows = []
    for name, p in models.items():
        for cut in range(101):
            patches = tuple(
                replace(x, mosquitoes_per_person=x.mosquitoes_per_person * (1 - cut / 100))
                for x in p.patches
            )
            rows.append((name, cut, _prevalence_percent(replace(p, patches=patches))))
    return pd.DataFrame(rows, columns=["model", "mosquito_cut_percent", "prevalence_percent"])


def _movement(p: PatchParameters) -> pd.DataFrame:
    rows = []
    for factor in np.geomspace(0.01, 100, 25):
        q = replace(p, flights=tuple(replace(x, rate=x.rate * factor) for x in p.flights))
        rows.append((factor, model.reproduction_number(q), _prevalence_percent(q)))
    return pd.DataFrame(rows, columns=["flight_multiplier", "r0", "prevalence_percent"])


def _trajectories(models: Mapping[str, PatchParameters], settings: Mutuwatta) -> pd.DataFrame:
    frames = []
    for name, p in models.items():
        path = model.simulate(p, model.YEAR * settings.years, settings.initial_prevalence)
        days = np.arange(0, len(path.symptomatic), 5)
        for index, label in enumerate(_labels(p)):
            columns = {
                "model": name,
                "stratum": label,
                "people": p.people[index],
                "years": days / model.YEAR,
                "asymptomatic_percent": 100 * path.asymptomatic[days, index],
                "symptomatic_percent": 100 * path.symptomatic[days, index],
            }
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def _check(p: PatchParameters, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Check the abstract's claims.

    One about something that the configured patches lack gets no row.
    """
    checks = Checks(PAPER)
    single = model.homogeneous(p)
    survives = np.exp(-p.mosquito_death_rate * p.extrinsic_days) / p.mosquito_death_rate
    checks.equal(
        "Vectorial capacity extends the standard one: one patch's ÷ m a² exp(-μΓ)/μ",
        "1",
        model.vectorial_capacity(single).item()
        / (single.patches[0].mosquitoes_per_person * p.biting_rate**2 * survives),
        1e-6,
        note="The abstract does not print its formula, so this tests ours.",
    )
    if len(p.strata) == 1:
        return checks.frame()
    alike = "These patches are too alike to show it."
    summary, prevalence = tables["summary"].set_index("model"), model.equilibrium(p).prevalence
    checks.above(
        "A homogeneous model predicts otherwise: relative change in R0 once patches are included",
        SLIGHT,
        abs(summary.r0["patches"] / summary.r0["homogeneous"] - 1),
        reason=alike,
        note=ILLUSTRATIVE,
    )
    if not prevalence.any():
        return checks.frame()
    checks.above(
        "Malaria is clustered: prevalence in the worst stratum ÷ the whole area's",
        1 + SLIGHT,
        100 * prevalence.max() / summary.prevalence_percent["patches"],
        reason=alike,
        note=ILLUSTRATIVE,
    )
    home = np.array([patch.name for patch, _ in p.strata])
    if any(len(patch.groups) > 1 for patch in p.patches):
        within = pd.Series(prevalence)[prevalence > 1e-9].groupby(home[prevalence > 1e-9])
        checks.above(
            "Conceptual patches differ within one place: largest ratio of their prevalences",
            1 + SLIGHT,
            (within.max() / within.min()).max(),
            reason=alike,
            note=ILLUSTRATIVE,
        )
    if any(flight.rate for flight in p.flights):
        gained = 100 * prevalence - tables["strata"].without_flights_percent
        checks.above(
            "Mosquitoes carry malaria across boundaries: largest rise in prevalence, % points",
            0,
            round(gained.max(), 9),
            reason=alike,
            note=ILLUSTRATIVE,
        )
    return checks.frame()
