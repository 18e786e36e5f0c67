"""Why the procedure leaves a place where it does, in words. Nothing here decides anything."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from filaria.phrases import counted, listing, number
from filaria.tables.cells import programme
from filaria.who.events import Survey
from filaria.who.history import SAFE, TO_REST, TO_TREAT, ProgrammeHistory
from filaria.who.machine import Standing
from filaria.who.rules import ASSUMED_OF_ALL, EFFECTIVE_COVERAGE, ONE_PERCENT

ASK_FOR_AS_OF = (
    "The advice is as of their last year, and no calendar is made for the past. To plan, add any"
    " later rounds and surveys, and set as_of to the present year."
)
_DECIDED = {
    programme.STOP: "to stop treating",
    programme.SURVEIL: "to go on with surveillance",
    programme.CONTINUE: "to go on treating",
    programme.RESTART: "to treat again",
    programme.PROCEED: "to go on to the TAS",
}
_VERDICTS = {
    "passed": "It passed.",
    "failed": "It failed.",
    "unclear": "That is too few people to be sure.",
    "too small": "It could not have shown a pass.",
    "reported": "It counts on the programme's word.",
    "unrecognised": "It does not count.",
    "overruled": "Night blood at the same visit passed.",
}


def _named(survey: Survey) -> str:
    label = survey.label
    if not (programme.assessment_named(label) or label in (programme.PRE_TAS, programme.EMS)):
        label = "survey of children" if survey.of_children else "survey"
    when = f" in {survey.year}" if survey.year else ""
    place = "its villages together" if survey.together else survey.village or survey.area
    where = f" ({place})" if place else ""
    return f"{label}{when}{where}"


def described(survey: Survey) -> str:
    """Return what a survey found, as a sentence."""
    if not survey.examined:
        outcome = "a failure" if survey.verdict == "failed" else "done"
        return f"The {_named(survey)} is recorded as {outcome}, but the tables lack its counts."
    who = "children" if survey.of_children else "people"
    share = number(100 * survey.positive / survey.examined)
    text = (
        f"The {_named(survey)} found {survey.test} in {survey.positive:,} of {survey.examined:,}"
        f" {who} ({share}%), where at most {survey.cutoff:,} would pass."
    )
    if survey.not_bled:
        text += (
            f" Only {survey.examined - survey.not_bled:,} were bled. The rest had no antigen, and"
            " are assumed to have no mf."
        )
    if survey.verdict == "failed" and survey.positive <= survey.cutoff:
        text += " The programme recorded it as failed all the same, and we follow that."
    elif survey.stated_result == programme.PASS and survey.positive > survey.cutoff:
        text += " The programme recorded a pass, but we go by these counts."
    if (survey.stated_cutoff or 0) > survey.cutoff:
        text += f" Its stated cut-off of {survey.stated_cutoff:,} is too high for these rules."
    if survey.held_out:
        text += " It was held out of the fit, so the models' chances ignore it."
    return text


def _spans(years: Sequence[int]) -> str:
    """Return years as runs, such as "2006 to 2010 and 2013"."""
    runs = groupby(enumerate(sorted(set(years))), lambda pair: pair[1] - pair[0])
    ends = [(run[0][1], run[-1][1]) for run in (list(each) for _, each in runs)]
    return listing(f"{first} to {last}" if last > first else str(first) for first, last in ends)


def _series(own: Standing) -> str:
    """Say which assessments it has passed since its last failure."""
    years = listing(str(each.year) for each in own.passes)
    text = f"It passed the {own.passes[-1].label.rstrip('0123456789')} in {years}."
    if any(each.verdict == "reported" for each in own.passes):
        text += " Not all of those are counted in the tables, so we take the programme's word."
    if own.is_complete and own.number > len(own.passes):
        text += f" The last is recorded as {own.passes[-1].label}, though the tables lack one."
    if own.is_complete and own.stage == "stopped":
        text += " That completes the procedure, and it is under surveillance."
    return text


def _others(history: ProgrammeHistory, failure: Survey) -> str:
    others = [each for each in history.standing.villages_to_clear if each != failure.village]
    return f" {listing(others)} must be cleared too." if others else ""


def _why_treat(history: ProgrammeHistory) -> str:
    own, rules = history.standing, history.rules
    if failure := history.mapped_as_endemic:
        return f"{described(failure)} No treatment is recorded."
    owing = max(history.failures, key=own.owed_for, default=None)
    if owing and own.owed_for(owing) == own.rounds_owed:
        since = "Only one effective round has" if own.effective_years(owing.year) else "None has"
        seen = "been seen since" if history.later_rounds else "followed"
        seen += ", though it has passed there since" if owing in own.repassed else ""
        return (
            f"{described(owing)} A failure needs"
            f" {counted(rules.rounds_after_failure, 'round')} that reach {EFFECTIVE_COVERAGE:.0%}"
            f" of the people. {since} {seen}.{_others(history, owing)}"
        )
    text = (
        f"It has had {counted(len(own.effective_years()), 'yearly round')} that reached"
        f" {EFFECTIVE_COVERAGE:.0%} of its people, and needs {own.course_left} more before the"
        " surveys for stopping."
    )
    return f"{described(owing)} {text}" if owing else text


def _not_cleared(history: ProgrammeHistory) -> str:
    """Name the worst failure that stands, and say what it waits for."""
    failure = history.failures[0]
    doubt = f" {_VERDICTS['unclear']}" if failure.verdict == "unclear" else ""
    if failure.of_unit and history.standing.passes and not doubt:
        wait = (
            "No pass has followed two effective rounds that were reported, so only three passes"
            " can close it."
        )
    elif failure.of_unit:
        wait = f"No {history.rules.assessment} has passed there since."
    else:
        wait = f"No community survey {'there ' * bool(failure.village)}has cleared it."
    return f"{described(failure)}{doubt} {wait}{_others(history, failure)}"


def _not_assessed(history: ProgrammeHistory) -> str:
    own, name = history.standing, history.rules.assessment
    where = f" in {history.area or 'the rest of the place'}" if len(history.areas) > 1 else ""
    if own.passes:
        return f"{_series(own)} But it had not then had the rounds that must come first."
    since = f" since its failure in {history.last_failure}" if history.last_failure else ""
    text = f"It has not passed the survey for stopping ({name}){where}{since}."
    if own.word and own.word.says == "awaiting":
        text += f" The export gives it as “{own.word.words}”, which is no decision to stop."
    return text


def _why_survey(history: ProgrammeHistory) -> str:
    own = history.standing
    if own.unknown and not history.failures:
        return (
            f"In {own.unknown.year} the programme recorded “{own.unknown.words}”. We do not know"
            " what that means, and no survey has passed since."
        )
    if history.is_out_of_touch and not own.in_turn:
        return f"Nothing is known of it after {history.tables_end}."
    if history.stage == "untreated":
        return "No treatment is recorded, and its last survey did not show that it needs any."
    if history.failures:
        return _not_cleared(history)
    if not (own.in_turn or own.is_vouched_for):
        return _not_assessed(history)
    lead = f"{_series(own)} " if own.passes else f"{_vouched(history)} "
    if own.stage == "treating" and own.number < history.rules.surveys:
        return f"{lead}That is too long ago to stop on."
    if not own.latest:
        return f"{lead}But no survey that could have failed follows its treatment."
    return (
        f"{lead}But its last survey of use was in {own.latest.year}, over"
        f" {history.rules.recent_years} years ago."
    )


def _vouched(history: ProgrammeHistory) -> str:
    return (
        f"The tables hold no {history.rules.assessment}, so the programme's own statement that it"
        " has stopped stands for one."
    )


def why(history: ProgrammeHistory) -> str:
    """Return the reason for the advice at best."""
    own, advice = history.standing, history.advice_at_best
    if advice in TO_TREAT:
        return _why_treat(history)
    if advice not in TO_REST:
        return _why_survey(history)
    shown = own.passes[-1] if advice == SAFE else own.latest
    if not own.passes:
        lead = _vouched(history)
    else:
        lead = "" if (own.passes, own.is_complete) == ((shown,), False) else _series(own)
    return " ".join(filter(None, [lead, shown and described(shown)]))


def _decision(history: ProgrammeHistory, advice: str | None) -> Iterator[str]:
    """State the programme's last decision, and any disagreement with it."""
    decided = [s for s in history.seen if s.decision in _DECIDED and not s.held_out]
    last = max(decided, key=lambda s: (s.year, s.of_unit), default=None)
    if not last or any(each.year > last.year for each in history.rounds):
        return
    is_overtaken = any(each.year > last.year for each in history.failures)
    when = f"the {_named(last)}" if last.of_unit else f"the surveys of {last.year}"
    yield f"After {when}, the programme decided {_DECIDED[str(last.decision)]}."
    if last.decision not in programme.TO_REST:
        if advice in TO_REST and last.decision != programme.PROCEED:
            yield "We disagree, since the surveys allow it to stop."
    elif history.failures and not is_overtaken:
        yield f"We disagree, since the {_named(history.failures[0])} has not been cleared."
    elif not (history.standing.in_turn or history.standing.is_vouched_for or is_overtaken):
        yield f"We disagree, since no {history.rules.assessment} that counts had passed."


def _passed_over(history: ProgrammeHistory) -> Iterator[str]:
    """Say why the surveys since its last pass do not count."""
    latest = history.standing.latest
    since = latest.year if latest else history.rounds[0].year if history.rounds else 9999
    later = [each for each in history.seen if each.year >= since and not each.held_out]
    if odd := [each for each in later if each.verdict == "unrecognised"]:
        words = (
            odd[-1].stated_result if odd[-1].stated_result not in (None, "pass") else odd[-1].label
        )
        yield f"The {_named(odd[-1])} does not count, since we do not know what “{words}” means."
    elif small := [s for s in later if s.verdict == "too small" and s.year > since and s.examined]:
        yield (
            f"The {_named(small[-1])}, with {small[-1].examined:,} examined, could not have shown"
            " whether it fails."
        )


def _at_one_percent(history: ProgrammeHistory, survey: Survey) -> Iterator[str]:
    strict = history.book.here(ONE_PERCENT)
    most = strict.most_positives(survey.examined)
    is_pass = survey.of_unit and (survey.test, survey.verdict) == (strict.test, "passed")
    if is_pass and survey.positive > most:
        yield f"The {_named(survey)} would have failed at 1%, which allows {most:,} positives."


def remarks(history: ProgrammeHistory, advice: str | None, said: str) -> Iterator[str]:
    """Yield what must be told beside this advice, whose reason has already been `said`."""
    own = history.standing
    since = max((each.year for each in history.failures), default=0)
    passed = [s for s in history.seen if s.decisive and s.verdict == "passed" and s.year >= since]
    last = own.passes[-1] if own.passes else passed[-1] if passed and since else None
    if last and described(last) not in said and not (own.passes and _series(own) in said):
        yield described(last)
    if advice not in TO_REST:
        yield from _passed_over(history)
    yield from _decision(history, advice)
    yield from (text for each in own.passes[-1:] for text in _at_one_percent(history, each))
    if history.rests_on_assumed_rounds:
        years = _spans([each.year for each in history.rounds if each.assumed])
        yield f"This rests on rounds, or their coverage, that are only assumed: those of {years}."


def rests_on(history: ProgrammeHistory) -> Iterator[str]:
    """Yield the rounds, and then the surveys, that leave the place where it is."""
    own = history.standing
    reported = own.effective_years(reported=True)
    kinds = {
        "Effective rounds": reported,
        "Rounds that are assumed to have been effective": own.effective_years() - reported,
        f"Rounds under {EFFECTIVE_COVERAGE:.0%}, which do not count": (
            {each.year for each in own.rounds} - own.effective_years()
        ),
    }
    yield from (f"{kind}: {_spans(list(years))}." for kind, years in kinds.items() if years)
    surveys = [*history.failures, history.mapped_as_endemic]
    for each in history.areas.values():
        surveys += [each.pre_assessment, *each.passes, each.latest]
    years = {each.year for each in surveys if each}
    if history.last_failure and not own.is_complete:
        years |= set(range(history.last_failure, own.year + 1))  # which show how it was cleared
    if not history.has_no_programme:
        alongside = ("passed", "failed", "overruled")
        surveys += [s for s in history.seen if s.verdict in alongside and s.year in years]
    for survey in sorted(dict.fromkeys(filter(None, surveys)), key=lambda s: (s.year, s.of_unit)):
        yield " ".join(
            [described(survey), _VERDICTS[survey.verdict], *_at_one_percent(history, survey)]
        )


def judged_by(history: ProgrammeHistory) -> str:
    """Name the rules in force, with their figures that are our own."""
    rules = history.rules
    return " ".join(
        filter(None, [f"It is judged by {rules.title}.", ASSUMED_OF_ALL, rules.assumed])
    )
