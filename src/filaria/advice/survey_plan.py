"""The survey that a place is due, and the chance that its result changes the advice."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
from pydantic import BaseModel

from filaria.advice.decide import Advice, NextSurvey
from filaria.advice.place import Place
from filaria.advice.survey_value import Chances, SurveyValue
from filaria.config.scenarios import Forecasting
from filaria.draws import Array
from filaria.inference.importance import resampled
from filaria.who.history import COMMUNITY_SURVEY, SURVEY_FIRST, TO_REST, TO_TREAT
from filaria.who.machine import SURVEILLANCE
from filaria.who.next_survey import Design, next_survey

EACH_VILLAGE = "each village"
_MOST_TRIED = 25  # distinct passes, and as many failures
# More draws are run until the results whose advice is in doubt have no more chance than the first
# of these, and those that too few draws suit no more than the second.
_MOST_DOUBT, _MOST_UNDETERMINED = 0.02, 0.005


class SurveyDue(BaseModel, frozen=True):
    """A site's row of survey_plan.csv. `note` says why anything is missing."""

    survey: str = "none"
    year: int | None = None
    due_now: bool = False
    required: bool = False  # by the procedure, and not only to keep watch
    test: str | None = None
    age_min: int | None = None
    age_max: int | None = None
    villages: int | None = None
    sentinel: str | None = None
    examined: int | None = None
    cutoff: int | None = None
    cutoff_of: str | None = None
    chance_of_passing: float | None = None
    chance_advice_changes: float | None = None
    chance_treatment_changes: float | None = None
    chance_undetermined: float | None = None
    advice_if_passed: str | None = None
    advice_if_failed: str | None = None
    note: str | None = None


def _described(design: Design, due: NextSurvey, first_year: int) -> SurveyDue:
    return SurveyDue(
        survey=due.wording,
        year=due.year,
        due_now=design.step.year <= first_year,
        required=design.step.action not in (SURVEILLANCE, COMMUNITY_SURVEY),
        test=design.test,
        age_min=design.age_min,
        age_max=design.age_max,
        villages=len(design.villages) or design.clusters,
        sentinel="; ".join(filter(None, design.villages)) or None,
        examined=design.examined * (len(design.villages) or 1),
        cutoff=design.cutoff,
        cutoff_of=EACH_VILLAGE if design.villages else "the whole survey",
        chance_of_passing=due.chance_of_passing,
    )


def _representatives(results: Array) -> Iterator[tuple[tuple[int, ...], float]]:
    """Yield the distinct results (columns) with their shares, or evenly spaced ones if many."""
    if np.unique(results, axis=1).shape[1] > _MOST_TRIED:
        order = np.lexsort((results[0], results.sum(axis=0), results.max(axis=0)))
        results = results[:, order[resampled(np.ones(len(order)), _MOST_TRIED)]]
    for result, times in sorted(Counter(map(tuple, results.T.tolist())).items()):
        yield result, times / results.shape[1]


def _likeliest(chances: Mapping[str | None, float]) -> str:
    """Name each advice that has a tenth of the chance or more, the likeliest first."""
    named = sorted((each for each in chances.items() if each[1] >= 0.1), key=lambda each: -each[1])
    return ", or ".join(advice or "undetermined" for advice, _ in named)


def _changes(after: Chances, now: str | None) -> float:
    """Return the chance of another course than today's. An undetermined one counts for half."""
    # A later survey can move a place to the next stage, where the same course has another name.
    unchanged = {now, None}.union(*(names for names in (TO_TREAT, TO_REST) if now in names))
    return sum(after[advice] for advice in after.keys() - unchanged) + after.get(None, 0) / 2


def _valued(value: SurveyValue, now: str | None) -> dict[str, object]:
    cutoff = value.design.cutoff
    passes = value.results.max(axis=0) <= cutoff
    chance_of = {"passed": passes.mean(), "failed": 1 - passes.mean()}
    tried = []
    for side, own, nearest in (
        ("passed", value.results[:, passes], cutoff),
        ("failed", value.results[:, ~passes], cutoff + 1),
    ):
        results = own if own.size else np.full((len(own), 1), nearest)
        tried += [(side, result, share) for result, share in _representatives(results)]

    while True:
        after: dict[str, Chances] = {side: {} for side in chance_of}
        doubt = 0.0
        for side, result, share in tried:
            chances = value.advice_after(result)
            for advice, chance in chances.items():
                after[side][advice] = after[side].get(advice, 0) + share * chance
            change = _changes(chances, now)
            doubt += chance_of[side] * share * min(change, 1 - change)
        undetermined = sum(chance_of[side] * after[side].get(None, 0) for side in after)
        settled = doubt <= _MOST_DOUBT and undetermined <= _MOST_UNDETERMINED
        if settled or not value.use_more_draws():
            break

    changes = sum(chance_of[side] * _changes(after[side], now) for side in after)
    found: dict[str, object] = {f"advice_if_{side}": _likeliest(after[side]) for side in after}
    found["chance_advice_changes"] = round(changes, 3)
    # A place that is told to survey first goes on as it is until then.
    treats = now in TO_TREAT or (now == SURVEY_FIRST and value.place.record.stage == "treating")
    turns = TO_REST if treats else TO_TREAT
    chance = sum(chance_of[side] * after[side].get(each, 0) for side in after for each in turns)
    found["chance_treatment_changes"] = round(chance + undetermined / 2, 3)
    found["chance_undetermined"] = round(undetermined, 3)
    if undetermined > 0.05:
        found["note"] = (
            "Too few draws suit some results, even of all that are stored. Try a what-if."
        )
    return found


def survey_due(place: Place, advice: Advice, settings: Forecasting) -> SurveyDue:
    """Describe the survey that the advice names, and work out what its result could change."""
    if not (due := advice.next_survey):
        return SurveyDue(note="It is untreated, so no survey for stopping is due.")
    design = next_survey(place.record, advice.calendar)
    survey = _described(design, due, place.record.first_year)
    if any(each.held_out for each in place.record.failures):
        note = "A survey over its cut-off was held out of the fit, so the models cannot say more."
    elif not due.year:
        note = "Nothing in its tables is dated, so the survey cannot be placed among them."
    elif due.chance_of_passing is None:
        note = "No model gave a sound forecast, so there are no chances."
    else:
        return survey.model_copy(
            update=_valued(SurveyValue(place, design, settings), advice.advice)
        )
    return survey.model_copy(update={"note": note})
