"""The rows of a prevalence table, put together into whole surveys and judged."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from scipy import special

from filaria.tables.cells import programme
from filaria.tables.cells.ages import ADULT_AGE
from filaria.tables.sheets.headers import DESIGN
from filaria.who.events import Round, Survey, Verdict, name_key
from filaria.who.rules import (
    COMMUNITY_LEVELS,
    COMMUNITY_SAMPLE,
    IDA,
    WHO_2011,
    Rulebook,
    Rules,
    community_cutoff,
)

Row = Mapping[str, Any]
_TAS_AGES = range(5, 8)
_BY_CHANCE = 0.05
# Adults with no label are an assessment only in these numbers, which a few villages do not reach.
_FEWEST_ADULTS = 1000
# A stated cut-off is of the planned sample, which may have been this much larger than the real one.
_PLANNED_SAMPLE = 1.25
_NOTHING = {"age_min": None, "age_max": None, "village": None, "examined": 0, "positive": 0}


def _examined(rows: Iterable[Row]) -> int:
    return sum(row["examined"] for row in rows)


def _grouped(rows: Iterable[Row], *keys: str) -> list[list[Row]]:
    """Group rows by these columns, in an order that does not depend on that of the rows."""
    groups = defaultdict(list)
    for row in rows:
        values = (row.get(key) for key in keys)
        groups[repr([name_key(v) if isinstance(v, str) else v for v in values])].append(row)
    return [groups[key] for key in sorted(groups)]


def _stated(rows: Iterable[Row], column: str) -> list[Any]:
    return sorted({row[column] for row in rows if row.get(column) is not None})


def _name(rows: Sequence[Row]) -> str:
    """Return the village of these rows. `Spot check (2)` is an export's word for having none."""
    name = min(row["village"] or "" for row in rows)
    label = programme.survey_label(re.sub(r"\(\d+\)$", "", name))
    return "" if label and label == rows[0].get("survey") else name


def _is_young(row: Row) -> bool:
    return row["age_max"] is not None and row["age_max"] < ADULT_AGE


def _split_by_age(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Split one visit's rows into those of its community survey, and those of children alone.

    Children's age bands belong to the community's survey if they lead up to the adults' with no
    gap, unless they are a TAS in their own right.
    """
    community = [row for row in rows if not _is_young(row)]
    youngest = min((row["age_min"] or 0 for row in community), default=None)
    bands = _grouped(filter(_is_young, rows), "age_min", "age_max")
    children = []
    for band in sorted(bands, key=lambda band: -band[0]["age_max"]):
        first, last = band[0]["age_min"] or 0, band[0]["age_max"]
        is_tas = band[0]["test"] == "antigen" and first in _TAS_AGES and last in _TAS_AGES
        if last + 1 == youngest and not (is_tas and _examined(band) >= COMMUNITY_SAMPLE):
            community, youngest = community + band, first
        else:
            children += band
    return community, children


def _judged(rows: Sequence[Row], cutoff: int, level: float, fewest: float) -> Survey:
    """Judge one survey by its counts, and then by what the programme recorded of it."""
    examined, positive = _examined(rows), round(sum(row["positive"] for row in rows))
    label = rows[0].get("survey")
    results, decisions = _stated(rows, "result"), _stated(rows, "decision")
    verdict: Verdict = "passed" if examined >= fewest else "too small"
    if programme.FAIL in results:
        verdict = "failed"
    elif positive > cutoff:
        beyond_chance = special.bdtrc(positive - 1, examined, level) < _BY_CHANCE
        is_large = examined >= (COMMUNITY_SAMPLE if math.isinf(fewest) else fewest)
        verdict = "failed" if is_large or beyond_chance else "unclear"
    is_known = (not label or programme.is_known_label(label)) and set(results) <= {programme.PASS}
    if verdict == "passed" and not is_known:
        verdict = "unrecognised"
    return Survey(
        rows[0]["year"] or 0,
        verdict,
        area=min(row.get("evaluation_unit") or "" for row in rows),
        label=label or "",
        test=rows[0]["test"],
        of_children=all(map(_is_young, rows)),
        examined=examined,
        positive=positive,
        not_bled=sum(row.get("not_bled", 0) for row in rows),
        cutoff=cutoff,
        stated_cutoff=min(_stated(rows, "cutoff"), default=None),
        stated_result=max(results, key=lambda each: each != programme.PASS, default=None),
        decision=max(decisions, key=lambda each: each not in programme.TO_REST, default=None),
    )


def _of_community(rows: Sequence[Row], rules: Rules) -> Survey:
    """Judge the ages that the rules ask for. The younger can fail a survey, but cannot pass it."""

    def judged(part: Sequence[Row]) -> Survey:
        test, examined = rows[0]["test"], _examined(part)
        cutoff = min([community_cutoff(examined, test), *_stated(part, "cutoff")])
        # Children so seldom have mf that finding none in them shows nothing.
        fewest = math.inf if all(map(_is_young, part)) else COMMUNITY_SAMPLE
        return _judged(part, cutoff, COMMUNITY_LEVELS[test], fewest)

    asked = [row for row in rows if (row["age_max"] or math.inf) >= rules.community_min_age]
    whole = judged(rows)
    return whole if whole.verdict == "failed" or not asked else judged(asked)


def _communities(villages: Sequence[list[Row]], rules: Rules) -> Iterator[Survey]:
    """Judge one year's villages each alone, and then all together."""
    each = [_of_community(rows, rules)._replace(village=_name(rows)) for rows in villages]
    if len(villages) > 1:
        whole = _of_community([row for rows in villages for row in rows], rules)
        if whole.verdict == "failed" and whole.positive > whole.cutoff:
            each = [s._replace(verdict="failed") if s.verdict == "unclear" else s for s in each]
        elif whole.verdict == "passed" and not any(s.verdict == "failed" for s in each):
            yield whole._replace(together=True)
    yield from each


def _of_unit(rows: Sequence[Row], rules: Rules, book: Rulebook) -> Survey:
    """Judge a survey of an evaluation unit, by the rules in force or else by its own kind's."""
    label, test, examined = rows[0].get("survey"), rows[0]["test"], _examined(rows)
    named = programme.assessment_named(label)
    young = all(map(_is_young, rows))
    is_in_force = test == rules.test and (
        young == rules.is_of_children or bool(named and not young)
    )
    standard = rules if is_in_force else book.here(WHO_2011 if test == "antigen" else IDA)
    cutoff = standard.most_positives(examined)
    for stated in _stated(rows, "cutoff")[:1]:
        if stated <= standard.most_positives(round(_PLANNED_SAMPLE * examined)) or not examined:
            cutoff = stated
    fewest = math.inf if young and test == "mf" and not is_in_force else standard.fewest
    found = _judged(rows, cutoff, standard.level, fewest)
    # A village that passed may share a decision that another's failure brought, but a TAS cannot.
    if programme.RESTART in _stated(rows, "decision"):
        found = found._replace(verdict="failed")
    is_claimed = found.stated_result == programme.PASS or found.decision in programme.TO_REST
    if found.verdict == "too small" and is_claimed:
        found = found._replace(verdict="reported")
    has_the_ages = any(
        (row["age_min"] or 0) <= (rules.max_age or math.inf)
        and (row["age_max"] or math.inf) >= rules.min_age
        for row in rows
    )
    decisive = is_in_force and (bool(named) or (not label and has_the_ages))
    return found._replace(
        of_unit=True,
        decisive=decisive,
        label=label or rules.assessment * decisive,
        number=named[1] if named else 0,
    )


def _units(rows: list[Row], fewest: float, rules: Rules, book: Rulebook) -> Iterator[Survey]:
    """Judge a year's assessments. Schools and villages are the clusters of one survey."""
    parts = _grouped(rows, "village")
    # No cluster is large enough to be an assessment by itself, so such a part is an area's.
    areas = [part for part in parts if _examined(part) >= fewest]
    for part in areas:
        found = _of_unit(part, rules, book)
        yield found._replace(area=found.area or _name(part))
    if clusters := [row for part in parts if part not in areas for row in part]:
        yield _of_unit(clusters, rules, book)


def _of_a_kind(rows: list[Row], rules: Rules, book: Rulebook) -> Iterator[Survey]:
    """Judge rows that have one year, test, label and design."""
    label, test = rows[0].get("survey"), rows[0]["test"]
    if programme.assessment_named(label):
        yield from _units(rows, rules.fewest, rules, book)
        return
    split = [_split_by_age(visit) for visit in _grouped(rows, "village")]
    villages = [community for community, _ in split if community]
    children = [row for _, own in split for row in own]
    if children and (test == "antigen" or (rules.is_of_children and test == rules.test)):
        yield from _units(children, rules.fewest, rules, book)
    elif children:
        yield _of_community(children, rules)
    if not (label in programme.COMMUNITY_LABELS or rules.is_of_children) and test == rules.test:
        youngest = min(rules.min_age, ADULT_AGE)
        adults = [each for each in villages if all((r["age_min"] or 0) >= youngest for r in each)]
        # A sentinel village is neither a cluster nor a whole area.
        small = [each for each in adults if _examined(each) < COMMUNITY_SAMPLE]
        clusters = small if sum(map(_examined, small)) > _FEWEST_ADULTS else []
        parts = clusters + [each for each in adults if _examined(each) > _FEWEST_ADULTS]
        yield from _units([row for each in parts for row in each], _FEWEST_ADULTS, rules, book)
        villages = [each for each in villages if each not in parts]
    yield from _communities(villages, rules)


def _with_positives_completed(rows: list[Row]) -> Iterator[Row]:
    """Make the night blood of a village's antigen positives a survey of all who were tested.

    We assume that people with no antigen have no mf.
    """
    for visit in _grouped(rows, "year", "village"):
        tested = [row for row in visit if row["test"] == "antigen"]
        for row in visit:
            if row.get("survey") == programme.POSITIVES_BLED and tested:
                whole = {"examined": _examined(tested), "survey": tested[0].get("survey")}
                row = {**row, **whole, "not_bled": _examined(tested) - row["examined"]}
            yield row


def _is_overruled(survey: Survey, others: Iterable[Survey]) -> bool:
    """Return whether a community failed by antigen, but passed by night blood at the same visit.

    WHO accepts either test.
    """
    visit = survey.year, name_key(survey.village), survey.area, False
    if (survey.test, survey.of_unit) != (
        "antigen",
        False,
    ) or survey.stated_result == programme.FAIL:
        return False
    return any(
        (each.year, name_key(each.village), each.area, each.of_unit) == visit
        and (each.test, each.verdict) == ("mf", "passed")
        for each in others
    )


def rules_in(year: int | None, rounds: Sequence[Round], book: Rulebook) -> Rules:
    """Return the rules by which a survey of that year is judged. `rounds` are in order."""
    return book.under(next((r.regimen for r in reversed(rounds) if r.year < (year or 0)), None))


def judge(rows: Iterable[Row], rounds: Sequence[Round], book: Rulebook) -> list[Survey]:
    """Return every survey with its verdict, the earliest first."""
    whole = list(_with_positives_completed([{**_NOTHING, **row} for row in rows]))
    keys = "year", "test", "survey", "evaluation_unit", "blood_volume_ul", *DESIGN
    found = [
        survey
        for alike in _grouped(whole, *keys)
        for survey in _of_a_kind(alike, rules_in(alike[0]["year"], rounds, book), book)
    ]
    over = ("failed", "unclear")
    return sorted(
        (
            each._replace(verdict="overruled")
            if each.verdict in over and _is_overruled(each, found)
            else each
            for each in found
        ),
        key=lambda each: each.year,
    )


def cutoff_of(row: Row, rules: Rules, book: Rulebook) -> int:
    """Return the most positives with which one row passes, if it is a survey by itself."""
    return next(_of_a_kind([{**_NOTHING, **row}], rules, book)).cutoff


def usual_ages(row: Row) -> Rules | None:
    """Return the rules whose ages stand in for those of an assessment that gives none."""
    named = programme.assessment_named(row.get("survey"))
    if not named or row["age_min"] is not None or row["age_max"] is not None:
        return None
    return next(
        (r for r in (WHO_2011, IDA) if (r.assessment, r.test) == (named[0], row["test"])), None
    )
