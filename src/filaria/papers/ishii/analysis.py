"""Ishii et al. 2002: five years of vector control in Pondicherry, and what follows them.

Prevalence is the share of people with mf by equation 9, which is everyone with an adult worm:
the paper does not model the blood sample.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from filaria.errors import InputError
from filaria.models.compiled import Array
from filaria.models.individual import limit
from filaria.models.individual.parameters import IndividualParameters
from filaria.models.individual.simulation import simulate
from filaria.models.programme import Programme, Survey
from filaria.papers.checks import Analysis, changed
from filaria.papers.ishii import checks as ishii_checks
from filaria.papers.ishii import inputs as ishii_inputs
from filaria.papers.ishii.settings import Ishii

SURVEY_EVERY_MONTHS = 3


class Scenario(NamedTuple):
    kind: str  # none, control, kept, fading or schedule
    name: str
    lasting_percent: float
    biting: Array  # by month, relative to no control


def scenarios(settings: Ishii, campaign: Array) -> list[Scenario]:
    """Return the scenarios of biting.

    The paper does not define a lasting effect, so each one is run under two readings.

    Kept: that share of the last year's reduction stays for good.
    Fading: the reduction decays exponentially to that share by the end of the run.
    """
    months = 12 * (settings.last_year - settings.first_year + 1)
    after = months - len(campaign)
    elapsed = np.linspace(0, 1, after + 1)[1:]

    def then(remaining: Array) -> Array:
        return np.concatenate([campaign, 1 - (1 - campaign[-1]) * remaining])

    cases = [
        Scenario("none", "no control", np.nan, np.ones(months)),
        Scenario("control", "control, no lasting effect", 0, then(np.zeros(after))),
    ]
    for share in sorted(settings.lasting_effects):
        percent = round(100 * share, 9)
        cases.append(Scenario("kept", f"{percent:g}% kept", percent, then(np.full(after, share))))
        cases.append(Scenario("fading", f"fades to {percent:g}%", percent, then(share**elapsed)))
    for schedule in settings.schedules:
        biting = np.ones(months)
        for year, level in sorted(schedule.biting.items()):
            biting[max(12 * (year - settings.first_year), 0) :] = level
        cases.append(Scenario("schedule", schedule.name, np.nan, biting))
    return cases


def _spread(name: str, replicates: Array) -> dict[str, Array]:
    """Return the mean, which the paper plots, and the range of 95% of replicates."""
    known = np.isfinite(replicates).any(axis=0)
    mean, lower, upper = np.full((3, replicates.shape[1]), np.nan)
    mean[known] = np.nanmean(replicates[:, known], axis=0)
    lower[known], upper[known] = np.nanpercentile(replicates[:, known], [2.5, 97.5], axis=0)
    return {name: mean, f"lower_{name}": lower, f"upper_{name}": upper}


def analyse(settings: Ishii, tables: Mapping[str, pd.DataFrame], seed: int) -> Analysis:
    p = IndividualParameters(**settings.parameters.model_dump())
    years = range(settings.first_year, settings.last_year + 1)
    climate = ishii_inputs.climate(tables, years)
    demography = ishii_inputs.demography(tables, years)
    campaign = ishii_inputs.control(tables["transmission"], years)
    survey = ishii_inputs.first_survey(tables["prevalence"])
    starting_worms = ishii_inputs.StartingWorms.of(survey, p.mf_per_female / 2)
    bands = list(zip(survey.age_min, survey.age_max, strict=True))

    # The paper gives no starting immunity or immature worms: take the equilibrium's at mean K.
    capacity = climate.capacity.to_numpy()
    sampling = limit.Sampling.of(demography.ages, [Survey(0, *band) for band in bands])
    try:
        endemic = limit.equilibrium_curve(p, sampling).endemic(capacity.mean())
    except ValueError as error:
        raise InputError(f"papers.ishii: with these parameters and climate, {error}.") from None
    force = endemic.force if endemic else 0.0
    at_rest = (
        limit.PaperEquilibria(p, np.array([force]), sampling).prevalence()[:, 0] if endemic else 0
    )

    months = np.arange(0, len(capacity) + 1, SURVEY_EVERY_MONTHS)
    surveys = [Survey(month, antigen=True) for month in months.tolist()]
    surveys += [
        Survey(month, *band, antigen=True) for month in (0, len(campaign)) for band in bands
    ]
    order = np.argsort([s.month for s in surveys], kind="stable")
    in_time, restore = [surveys[i] for i in order], np.argsort(order)

    # Scenarios share each replicate's random stream, so they agree until their biting differs.
    streams = np.random.SeedSequence(seed).spawn(settings.replicates)
    prevalence, monthly, profiles = [], [], []
    for case in scenarios(settings, campaign):
        programme = Programme(case.biting * capacity / capacity.mean())
        courses = [
            simulate(
                *(p, force, capacity.mean(), programme, in_time, demography, settings.population),
                np.random.default_rng(stream),
                starting_worms,
            )
            for stream in streams
        ]
        labels = {"kind": case.kind, "scenario": case.name, "lasting_percent": case.lasting_percent}
        percent = 100 * np.array([course.prevalence[restore] for course in courses])
        overall, by_age = percent[:, : len(months)], percent[:, len(months) :]
        columns = {"year": years[0] + months / 12, **_spread("prevalence_percent", overall)}
        prevalence.append(pd.DataFrame(labels | columns))
        columns = {
            "year": years[0] + np.arange(len(capacity)) / 12,
            "relative_biting": case.biting,
            "capacity": capacity * case.biting,
            "l3_per_mosquito": np.mean([course.larvae for course in courses], axis=0),
            "people": np.mean([course.population for course in courses], axis=0),
        }
        monthly.append(pd.DataFrame(labels | columns))
        if case.kind in ("none", "control"):
            columns = {
                "year": np.repeat([years[0], years[0] + len(campaign) // 12], len(bands)),
                "age_min": np.tile(survey.age_min, 2),
                "age_max": np.tile(survey.age_max, 2),
            }
            spread = _spread("prevalence_percent", by_age)
            profiles.append(pd.DataFrame({"kind": case.kind, **columns, **spread}))

    results = {
        "climate": climate,
        "survey": _with_intervals(survey).assign(equilibrium_percent=100 * at_rest),
        "prevalence": pd.concat(prevalence, ignore_index=True),
        "monthly": pd.concat(monthly, ignore_index=True),
        "age_profiles": pd.concat(profiles, ignore_index=True),
        "design": _design(settings, len(campaign) // 12),
    }
    changes = changed(p, IndividualParameters())
    design = {"population": 10_000, "replicates": 100, "first_year": 1981, "last_year": 1999}
    changes += [name for name, value in design.items() if getattr(settings, name) != value]
    return Analysis(results, ishii_checks.check(results, tables["transmission"], changes))


def _with_intervals(survey: pd.DataFrame) -> pd.DataFrame:
    intervals = [
        stats.binomtest(row.positive, row.examined).proportion_ci() for row in survey.itertuples()
    ]
    return survey.assign(
        observed_percent=100 * survey.positive / survey.examined,
        lower_observed_percent=[100 * interval.low for interval in intervals],
        upper_observed_percent=[100 * interval.high for interval in intervals],
    )


def _design(settings: Ishii, control_years: int) -> pd.DataFrame:
    census = settings.census
    if census and not settings.first_year <= census.year <= settings.last_year:
        census = None
    row = {
        "people": settings.population,
        "replicates": settings.replicates,
        "first_year": settings.first_year,
        "release_year": settings.first_year + control_years,
        "census_year": census.year if census else np.nan,
        "census_growth_factor": census.growth if census else np.nan,
    }
    return pd.DataFrame([row])
