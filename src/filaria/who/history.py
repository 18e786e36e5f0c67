"""A place's programme as a whole: each of its areas through the machine, and the worst leading."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

from filaria.tables.cells import programme
from filaria.who.events import Event, HeldBack, Round, Stage, Statement, Survey, name_key
from filaria.who.machine import SURVEILLANCE, TREAT, Standing, Step
from filaria.who.rules import Rulebook, Rules

SAFE, MORE_ROUNDS, SURVEY_FIRST = "safe to stop", "needs more rounds", "needs a survey first"
STAY_STOPPED, TREAT_AGAIN = "stay stopped", "treat again"
TO_TREAT, TO_REST = (MORE_ROUNDS, TREAT_AGAIN), (SAFE, STAY_STOPPED)
# What the models may ask beyond the rules. They can ask for nothing less.
Hold = Literal["rounds", "survey"] | None
_TELLING = ("passed", "failed")
# The survey that shows where a place stands, when the procedure has none due.
COMMUNITY_SURVEY = "community survey"


def needs_as_of(year: int | None, is_given: bool) -> bool:
    """Return whether tables ended too long ago to plan from, and nobody has given the year."""
    return not is_given and (year or 0) < datetime.date.today().year - 1


def _decided(survey: Survey) -> Iterator[Statement]:
    """Yield what the decision after a survey says of the programme's stage."""
    words = survey.decision
    said = Statement(survey.year, "unknown", "tables", words or "", survey.area)
    if words == programme.STOP or (words == programme.SURVEIL and survey.of_unit):
        yield said._replace(says="stopped", vouches=survey.of_unit and not survey.examined)
    elif words == programme.CONTINUE and survey.decisive and survey.verdict == "passed":
        yield said._replace(says="treating")
    elif words and words not in programme.DECISIONS:
        yield said


def whole_unless_split(surveys: Sequence[Survey]) -> list[Survey]:
    """Take an evaluation unit for the whole place, unless the place once had another beside it.

    This suits an export, which renames its evaluation units from one survey to the next.
    """
    by_year: dict[int, set[str]] = defaultdict(set)
    for each in surveys:
        by_year[each.year] |= {name_key(each.area)} - {""}
    parts = {name for names in by_year.values() if len(names) > 1 for name in names}
    return [each if name_key(each.area) in parts else each._replace(area="") for each in surveys]


@dataclass(frozen=True)
class ProgrammeHistory:
    """A place's events, and what the procedure makes of them in the year `as_of`."""

    book: Rulebook
    surveys: tuple[Survey, ...]  # with the held-out ones
    rounds: tuple[Round, ...]  # in order, with none after `fit_until` or `as_of`
    statements: tuple[Statement, ...]
    as_of: int  # 0 if nothing is dated
    tables_end: int
    plans_from: int = 0  # where that is after `as_of`
    as_of_given: bool = False
    later_rounds: tuple[Round, ...] = ()  # which the advice may not see
    first_regimen: str | None = None

    def _is_seen(self, survey: Survey) -> bool:
        """Return whether the advice may use a survey. Of held-out ones, it sees failures."""
        if not survey.held_out:
            return True
        place = survey.of_unit, survey.village, survey.area
        return survey.verdict in ("failed", "unclear") and not any(
            (each.of_unit, each.village, each.area) == place
            and each.verdict == "passed"
            and each.year > survey.year
            for each in self.surveys
        )

    @property
    def _began(self) -> int:
        """The year of the first round. Surveys up to it are the baseline."""
        return self.rounds[0].year if self.rounds else -1

    @cached_property
    def seen(self) -> list[Survey]:
        return list(filter(self._is_seen, self.surveys))

    @cached_property
    def _since_baseline(self) -> list[Survey]:
        """The surveys of its programme that the fit has seen too."""
        return [each for each in self.seen if each.year > self._began and not each.held_out]

    @cached_property
    def areas(self) -> dict[str, Standing]:
        """The standing of each evaluation unit. The empty name is the whole place, or its rest."""
        names = {name_key(each.area): each.area for each in reversed(self.seen) if each.area}
        has_whole = any(each.of_unit and not each.area for each in self.seen)
        if len(names) < 1 + has_whole:
            names[""] = ""
        decisions = [said for each in self._since_baseline for said in _decided(each)]
        told: list[Survey | Statement] = [*self.seen, *self.statements, *decisions]
        start, found = Standing(self.book, self.first_regimen), {}
        for key, name in sorted(names.items()):
            events: list[Event] = [each for each in told if name_key(each.area) in ("", key)]
            found[name] = start.after([*events, *self.rounds]).at(self.as_of)
        # A place with no rounds on record has a programme if any of its areas shows one.
        if {own.stage for own in found.values()} > {"untreated"}:
            begun = [Statement(self.as_of, "treating", "tables")]
            found = {n: s.after(begun) if s.stage == "untreated" else s for n, s in found.items()}
        return found

    @cached_property
    def area(self) -> str:
        """The area that is furthest from being done, which speaks for the place."""

        def shortfall(name: str) -> tuple[int, ...]:
            own = self.areas[name]
            last = own.latest.year if own.latest else 0
            return own.rounds_owed, len(own.failures), not own.may_rest, -own.number, -last

        return max(self.areas, key=shortfall)

    @property
    def standing(self) -> Standing:
        return self.areas[self.area]

    @property
    def stage(self) -> Stage:
        return self.standing.stage

    @property
    def rules(self) -> Rules:
        return self.standing.rules

    @property
    def failures(self) -> list[Survey]:
        """The programme's surveys that are over their cut-offs and not cleared, the worst first."""
        every = (each for own in (self.standing, *self.areas.values()) for each in own.worst_first)
        return [] if self.has_no_programme else list(dict.fromkeys(every))

    @property
    def has_no_programme(self) -> bool:
        return self.stage != "stopped" and not self.rounds

    @property
    def mapped_as_endemic(self) -> Survey | None:
        """The failure that shows infection in a place with no rounds, if it is the latest."""
        if not (self.has_no_programme or self.stage == "untreated"):
            return None
        last = max((each.year for each in self.seen if each.verdict in _TELLING), default=0)
        failed = (each for each in self.standing.worst_first if each.verdict == "failed")
        return next((each for each in failed if each.year == last), None)

    @property
    def is_out_of_touch(self) -> bool:
        """Whether its tables ended years ago, with no word since and no failure to answer."""
        is_silent = self.tables_end and self.as_of - self.tables_end > self.rules.recent_years
        begun = (own for own in self.areas.values() if own.rounds or own.stage == "stopped")
        owes = any(own.owed_for(each) for own in begun for each in own.failures)
        return bool(is_silent and not owes and self.standing.stage_from == "tables")

    @property
    def is_watched(self) -> bool:
        """Whether a recent survey of its programme was large enough to pass or fail."""
        telling = (each for each in self._since_baseline if each.verdict in _TELLING)
        return any(map(self.standing.is_recent, telling))

    @cached_property
    def advice_at_best(self) -> str:
        """The advice if the models were wholly hopeful."""
        if all(each.may_rest for each in self.areas.values()):
            return STAY_STOPPED if self.stage == "stopped" else SAFE
        if self.is_out_of_touch or (self.stage == "untreated" and not self.mapped_as_endemic):
            return SURVEY_FIRST
        if self.standing.rounds_owed:
            return TREAT_AGAIN if self.stage == "stopped" else MORE_ROUNDS
        return SURVEY_FIRST

    @property
    def hold_at_best(self) -> Hold:
        """Whether it needs a survey now to show where it stands, whatever the procedure has due."""
        in_doubt = self.standing.rounds_owed or self.standing.unknown or self.is_out_of_touch
        return "survey" if self.advice_at_best == SURVEY_FIRST and in_doubt else None

    @property
    def _failed_years(self) -> set[int]:
        return {s.year for s in self._since_baseline if self.rounds and s.verdict == "failed"}

    @property
    def last_failure(self) -> int | None:
        """The last year in which its programme failed a survey, whether or not that is cleared."""
        return max(self._failed_years, default=None)

    @property
    def keeps_failing(self) -> bool:
        """Whether its programme has failed in several years, and a recent failure stands."""
        return len(self._failed_years) > 1 and any(map(self.standing.is_recent, self.failures))

    @property
    def last_round(self) -> int:
        return self.rounds[-1].year if self.rounds else 0

    @property
    def first_year(self) -> int:
        """The first year in which anything more can be done."""
        return max(self.standing.year, self.plans_from, self.last_round + bool(self.rounds))

    @property
    def community_test(self) -> str:
        """The test of the latest community survey since treatment began, or else night blood."""
        later = [s for s in self._since_baseline if self.rounds and s.verdict in _TELLING]
        later = [s for s in later if not (s.of_unit or s.of_children)]
        return min(later, key=lambda s: (-s.year, s.test)).test if later else "mf"

    def calendar(self, hold: Hold = None) -> list[Step]:
        """Return the rounds and surveys ahead, if every survey passes."""
        year = self.first_year
        steps: list[Step] = []
        held = [HeldBack(year)] if hold == "rounds" else []
        areas = {name: own.after(held) for name, own in self.areas.items()}

        def shared(step: Step, names: list[str]) -> Step:
            return step if len(names) == len(areas) else replace(step, areas=tuple(names))

        # Rounds are recorded for the whole place, so every area's surveys wait for them.
        while owing := [name for name, own in areas.items() if own.rounds_owed]:
            steps.append(shared(Step(year + len(steps), TREAT, "round"), owing))
            areas = {name: own.done(steps[-1]) for name, own in areas.items()}
        whose = defaultdict(list)
        for name in sorted(areas, key=lambda name: name != self.area):
            for step in areas[name].steps(year):
                whose[step].append(name)
        steps += sorted((shared(*each) for each in whose.items()), key=lambda step: step.year)
        first = steps[0]
        if hold != "survey" or (first.kind != "round" and first.year == year):
            return steps
        if first.action == SURVEILLANCE:
            return [replace(step, year=year) for step in steps]
        extra = Step(year, COMMUNITY_SURVEY, "community")
        # What follows the survey of an untreated place depends on what it finds.
        return [extra] if self.stage == "untreated" else [extra, *steps]

    def with_later_rounds(self) -> Self:
        """Return the history from which a forecast goes on, which knows every round."""
        return replace(self, rounds=self.rounds + self.later_rounds, later_rounds=())

    @property
    def rests_on_assumed_rounds(self) -> bool:
        """Whether it would be told something else, had its assumed rounds reached nobody."""
        if not any(each.assumed for each in self.rounds):
            return False
        rounds = tuple(r._replace(coverage=0) if r.assumed else r for r in self.rounds)
        doubted = replace(self, rounds=rounds)
        told = ((each.advice_at_best, each.standing.rounds_owed) for each in (self, doubted))
        return self.standing.course_left > 0 or len(set(told)) > 1
