"""Worse or weaker evidence never makes a place safe. The records are random, from fixed seeds."""

import random
from functools import partial

import pytest

from filaria.sites.programme_history import cutoffs_of
from filaria.who.history import SAFE, STAY_STOPPED
from filaria.who.rules import StoppingSurvey
from tests.advice.records import GLOOMY, HOPEFUL, advised, models_say, place, survey

RELEASING = (SAFE, STAY_STOPPED)
KINDS = [("mf", (5, None)), ("antigen", (5, None)), ("antigen", (6, 7)), ("antigen", (6, 7))]
MODELS = [HOPEFUL, HOPEFUL, HOPEFUL, GLOOMY, models_say(0.7, resurgence=0.02), None]
RECORDS_A_SEED = 150


def key(row):
    return row["year"], row["test"], row["age_max"], row["village"]


def random_records(seed):
    rng = random.Random(seed)
    for _ in range(RECORDS_A_SEED):
        last_round, rows = rng.randint(2012, 2021), [survey(2010, 50, 1000)]
        for _ in range(rng.randint(1, 6)):
            (test, ages), examined = rng.choice(KINDS), rng.choice([20, 120, 320, 900, 1600])
            positive = round(examined * rng.choice([0, 0, 0, 0.003, 0.009, 0.015, 0.03, 0.12]))
            village = rng.choice([None, None, "Hill", "Dale"])
            rows.append(survey(rng.randint(2011, 2024), positive, examined, test, ages, village))
        rows = list({key(row): row for row in rows}.values())
        conditions = {"vector": rng.choice(["anopheles", "aedes"])}
        conditions["fit_until"] = rng.choice([None, None, 2020])
        given = (
            range(2010, last_round + 1),
            conditions,
            rng.choice(MODELS),
            rng.choice([None, 2024]),
        )
        yield rng, rows, partial(advice_for, *given), conditions


def advice_for(years, conditions, findings, as_of, surveys):
    return advised(place(surveys, years, **conditions), findings, as_of=as_of)


def with_row(rows, place_in_table, **changes):
    return [row | changes if index == place_in_table else row for index, row in enumerate(rows)]


def passes(row, vector):
    most = cutoffs_of(place([], vector=vector), StoppingSurvey())(row)
    return row["positive"] <= most and row["examined"] >= 900


def test_the_random_records_reach_every_piece_of_advice():
    assert len({advice(rows).advice for _, rows, advice, _ in random_records(0)}) == 6


@pytest.mark.parametrize("seed", range(4))
def test_more_positives_never_release_a_place(seed):
    for rng, rows, advice, _ in random_records(seed):
        if advice(rows).advice not in RELEASING:
            for index, row in enumerate(rows):
                more = min(row["positive"] + rng.choice([1, 3, 30]), row["examined"])
                assert advice(with_row(rows, index, positive=more)).advice not in RELEASING


@pytest.mark.parametrize("seed", range(4))
def test_a_pass_made_smaller_or_older_never_releases_a_place(seed):
    for rng, rows, advice, conditions in random_records(seed):
        if advice(rows).advice in RELEASING:
            continue
        for index, row in enumerate(rows):
            if passes(row, conditions["vector"]):
                share = rng.choice([2, 4, 30])
                counts = {name: row[name] // share for name in ("examined", "positive")}
                assert advice(with_row(rows, index, **counts)).advice not in RELEASING
                older = with_row(rows, index, year=row["year"] - rng.randint(1, 6))
                # A held-out survey that is moved into the fitted years is new evidence.
                enters = row["year"] > (conditions["fit_until"] or 9999) >= older[index]["year"]
                if len(set(map(key, older))) == len(older) and not enters:
                    assert advice(older).advice not in RELEASING


@pytest.mark.parametrize("seed", range(2))
def test_the_order_of_rows_changes_nothing(seed):
    for rng, rows, advice, _ in random_records(seed):
        assert advice(rng.sample(rows, len(rows))) == advice(rows)
