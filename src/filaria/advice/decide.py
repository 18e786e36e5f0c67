"""What a place is told: what WHO's procedure allows, unless the models withhold it."""

from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import Literal, NamedTuple

from pydantic import BaseModel

from filaria.forecast.intervals import Estimate
from filaria.forecast.prospect_table import ProspectTable
from filaria.phrases import chance
from filaria.who import reasons
from filaria.who.events import Stage
from filaria.who.history import (
    MORE_ROUNDS,
    STAY_STOPPED,
    SURVEY_FIRST,
    TO_REST,
    TO_TREAT,
    Hold,
    ProgrammeHistory,
    needs_as_of,
)
from filaria.who.machine import Step
from filaria.who.next_survey import Design, next_survey

_STAGE_SOURCES = {
    "export": "as the export says",
    "site": "as its settings say",
    "tables": "to judge by its rounds and surveys",
}


class Findings(NamedTuple):
    """What the sound models say of a place."""

    prospects: ProspectTable
    mostly_prior: bool = False
    cause: str = ""  # of failures that go on, as a sentence
    chance_of_passing: Callable[[Design], float] | None = None


class NextSurvey(BaseModel, frozen=True):
    """The next survey on the calendar, and its chance of passing after the rounds before it."""

    kind: Literal["community", "stopping"]
    test: str
    year: int | None
    chance_of_passing: float | None
    wording: str


class Advice(BaseModel, frozen=True):
    """What a place is told, why, and the figures behind it.

    `advice` is None if the surveys decide nothing and no model gave a sound forecast. The chances
    are with no more rounds and no planned control.
    """

    stage: Stage
    stage_from: str
    as_of: int | None
    advice: str | None
    reasons: list[str]
    assumptions: list[str]
    rules: str  # the name of the set that judged it
    judged_by: str  # the same in words, with its figures that are our own
    rests_on: list[str]  # its rounds, and then its surveys
    calendar: list[Step]  # if every survey passes
    as_of_given: bool
    held_back: bool = False  # whether it is the models, and not the rules, that ask for rounds
    failure_stands: bool = False
    close: bool = False  # whether the deciding chance is within Monte Carlo error of the line
    failure_held_out: bool = False  # whether a failure that stands was kept from the fit
    year: int | None = None  # from which the chances are counted
    elimination: float | None = None
    resurgence: float | None = None
    mf_over_one_percent: float | None = None  # at some time in the next ten years
    mf_percent: tuple[float, float, float] | None = None  # in `year`: median and 95% interval
    last_survey: int | None = None
    next_survey: NextSurvey | None = None
    imagined: bool = False  # whether it rests on the surveys of a what-if

    @property
    def reason(self) -> str:
        return self.reasons[0]

    @property
    def rounds_owed(self) -> int:
        """The yearly rounds that must come before its next survey."""
        return len(list(takewhile(lambda step: step.kind == "round", self.calendar)))

    @property
    def needs_as_of(self) -> bool:
        """Whether its tables ended too long ago to plan from, and nobody has given the year."""
        return needs_as_of(self.as_of, self.as_of_given)

    @property
    def contradicted(self) -> bool:
        """Whether the models are hopeful only because a failed survey was kept from them."""
        return self.failure_held_out and (self.elimination or 0) > 0.5

    @property
    def standing(self) -> str:
        """The place's stage and how it is known, as a sentence."""
        stages = {
            "untreated": "has not been treated",
            "treating": "has been treated, and has not stopped",
            "stopped": "has stopped treating",
        }
        when = f"As of {self.as_of} it" if self.as_of else "It"
        return f"{when} {stages[self.stage]}, {_STAGE_SOURCES[self.stage_from]}."


class Decision(NamedTuple):
    """The advice, with what the models add to the procedure's reason and to its calendar."""

    advice: str | None
    by_models: str = ""
    hold: Hold = None
    close: bool = False


def _of_untreated(findings: Findings, confidence: float) -> Decision:
    if findings.mostly_prior:
        reason = "Its surveys say too little, so the answer is mostly prior."
        return Decision(SURVEY_FIRST, reason, "survey")
    if findings.prospects.elimination.median >= confidence:
        return Decision(SURVEY_FIRST, "The models expect infection to fade.", "survey")
    return Decision(MORE_ROUNDS, "But the models find infection unlikely to fade.")


def decision(record: ProgrammeHistory, findings: Findings | None, confidence: float) -> Decision:
    """Let the models withhold what the procedure allows. No branch here can grant more."""
    allowed = Decision(record.advice_at_best, hold=record.hold_at_best)
    if allowed.advice in TO_TREAT or record.is_out_of_touch:
        return allowed
    if not findings:
        is_open = allowed.advice in TO_REST or record.stage == "untreated"
        return Decision(None, "No model gave a sound forecast.") if is_open else allowed
    if record.stage == "untreated":
        return _of_untreated(findings, confidence)
    if allowed.advice == STAY_STOPPED:
        risk = findings.prospects.resurgence
        safe = Estimate(1 - risk.median, 1 - risk.upper, 1 - risk.lower, 1)
        subject = f"The chance that infection comes back is {chance(risk.median)}"
        # The models alone never restart treatment: a survey must find the infection first.
        short = Decision(
            SURVEY_FIRST, f"{subject}, over the {1 - confidence:.0%} allowed.", "survey"
        )
    elif record.stage == "treating" and record.is_watched:
        safe = findings.prospects.elimination
        subject = f"With no more rounds, the chance of elimination is {chance(safe.median)}"
        short = Decision(MORE_ROUNDS, f"{subject}, under the {confidence:.0%} needed.", "rounds")
        if findings.mostly_prior and not any(map(record.standing.is_recent, record.failures)):
            short = Decision(SURVEY_FIRST, f"{subject}, but that is mostly prior.", "survey")
    else:
        return allowed
    if safe.upper < confidence:
        return short
    if allowed.advice not in TO_REST:
        return allowed
    if safe.lower < confidence:
        reason = f"{subject}, which is too close to the line to call from the simulations."
        return Decision(SURVEY_FIRST, reason, "survey", close=True)
    return allowed._replace(by_models="The models agree.")


def at_worst(record: ProgrammeHistory, confidence: float) -> Decision:
    """Return the decision if the models were sure that infection comes back."""
    return decision(record, Findings(ProspectTable.certain(False)), confidence)


def deciding_chance(record: ProgrammeHistory, confidence: float) -> str | None:
    """Name the models' chance on which the advice turns, or return None if the record decides."""
    if at_worst(record, confidence).advice == record.advice_at_best:
        return None
    return "resurgence" if record.stage == "stopped" else "elimination"


def _next_survey(record: ProgrammeHistory, design: Design, findings: Findings | None) -> NextSurvey:
    passing = None
    is_blind = any(each.held_out for each in record.failures) or not design.step.year
    if findings and findings.chance_of_passing and not is_blind:
        passing = findings.chance_of_passing(design)
    return NextSurvey.model_validate(
        {"kind": design.step.kind, "test": design.test, "year": design.step.year or None}
        | {"chance_of_passing": passing, "wording": design.wording}
    )


def _assumptions(record: ProgrammeHistory) -> Iterator[str]:
    if record.tables_end and record.as_of > record.tables_end:
        yield (
            f"Its tables end in {record.tables_end}. From then until {record.as_of} it is assumed"
            " that no round was given and no survey done, and that vector control went on as last"
            " stated."
        )
    if record.later_rounds:
        yield "The advice is not told of the rounds after fit_until or as_of."


def _figures(prospects: ProspectTable) -> dict[str, object]:
    return {
        "year": prospects.year or None,
        "elimination": prospects.elimination.median,
        "resurgence": prospects.resurgence.median,
        "mf_over_one_percent": prospects.mf_over_one_percent.median,
        "mf_percent": prospects.mf_percent[:3],
    }


def decide(record: ProgrammeHistory, findings: Findings | None, confidence: float) -> Advice:
    """Decide what a place should do next, and say why."""
    decided = decision(record, findings, confidence)
    reason = reasons.why(record)
    if decided.by_models:
        is_against = decided.advice not in (None, record.advice_at_best)
        by_models = f"But {decided.by_models[0].lower()}{decided.by_models[1:]}"
        is_turn = is_against and record.advice_at_best in TO_REST
        reason += f" {by_models if is_turn else decided.by_models}"
    told = [reason, *reasons.remarks(record, decided.advice, reason)]
    if findings and findings.cause and record.keeps_failing:
        told.append(findings.cause)
    calendar = record.calendar(decided.hold)
    is_due = record.stage != "untreated" or decided.advice == SURVEY_FIRST
    fitted = [s for s in record.surveys if s.examined and not s.held_out]
    telling = [s for s in fitted if s.verdict != "too small"]
    return Advice.model_validate(
        {
            "stage": record.stage,
            "stage_from": record.standing.stage_from,
            "as_of": record.as_of or None,
            "as_of_given": record.as_of_given,
            "advice": decided.advice,
            "reasons": told,
            "assumptions": list(_assumptions(record)),
            "rules": record.rules.name,
            "judged_by": reasons.judged_by(record),
            "rests_on": list(reasons.rests_on(record)),
            "calendar": calendar,
            "held_back": decided.hold == "rounds",
            "close": decided.close,
            "failure_stands": any(s.verdict == "failed" for s in record.failures),
            "failure_held_out": any(
                s.held_out and s.verdict == "failed" for s in record.standing.failures
            ),
            "last_survey": max((s.year for s in telling or fitted), default=0) or None,
            "next_survey": (
                _next_survey(record, next_survey(record, calendar), findings) if is_due else None
            ),
        }
        | (_figures(findings.prospects) if findings else {})
    )
