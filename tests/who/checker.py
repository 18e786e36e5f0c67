"""The rules of docs/advice.md as predicates over raw rows, written from that text alone.

Nothing here comes from filaria. "TAS" means either survey for stopping, as it does in the text.
A history has `rounds` and `surveys` (lists of rows), `vector`, `stage` and `as_of`.
"""

import math
import unicodedata
from collections import defaultdict, namedtuple

KINDS = dict.fromkeys(["TAS", "TAS1", "TAS2", "TAS3"], "TAS")
KINDS |= {"IIS": "IIS", "pre-TAS": "community", "EMS": "community"}
STOPS = {"stop MDA", "continue surveillance"}
DECISIONS = STOPS | {"continue MDA", "restart MDA"}

# An outcome is "pass", "fail", "doubt" (over the cut-off in too few people), "claim" or None.
Survey = namedtuple("Survey", "year kind where outcome labels decisions area")


def now(h):
    return h.as_of or max(row["year"] for row in h.rounds + h.surveys)


def given(h):
    return [r for r in h.rounds if r["year"] <= (h.as_of or math.inf)]


def effective(h, start, end, reported=False, regimen=None):
    """Count the years with an effective round between a survey in `start` and one in `end`."""
    rows = [r for r in given(h) if start <= r["year"] < end and r["coverage"] >= 0.65]
    rows = [r for r in rows if not (reported and r.get("round_assumed"))]
    return len({r["year"] for r in rows if regimen in (None, r["regimen"])})


def under_ida(h, year):
    before = [r for r in given(h) if r["year"] < year]
    return bool(before) and max(before, key=lambda r: r["year"])["regimen"] == "IDA"


def course_done(h, year):
    two_of_ida = under_ida(h, year) and effective(h, 0, year, regimen="IDA") >= 2
    return two_of_ida or effective(h, 0, year) >= 5


def target(kind, test, vector):
    """Give the level that a survey must be under, and the fewest people that can pass it."""
    if kind == "community":
        return {"mf": 0.01, "antigen": 0.02}[test], 300
    level, fewest = {"TAS": (0.02, 284), "IIS": (0.01, 568)}[kind]
    return (level / 2, fewest * 2) if vector == "aedes" else (level, fewest)


def cutoff(kind, examined, level):
    """Give the most positives that pass. Only rounding to the nearest gives 19 of 3,150."""
    expected = round(examined * level, 9)
    return math.ceil(expected) - 1 if kind == "community" else math.floor(0.59 * expected + 0.5)


def chance_of(positive, n, level):
    return 1 - sum(math.comb(n, k) * level**k * (1 - level) ** (n - k) for k in range(positive))


def said(rows, column):
    return {row[column] for row in rows if row.get(column)}


def total(rows, column):
    return sum(row[column] for row in rows)


def outcome(h, kind, rows):
    level, fewest = target(kind, rows[0]["test"], h.vector)
    n, positive, results = total(rows, "examined"), total(rows, "positive"), said(rows, "result")
    if "fail" in results or (kind != "community" and "restart MDA" in said(rows, "decision")):
        return "fail"
    stated = [r["cutoff"] for r in rows if r.get("cutoff") is not None]
    stated = [most for most in stated if most <= cutoff(kind, 1.25 * n, level)]
    if positive > min(stated, default=cutoff(kind, n, level)):
        return "fail" if n >= fewest or chance_of(positive, n, level) < 0.05 else "doubt"
    if results - {"pass"} or said(rows, "survey") - set(KINDS):
        return None
    if kind != "community":
        claimed = "pass" in results or said(rows, "decision") & STOPS
        return "pass" if n >= fewest else "claim" if claimed else None
    youngest = 20 if under_ida(h, rows[0]["year"]) else 5
    rows = [r for r in rows if (r["age_max"] or 99) >= youngest]
    n, positive = total(rows, "examined"), total(rows, "positive")
    return "pass" if n >= fewest and positive <= cutoff(kind, n, level) else None


def kind_of(h, row):
    low, high = row["age_min"] or 0, row["age_max"] or 99
    if row.get("survey") in KINDS:
        return KINDS[row["survey"]]
    if row["test"] == "antigen" and high < 15 and low <= 7 and high >= 6:
        return "TAS"
    of_adults = row["test"] == "mf" and low >= 15 and row["examined"] > 1000
    return "IIS" if of_adults and under_ida(h, row["year"]) else "community"


def plain(name):
    return name and unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()


def surveys(h):
    """Put the rows together into surveys, and judge each that is after the baseline."""
    first = min((r["year"] for r in given(h)), default=0)
    groups, pools = defaultdict(list), defaultdict(list)
    for row in h.surveys:
        kind, where = kind_of(h, row), plain(row["village"])
        if kind != "community":
            alone = row["examined"] >= target(kind, row["test"], h.vector)[1]
            where = plain(row.get("evaluation_unit")) or (where if alone else None)
        area = plain(row.get("evaluation_unit")) if kind == "community" else where
        groups[row["year"], kind, where, row["test"], area].append(row)
    for (year, kind, where, test, area), rows in list(groups.items()):
        by_antigen = kind == "community" and test == "antigen"
        blood = by_antigen and groups.get((year, kind, where, "mf", area))
        by_counts = outcome(h, kind, rows) != "pass" and "fail" not in said(rows, "result")
        if blood and by_counts and outcome(h, kind, blood) == "pass":
            del groups[year, kind, where, test, area]
    for (year, kind, _, test, area), rows in groups.items():
        if kind == "community":
            pools[year, kind, None, test, area] += rows
    together = [(key, rows) for key, rows in pools.items() if len({r["village"] for r in rows}) > 1]
    found = [
        Survey(
            *key[:3], outcome(h, key[1], rows), said(rows, "survey"), said(rows, "decision"), key[4]
        )
        for key, rows in [*groups.items(), *together]
    ]
    return [s if s.year > first else Survey(*s[:3], None, set(), set(), s.area) for s in found]


def areas(h):
    """Give each area's surveys: its own, and those of the whole place."""
    found = surveys(h)
    names = {s.area for s in found if s.area or s.kind != "community"}
    names = names - {None} if len(names - {None}) > 1 else names or {None}
    return [[s for s in found if s.area in (None, n)] for n in names]


def those(area, *outcomes):
    return [s for s in area if s.outcome in outcomes]


def may_stop(h, s):
    return s.kind == ("IIS" if under_ida(h, s.year) else "TAS")


def series(h, area, length):
    """List every run of so many passes of the TAS that nothing breaks."""
    failed = {s.year for s in those(area, "fail")}
    treated = {r["year"] for r in given(h) if not r.get("round_assumed")}
    passes = [s for s in those(area, "pass", "claim") if may_stop(h, s) and s.year not in failed]
    if length == 1:
        return [[s] for s in those(passes, "pass")]
    return [
        [*run, s]
        for run in series(h, area, length - 1)
        for s in passes
        if s.year - run[-1].year >= (1 if f"TAS{length}" in s.labels else 2)
        and not any(run[-1].year < year < s.year for year in failed | treated)
    ]


def lasting(h, area, length, year):
    """List the runs that no round or failure has ended before that year."""
    ends = [r["year"] for r in given(h) if not r.get("round_assumed") and r["year"] < year]
    ends += [f.year + 1 for f in those(area, "fail") if f.year <= year]
    runs = series(h, area, length) if given(h) else []
    return [run for run in runs if run[-1].year >= max(ends, default=0) and run[-1].year <= year]


def open_failures(h, area, *outcomes):
    complete = series(h, area, 3) if given(h) else []
    return [f for f in those(area, *outcomes) if not any(f.year < run[0].year for run in complete)]


def answered(h, area, f, year):
    """Say whether, at a survey in this year, a failure is owed no more rounds."""
    two_passes = any(f.year < a.year and b.year <= year for a, b in lasting(h, area, 2, year))
    return f.outcome == "doubt" or two_passes or effective(h, f.year, year) >= 2


def clears(h, area, s, f):
    if s.outcome != "pass" or s.year <= f.year:
        return False
    reported = effective(h, f.year, s.year, reported=True)
    if f.outcome == "doubt" and effective(h, f.year, s.year) >= 5:
        return True
    if f.kind != "community":
        return s.kind != "community" and (f.outcome == "doubt" or reported >= 2)
    later = range(s.year, now(h) + 2)
    same = s.where == f.where and (not given(h) or any(answered(h, area, f, y) for y in later))
    anywhere = reported >= 5 if f.where else reported >= 2 or f.outcome == "doubt"
    return s.kind == "community" and (same or anywhere)


def cleared(h, area, f):
    return any(clears(h, area, s, f) for s in area)


def number(h, s):
    """Give a survey's number as its label has it, so far as that is believed."""
    last = [r["year"] for r in given(h) if r["year"] < s.year and not r.get("round_assumed")]
    labelled = max((n for n in (2, 3) if f"TAS{n}" in s.labels), default=1)
    return min(labelled, 1 + (s.year - max(last, default=0)) // 2)


def says_stopped(h, area):
    """List the years in which the programme says that it has stopped."""
    told = [s for s in area if s.outcome == "fail" or (s.outcome == "pass" and may_stop(h, s))]
    years = [s.year for s in told if number(h, s) > 1]
    years += [s.year for s in area if s.decisions & STOPS]
    return years + [now(h)] * (h.stage == "stopped")


def had_stopped(h, area, year):
    """Say whether it had stopped by this year, with no round since."""
    last = max((r["year"] for r in given(h) if r["year"] < year), default=0)
    return any(last <= each < year for each in says_stopped(h, area))


def counted(h, area):
    """List the passes of the TAS that came after their rounds, or that count all the same."""
    thirds = [run[-1] for run in series(h, area, 3) if given(h)]
    failures = those(area, "fail")
    return thirds + [
        t
        for t in those(area, "pass")
        if may_stop(h, t)
        and (
            any(year >= t.year for year in says_stopped(h, area))
            or (
                (course_done(h, t.year) or had_stopped(h, area, t.year))
                and all(effective(h, f.year, t.year) >= 2 for f in failures if f.year < t.year)
            )
        )
    ]


def word_stands(h, area):
    first = min((r["year"] for r in given(h)), default=0)
    held = [s for s in area if s.kind != "community" and s.year > first]
    return h.stage == "stopped" and not held


def has_stopped(h, area):
    if h.stage:
        return h.stage == "stopped"
    last = max((r["year"] for r in given(h)), default=0)
    decided = had_stopped(h, area, now(h) + 1)
    second = any(run[-1].year > last for run in lasting(h, area, 2, now(h)))
    return decided or second or any(last <= t.year <= now(h) - 2 for t in counted(h, area))


def failure_owes(h, area):
    standing = [f for f in open_failures(h, area, "fail") if not cleared(h, area, f)]
    return not all(answered(h, area, f, now(h) + 1) for f in standing)


def owes(h, area):
    last_failure = max((f.year for f in those(area, "fail")), default=0)
    counts = any(t.year > last_failure for t in counted(h, area))
    waived = counts or has_stopped(h, area) or lasting(h, area, 2, now(h) + 1)
    return not (course_done(h, now(h) + 1) or waived) or failure_owes(h, area)


def lacks(h, area):
    """Name the conditions of reassurance that an area does not meet."""
    failures, passes = open_failures(h, area, "fail", "doubt"), those(area, "pass")
    last_failure = max((f.year for f in those(area, "fail")), default=0)
    unknown = [s.year for s in area if s.decisions - DECISIONS]
    complete = any(run[0].year > last_failure for run in series(h, area, 3)) or any(
        number(h, s) == 3 and s.year > last_failure and may_stop(h, s) for s in passes
    )
    settled = has_stopped(h, area) or complete
    recent = [s for s in passes if now(h) - s.year <= 5]
    met = {
        "rounds": not owes(h, area),
        "clearing": all(cleared(h, area, f) for f in failures),
        "a TAS": word_stands(h, area) or any(t.year > last_failure for t in counted(h, area)),
        "a recent survey": any(may_stop(h, s) or settled for s in recent),
        "a known decision": all(any(s.year > year for s in passes) for year in unknown),
        "treatment to stop": h.stage != "untreated",
    }
    return {name for name, holds in met.items() if not holds}


def missing(h):
    """Name what the place lacks for "safe to stop" or "stay stopped", which may be nothing."""
    return sorted(set().union(*(lacks(h, area) for area in areas(h))))


def must_treat(h):
    """Say whether rounds are owed, as far as old tables or those of an untreated place show."""
    ended = max((r["year"] for r in given(h) + h.surveys), default=now(h))
    old = now(h) - ended > 5 and not h.stage
    last = max((s.year for s in those(surveys(h), "pass", "fail")), default=0)

    passes = [s for s in those(surveys(h), "pass") if may_stop(h, s)]
    goes_on = any("continue MDA" in s.decisions for s in passes)

    def area_must(area):
        has_programme = h.stage or given(h) or says_stopped(h, surveys(h)) or goes_on
        if h.stage == "untreated" or not has_programme:
            return not old and owes(h, area) and any(s.year == last for s in those(area, "fail"))
        if old:
            return bool(given(h) or has_stopped(h, area)) and failure_owes(h, area)
        return owes(h, area)

    return any(map(area_must, areas(h)))
