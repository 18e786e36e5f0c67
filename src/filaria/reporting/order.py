"""The order of tablets: whole rounds for the places that treat, and a reserve for failed surveys.

The arithmetic is that of WHO's joint request for medicines, in which coverage plays no part.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from filaria.advice.order import Need
from filaria.advice.treatments import COUNTRY_DRAWS, paired_ranks
from filaria.config.planning import Drug, Planning
from filaria.phrases import counted
from filaria.reporting.programme import SitePlan

Row = dict[str, Any]
RESERVE_SUFFICES = 0.9
_AMOUNTS = ["people", "needed", "stock", "tablets"]
BY_SITE = [
    *("site", "label", "country", "year", "drug", "regimen", *_AMOUNTS),
    *("chance_of_a_round", "reserve", "note"),
]
TOTALS = ["country", "year", "drug", "places", *_AMOUNTS, "reserve", "with_reserve", "note"]
_NO_CALENDAR = "It has no calendar. The overview says why."
_NO_REGIMEN = "Its drugs or its year are not known. Set first_regimen and as_of."
# WHO advises albendazole twice a year where it must be given alone.
_ROUNDS_A_YEAR = defaultdict(lambda: 1, ALB=2)


def _notes(plan: SitePlan, need: Need, year: int) -> Iterator[str]:
    if not plan.population:
        yield "Give its size in planning.populations."
    if need.chances.get(year, 0) is None:
        yield "No model can say whether its survey will pass, so the reserve allows for a round."
    if any(step.areas for step in plan.calendar if (step.year, step.kind) == (year, "round")):
        yield "Only part of it owes the round, but the order is for all of it."


def _of_site(plan: SitePlan, need: Need, settings: Planning) -> Iterator[Row]:
    for drug, share in need.eligible.items():
        in_hand = settings.stock.get(plan.site, {}).get(drug, 0)
        for year, is_planned in need.planned.items():
            row: Row = {"year": year, "drug": drug, "regimen": need.regimen}
            chance = 1 if is_planned else need.chances[year]
            row |= {"chance_of_a_round": chance, "note": " ".join(_notes(plan, need, year))}
            if not plan.population:
                yield row
                continue
            years = year - (plan.population_year or min(need.planned))
            eligible = round(plan.population * (1 + settings.population_growth) ** years * share)
            doses = eligible * _ROUNDS_A_YEAR[need.regimen]
            a_round = math.ceil(round(doses * settings.tablets_a_person[drug], 6))
            needed = a_round if is_planned else 0
            yield row | {
                "people": eligible if is_planned else 0,
                "needed": needed,
                "stock": in_hand,
                "tablets": max(needed - in_hand, 0),
                "reserve": 0 if is_planned or chance == 0 else max(a_round - in_hand, 0),
            }
            in_hand = max(in_hand - needed, 0)


def _bad_luck(needs: dict[str, Need], seed: int) -> dict[str, np.ndarray]:
    """Return, for each draw of the country, how unlucky each place is, from 0 to 1.

    A place whose forecast has no further rounds is taken to share the others' fortunes as they do.
    """
    known = pd.DataFrame([need.loadings for need in needs.values() if need.loadings]).fillna(0)
    usual = {str(name): float(value) for name, value in known.mean().items()}
    ranks = paired_ranks([need.loadings or usual for need in needs.values()], seed)
    return {site: (rank + 0.5) / COUNTRY_DRAWS for site, rank in zip(needs, ranks, strict=True)}


def _totals(
    country: str, table: pd.DataFrame, needs: dict[str, Need], settings: Planning, seed: int
) -> Iterator[Row]:
    counted_rows = table.dropna(subset="people")
    luck = _bad_luck({site: needs[site] for site in counted_rows["site"].unique()}, seed)
    note = ""
    if missing := table["site"].nunique() - len(luck):
        note = f"It leaves out {counted(missing, 'place')} with no calendar, drugs or population."
    central: dict[Drug, int] = defaultdict(int, settings.central_stock)
    for (year, drug), rows in counted_rows.groupby(["year", "drug"]):
        called_for = np.zeros(COUNTRY_DRAWS)
        chances = rows["chance_of_a_round"].astype(float).fillna(1)
        for site, chance, tablets in zip(rows["site"], chances, rows["reserve"], strict=True):
            called_for += tablets * (luck[site] > 1 - chance)
        reserve = int(np.quantile(called_for, RESERVE_SUFFICES, method="higher"))
        row = {name: int(rows[name].sum()) for name in _AMOUNTS}
        short, in_hand = row["tablets"], central[drug]
        row |= {"stock": row["stock"] + in_hand, "tablets": max(short - in_hand, 0)}
        row |= {"reserve": reserve, "with_reserve": max(short + reserve - in_hand, 0)}
        whose = {"country": country or None, "year": year, "drug": drug, "note": note}
        yield whose | row | {"places": int((rows["people"] > 0).sum())}
        central[drug] = max(in_hand - short, 0)


def order_tables(
    overview: pd.DataFrame, plans: Sequence[SitePlan], settings: Planning, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return order.csv and order_totals.csv."""
    by_site = {plan.site: plan for plan in plans}
    rows: list[Row] = []
    for place in overview[["site", "label", "country"]].to_dict("records"):
        if (plan := by_site.get(place["site"])) and plan.need:
            rows += [place | row for row in _of_site(plan, plan.need, settings)]
        else:
            rows.append(place | {"note": _NO_REGIMEN if plan and plan.calendar else _NO_CALENDAR})
    table = pd.DataFrame(rows, columns=BY_SITE)
    needs = {plan.site: plan.need for plan in plans if plan.need}
    totals = [
        row
        for country, own in table.groupby(table["country"].astype(object).fillna(""))
        for row in _totals(str(country), own, needs, settings, seed)
    ]
    return table, pd.DataFrame(totals, columns=TOTALS)
