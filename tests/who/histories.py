"""Seeded generators of invented programme histories. No row here is of a real place."""

import copy
import random
from dataclasses import dataclass, field

from tests.advice.records import survey
from tests.who.checker import cutoff, now, target, under_ida

VILLAGES = ("Aké", "Bora")
UNKNOWN = "see the report"
# This is early enough that no history runs on into the real future.
START = 1960


@dataclass(eq=False)
class History:
    rounds: list = field(default_factory=list)
    surveys: list = field(default_factory=list)
    vector: str = "anopheles"
    stage: str | None = None
    as_of: int | None = None

    def __str__(self):
        rounds = [
            f"{r['year']} {r['regimen']} {r['coverage']}" + " assumed" * ("round_assumed" in r)
            for r in self.rounds
        ]
        rows = [" ".join(f"{k}={v}" for k, v in r.items() if v is not None) for r in self.surveys]
        head = f"{self.vector}, stage={self.stage}, as_of={self.as_of}, rounds: {', '.join(rounds)}"
        return "\n  ".join([head, *rows])


def treat(h, year, regimen="DA", coverage=0.8, **more):
    h.rounds.append({"year": year, "month": None, "regimen": regimen, "coverage": coverage} | more)


def examine(h, rng, year, kind, passes, examined=None, test=None, **recorded):
    """Add a survey that passes or fails, often by just one positive, and return its row."""
    if kind == "community":
        test = test or rng.choice(["mf", "mf", "antigen"])
        ages, sizes = (20 if under_ida(h, year) else 5, None), [300, 400, 500]
    elif kind == "TAS":
        test, ages, sizes = "antigen", (6, 7), [1556, 1600, 3080]
    else:
        test, ages, sizes = "mf", (20, None), [1500, 3150]
    examined = examined or rng.choice(sizes)
    most = cutoff(kind, examined, target(kind, test, h.vector)[0])
    positive = rng.choice([0, most // 2, most] if passes else [most + 1, most + 1, 3 * most + 6])
    h.surveys.append(survey(year, positive, examined, test, ages, **recorded))
    return h.surveys[-1]


def stopping_kind(h, year):
    return "IIS" if under_ida(h, year) else "TAS"


def wild_round(h, rng, year, regimen):
    coverage = rng.choice([0.8] * 12 + [0.65, 0.65, 0.649, 0.3])
    treat(h, year, regimen, coverage, **({"round_assumed": "yes"} if rng.random() < 0.07 else {}))
    if rng.random() < 0.05:
        h.rounds[-1]["month"] = 3
        treat(h, year, regimen, rng.choice([0.8, 0.4]), month=9)


def wild_communities(h, rng, year, passing):
    names = rng.choice([[None], VILLAGES[:1], VILLAGES[1:], VILLAGES, VILLAGES, ["AKE"]])
    label = rng.choice([None] * 12 + ["pre-TAS"] * 4 + ["EMS", UNKNOWN])
    for name in names:
        for test in rng.choice([["mf"]] * 5 + [["antigen"]] * 2 + [["antigen", "mf"]]):
            size = rng.choice([None] * 8 + [60, 160, 299])
            passes = rng.random() < passing
            row = examine(h, rng, year, "community", passes, size, test, village=name, survey=label)
            row["result"] = rng.choice([None] * 50 + ["pass", "pass", "fail", UNKNOWN])
            if row["age_min"] == 5 and rng.random() < 0.1:
                young = {"age_max": 19, "examined": row["examined"] // 3, "positive": 0}
                h.surveys.append(row | young)
                row.update(age_min=20, examined=row["examined"] - young["examined"])


def wild_stopping(h, rng, year, passing, unit):
    kind = stopping_kind(h, year) if rng.random() < 0.92 else rng.choice(["TAS", "IIS"])
    fewest = target(kind, None, h.vector)[1]
    size = rng.choice([None] * 16 + [100, fewest - 1, fewest])
    row = examine(h, rng, year, kind, rng.random() < passing, size)
    labels = ["TAS", "TAS1", "TAS2", "TAS3"] if kind == "TAS" else ["IIS"] * 4
    row["survey"] = rng.choice([None] * 14 + labels * 3 + [UNKNOWN])
    if kind == "IIS" and any(r["year"] == year and not r["village"] for r in h.surveys[:-1]):
        row["survey"] = "IIS"  # the reader refuses two rows that nothing tells apart
    row["result"] = rng.choice([None] * 30 + ["pass"] * 6 + ["fail", UNKNOWN])
    decisions = ["stop MDA"] * 4 + ["continue surveillance", "continue MDA"] * 2
    row["decision"] = rng.choice([None] * 30 + decisions + ["restart MDA", UNKNOWN])
    row["village" if unit and rng.random() < 0.15 else "evaluation_unit"] = unit
    if row["survey"] in labels and rng.random() < 0.1:
        row.update(age_min=None, age_max=None)
    if rng.random() < 0.08:
        row["cutoff"] = max(0, row["positive"] + rng.choice([-1, 0, 0, 30]))
    elif kind == "TAS" and not unit and not size and rng.random() < 0.1:
        h.surveys.pop()
        for i in range(12):
            share = {name: (row[name] + i) // 12 for name in ["examined", "positive"]}
            h.surveys.append(row | share | {"village": f"School {i}"})


def wild(seed):
    """Invent a history that loosely resembles a programme, and may break any rule."""
    rng = random.Random(f"wild {seed}")
    h = History(vector=rng.choice(["anopheles"] * 4 + ["aedes"]))
    regimen, passing = rng.choice(["DA", "DA", "IA", "IDA"]), rng.choice([0.6, 0.85, 0.95, 1])
    units = rng.choice([[[None]]] * 4 + [[["North", "South"]] * 3 + [["North"], [None]]])
    year = START
    if rng.random() < 0.4:
        wild_communities(h, rng, year - rng.randrange(2), 0.2)
    for phase in range(rng.choice([1, 1, 2, 2, 3])):
        regimen = rng.choice([regimen] * 9 + ["DA", "IDA"])
        for _ in range(rng.choice([1, 2, 2, 3, 5] if phase else [0, 2, 3, 4, 5, 5, 6, 6, 7, 8])):
            if rng.random() < 0.06:
                year += rng.randint(1, 3)
            wild_round(h, rng, year, regimen)
            year += 1
            if rng.random() < 0.04:
                wild_communities(h, rng, year, passing)
        for visit in range(rng.choice([0, 1, 1, 1, 2, 2, 3, 4])):
            year += rng.choice([1, 2, 2, 2, 3, 6] if visit else [0, 0, 1])
            if rng.random() < 0.45 and all(row["year"] != year for row in h.surveys):
                wild_communities(h, rng, year, passing)
            if rng.random() < 0.8:
                for unit in rng.choice(units):
                    wild_stopping(h, rng, year, passing, unit)
        year += rng.choice([0, 0, 1])
        if year > START + 25:
            break
    if not h.surveys:
        wild_communities(h, rng, year, passing)
    h.stage = rng.choice([None] * 24 + ["stopped"] * 5 + ["treating"] * 2 + ["untreated"])
    if rng.random() < 0.7:
        h.as_of = now(h) + rng.choice([0, 0, 1, 1, 2, 3, 5, 6, 9])
        for ahead in range(rng.choice([0] * 8 + [2, 5])):
            treat(h, h.as_of + 1 + ahead, regimen)
    return h


def follow(rng):
    """Yield a programme that keeps to the procedure after each step, and where it then stands."""
    h = History(vector=rng.choice(["anopheles"] * 3 + ["aedes"]))
    regimen, labelled = rng.choice(["DA", "IA", "IDA"]), rng.random() < 0.5
    units = rng.choice([[None]] * 3 + [["North", "South"]])
    year, owed, passed = START, 2 if regimen == "IDA" else 5, 0
    for name in VILLAGES:
        examine(h, rng, year - 1, "community", False, village=name)
    while passed < 3:
        if year > START + 50:
            return
        while owed:
            treat(h, year, regimen, rng.choice([0.65, 0.8, 0.9]))
            owed -= 1
            yield h, "treat" if owed else "survey"
            year += 1
        if not passed:
            label = ("EMS" if regimen == "IDA" else "pre-TAS") if labelled else None
            passes = [rng.random() < 0.85 for _ in VILLAGES]
            for name, good in zip(VILLAGES, passes, strict=True):
                examine(h, rng, year, "community", good, village=name, survey=label)
            yield h, "survey" if all(passes) else "treat"
            if not all(passes):
                year, owed = year + rng.randrange(2), 2
                continue
            year += rng.randrange(2)
        kind, passes = stopping_kind(h, year), [rng.random() < 0.85 for _ in units]
        for unit, good in zip(units, passes, strict=True):
            row = examine(h, rng, year, kind, good, evaluation_unit=unit)
            if labelled:
                after = ["continue MDA", "stop MDA"], ["restart MDA", "continue surveillance"]
                row["survey"] = "IIS" if kind == "IIS" else f"TAS{passed + 1}"
                row.update(result="pass" if good else "fail", decision=after[passed > 0][good])
        yield h, "stop" if all(passes) else "treat"
        if all(passes):
            year, passed = year + rng.choice([2, 2, 3]), passed + 1
        else:
            year, passed, owed = year + rng.randrange(2), 0, 2
    examine(h, rng, year + 2, "community", True, village=VILLAGES[0])
    yield h, "stop"


def faithful(seed):
    """Invent a history that keeps to the procedure, and say if it must treat, survey or stop."""
    rng = random.Random(f"faithful {seed}")
    steps = [(copy.deepcopy(h), due) for h, due in follow(rng)]
    h, due = rng.choices(steps, [3 if due == "stop" else 1 for _, due in steps])[0]
    h.as_of = rng.choice([None, now(h), now(h) + 1, now(h) + rng.randrange(6)])
    return h, due


def spoilt(seed):
    """Invent a history that kept to the procedure and passed its TAS, but for one small change."""
    rng = random.Random(f"spoilt {seed}")
    while not (passed := [copy.deepcopy(h) for h, due in follow(rng) if due == "stop"]):
        pass
    h = rng.choice(passed)
    dose, row = rng.choice(h.rounds), rng.choice(h.surveys[2:] + h.surveys[-1:] * 3)
    last = now(h)
    changes = [
        lambda: h.rounds.remove(dose),
        lambda: dose.update(coverage=0.649),
        lambda: dose.update(round_assumed="yes"),
        lambda: dose.update(year=dose["year"] + 1, month=6),
        lambda: dose.update(regimen="DA" if dose["regimen"] == "IDA" else "IDA"),
        lambda: h.surveys.remove(row),
        lambda: row.update(positive=row["positive"] + 1),
        lambda: row.update(positive=row["examined"] // 10),
        lambda: row.update(examined=100, positive=rng.choice([0, 2])),
        lambda: row.update(year=row["year"] - 1),
        lambda: row.update(survey=UNKNOWN),
        lambda: row.update(result=rng.choice(["fail", UNKNOWN])),
        lambda: row.update(decision=rng.choice(["restart MDA", UNKNOWN])),
        lambda: row.update(village=row["village"] and "Elsewhere"),
        lambda: setattr(h, "as_of", last + 6),
        lambda: setattr(h, "vector", "aedes"),
        lambda: treat(h, last + 1, dose["regimen"]),
        lambda: examine(h, rng, last + rng.randrange(2), "community", False, village="Elsewhere"),
    ]
    rng.choice(changes)()
    return h


def simpler(h):
    """Yield the histories that are one step simpler, by which a disagreement is shrunk."""
    for name, usual in [("stage", None), ("vector", "anopheles"), ("as_of", None)]:
        if getattr(h, name) != usual:
            yield History(**vars(h) | {name: usual})
    usual = {"regimen": "DA", "coverage": 0.8, "positive": 0}
    optional = ["survey", "result", "decision", "cutoff", "evaluation_unit", "round_assumed"]
    for table in ["surveys", "rounds"]:
        rows = getattr(h, table)
        for i, row in enumerate(rows):
            edits = [[]] if table == "rounds" or len(rows) > 1 else []
            edits += [[row | {k: v}] for k, v in usual.items() if row.get(k, v) != v]
            edits += [[{c: v for c, v in row.items() if c != k}] for k in optional if k in row]
            for edit in edits:
                yield History(**vars(h) | {table: rows[:i] + edit + rows[i + 1 :]})
