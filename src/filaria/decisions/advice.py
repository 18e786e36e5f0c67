"""The one function that decides what a place is told. Everything else only prints its result."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from pydantic import BaseModel

from filaria.config.scenarios import Forecasting
from filaria.config.site import Stage
from filaria.decisions.intervals import Estimate
from filaria.decisions.judging import Judged
from filaria.decisions.prospects import LOOK_AHEAD_YEARS, ProspectTable
from filaria.decisions.record import RECENT_YEARS, Record
from filaria.phrases import chance, counted, number

SAFE, MORE_ROUNDS, SURVEY_FIRST = "safe to stop", "needs more rounds", "needs a survey first"
STAY_STOPPED, TREAT_AGAIN = "stay stopped", "treat again"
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


class NextSurvey(BaseModel, frozen=True):
    """The survey that a place would do next, and its chance of passing with no round before it."""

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
    def contradicted(self) -> bool:
        """Whether the models are hopeful only because a failed survey was kept from them."""
        return self.failure_held_out and (self.elimination or 0) > 0.5

    @property
    def standing(self) -> str:
        """The place's stage and how it is known, as a sentence."""
        stages = {
            "untreated": "has not been treated",
            "treating": "is still being treated",
            "stopped": "has stopped treating",
        }
        when = f"As of {self.as_of} it" if self.as_of else "It"
        return f"{when} {stages[self.stage]}, {_STAGE_SOURCES[self.stage_from]}."


class _Decision(NamedTuple):
    advice: str | None
    reason: str
    close: bool = False


def _described(survey: Judged) -> str:
    when = f" in {survey.year}" if survey.year else ""
    where = f" ({survey.village})" if survey.village else ""
    who = "children" if survey.of_children else "people"
    kind = "survey of children" if survey.of_children else "survey"
    share = number(100 * survey.positive / survey.examined)
    return (
        f"The {kind}{when}{where} found {survey.test} in {survey.positive:,} of"
        f" {survey.examined:,} {who} ({share}%), where at most {survey.cutoff:,} would pass"
    )


def _held_out(survey: Judged) -> str:
    return " It was held out of the fit, so the models' chances ignore it." * survey.held_out


def _failure(record: Record, failure: Judged) -> _Decision:
    advice = TREAT_AGAIN if record.stage == "stopped" else MORE_ROUNDS
    if record.stage == "untreated":
        return _Decision(advice, f"{_described(failure)}, and no treatment is recorded.")
    since = "Only one round has" if record.rounds_since(failure) else "No round has"
    seen = " been seen since" if record.rounds_unseen else " followed"
    return _Decision(advice, f"{_described(failure)}. {since}{seen}.{_held_out(failure)}")


def _not_cleared(survey: Judged) -> str:
    doubt = " That is too few people to be sure." * (survey.verdict == "unclear")
    place = "there" if survey.village else "of that kind"
    return f"{_described(survey)}.{doubt} No survey {place} has passed since.{_held_out(survey)}"


def _no_recent_survey(record: Record) -> str | None:
    if any(map(record.is_recent, record.evidence)):
        return None
    last = record.evidence[-1].year if record.evidence else 0
    small = [s for s in record.surveys if s.year > last and not s.held_out]
    small = [s for s in small if not record.is_baseline(s)]
    text = f"Its last survey was in {last}." if last else "No survey follows its treatment."
    if small:
        text = f"Its last survey of use was in {last}." if last else "It has no survey of use."
        text += (
            f" That of {small[-1].year}, with {small[-1].examined:,} examined, could not have"
            " shown whether it fails."
        )
    return text


def _by_models(safe: Estimate, subject: str, confidence: float) -> tuple[bool, _Decision | None]:
    """Return whether the chance that all is well is clearly too low, and any close call."""
    if safe.lower < confidence <= safe.upper:
        reason = f"{subject}, which is too close to the line to call from the simulations."
        return False, _Decision(SURVEY_FIRST, reason, close=True)
    return safe.median < confidence, None


def _untreated(findings: Findings, confidence: float) -> _Decision:
    if findings.mostly_prior:
        return _Decision(SURVEY_FIRST, "Its surveys say too little, so the answer is mostly prior.")
    if findings.prospects.elimination.median >= confidence:
        return _Decision(SURVEY_FIRST, "It is untreated, but the models expect infection to fade.")
    return _Decision(MORE_ROUNDS, "No treatment is recorded, and infection is unlikely to fade.")


def _treating(record: Record, findings: Findings | None, settings: Forecasting) -> _Decision:
    passed = [each for each in record.passes if each.stopping and record.is_recent(each)]
    needed, stale = settings.survey.min_rounds, _no_recent_survey(record)
    if not (passed or record.effective_rounds >= needed):
        doubt = " That count rests on assumed rounds or coverage." if record.rounds_assumed else ""
        return _Decision(
            MORE_ROUNDS,
            f"It has had {counted(record.effective_rounds, 'yearly round')} that reached 65% of"
            f" its people, and needs {needed} before the surveys for stopping.{doubt}",
        )
    if stale:
        return _Decision(SURVEY_FIRST, stale)
    close = None
    if findings:
        elimination = findings.prospects.elimination
        subject = f"With no more rounds, the chance of elimination is {chance(elimination.median)}"
        too_low, close = _by_models(elimination, subject, settings.confidence)
        if too_low and findings.mostly_prior and not any(map(record.is_recent, record.unanswered)):
            return _Decision(SURVEY_FIRST, f"{subject}, but that is mostly prior.")
        if too_low:
            return _Decision(MORE_ROUNDS, f"{subject}, under the {settings.confidence:.0%} needed.")
    if record.unanswered:
        return _Decision(SURVEY_FIRST, _not_cleared(record.unanswered[0]))
    if not passed:
        return _Decision(SURVEY_FIRST, "It has not lately passed the survey for stopping.")
    if not findings:
        return _Decision(None, f"{_described(passed[-1])}, but no model gave a sound forecast.")
    return close or _Decision(SAFE, f"{_described(passed[-1])}, and the models agree.")


def _stopped(record: Record, findings: Findings | None, confidence: float) -> _Decision:
    if stale := _no_recent_survey(record):
        return _Decision(SURVEY_FIRST, stale)
    if record.unanswered:
        return _Decision(SURVEY_FIRST, _not_cleared(record.unanswered[0]))
    # A recent failure is either unanswered or cleared by a later pass, so there is one.
    passed = [each for each in record.passes if record.is_recent(each)]
    if not findings:
        return _Decision(None, f"{_described(passed[-1])}, but no model gave a sound forecast.")
    risk = findings.prospects.resurgence
    subject = f"The chance that infection comes back is {chance(risk.median)}"
    no_return = Estimate(1 - risk.median, 1 - risk.upper, 1 - risk.lower, 1)
    too_low, close = _by_models(no_return, subject, confidence)
    # The models alone never restart treatment: a survey must find the infection first.
    if too_low:
        reason = f"{subject}, over the {1 - confidence:.0%} allowed, though its last survey passed."
        return _Decision(SURVEY_FIRST, reason)
    return close or _Decision(STAY_STOPPED, f"{_described(passed[-1])}, and the models agree.")


def _decision(record: Record, findings: Findings | None, settings: Forecasting) -> _Decision:
    failure = record.untreated_failure
    # An old baseline is no failure of a programme, which may well have run since.
    if record.out_of_touch and (
        not failure or not record.treated_years or record.is_baseline(failure)
    ):
        return _Decision(SURVEY_FIRST, f"Nothing is known of it after {record.tables_end}.")
    if failure:
        return _failure(record, failure)
    if record.stage == "stopped":
        return _stopped(record, findings, settings.confidence)
    if record.stage == "treating":
        return _treating(record, findings, settings)
    if not findings:
        return _Decision(None, "No model gave a sound forecast.")
    return _untreated(findings, settings.confidence)


def deciding_chance(record: Record, settings: Forecasting) -> str | None:
    """Name the models' chance on which the advice turns, or return None if the record decides."""
    at_worst, at_best = (
        _decision(record, Findings(ProspectTable.certain(eliminated)), settings).advice
        for eliminated in (False, True)
    )
    if at_worst == at_best:
        return None
    return "resurgence" if record.stage == "stopped" else "elimination"


def _next_survey(
    record: Record, advice: str | None, findings: Findings | None, settings: Forecasting
) -> NextSurvey | None:
    """Choose the survey that is due by WHO's procedure, or the one that a doubt calls for."""
    if record.stage == "untreated" and advice != SURVEY_FIRST:
        return None
    survey, failure = settings.survey, next(iter(record.unanswered), None)
    stopping_years = record.stopping_passes
    recent_pass = any(map(record.is_recent, record.passes))
    year = findings.prospects.year if findings else record.as_of
    if failure:
        of_community = not failure.stopping
    elif record.stage != "stopped":
        of_community = not recent_pass or record.stage == "untreated"
    else:
        # Once every survey of children is passed, adults have more to tell.
        of_community = len(stopping_years) >= survey.surveys and advice != STAY_STOPPED
    if advice in (SAFE, STAY_STOPPED) and stopping_years:
        wait = survey.years_between if len(stopping_years) < survey.surveys else RECENT_YEARS
        year = max(year, record.passes[-1].year + wait)

    rule, kind = survey.amended, "community" if of_community else "stopping"
    test = record.community_test if of_community else rule.test
    ages = f"aged {rule.min_age} " + (f"to {rule.max_age}" if rule.max_age else "and over")
    wording = f"a survey of {test} in people {ages}"
    if of_community:
        wording = f"a survey of {test} in 300 people over five in each of two villages"
        wording += f", {failure.village} among them" if failure and failure.village else ""
    passing = None
    if findings and not (failure and failure.held_out):
        ahead = min(year - findings.prospects.year, LOOK_AHEAD_YEARS)
        passing = 1 - findings.prospects.failing(kind, ahead)
    return NextSurvey.model_validate(
        {"kind": kind, "test": test, "year": year or None}
        | {"chance_of_passing": passing, "wording": wording}
    )


def _assumptions(record: Record) -> Iterator[str]:
    if record.tables_end and record.as_of > record.tables_end:
        yield (
            f"Its tables end in {record.tables_end}. From then until {record.as_of} it is assumed"
            " that no round was given and no survey done, that its stage did not change, and that"
            " vector control went on as last stated."
        )
    if record.rounds_unseen:
        yield "The advice is not told of the rounds after fit_until or as_of."


def decide(record: Record, findings: Findings | None, settings: Forecasting) -> Advice:
    """Decide what a place should do next.

    A failed survey leads, whatever the models say. The models alone never make a place safe: a
    recent survey that was large enough to fail must agree with them.
    """
    decision = _decision(record, findings, settings)
    reasons, figures = [decision.reason], {}
    if record.unanswered and record.stage != "untreated":
        latest = record.unanswered[0]
        if not (record.is_baseline(latest) or _described(latest) in decision.reason):
            # A failure is named first even where something else has decided.
            reasons = [f"{_not_cleared(latest)} {decision.reason}"]
    if findings:
        failed_years = {each.year for each in record.evidence if each.verdict == "failed"}
        if len(failed_years) > 1 and any(map(record.is_recent, record.unanswered)):
            reasons += filter(None, [findings.cause])
        prospects = findings.prospects
        figures = {
            "year": prospects.year or None,
            "elimination": prospects.elimination.median,
            "resurgence": prospects.resurgence.median,
            "mf_over_one_percent": prospects.mf_over_one_percent.median,
            "mf_percent": prospects.mf_percent[:3],
        }
    telling = [s.year for s in record.surveys if s.verdict != "too small" and not s.held_out]
    fitted = [s.year for s in record.surveys if not s.held_out]
    return Advice.model_validate(
        {
            "stage": record.stage,
            "stage_from": record.stage_from,
            "as_of": record.as_of or None,
            "advice": decision.advice,
            "reasons": reasons,
            "assumptions": list(_assumptions(record)),
            "close": decision.close,
            "failure_held_out": any(
                s.held_out and s.verdict == "failed" for s in record.unanswered
            ),
            "last_survey": max(telling or fitted, default=0) or None,
            "next_survey": _next_survey(record, decision.advice, findings, settings),
        }
        | figures
    )
