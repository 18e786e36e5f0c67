"""Gambhir and Michael 2008: bifurcations, basins of attraction, sensitivity and hysteresis."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from filaria.errors import InputError
from filaria.models.age_structured import dynamics
from filaria.models.age_structured.equilibrium import (
    PAPER_AGES,
    Equilibria,
    SurveyWeights,
    equilibrium_curve,
)
from filaria.models.age_structured.parameters import AgeStructuredParameters, published
from filaria.models.ages import exponential_ages
from filaria.models.compiled import Array
from filaria.models.equilibrium_curve import EquilibriumCurve, State
from filaria.models.panel import Panel
from filaria.models.programme import Programme, Survey, round_table
from filaria.papers.checks import Analysis, changed
from filaria.papers.gambhir_michael import checks as gambhir_michael_checks
from filaria.papers.gambhir_michael.settings import GambhirMichael

VECTORS = ("culex", "anopheles")
MISPRINTED_UPTAKE_RATE = 0.019
IMPORTED = 0.001  # the prevalence that invades in Figure 6
# Figures 2 and 5.
VARIANTS: dict[str, dict[str, Any]] = {
    "baseline": {},
    "no mating": {"mating": False},
    "k1 = 0.0118": {"k1": 0.0118},
    "k1 = 0.0354": {"k1": 0.0354},
    "β = 0.1": {"immunity": 0.1},
    "β = 0.122": {"immunity": 0.122},
    "α = 0.4": {"fecundity": 0.4},
}
# Monthly biting rates of Figures 3 and 4.
BASINS = [("culex", 11.0), ("anopheles", 280.0), ("anopheles", 350.0), ("anopheles", 600.0)]
PROFILE_EVERY_YEARS = 5
SETTLING_YEARS = 400  # a shorter run may end before it reaches a stable state
NUDGE = 0.02  # of the force of infection, away from a breakpoint


@dataclass(frozen=True)
class Setting:
    """One vector's parameters in one population."""

    p: AgeStructuredParameters
    ages: Array
    sampling: SurveyWeights

    def curve(self, forces: Array | None = None, **changes: Any) -> EquilibriumCurve:
        """Return the equilibria, with the paper's prevalence: that of the mean mf density."""
        grid = {} if forces is None else {"forces": forces}
        return equilibrium_curve(replace(self.p, **changes), self.sampling, of_mean=True, **grid)

    def at(self, force: float) -> Equilibria:
        return Equilibria(self.p, np.array([force]), self.sampling)


def analyse(settings: GambhirMichael, tables: Mapping[str, pd.DataFrame], seed: int) -> Analysis:
    ages = exponential_ages(settings.oldest_age, settings.age_decline_per_year)
    sampling, shared = SurveyWeights.of(ages, [Survey()]), settings.parameters.model_dump()
    vectors = {
        name: Setting(
            published(name, **shared, **getattr(settings, name).model_dump()), ages, sampling
        )
        for name in VECTORS
    }
    try:
        results = {
            "uptake": _uptake(vectors),
            "thresholds": _thresholds(vectors),
            "curves": _curves(vectors),
            **_basins(vectors, settings),
        }
    except ValueError as error:
        raise InputError(f"papers.gambhir_michael: with these parameters, {error}.") from None
    changes = {name for v in VECTORS for name in changed(vectors[v].p, published(v))}
    if not np.allclose(ages, PAPER_AGES):
        changes.add("the age distribution")
    if settings.years < SETTLING_YEARS:
        changes.add("years")
    culex = vectors["culex"].curve()
    compared = [culex.breakpoint(biting) for vector, biting in BASINS if vector == "anopheles"]
    checks = gambhir_michael_checks.check(results, [_percent(x) for x in compared], sorted(changes))
    return Analysis(results, checks)


def _percent(state: State | None) -> float:
    return 100 * state.prevalence if state else np.nan


def _uptake(vectors: Mapping[str, Setting]) -> pd.DataFrame:
    """Tabulate the L3 in one mosquito against the mf in 20 µl, by equations 6 and 9."""
    mf = np.concatenate([np.arange(0, 20, 0.5), np.arange(20, 401, 4)])
    cases = [(name, "used", setting.p) for name, setting in vectors.items()]
    cases.append(("culex", "as printed", replace(cases[0][2], uptake_rate=MISPRINTED_UPTAKE_RATE)))
    frames = []
    for vector, source, p in cases:
        share = -np.expm1(-p.uptake_rate * mf / p.uptake_limit)
        columns = {
            "vector": vector,
            "source": source,
            "uptake_rate": p.uptake_rate,
            "mf_per_20_ul": mf,
            "l3_per_mosquito": p.uptake_limit * share ** (2 if p.facilitation else 1),
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def _thresholds(vectors: Mapping[str, Setting]) -> pd.DataFrame:
    rows = []
    for vector, setting in vectors.items():
        misprint: dict[str, Any] = (
            {"uptake_rate": MISPRINTED_UPTAKE_RATE} if vector == "culex" else {}
        )
        for variant, changes in VARIANTS.items():
            curve, printed = setting.curve(**changes), setting.curve(**changes, **misprint)
            weighted = equilibrium_curve(replace(setting.p, **changes), setting.sampling)
            rows.append(
                {
                    "vector": vector,
                    "variant": variant,
                    "threshold_bites_per_month": curve.threshold_biting,
                    "breakpoint_percent": _percent(curve.fold),
                    "age_weighted_breakpoint_percent": _percent(weighted.fold),
                    "invasion_bites_per_month": curve.biting_at(IMPORTED),
                    "imported_percent": 100 * IMPORTED,
                    "as_printed_threshold_bites_per_month": printed.threshold_biting,
                    "as_printed_breakpoint_percent": _percent(printed.fold),
                }
            )
    return pd.DataFrame(rows)


def _curves(vectors: Mapping[str, Setting]) -> pd.DataFrame:
    frames = []
    for vector, setting in vectors.items():
        for variant, changes in VARIANTS.items():
            fold = setting.curve(**changes).fold
            forces = np.union1d(np.geomspace(1e-8, 100, 160), [fold.force] if fold else [])
            curve = setting.curve(forces, **changes)
            columns = {
                "vector": vector,
                "variant": variant,
                "bites_per_month": curve.biting,
                "prevalence_percent": 100 * curve.prevalence,
                "branch": np.where(forces < (fold.force if fold else 0), "unstable", "stable"),
            }
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def _basins(vectors: Mapping[str, Setting], settings: GambhirMichael) -> dict[str, pd.DataFrame]:
    """Tabulate equilibria at the paper's biting rates.

    Runs from just either side of each breakpoint are tabulated too.
    """
    years, ages = range(settings.years + 1), range(0, settings.oldest_age, 2)
    overall = [Survey(12 * year) for year in years]
    by_age = [Survey(12 * year, age, age) for year in years[::PROFILE_EVERY_YEARS] for age in ages]
    surveys = sorted(overall + by_age, key=lambda survey: survey.month)
    people = Panel(vectors["culex"].ages, round_table([]), surveys, 12 * settings.years)
    timetable = pd.DataFrame(
        [(s.month / 12, np.nan if s.max_age is None else s.min_age + 0.5) for s in surveys],
        columns=["years", "age_years"],
    )

    basins, profiles, runs, moving = [], [], [], []
    for vector, biting in BASINS:
        setting, case = vectors[vector], {"vector": vector, "bites_per_month": biting}
        curve = setting.curve()
        low, high = curve.breakpoint(biting), curve.endemic(biting)
        row = {**case, "breakpoint_percent": _percent(low), "endemic_percent": _percent(high)}
        basins.append(row)
        if not (low and high):
            continue
        for name, state in (("breakpoint", low), ("endemic", high)):
            equilibrium = setting.at(state.force)
            row[f"age_weighted_{name}_percent"] = 100 * equilibrium.prevalence().item()
            percent = 100 * equilibrium.prevalence_by_age()[::6, 0]
            profile = {"age_years": np.arange(len(percent)) / 2, "prevalence_percent": percent}
            profiles.append(pd.DataFrame({**case, "state": name, **profile}))
        for side, force in (("above", low.force * (1 + NUDGE)), ("below", low.force * (1 - NUDGE))):
            # A run starts at an equilibrium of its own, so biting is relative to that one's.
            relative = biting / setting.at(force).biting.item()
            programme = Programme(np.full(12 * settings.years, relative))
            percent = 100 * dynamics.follow(setting.p, force, people, programme).prevalence[0]
            run = pd.DataFrame({**case, "start": side, **timetable, "prevalence_percent": percent})
            course = run[run.age_years.isna()].drop(columns="age_years")
            runs.append(course)
            # Profiles are kept until the run first arrives at either stable state.
            share = course.prevalence_percent / row["age_weighted_endemic_percent"]
            arrival = (
                course.years[(share > 1) | (share < 1e-3)].clip(lower=PROFILE_EVERY_YEARS).min()
            )
            moving.append(run[run.age_years.notna() & ~(run.years > arrival)])
    if not runs:
        raise ValueError("neither vector has a breakpoint at the paper's biting rates")
    return {
        "basins": pd.DataFrame(basins),
        "equilibrium_profiles": pd.concat(profiles, ignore_index=True),
        "moving_profiles": pd.concat(moving, ignore_index=True),
        "dynamics": pd.concat(runs, ignore_index=True),
    }
