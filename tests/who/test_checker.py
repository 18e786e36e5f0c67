"""The advice agrees with a checker written from the text of the rules, on invented histories.

FILARIA_HISTORIES sets how many histories are tried. A failure shows the first, made minimal.
"""

import copy
import os
import random
from collections import Counter
from functools import cache

import pytest

from tests.advice.records import advised, place, record_of
from tests.who import checker
from tests.who.histories import UNKNOWN, examine, faithful, simpler, spoilt, treat, wild

COUNT = int(os.environ.get("FILARIA_HISTORIES", "600"))
REASSURING = {"safe to stop", "stay stopped"}
TREATING = {"needs more rounds", "treat again"}
DUE = {"stop": REASSURING, "treat": TREATING, "survey": {"needs a survey first"}}


@cache
def histories(family):
    if family == "wild":
        return [wild(seed) for seed in range(COUNT // 2)]
    make = spoilt if family == "spoilt" else lambda seed: faithful(seed)[0]
    return [make(seed) for seed in range(COUNT // 4)]


def site_of(h):
    site = place(copy.deepcopy(h.surveys), [], vector=h.vector)
    site.tables["treatment"].extend(copy.deepcopy(h.rounds))
    return site


@cache
def record(h):
    return record_of(site_of(h), stage=h.stage, as_of=h.as_of)


def advice(h):
    return record(h).advice_at_best


def reassured_without_cause(h):
    return advice(h) in REASSURING and checker.missing(h)


def refused_without_cause(h):
    return not checker.missing(h) and advice(h) not in REASSURING


def not_told_to_treat(h):
    return checker.must_treat(h) and advice(h) not in TREATING


def told_to_treat_without_cause(h):
    return not checker.must_treat(h) and advice(h) in TREATING


def carried_out(h, steps):
    """Give the history after these steps are really done, with every survey passing."""
    done, rng = copy.deepcopy(h), random.Random(0)
    done.rounds = checker.given(done)
    if h.stage != "stopped" or any(step.kind == "round" for step in steps):
        done.stage = None
    regimen = max(done.rounds, key=lambda r: r["year"])["regimen"] if done.rounds else "DA"
    for year in sorted({step.year for step in steps if step.kind == "round"}):
        treat(done, year, regimen)
    for step in steps:
        if step.kind == "community":
            label = step.action if step.action in checker.KINDS else None
            for name in step.villages or [None]:
                row = examine(done, rng, step.year, step.kind, True, 500, "mf", village=name)
                row.update(positive=0, survey=label)
        elif step.kind == "stopping":
            kind = step.action[:3]
            for name in step.areas or [None]:
                row = examine(done, rng, step.year, kind, True, 3150, evaluation_unit=name)
                row.update(positive=0, survey=step.action if kind == "TAS" else kind)
    # A survey that is done again in its own year takes the place of one that did not count.
    again = {row["year"] for row in done.surveys[len(h.surveys) :]}
    done.surveys = [r for r in done.surveys if r.get("survey") != UNKNOWN or r["year"] not in again]
    done.as_of = max([checker.now(h), *(step.year for step in steps)])
    return done


def calendar_is_malformed(h):
    steps = record(h).calendar()
    years = [step.year for step in steps]
    in_order = bool(steps) and years == sorted(years) and checker.now(h) <= years[0]
    return not (in_order and len(steps) < 40 and steps[-1].action == "surveillance survey")


def calendar_surveys_too_soon(h):
    """Say whether a survey is dated before the rounds that are listed for it, or that are owed."""
    steps = record(h).calendar()
    rounds, surveys = ([s for s in steps if (s.kind == "round") == i] for i in (True, False))
    shared = [
        (dose, step)
        for dose in rounds
        for step in surveys
        if not dose.areas or not step.areas or set(dose.areas) & set(step.areas)
    ]
    if any(step.year <= dose.year for dose, step in shared):
        return True
    treated = carried_out(h, rounds)
    treated.stage = h.stage
    return checker.must_treat(treated)


@cache
def after_its_calendar(h):
    return carried_out(h, record(h).calendar())


def calendar_leads_nowhere(h):
    return advice(after_its_calendar(h)) not in REASSURING


def calendar_leaves_no_evidence(h):
    return checker.missing(after_its_calendar(h))


def shrunk(h, wrong):
    while smaller := next((other for other in simpler(h) if wrong(other)), None):
        h = smaller
    return h


def assert_never(wrong, family):
    found = [h for h in histories(family) if wrong(h)]
    if found:
        h = shrunk(found[0], wrong)
        told = f"It is told {advice(h)!r}, and the checker finds it lacks {checker.missing(h)}."
        pytest.fail(f"{len(found)} histories are wrong, such as:\n{h}\n{told}", pytrace=False)


every_family = pytest.mark.parametrize("family", ["wild", "faithful", "spoilt"])


@pytest.mark.parametrize(
    ("kind", "vector", "examined", "most"),
    [("TAS", "anopheles", 1556, 18), ("TAS", "aedes", 3080, 18), ("IIS", "anopheles", 3150, 19)],
)
def test_the_checker_gives_the_documented_cut_offs(kind, vector, examined, most):
    assert checker.cutoff(kind, examined, checker.target(kind, None, vector)[0]) == most


def test_the_generators_reach_every_advice_and_every_objection():
    told = Counter(advice(h) for h in histories("wild"))
    assert set(told) == set().union(*DUE.values())
    assert sum(told[name] for name in REASSURING) >= told.total() / 5
    assert {advice(h) for h in histories("faithful")} == set(told)
    assert {bool(checker.missing(h)) for h in histories("spoilt")} == {True, False}
    alone = {tuple(checker.missing(h)) for h in histories("wild") + histories("spoilt")}
    assert alone >= {("clearing",), ("a TAS",), ("a recent survey",), ("a known decision",)}


def test_a_history_that_follows_the_procedure_is_told_its_next_step():
    for h, due in map(faithful, range(COUNT // 4)):
        assert (not checker.missing(h), checker.must_treat(h)) == (due == "stop", due == "treat")
        assert advised(site_of(h), as_of=h.as_of).advice in DUE[due], str(h)


@every_family
def test_nothing_unjustified_is_reassured(family):
    assert_never(reassured_without_cause, family)


@every_family
def test_everything_justified_is_reassured(family):
    assert_never(refused_without_cause, family)


@every_family
def test_a_place_that_owes_rounds_is_told_to_treat(family):
    assert_never(not_told_to_treat, family)


@every_family
def test_a_place_that_owes_no_round_is_not_told_to_treat(family):
    assert_never(told_to_treat_without_cause, family)


@every_family
def test_the_calendar_is_in_order_and_ends_with_surveillance(family):
    assert_never(calendar_is_malformed, family)


@every_family
def test_the_calendar_has_no_survey_before_its_rounds(family):
    assert_never(calendar_surveys_too_soon, family)


@every_family
def test_following_the_calendar_leads_to_reassurance(family):
    assert_never(calendar_leads_nowhere, family)


@every_family
def test_following_the_calendar_satisfies_the_checker(family):
    assert_never(calendar_leaves_no_evidence, family)
