"""One site's first page, as the questions that a manager asks and their answers."""

from collections.abc import Iterator

from filaria.phrases import chance
from filaria.reporting import answers, verdict
from filaria.reporting.briefing import ACTIONS
from filaria.reporting.site_results import SiteResults
from filaria.who.history import MORE_ROUNDS


def _action(site: SiteResults) -> str:
    if site.advice.stage == "untreated" and site.advice.advice == MORE_ROUNDS:
        return "Plan yearly rounds of treatment. None is recorded so far."
    if site.advice.stage == "untreated":
        return "Do a survey before deciding whether to treat."
    return ACTIONS[str(site.advice.advice)]


def _without_rounds(site: SiteResults) -> str:
    advice = site.advice
    if advice.contradicted or advice.elimination is None or advice.resurgence is None:
        return ""
    if site.overrules_the_models:
        return (
            f"The models expect infection to die out (a chance of {chance(advice.elimination)}),"
            " but they may miss a village where it goes on. So the surveys and rounds decide."
        )
    text = f"The chance that infection dies out by itself is {chance(advice.elimination)}."
    if advice.stage != "untreated":
        text += f" The chance that it comes back within 20 years is {chance(advice.resurgence)}."
    return text


def _doubts(site: SiteResults) -> Iterator[str]:
    if site.mostly_prior:
        yield "Its own surveys say little, so the chances rest mostly on other places."
    if site.advice.close:
        yield "The case is too close to call."
    if site.combined and len(site.combined.tables["weights"]) == 1:
        yield "Only one model was used, with no second to check it."
    elif "disagree" in (answers.agreement(site) or ""):
        yield "The two models disagree in part, and the chances allow for both."
    if verdict.counts_on_malaria_control(site):
        yield "If bed nets against malaria lapse here, the chances are too hopeful."
    yield (
        "The chances come from computer models, and rest partly on assumptions. This advice does"
        " not replace WHO's surveys."
    )


def questions(site: SiteResults) -> list[tuple[str, str]]:
    """Return each heading with its answer, leaving out those that have none."""
    advice = site.advice
    hidden = advice.contradicted
    found = {
        "What to do": _action(site),
        "Why": " ".join(advice.reasons),
        "Where it stands": " ".join([advice.standing, *advice.assumptions]),
        "With no more treatment": _without_rounds(site),
        "With more treatment": "" if hidden else verdict.with_treatment(site),
        "The next survey": " ".join(verdict.next_survey(advice)),
        "The calendar": verdict.calendar(advice),
        "The rules": advice.judged_by,
        "How sure this is": " ".join(_doubts(site)),
    }
    return [(heading, text) for heading, text in found.items() if text]
