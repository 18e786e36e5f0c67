"""The tables by which a programme plans: its calendar, its surveys and its treatments."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import BaseModel
from scipy import optimize

from filaria.advice.order import Need
from filaria.advice.survey_plan import SurveyDue
from filaria.advice.treatments import COUNTRY_DRAWS, Treatments, paired
from filaria.config.planning import Planning
from filaria.draws import Array
from filaria.forecast.intervals import interval
from filaria.phrases import counted
from filaria.who.history import SURVEY_FIRST
from filaria.who.machine import Step

Row = dict[str, Any]
_WHOSE = ["level", "site", "label", "country", "scenario", "population", "units"]
_AMOUNTS = ["expected", "median", "lower", "upper"]
BY_YEAR = [*_WHOSE, "year", "chance_of_treating", *_AMOUNTS, "note"]
TOTALS = [*_WHOSE, "stop_year", "stop_year_lower", "stop_year_upper", *_AMOUNTS, "note"]
# A survey that is worth nothing by itself is still done if the budget has room for it.
_SLIGHT_WORTH = 1e-4


class SitePlan(BaseModel, frozen=True):
    """One site's part of the tables, as its plan.json holds it."""

    site: str
    population: int | None
    population_year: int | None = None  # if that is not the year of the advice
    need: Need | None = None
    survey: SurveyDue
    treatments: dict[str, Treatments]  # by scenario
    calendar: list[Step] = []
    caveat: str | None = None  # about the treatments
    rounds: list[Row]
    surveys: list[Row]


def within_budget(worth: Array, people: Array, budget: Planning) -> Array:
    """Return which surveys give the most worth in all, of the sets that the budget allows."""
    if not len(worth):
        return np.zeros(0, bool)
    most = [np.inf if each is None else each for each in (budget.surveys, budget.people_examined)]
    found = optimize.milp(
        -(worth + _SLIGHT_WORTH) / _SLIGHT_WORTH,
        constraints=optimize.LinearConstraint([np.ones(len(worth)), people], ub=most),
        integrality=np.ones(len(worth)),
        bounds=optimize.Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return found.x > 0.5


def survey_plan(
    overview: pd.DataFrame, plans: Sequence[SitePlan], budget: Planning
) -> pd.DataFrame:
    """Return survey_plan.csv, with a row for each of the overview's and the most pressing first."""
    known = {plan.site: plan.survey for plan in plans}
    missing = SurveyDue(survey="unknown", note="It was not fitted, or a step did not finish.")
    rows = [known.get(site, missing).model_dump() for site in overview["site"]]
    own = pd.DataFrame(rows, columns=list(SurveyDue.model_fields), index=overview.index)
    table = overview[["site", "label", "country", "advice"]].join(own)
    chances = ["chance_advice_changes", "chance_treatment_changes", "chance_of_passing"]
    table = table.astype(dict.fromkeys([*chances, "examined"], float))
    # A further digit would be Monte Carlo error.
    table["chance_advice_changes"] = table["chance_advice_changes"].round(2)
    people = table["site"].map({plan.site: plan.population for plan in plans}).astype(float)
    affected = table["chance_treatment_changes"] * people
    table.insert(table.shape[1] - 1, "people_affected", affected.round())
    # A place of unknown size is taken to be of the usual one.
    sizes = people.fillna(people.median() if people.notna().any() else 1)
    table["worth"] = (table["chance_treatment_changes"] * sizes).fillna(0)
    table["is_due"] = table["examined"].notna()
    first = ["is_due", "due_now", "required", "worth"]
    table = table.sort_values(
        [*first, "chance_of_passing"], ascending=[*(False for _ in first), True]
    )
    worth, is_due = table.pop("worth"), table.pop("is_due")
    table.insert(0, "rank", is_due.cumsum().where(is_due))
    table.insert(5, "chosen", None)
    if budget.surveys is not None or budget.people_examined is not None:
        of_use = table["required"] | (worth > 0) | (table["advice"] == SURVEY_FIRST)
        wanted = table[table["due_now"] & of_use]
        # One survey that the procedure requires is worth more than all the others together.
        worth = (worth / (worth.sum() or 1) + 2 * table["required"])[wanted.index]
        chosen = within_budget(worth.to_numpy(float), wanted["examined"].to_numpy(), budget)
        table["chosen"] = table.index.isin(wanted.index[chosen])
    if budget.cost_per_person_examined is not None:
        table["cost"] = table["examined"] * budget.cost_per_person_examined
        table["currency"] = budget.currency
    return table.reset_index(drop=True)


class _Draws(NamedTuple):
    """A unit or a country under one scenario. `people` is NaN with no population."""

    whose: Row
    years: Array
    people: Array  # draw × year
    treating: Array  # draw × year
    stop: Array
    expected: Array  # by year
    units: Array  # whose forecasts reach each year


def _amounts(people: Array, expected: float) -> Row:
    return dict(zip(_AMOUNTS, np.round([expected, *interval(people)[:3]]), strict=True))


def _yearly_rows(each: _Draws) -> Iterator[Row]:
    for index, year in enumerate(each.years.tolist()):
        row = {"year": year, "units": each.units[index]}
        row["chance_of_treating"] = each.treating[:, index].mean().round(3)
        yield each.whose | row | _amounts(each.people[:, index], each.expected[index])


def _total_row(each: _Draws) -> Row:
    names = "stop_year", "stop_year_lower", "stop_year_upper"
    stops = dict(zip(names, interval(each.stop)[:3], strict=True))
    return each.whose | stops | _amounts(each.people.sum(axis=1), each.expected.sum())


def _of_unit(whose: Row, treatments: Treatments) -> _Draws:
    shares, stop = treatments.by_draw()
    people = shares * (whose["population"] or np.nan)
    years = treatments.first_year + np.arange(shares.shape[1])
    return _Draws(whose, years, people, shares > 0, stop, people.mean(axis=0), np.ones(len(years)))


def _of_country(whose: Row, units: Sequence[tuple[Row, Treatments]], seed: int) -> _Draws:
    first = min(treatments.first_year for _, treatments in units)
    last = max(each.first_year + len(each.courses[0].treated) for _, each in units)
    people, stop = np.zeros((COUNTRY_DRAWS, last - first)), np.full(COUNTRY_DRAWS, -np.inf)
    expected, reaching = np.zeros((2, last - first))
    for unit, taken in zip(units, paired([each for _, each in units], seed), strict=True):
        own = _of_unit(*unit)
        people[:, own.years - first] += own.people[taken]
        expected[own.years - first] += own.expected
        reaching[own.years - first] += 1
        stop = np.maximum(stop, own.stop[taken])
    return _Draws(whose, np.arange(first, last), people, people > 0, stop, expected, reaching)


def _all_draws(overview: pd.DataFrame, plans: Sequence[SitePlan], seed: int) -> Iterator[_Draws]:
    """Yield each country's total under each scenario, and then each unit's own."""
    places = overview.set_index("site")[["label", "country"]].astype(object).fillna("")
    units: list[tuple[Row, Treatments]] = []
    countable = defaultdict(list)
    for plan in plans:
        label, country = places.loc[plan.site]
        population = plan.population
        notes = [plan.caveat, None if population else "Give its size in planning.populations."]
        whose: Row = {
            "level": "unit",
            "site": plan.site,
            "label": label,
            "country": country or None,
        }
        whose |= {"population": population, "units": 1, "note": " ".join(filter(None, notes))}
        for scenario, treatments in plan.treatments.items():
            units.append((whose | {"scenario": scenario}, treatments))
            if population and treatments.first_year:
                countable[country, scenario].append(units[-1])
    for (country, scenario), own in countable.items():
        listed = int((places["country"] == country).sum())
        notes = [
            f"It leaves out {counted(listed - len(own), 'unit')} of {listed}, with no forecast or"
            " no population." * (listed > len(own)),
            "Its units' forecasts begin in different years."
            * (len({each.first_year for _, each in own}) > 1),
        ]
        whose = {"level": "total", "label": country or "All sites", "country": country or None}
        whose |= {"scenario": scenario, "population": sum(row["population"] for row, _ in own)}
        whose |= {"units": len(own), "note": " ".join(filter(None, notes))}
        if listed > 1:
            yield _of_country(whose, own, seed)
    yield from (_of_unit(*unit) for unit in units)


def treatment_tables(
    overview: pd.DataFrame, plans: Sequence[SitePlan], settings: Planning, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return treatments.csv and treatment_totals.csv."""
    by_year: list[Row] = []
    totals = []
    for each in _all_draws(overview, plans, seed):
        by_year += _yearly_rows(each)
        totals.append(_total_row(each))
    tables = pd.DataFrame(by_year, columns=BY_YEAR), pd.DataFrame(totals, columns=TOTALS)
    for table in tables if settings.cost_per_treatment is not None else ():
        for name in _AMOUNTS:
            table[f"cost_{name}"] = (table[name].astype(float) * settings.cost_per_treatment).round(
                2
            )
        table["currency"] = settings.currency
    return tables


def calendar(overview: pd.DataFrame, plans: Sequence[SitePlan]) -> pd.DataFrame:
    """Return calendar.csv: each place's rounds and surveys if every survey passes, by year."""
    steps = {plan.site: plan.calendar for plan in plans}
    rows = [
        (place.site, place.label, place.country, step.year, step.action, step.where)
        for place in overview.itertuples()
        for step in steps.get(str(place.site), ())
    ]
    table = pd.DataFrame(rows, columns=["site", "label", "country", "year", "action", "where"])
    return table.sort_values("year", kind="stable")


def site_rows(overview: pd.DataFrame, rows: Mapping[str, list[Row]]) -> pd.DataFrame:
    """Return the sites' own rows as one table, each after its site's folder and name."""
    labels = dict(zip(overview["site"], overview["label"], strict=True))
    found = [{"site": s, "label": labels[s]} | row for s, own in rows.items() for row in own]
    return pd.DataFrame(found, columns=None if found else ["site", "label"])
