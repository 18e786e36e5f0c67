"""What a place's own tables say of where it stands, before any model is asked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from filaria.config.base import Section
from filaria.config.fitting import Regimen
from filaria.config.scenarios import StoppingSurvey
from filaria.config.site import Stage
from filaria.decisions.judging import Judged, judge
from filaria.draws import Array
from filaria.sites.history import History
from filaria.sites.rounds import Planned, eligible_share
from filaria.sites.site import Site, name_key
from filaria.sites.surveys import age_distribution

# A round counts towards WHO's minimum if it reaches this share of the whole population.
EFFECTIVE_COVERAGE = 0.65
# WHO (2011) leaves it to experts what should follow some failures, so this is our assumption.
ROUNDS_AFTER_A_FAILURE = 2
# After so many more years of treatment, a failure says as little of today as a baseline does.
FULL_COURSE = 5
# A survey is too old to act on after more years than this.
RECENT_YEARS = 5
StageSource = Literal["export", "site", "tables"]


class Stated(Section):
    """What the configuration, or an ESPEN export, states of a site's present."""

    stage: Stage | None = None
    stage_from: StageSource = "site"
    as_of: int | None = None
    forecast_from: int | None = None


@dataclass(frozen=True)
class Record:
    """A place's judged surveys, its years of treatment and its stage.

    It holds no round after `fit_until` or `as_of`, but it does hold the held-out surveys.
    """

    surveys: tuple[Judged, ...]
    treated_years: tuple[int, ...]
    effective_rounds: int  # at most one a year
    as_of: int  # 0 if nothing is dated
    tables_end: int
    stage: Stage
    stage_from: StageSource
    rounds_unseen: bool = False
    # Whether its tables ended years before `as_of`, with no word since of its stage.
    out_of_touch: bool = False
    rounds_assumed: bool = False  # in any of `treated_years`

    def rounds_since(self, survey: Judged, before: int = 9999) -> int:
        """Count the years of treatment after a survey, which precedes its own year's rounds."""
        return sum(survey.year <= year < before for year in self.treated_years)

    def is_baseline(self, survey: Judged) -> bool:
        return bool(self.treated_years) and survey.year <= self.treated_years[0]

    def is_recent(self, survey: Judged) -> bool:
        return self.as_of - survey.year <= RECENT_YEARS

    @cached_property
    def evidence(self) -> list[Judged]:
        """The fitted surveys since treatment began that were large enough to tell anything."""
        telling = (each for each in self.surveys if each.verdict in ("passed", "failed"))
        return [each for each in telling if not (each.held_out or self.is_baseline(each))]

    @cached_property
    def passes(self) -> list[Judged]:
        return [each for each in self.evidence if each.verdict == "passed"]

    def _clears(self, passed: Judged, failure: Judged) -> bool:
        # WHO accepts either test, so night blood can answer the same visit's antigen.
        confirmed = (failure.test, passed.test) == ("antigen", "mf") and not failure.stopping
        if passed.year < failure.year + (not confirmed) or passed.held_out > failure.held_out:
            return False
        rounds = self.rounds_since(failure, before=passed.year)
        if (self.is_baseline(failure) or failure.verdict == "unclear") and rounds >= FULL_COURSE:
            return True
        same_place = name_key(passed.village) == name_key(failure.village)
        if failure.of_children and failure.test == "mf":
            return passed.year > failure.year and not passed.village
        if failure.of_children or failure.stopping:
            again = same_place or not passed.village or rounds >= ROUNDS_AFTER_A_FAILURE
            alike = (passed.of_children, passed.stopping) == (failure.of_children, failure.stopping)
            return alike and again
        whole_place = not failure.village and rounds >= ROUNDS_AFTER_A_FAILURE
        return not passed.of_children and (same_place or whole_place or rounds >= FULL_COURSE)

    @cached_property
    def unanswered(self) -> list[Judged]:
        """The surveys over their cut-offs that nothing has cleared, the latest and worst first.

        A failure is cleared by a pass of the same kind in the same place. Children cannot clear
        adults, nor one village another, unless a full course of treatment lies between.
        """
        passes = [each for each in self.surveys if each.verdict == "passed"]
        over = [each for each in self.surveys if each.verdict in ("failed", "unclear")]
        standing = [each for each in over if not any(self._clears(p, each) for p in passes)]
        return sorted(standing, key=lambda s: (-s.year, -s.positive / s.examined))

    @cached_property
    def untreated_failure(self) -> Judged | None:
        """The latest failure that too few rounds have followed, unless later passes outweigh it."""
        latest = max((each.year for each in self.surveys if each.verdict != "too small"), default=0)
        for each in self.unanswered:
            later_passes = {p.year for p in self.passes if p.year > each.year}
            outdated = len(later_passes) > 1 or (self.stage == "untreated" and each.year < latest)
            short = self.rounds_since(each) < ROUNDS_AFTER_A_FAILURE
            if each.verdict == "failed" and short and not outdated:
                return each
        return None

    @property
    def rounds_owed(self) -> int:
        """The rounds that must follow the latest failure before the surveys are tried again."""
        failure = self.untreated_failure
        return ROUNDS_AFTER_A_FAILURE - self.rounds_since(failure) if failure else 0

    @property
    def stopping_passes(self) -> list[int]:
        """The years in which it has passed the stopping survey since its last round and failure."""
        failed = (each.year + 1 for each in self.surveys if each.verdict == "failed")
        since = max([*self.treated_years[-1:], *failed], default=0)
        return sorted({each.year for each in self.passes if each.stopping and each.year >= since})

    @property
    def community_test(self) -> str:
        """The test of the latest community survey since treatment began, or else night blood."""
        later = [s for s in self.evidence if self.treated_years and not s.of_children]
        return min(later, key=lambda s: (-s.year, s.test)).test if later else "mf"


def effective_years(rounds: Iterable[Planned], ages: Array, first_month: int = 0) -> set[int]:
    """Return the years that count towards WHO's minimum, numbered from 0 at `first_month`."""
    years = set()
    for each in rounds:
        eligible = eligible_share(ages, *each.ages or (each.regimen.min_age,))
        if each.coverage * eligible >= EFFECTIVE_COVERAGE - 1e-9:
            years.add((each.month - first_month) // 12)
    return years


def record_of(
    site: Site, stated: Stated, regimens: Mapping[str, Regimen], settings: StoppingSurvey
) -> Record:
    """Judge a site's tables as they stand in the year for which advice is given."""
    surveys = judge(site, settings)
    treated = sorted({row["year"] for row in site.rows("treatment") if row["coverage"] > 0})
    fitted = [each.year for each in surveys if not each.held_out]
    caught = [row["year"] for row in site.rows("mosquitoes") if treated]
    caught = [year for year in caught if not site.held_out(year)]
    listed = [*(each.year for each in surveys), *(row["year"] for row in site.rows("treatment"))]
    if stated.stage_from == "export" and stated.forecast_from:
        listed.append(stated.forecast_from - 1)  # its last report, which may be of no round
    end = min(max([*listed, *caught], default=0), site.fit_until or 9999)
    # The fit has seen its surveys, so the advice cannot be for a year before them.
    as_of = max([stated.as_of or max(end, stated.forecast_from or 0), *fitted, *caught])
    seen = tuple(year for year in treated if year <= min(as_of, site.fit_until or as_of))

    last_survey = max(fitted, default=0)
    if len(seen) == len(treated):
        failures = (each.year for each in surveys if each.verdict == "failed")
        last_survey = max([last_survey, *failures])
    # The survey in the year after the last round is the one that decides on stopping.
    stage: Stage = "untreated" if not seen else "treating"
    stage = "stopped" if seen and last_survey > seen[-1] + 1 else stage
    ages = age_distribution(site)
    history = History(site, regimens, ages)
    return Record(
        tuple(surveys),
        seen,
        sum(history.origin + year in seen for year in effective_years(history.rounds, ages)),
        as_of,
        min(end, as_of),
        stated.stage or stage,
        stated.stage_from if stated.stage else "tables",
        len(seen) < len(treated),
        bool(end and not stated.stage and (stated.as_of or end) - end > RECENT_YEARS),
        any(year in seen for year in history.assumed_years),
    )
