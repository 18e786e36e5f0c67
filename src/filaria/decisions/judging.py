"""A site's surveys, each put together from its rows and judged as WHO judges it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from scipy import special

from filaria.config.scenarios import StoppingSurvey
from filaria.decisions import assessment
from filaria.sites import standards
from filaria.sites.site import Row, Site, name_key
from filaria.sites.standards import ADULT_AGE
from filaria.tables.sheets.headers import DESIGN

# An `unclear` survey is over its cut-off, but so small that chance could explain that.
Verdict = Literal["passed", "failed", "unclear", "too small"]
_TAS_AGES = range(5, 8)
_BY_CHANCE = 0.05


class Standard(NamedTuple):
    """What one kind of survey must show."""

    level: float
    fewest: float  # people examined, for a pass to count
    cutoff_share: float | None = None  # of those examined, where the user has set a design

    def cutoff(self, examined: int) -> int:
        if self.cutoff_share is None:
            return standards.tas_cutoff(examined, self.level)
        return math.floor(self.cutoff_share * examined + 1e-9)


class Judged(NamedTuple):
    """One whole survey. `village` is empty for a survey of the place as a whole."""

    year: int
    test: str
    of_children: bool
    village: str
    examined: int
    positive: int
    cutoff: int  # the most positives that pass
    verdict: Verdict
    held_out: bool
    stopping: bool = False  # whether it is the survey by which the programme decides to stop


def stopping_standard(settings: StoppingSurvey, vector: str) -> Standard:
    """Return the standard of the configured stopping survey, which by default is WHO's TAS."""
    level = settings.amended.threshold or standards.target_level(vector)
    design = assessment.clusters(settings, level)
    size = int(design.sizes.sum())
    # Surveys often fall a little short of their design.
    fewest = min(standards.smallest_tas(level), 0.9 * size)
    own_design = settings.cutoff is not None or size == settings.people
    return Standard(level, fewest, design.cutoff / size if own_design else None)


def _is_of_children(row: Row) -> bool:
    return row["age_max"] is not None and row["age_max"] < ADULT_AGE


def _examined(rows: Iterable[Row]) -> int:
    return sum(row["examined"] for row in rows)


def _grouped(rows: Iterable[Row], *keys: str) -> list[list[Row]]:
    """Group rows by these columns, in an order that does not depend on that of the rows."""
    groups = defaultdict(list)
    for row in rows:
        values = (name_key(row[key] or "") if key == "village" else row.get(key) for key in keys)
        groups[repr(list(values))].append(row)
    return [groups[key] for key in sorted(groups)]


def _split_by_age(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Split one visit's rows into those of its community survey, and those of children alone.

    Children's age bands belong to the community's survey if they lead up to the adults' with no
    gap, unless they are a TAS in their own right.
    """
    community = [row for row in rows if not _is_of_children(row)]
    youngest = min((row["age_min"] or 0 for row in community), default=None)
    bands = _grouped(filter(_is_of_children, rows), "age_min", "age_max")
    children = []
    for band in sorted(bands, key=lambda band: -band[0]["age_max"]):
        first, last = band[0]["age_min"] or 0, band[0]["age_max"]
        is_tas = band[0]["test"] == "antigen" and first in _TAS_AGES and last in _TAS_AGES
        is_tas = is_tas and _examined(band) >= standards.COMMUNITY_SAMPLE
        if last + 1 == youngest and not is_tas:
            community, youngest = community + band, first
        else:
            children += band
    return community, children


class _Judge:
    def __init__(self, site: Site, settings: StoppingSurvey) -> None:
        self._fit_until, self._rule = site.fit_until, settings.amended
        self._stopping = stopping_standard(settings, site.vector_name)
        self._tas = stopping_standard(StoppingSurvey(), site.vector_name)
        self._rule_is_of_children = (self._rule.max_age or ADULT_AGE) < ADULT_AGE

    def _judged(
        self, rows: list[Row], village: str, cutoff: int, standard: Standard, of_children: bool
    ) -> Judged:
        year, examined = rows[0]["year"] or 0, _examined(rows)
        positive = round(sum(row["positive"] for row in rows))
        verdict: Verdict = "passed" if examined >= standard.fewest else "too small"
        if positive > cutoff:
            beyond_chance = special.bdtrc(positive - 1, examined, standard.level) < _BY_CHANCE
            large = examined >= min(standard.fewest, standards.COMMUNITY_SAMPLE)
            verdict = "failed" if large or beyond_chance else "unclear"
        held_out = bool(self._fit_until and year > self._fit_until)
        counts = examined, positive, cutoff
        return Judged(year, rows[0]["test"], of_children, village, *counts, verdict, held_out)

    def _as_community(self, rows: list[Row], village: str, of_children: bool = False) -> Judged:
        test = rows[0]["test"]
        # Children so seldom have mf that finding none in them shows nothing.
        fewest = math.inf if of_children else standards.COMMUNITY_SAMPLE
        standard = Standard(standards.COMMUNITY_LEVELS[test], fewest)
        cutoff = standards.community_cutoff(_examined(rows), test)
        return self._judged(rows, village, cutoff, standard, of_children)

    def communities(self, villages: Sequence[list[Row]]) -> Iterator[Judged]:
        """Judge one year's villages each alone, and then all together."""
        each = [
            self._as_community(rows, min(r["village"] or "" for r in rows)) for rows in villages
        ]
        if len(villages) > 1:
            whole = self._as_community([row for rows in villages for row in rows], "")
            if whole.verdict == "failed":
                each = [s._replace(verdict="failed") if s.verdict == "unclear" else s for s in each]
            elif whole.verdict == "passed" and not any(s.verdict == "failed" for s in each):
                yield whole
        yield from each

    def children(self, rows: list[Row]) -> Iterator[Judged]:
        """Judge one year's children. Schools and villages are the clusters of one survey."""
        test = rows[0]["test"]
        stopping = self._rule_is_of_children and test == self._rule.test
        if test == "mf" and not stopping:
            yield self._as_community(rows, "", of_children=True)
            return
        standard = self._stopping if stopping else self._tas
        parts = _grouped(rows, "village")
        # No cluster is this large, so such a part is another area's survey.
        areas = [part for part in parts if _examined(part) > standards.MOST_CHILDREN_A_VILLAGE]
        clusters = [row for part in parts if part not in areas for row in part]
        surveys = [(area, min(row["village"] or "" for row in area)) for area in areas]
        for survey, name in surveys + [(clusters, "")] * bool(clusters):
            found = self._judged(survey, name, standard.cutoff(_examined(survey)), standard, True)
            yield found._replace(stopping=stopping)

    def adults(self, rows: list[Row]) -> Iterator[Judged]:
        """Judge one year's adults as a stopping survey, if the rule is one for adults."""
        youngest = min(self._rule.min_age, ADULT_AGE)
        rows = [row for row in rows if (row["age_min"] or 0) >= youngest]
        if rows and not self._rule_is_of_children and rows[0]["test"] == self._rule.test:
            cutoff = self._stopping.cutoff(_examined(rows))
            yield self._judged(rows, "", cutoff, self._stopping, False)._replace(stopping=True)


def judge(site: Site, settings: StoppingSurvey) -> list[Judged]:
    """Return every survey of the site with its verdict, the earliest first."""
    judging, found = _Judge(site, settings), []
    rows = [{"village": None} | row for row in site.rows("prevalence") if row["examined"]]
    for of_year in _grouped(rows, "year", "test", "blood_volume_ul", *DESIGN):
        split = [_split_by_age(visit) for visit in _grouped(of_year, "village")]
        villages = [community for community, _ in split if community]
        children = [row for _, own in split for row in own]
        found += [*judging.communities(villages), *judging.adults(of_year)]
        found += judging.children(children) if children else ()
    return sorted(found)
