"""The survey that a place is due, and the chance that its result changes the advice."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from filaria.config.scenarios import Forecasting
from filaria.decisions import assessment
from filaria.decisions.advice import MORE_ROUNDS, SAFE, STAY_STOPPED, TREAT_AGAIN, NextSurvey
from filaria.decisions.foresight import EACH_VILLAGE, Chances, Foresight
from filaria.decisions.foresight import Place as Place
from filaria.decisions.foresight import Sound as Sound
from filaria.decisions.foresight import SurveyDue as SurveyDue
from filaria.decisions.record import Record
from filaria.draws import Array
from filaria.inference.importance import resampled
from filaria.sites import standards
from filaria.sites.site import Row

_MOST_TRIED = 25  # distinct passes, and as many failures
# More draws are run until the results whose advice is in doubt have no more chance than the first
# of these, and those that too few draws suit no more than the second.
_MOST_DOUBT, _MOST_UNDETERMINED = 0.02, 0.005
# A later survey can move a place to the next stage, where the same course has another name.
_SAME_COURSE = ({MORE_ROUNDS, TREAT_AGAIN}, {SAFE, STAY_STOPPED})


def _sentinel(record: Record) -> str | None:
    """Return the village that failed, or else the worst of those that were surveyed last."""
    named = [s for s in record.surveys if s.village and not (s.of_children or s.held_out)]
    if record.unanswered and record.unanswered[0].village:
        return record.unanswered[0].village
    return max(named, key=lambda s: (s.year, s.positive / s.examined)).village if named else None


def _design(place: Place, due: NextSurvey, settings: Forecasting) -> SurveyDue:
    known: Row = {"survey": due.wording, "year": due.year, "test": due.test}
    known |= {"chance_of_passing": due.chance_of_passing}
    known |= {"due_now": (due.year or 0) <= (place.advice.year or place.record.as_of)}
    if due.kind == "community":
        each = standards.COMMUNITY_SAMPLE
        known |= {"age_min": 5, "villages": 2, "sentinel": _sentinel(place.record)}
        known |= {"examined": 2 * each, "cutoff": standards.community_cutoff(each, due.test)}
        return SurveyDue.model_validate(known | {"cutoff_of": EACH_VILLAGE})
    rule = settings.survey.amended
    level = rule.threshold or standards.target_level(place.site.vector_name)
    design = assessment.clusters(settings.survey, level)
    known |= {"age_min": rule.min_age, "age_max": rule.max_age}
    known |= {"villages": len(design.sizes) if design.villages_vary else None}
    known |= {"examined": int(design.sizes.sum()), "cutoff": design.cutoff}
    return SurveyDue.model_validate(known | {"cutoff_of": "the whole survey"})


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
    unchanged = {now, None}.union(*(names for names in _SAME_COURSE if now in names))
    return sum(after[advice] for advice in after.keys() - unchanged) + after.get(None, 0) / 2


def _valued(foresight: Foresight, passing: float) -> SurveyDue:
    now, cutoff = foresight.place.advice.advice, foresight.survey.cutoff or 0
    passes = foresight.results.max(axis=0) <= cutoff
    # The advice's own chance of passing divides the two sides, so that the plan repeats it.
    chance_of = {"passed": passing, "failed": 1 - passing}
    tried = []
    for side, own, nearest in (
        ("passed", foresight.results[:, passes], cutoff),
        ("failed", foresight.results[:, ~passes], cutoff + 1),
    ):
        results = own if own.size else np.full((len(own), 1), nearest)
        tried += [(side, result, share) for result, share in _representatives(results)]

    while True:
        after: dict[str, Chances] = {side: {} for side in chance_of}
        doubt = 0.0
        for side, result, share in tried:
            chances = foresight.advice_after(result)
            for advice, chance in chances.items():
                after[side][advice] = after[side].get(advice, 0) + share * chance
            change = _changes(chances, now)
            doubt += chance_of[side] * share * min(change, 1 - change)
        undetermined = sum(chance_of[side] * after[side].get(None, 0) for side in after)
        settled = doubt <= _MOST_DOUBT and undetermined <= _MOST_UNDETERMINED
        if settled or not foresight.use_more_draws():
            break

    changes = sum(chance_of[side] * _changes(after[side], now) for side in after)
    found: dict[str, object] = {f"advice_if_{side}": _likeliest(after[side]) for side in after}
    found["chance_advice_changes"] = round(changes, 3)
    found["chance_undetermined"] = round(undetermined, 3)
    if undetermined > 0.05:
        found["note"] = (
            "Too few draws suit some results, even of all that are stored. Try a what-if."
        )
    return foresight.survey.model_copy(update=found)


def survey_due(place: Place, settings: Forecasting, seed: int) -> SurveyDue:
    """Describe the survey that the advice names, and work out what its result could change."""
    if not (due := place.advice.next_survey):
        return SurveyDue(note="It is untreated, so no survey for stopping is due.")
    survey = _design(place, due, settings)
    if any(each.held_out for each in place.record.unanswered):
        note = "A survey over its cut-off was held out of the fit, so the models cannot say more."
    elif due.chance_of_passing is None or not place.models:
        note = "No model gave a sound forecast, so there are no chances."
    elif not due.year:
        note = "Nothing in its tables is dated, so the survey cannot be placed among them."
    else:
        return _valued(Foresight(place, survey, settings, seed), due.chance_of_passing)
    return survey.model_copy(update={"note": note})
