"""The procedure as a state machine: where each event leaves a place, and what comes next.

    mapping → rounds → pre-TAS → TAS1 → stop → TAS2 → TAS3 → surveillance
                 ↑________|________|____________|______|____________|   a failure

The past, the calendar, each simulated future and each what-if all go through `Standing.after`.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

from filaria.tables.cells.programme import BASELINE
from filaria.who.events import (
    Event,
    HeldBack,
    Round,
    Source,
    Stage,
    Statement,
    Survey,
    in_order,
    name_key,
)
from filaria.who.rules import EFFECTIVE_COVERAGE, WHO_2011, Rulebook, Rules

TREAT, SURVEILLANCE = "treat", "surveillance survey"
# A stop has held once so many assessments have passed with no round between them.
_STOP_HOLDS = 2
_FULL_COURSE = WHO_2011.rounds


@dataclass(frozen=True)
class Step:
    """One thing that a programme must do."""

    year: int
    action: str
    kind: Literal["round", "community", "stopping"]
    villages: tuple[str, ...] = ()  # that it must go back to
    areas: tuple[str, ...] = ()  # that it is for, or none for the whole place

    @property
    def where(self) -> str:
        return "; ".join([*(area or "the rest" for area in self.areas), *self.villages])


@dataclass(frozen=True)
class Standing:
    """Where one area stands, after the events so far."""

    book: Rulebook
    regimen: str | None = None  # of its last round, or else the one that it would be given
    year: int = 0
    stage: Stage = "untreated"
    stage_from: Source = "tables"
    rounds: tuple[Round, ...] = ()
    failures: tuple[Survey, ...] = ()  # over their cut-offs, and not cleared
    repassed: tuple[Survey, ...] = ()  # those whose village has passed since, but is owed rounds
    passes: tuple[Survey, ...] = ()  # the series of assessments since the last failure
    number: int = 0  # of the last of those in its series, as the programme counts them
    in_turn: bool = False  # whether one of those came after all the rounds that it had to follow
    assessed: bool = False  # whether the tables hold any assessment, whatever came of it
    pre_assessment: Survey | None = None  # a community's pass, with no round owed before it
    latest: Survey | None = None  # pass of any kind
    latest_assessment: Survey | None = None  # that passed on its own counts
    unknown: Statement | None = None  # a status or decision that we could not read
    word: Statement | None = None  # the programme's latest, unless events have overtaken it
    held_back: int | None = None  # from this year

    @property
    def rules(self) -> Rules:
        return self.book.under(self.regimen)

    def effective_years(self, since: int = 0, reported: bool = False) -> set[int]:
        """Return the years that had an effective round. Two rounds in a year count once."""
        return {
            each.year
            for each in self.rounds
            if each.is_effective and each.year >= since and not (reported and each.assumed)
        }

    @property
    def course_left(self) -> int:
        """The effective rounds that are still owed before the first surveys."""
        # Only a failure sends a place that has stopped back to its rounds.
        is_resting = self.stage == "stopped" and not any(map(self.owed_for, self.failures))
        if self.in_turn or is_resting or self._stop_has_held:
            return 0
        left = self.rules.rounds - len(self.effective_years())
        if self.rules.rounds_of_ida and self.regimen == "IDA":
            ida = {each.year for each in self.rounds if each.is_effective and each.regimen == "IDA"}
            left = min(left, self.rules.rounds_of_ida - len(ida))
        return max(left, 0)

    def _left_since(self, year: int) -> int:
        return max(self.rules.rounds_after_failure - len(self.effective_years(year)), 0)

    def owed_for(self, failure: Survey) -> int:
        """Return the effective rounds that must still answer a failure before it is tried again."""
        # Where a stop has held since, it is too late for rounds, and surveys must tell.
        if failure.verdict != "failed" or self._stop_has_held:
            return 0
        return self._left_since(failure.year)

    @cached_property
    def rounds_owed(self) -> int:
        held = 0 if self.held_back is None else self._left_since(self.held_back)
        return max(self.course_left, held, *map(self.owed_for, self.failures))

    def is_recent(self, survey: Survey | None) -> bool:
        return survey is not None and self.year - survey.year <= self.rules.recent_years

    @property
    def _last_pass(self) -> int:
        """The year of the last assessment that passed, even if it added nothing to the series."""
        return max(
            (each.year for each in (*self.passes, self.latest_assessment) if each), default=0
        )

    @property
    def series(self) -> tuple[Survey, ...]:
        """The passes that the next one adds to. A round in a later year begins a new series."""
        last = self._last_pass
        resumed = any(each.year > last and not each.assumed for each in self.rounds)
        return () if resumed else self.passes

    @property
    def _stop_has_held(self) -> bool:
        return bool(self.rounds) and len(self.series) >= _STOP_HOLDS

    @property
    def is_complete(self) -> bool:
        return bool(self.series) and self.number >= self.rules.surveys

    @property
    def is_vouched_for(self) -> bool:
        """Whether the programme's word that it stopped stands for assessments that are missing."""
        word = self.word
        return not self.assessed and bool(word and word.says == "stopped" and word.vouches)

    @property
    def may_rest(self) -> bool:
        """Whether the evidence lets the area go without treatment. Nothing else can."""
        is_deciding = self.stage == "treating" and self.number < self.rules.surveys
        recent = self.latest_assessment if is_deciding else self.latest
        has_evidence = (self.in_turn or self.is_vouched_for) and self.is_recent(recent)
        is_clear = not (self.failures or self.rounds_owed or self.unknown)
        return has_evidence and is_clear and self.stage != "untreated"

    def after(self, events: Iterable[Event]) -> Self:
        now = self
        for event in sorted(events, key=in_order):
            now = now._after(event)
            if done := [each for each in now.repassed if not (now.rounds and now.owed_for(each))]:
                now = now._without(done)
        return now

    def _without(self, cleared: Sequence[Survey]) -> Self:
        failures = tuple(each for each in self.failures if each not in cleared)
        return replace(self, failures=failures, repassed=tuple(set(self.repassed) & set(failures)))

    def at(self, year: int) -> Self:
        """Let time pass. A gap in the rounds is a stop only if it follows a pass."""
        now = replace(self, year=max(year, self.year))
        if not (self.stage == "treating" and self.in_turn):
            return now
        since = max(self.passes[-1].year, self.word.year if self.word else 0)
        is_idle = all(each.year <= self._last_pass for each in self.rounds)
        return (
            now._in("stopped") if is_idle and now.year >= since + self.rules.years_between else now
        )

    def _in(self, stage: Stage, source: Source = "tables") -> Self:
        keeps_source = stage == self.stage and source == "tables"
        return replace(
            self,
            stage=stage,
            stage_from=self.stage_from if keeps_source else source,
        )

    def _starting_over(self) -> Self:
        return replace(self, passes=(), number=0, in_turn=False, pre_assessment=None)

    def _after(self, event: Event) -> Self:
        now = self.at(event.year)
        if isinstance(event, Survey) and event.of_unit:
            now = replace(
                now, assessed=now.assessed or bool(event.examined) or event.verdict == "failed"
            )
        match event:
            case Round():
                return now._treated(event)
            case Statement():
                return now._told(event)
            case HeldBack():
                return replace(now._starting_over(), held_back=event.year)
            case Survey(verdict="failed" | "unclear"):
                return now._failed(event)
            case Survey(verdict="passed"):
                return now._passed(event)
            # The programme's word can add to a series, but cannot begin one.
            case Survey(verdict="reported", decisive=True) if now.series:
                return now._assessed(event)
        return now

    def _treated(self, given: Round) -> Self:
        word = self.word if self.word and self.word.says == "treating" else None
        now = replace(self, rounds=(*self.rounds, given), regimen=given.regimen, word=word)
        if not self.rounds:
            # The surveys so far are the baseline, which neither passes nor fails a programme.
            now = replace(now._starting_over(), latest=None, assessed=False, unknown=None)
            now = now._without(now.failures)
        return now._in("treating")

    def _told(self, word: Statement) -> Self:
        if word.says == "unknown":
            return replace(self, unknown=word)
        is_replaced = self.unknown and self.unknown.source == word.source == "export"
        now = replace(self, word=word, unknown=None if is_replaced else self.unknown)
        if word.says == "awaiting":
            if self.passes and self.passes[-1].year == word.year:
                return replace(now, word=self.word)
            now = replace(now._starting_over(), pre_assessment=self.pre_assessment)
            return now._in("treating", word.source)
        if word.says == "stopped":
            now = now._without([each for each in self.failures if each.label == BASELINE])
            now = replace(now, in_turn=bool(self.passes))
        return now._in(word.says, word.source)

    def _failed(self, survey: Survey) -> Self:
        now = replace(self, failures=(*self.failures, survey))
        if survey.verdict == "unclear":
            return now
        now = now._starting_over()
        return now._in("stopped") if self._place_in_series(survey) > 1 else now

    def _clears(self, passed: Survey, failure: Survey) -> bool:
        """Return whether a later pass clears a failure that was not in its own village."""
        rounds = len(self.effective_years(failure.year, reported=failure.verdict == "failed"))
        if failure.verdict == "unclear" and rounds >= _FULL_COURSE:
            return True
        answered = failure.verdict == "unclear" or rounds >= self.rules.rounds_after_failure
        if failure.of_unit or passed.of_unit:
            return failure.of_unit and passed.decisive and answered
        # Another village speaks for a named one only after a whole new course of treatment.
        return rounds >= _FULL_COURSE if failure.village else answered

    def _passed(self, survey: Survey) -> Self:
        earlier = [each for each in self.failures if each.year < survey.year]
        place = survey.of_unit, name_key(survey.village)
        again = [s for s in earlier if not s.of_unit and (s.of_unit, name_key(s.village)) == place]
        now = replace(self, latest=survey, unknown=None, repassed=(*self.repassed, *again))
        now = now._without([each for each in earlier if self._clears(survey, each)])
        if survey.decisive:
            return replace(now._assessed(survey), latest_assessment=survey)
        return now if survey.of_unit or self.rounds_owed else replace(now, pre_assessment=survey)

    def _place_in_series(self, survey: Survey) -> int:
        """Return an assessment's number as labelled, so far as the years without rounds allow."""
        last_round = max((each.year for each in self.rounds if not each.assumed), default=0)
        return min(survey.number, 1 + (survey.year - last_round) // self.rules.years_between)

    def _assessed(self, survey: Survey) -> Self:
        series, rules = self.series, self.rules
        waited = survey.year - series[-1].year if series else rules.years_between
        is_next = waited >= rules.years_between or (waited > 0 and survey.number == self.number + 1)
        # A repeat that comes too soon adds nothing to the series.
        passes = (*series, survey) if is_next else series
        number = max((self.number if series else 0) + is_next, self._place_in_series(survey))
        is_closing = bool(self.rounds) and len(passes) >= max(rules.surveys, WHO_2011.surveys)
        # A label of TAS2 is the programme's own record that it stopped.
        had_stopped = self._place_in_series(survey) > 1
        is_due = not (self.rounds_owed or self._stop_has_held)
        now = replace(
            self,
            passes=passes,
            number=number,
            assessed=True,
            in_turn=self.in_turn or is_due or is_closing or had_stopped,
        )
        if is_closing:
            now = now._without([each for each in self.failures if each.year < passes[0].year])
        return now._in("stopped") if had_stopped or (number > 1 and now.rounds) else now

    @property
    def villages_to_clear(self) -> tuple[str, ...]:
        """The villages that are over their cut-offs, the worst of the latest first."""
        waiting = (s for s in self.worst_first if not (s.of_unit or s in self.repassed))
        names = {name_key(each.village): each.village for each in waiting}
        return tuple(filter(None, names.values()))

    @property
    def worst_first(self) -> list[Survey]:
        return sorted(self.failures, key=lambda s: (-s.year, -s.positive / (s.examined or 1)))

    def next_step(self, year: int) -> Step:
        """Return what the rules ask next, in `year` or as soon after it as they allow."""
        rules = self.rules
        year = max(year, self.year, self.rounds[-1].year + 1 if self.rounds else 0)
        if self.rounds_owed:
            return Step(year, TREAT, "round")
        year = max([year, *(each.year + 1 for each in self.failures)])
        now = self.at(year)
        is_prepared = now.passes or now.stage == "stopped" or now.is_recent(now.pre_assessment)
        if not is_prepared or any(not each.of_unit for each in self.failures):
            return Step(year, rules.community_survey, "community", self.villages_to_clear)
        if self.is_complete and self.in_turn and not self.failures:
            due = (self.latest or self.passes[-1]).year + rules.recent_years
            return Step(max(year, due), SURVEILLANCE, "community")
        if self.in_turn or self._stop_has_held:
            year = max(year, self.passes[-1].year + rules.years_between)
        number = self.number + (self.in_turn or self._stop_has_held) if self.series else 1
        return Step(
            year, f"{rules.assessment}{number if number <= rules.surveys else ''}", "stopping"
        )

    def done(self, step: Step, passed: bool = True) -> Self:
        """Return the standing after a step: an effective round, or a survey with that result."""
        if step.kind == "round":
            return self.after([Round(step.year, EFFECTIVE_COVERAGE, self.regimen)])
        stopping = step.kind == "stopping"
        survey = Survey(step.year, "passed" if passed else "failed", stopping, stopping)
        villages = step.villages if passed else ()
        return self.after([survey, *(survey._replace(village=name) for name in villages)])

    def steps(self, year: int) -> Iterator[Step]:
        """Yield all that is left to do if every survey passes, up to the first of surveillance."""
        now = self
        while (step := now.next_step(year)).action != SURVEILLANCE:
            yield step
            now, year = now.done(step), step.year
        yield step
