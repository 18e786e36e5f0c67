"""Whom one place must treat in the year of its advice and the next, and whom it may have to."""

import numpy as np
from pydantic import BaseModel

from filaria.advice.decide import Advice
from filaria.advice.place import Place
from filaria.advice.treatments import Treatments
from filaria.config.planning import Drug
from filaria.sites.site import age_distribution

YEARS_ORDERED = 2
# Each regimen's drugs, with the age from which WHO gives each. Albendazole that goes with
# ivermectin alone is given to those who take that.
DRUGS: dict[str, dict[Drug, int]] = {
    "IA": {"ivermectin": 5, "albendazole": 5},
    "DA": {"DEC": 2, "albendazole": 2},
    "IDA": {"ivermectin": 5, "DEC": 2, "albendazole": 2},
    "DI": {"ivermectin": 5, "DEC": 2},
    "DEC": {"DEC": 2},
    "IVM": {"ivermectin": 5},
    "ALB": {"albendazole": 2},
}


class Need(BaseModel, frozen=True):
    """One place's part of the order, before its population and the tablets are known."""

    regimen: str
    eligible: dict[Drug, float]  # the share of the population that takes each drug
    planned: dict[int, bool]  # by year, whether the calendar has a round
    # For the other years, the chance that a failed survey calls for one. None if it is unknown.
    chances: dict[int, float | None]
    loadings: dict[str, float] = {}  # as in `Treatments`


def _chance_of_a_round(advice: Advice, course: Treatments | None, year: int) -> float | None:
    surveys = [step.year for step in advice.calendar if step.kind != "round"]
    if not surveys or min(surveys) > year:
        return 0.0
    if not advice.next_survey or advice.next_survey.chance_of_passing is None:
        return None
    # The forecast has every survey of the procedure, but not one that only shows where it stands.
    chances = [1 - advice.next_survey.chance_of_passing]
    if course and 0 <= (index := year - course.first_year) < len(course.courses[0].treated):
        chances.append(float(np.mean(course.by_draw()[0][:, index] > 0)))
    return round(max(chances), 3)


def need(place: Place, advice: Advice, course: Treatments | None) -> Need | None:
    """Return the place's need, unless it has no calendar. `course` is a forecast of its rounds."""
    # No regimen is assumed, since the usual one has DEC, which is unsafe in much of Africa.
    regimen, ages = place.record.standing.regimen, age_distribution(place.site)
    if advice.needs_as_of or not (advice.advice and advice.as_of and regimen):
        return None
    years = range(advice.as_of, advice.as_of + YEARS_ORDERED)
    rounds = {step.year for step in advice.calendar if step.kind == "round"}
    return Need(
        regimen=regimen,
        eligible={drug: ages[12 * age :].sum() for drug, age in DRUGS[regimen].items()},
        planned={year: year in rounds for year in years},
        chances={
            year: _chance_of_a_round(advice, course, year) for year in years if year not in rounds
        },
        loadings=course.loadings if course else {},
    )
