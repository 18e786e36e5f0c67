"""The first page, for a programme's manager: what to do, where, and how sure that is.

It only words what `decide` and the survey plan have found.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from filaria.phrases import chance, counted, listing
from filaria.reporting.country import NO_ANSWER
from filaria.who.history import MORE_ROUNDS, SAFE, STAY_STOPPED, SURVEY_FIRST, TREAT_AGAIN
from filaria.who.reasons import ASK_FOR_AS_OF
from filaria.who.rules import NAMED

Row = Mapping[str, Any]
ACTIONS = {
    TREAT_AGAIN: "A survey has failed since treatment stopped. Start the yearly rounds again.",
    MORE_ROUNDS: "Plan further rounds of treatment. It is too early to stop.",
    SURVEY_FIRST: "Do a survey before deciding. Until then, neither stop nor restart treatment.",
    SAFE: "Treatment can stop, through WHO's procedure. Keep up the surveys that follow.",
    STAY_STOPPED: "No treatment is needed. Keep up the surveys.",
    NO_ANSWER: "The data or the models gave no advice. Ask the analyst why.",
}
# More than these would not fit on one sheet of paper.
_MOST_NAMES, _MOST_SURVEYS = 60, 5
# With no budget, a survey that is not asked for is named only if it is this likely to matter.
_WORTH_NAMING = 0.05


class Group(NamedTuple):
    """The places that have one advice."""

    advice: str
    action: str
    size: int
    names: str


class Briefing(NamedTuple):
    """The first page of a country, or of a run's other sites. Tables are rows of cells."""

    as_of: str
    groups: list[Group]
    surveys: list[list[str]]
    surveys_note: str
    order: str
    ask: str  # for `as_of`, in place of plans for the past
    rules: str
    doubts: list[str]


def _name(place: Row) -> str:
    return str(place["label"]).removesuffix(f", {place.get('country')}")


def _names(places: Sequence[Row], most: int = _MOST_NAMES) -> str:
    names = sorted(map(_name, places), key=str.casefold)
    rest = f"; and {len(names) - most:,} more" if len(names) > most else ""
    return "; ".join(names[:most]) + rest


def _groups(places: Sequence[Row]) -> Iterator[Group]:
    for advice, action in ACTIONS.items():
        if own := [each for each in places if (each.get("advice") or NO_ANSWER) == advice]:
            yield Group(advice, action, len(own), _names(own))


def _survey_cells(row: Row) -> list[str]:
    test = "Night blood" if row["test"] == "mf" else "Antigen"
    design = f"{test}, {row['examined']:,.0f} people"
    if row["cutoff_of"] == "each village":
        design += f" in {row['villages']:.0f} villages"
    elif row["age_max"] == row["age_max"]:
        design += f" aged {row['age_min']:.0f} to {row['age_max']:.0f}"
    chances = row["chance_of_passing"], row["chance_treatment_changes"]
    return [_name(row), design + (" (required)" if row["required"] else ""), *map(chance, chances)]


def _surveys(plan: pd.DataFrame) -> tuple[list[list[str]], str]:
    """Return the first surveys that the budget chose, or else that are due and of some use."""
    plan = plan.astype({"chance_treatment_changes": float, "chance_of_passing": float})
    of_use = (plan["chance_treatment_changes"] >= _WORTH_NAMING) | (plan["advice"] == SURVEY_FIRST)
    of_use |= plan["required"].astype(bool)
    wanted, how = plan[plan["due_now"].astype(bool) & of_use], "due now"
    if plan["chosen"].notna().any():
        wanted, how = plan[plan["chosen"].astype(bool)], "within the budget"
    rows: list[Any] = wanted.head(_MOST_SURVEYS).to_dict("records")
    note = f"The first {len(rows)} of {len(wanted):,}" if len(wanted) > len(rows) else "Those"
    note += f" that are {how}. The workbook programme.xlsx has the whole plan."
    return [_survey_cells(row) for row in rows], note


def _order(totals: pd.DataFrame) -> str:
    """Say what to request in each year, and what that leaves out."""
    sentences = []
    for year, rows in totals.groupby("year"):
        sure, spare = (
            listing(f"{each[column]:,.0f} of {each['drug']}" for _, each in rows.iterrows())
            for column in ("tablets", "reserve")
        )
        sentence = f"For {year}, {sure if rows['tablets'].any() else 'none'}"
        sentences.append(f"{sentence}; in reserve, {spare if rows['reserve'].any() else 'none'}.")
    if sentences:
        sentences.append("The reserve covers failed surveys nine times in ten, by the models.")
    return " ".join([*sentences, *totals["note"].dropna().unique()])


def _doubts(places: Sequence[Row]) -> Iterator[str]:
    for key, doubt in (
        ("close_call", "too close to call"),
        ("mostly_prior", "based more on other places than on its own surveys"),
    ):
        if own := [each for each in places if each.get(key) is True]:
            yield f"In {counted(len(own), 'place')} the answer is {doubt}: {_names(own, 8)}."


def briefing(places: Sequence[Row], tables: Mapping[str, pd.DataFrame]) -> Briefing:
    """Brief on these rows of overview.csv. `tables` may hold `survey_plan` and `order_totals`."""
    years = sorted({int(each["as_of"]) for each in places if pd.notna(each.get("as_of"))})
    as_of = " to ".join(map(str, dict.fromkeys(years[:1] + years[-1:])))
    past = [each for each in places if each.get("needs_as_of") is True]
    ask = (
        f"The tables of {counted(len(past), 'place')} ended years ago. {ASK_FOR_AS_OF}"
        if past
        else ""
    )
    surveys: tuple[list[list[str]], str] = [], ""
    if (plan := tables.get("survey_plan")) is not None:
        labels = {each["label"] for each in places} - {each["label"] for each in past}
        surveys = _surveys(plan[plan["label"].isin(labels)])
    order = ""
    if (totals := tables.get("order_totals")) is not None:
        order = _order(totals[totals["country"].fillna("") == places[0].get("country", "")])
    used = {each.get("rules") for each in places}
    titles = [rules.title for name, rules in NAMED.items() if name in used]
    rules = f"The places are judged by {' or '.join(titles)}." if titles else ""
    groups, doubts = list(_groups(places)), list(_doubts(places))
    return Briefing(as_of, groups, *surveys, order, ask, rules, doubts)
