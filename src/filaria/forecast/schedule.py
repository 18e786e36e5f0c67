"""The rounds that a scenario plans at one site, on the models' clock."""

from filaria.config.scenarios import LAST_COUNTED_YEAR, Scenario
from filaria.errors import InputError
from filaria.fits.forecast_inputs import ForecastInputs
from filaria.sites.rounds import Planned, eligible_share

DEFAULT_REGIMEN = "DA"


def first_regimen(inputs: ForecastInputs, scenario: Scenario) -> str:
    return scenario.regimen or inputs.history.regimen or DEFAULT_REGIMEN


def planned_rounds(
    inputs: ForecastInputs, scenario: Scenario, first_year: int, start: int, years: int
) -> list[Planned]:
    """Return the rounds that the scenario plans over `years`, with coverage of the eligible ages.

    `start` is the month in which `first_year`, which is 0 if unknown, has its first round.
    """
    calendar = any(year > LAST_COUNTED_YEAR for year in scenario.years_named)
    if calendar and not first_year:
        raise InputError(
            "a scenario names calendar years, but this site has no dated survey or round. Give it"
            " forecast_from, or count the scenario's years from 1."
        )
    first = first_year if calendar else 1
    begins = start + 12 * max((scenario.start_year or first) - first, 0)
    rounds = []
    for month in range(begins, start + 12 * years, scenario.interval_months):
        year = first + (month - start) // 12
        coverage, name = scenario.coverage, first_regimen(inputs, scenario)
        for since, change in sorted(scenario.by_year.items()):
            if since <= year:
                coverage = coverage if change.coverage is None else change.coverage
                name = change.regimen or name
        if coverage and year not in scenario.gap_years and year <= (scenario.end_year or year):
            regimen = inputs.regimens[name]
            youngest = regimen.min_age if scenario.min_age is None else scenario.min_age
            ages = youngest, scenario.max_age
            coverage /= eligible_share(inputs.ages, *ages)
            rounds.append(Planned(month, coverage, regimen, ages, scenario.never_treated))
    return rounds
