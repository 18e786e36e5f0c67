"""Mwamtobe et al. 2017: R0, equilibria, and invasions under treatment and quarantine."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from filaria.models import compartment as model
from filaria.models.compartment import CompartmentParameters, State
from filaria.papers.checks import Analysis
from filaria.papers.mwamtobe import checks as mwamtobe_checks
from filaria.papers.mwamtobe.settings import Mwamtobe


def scenarios(p: CompartmentParameters) -> dict[str, CompartmentParameters]:
    """Return the interventions of Figures 5 to 12. We take repellent to be added to quarantine."""
    repellent = replace(p, biting_rate=p.biting_rate / 2, treatment_rate=0)
    shorter = replace(repellent, mosquito_death_rate=p.mosquito_death_rate / 0.75)
    return {
        "no intervention": replace(p, treatment_rate=0, quarantine_rate=0),
        "treatment": replace(p, quarantine_rate=0),
        "quarantine": replace(p, treatment_rate=0),
        "treatment, quarantine": p,
        "both, mf halved": replace(p, mosquito_infection_chance=p.mosquito_infection_chance / 2),
        "repellent": repellent,
        "repellent, treatment": replace(repellent, treatment_rate=0.3),
        "repellent, shorter life": shorter,
        "repellent, shorter life, treatment": replace(shorter, treatment_rate=0.3),
    }


def analyse(settings: Mwamtobe, tables: Mapping[str, pd.DataFrame], seed: int) -> Analysis:
    p = CompartmentParameters(**settings.parameters.model_dump())
    cases = scenarios(p)
    results = {
        "scenarios": pd.DataFrame([_summary(name, q) for name, q in cases.items()]),
        "equilibria": _equilibria(p),
        "indices": mwamtobe_checks.table_3(p),
        "surface": _surface(p),
        "quarantine_threshold": _quarantine_threshold(p),
        "invasions": _invasions(cases, settings),
    }
    return Analysis(results, mwamtobe_checks.check(p, cases, results))


def _summary(name: str, p: CompartmentParameters) -> dict[str, str | float]:
    free, endemic = model.disease_free_state(p), model.endemic_state(p)
    return {
        "scenario": name,
        "r0_formula": model.reproduction_number(p),
        "r0_matrix": np.abs(np.linalg.eigvals(model.next_generation_matrix(p))).max(),
        "disease_free_eigenvalue_per_day": model.leading_eigenvalue(p, free),
        "endemic_eigenvalue_per_day": model.leading_eigenvalue(p, endemic) if endemic else np.nan,
        "endemic_infected_percent": 100 * sum(endemic[1:4]) / free.susceptible if endemic else 0,
    }


def _equilibria(p: CompartmentParameters) -> pd.DataFrame:
    states = {"disease-free": model.disease_free_state(p), "endemic": model.endemic_state(p)}
    rows = [
        (name, compartment, count, model.leading_eigenvalue(p, state))
        for name, state in states.items()
        if state
        for compartment, count in state._asdict().items()
    ]
    return pd.DataFrame(rows, columns=["equilibrium", "compartment", "count", "eigenvalue_per_day"])


def _surface(p: CompartmentParameters) -> pd.DataFrame:
    rows = [
        (k, phi, model.reproduction_number(replace(p, quarantine_rate=k, treatment_rate=phi)))
        for k in np.geomspace(1e-4, 100, 37)
        for phi in np.geomspace(1e-6, 1, 37)
    ]
    return pd.DataFrame(rows, columns=["quarantine_per_day", "treatment_per_day", "r0"])


def _quarantine_threshold(p: CompartmentParameters) -> pd.DataFrame:
    """Tabulate what quarantine does to R0 as treatment grows, beside Lemma 4's threshold."""
    rows = []
    for rate in np.geomspace(1e-9, 1, 55):
        q = replace(p, treatment_rate=rate)
        effect = model.reproduction_number(q) / model.reproduction_number(
            replace(q, quarantine_rate=0)
        )
        rows.append((rate, q.quarantine_threshold, p.chronic_infectiousness, effect))
    columns = ["treatment_per_day", "threshold", "chronic_infectiousness", "r0_ratio"]
    return pd.DataFrame(rows, columns=columns)


def _invasions(cases: dict[str, CompartmentParameters], settings: Mwamtobe) -> pd.DataFrame:
    days = np.geomspace(0.1, 365.25 * settings.years, 100)
    invaders = {
        "people": {"latent": settings.invading_people},
        "mosquitoes": {
            "exposed_mosquitoes": settings.invading_exposed_mosquitoes,
            "infectious_mosquitoes": settings.invading_infectious_mosquitoes,
        },
    }
    frames = []
    for invader, counts in invaders.items():
        for name, p in cases.items():
            path = model.simulate(p, model.disease_free_state(p)._replace(**counts), days)
            frame = pd.DataFrame(path, columns=[f"{column}_count" for column in State._fields])
            frames.append(frame.assign(invader=invader, scenario=name, days=days))
    table = pd.concat(frames, ignore_index=True)
    return table[[*table.columns[-3:], *table.columns[:-3]]]
