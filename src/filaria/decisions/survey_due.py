"""The survey that a place is due, and the chance that its result changes the advice.

Results are simulated from the stored draws. Each reweights those draws, and is put to `decide`.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from pydantic import BaseModel

from filaria.config.scenarios import Forecasting, Scenario
from filaria.decisions import assessment
from filaria.decisions.advice import (
    MORE_ROUNDS,
    SAFE,
    STAY_STOPPED,
    TREAT_AGAIN,
    Advice,
    Findings,
    NextSurvey,
    decide,
)
from filaria.decisions.findings import MOSTLY_PRIOR
from filaria.decisions.future import DrawHistory, ScenarioPlan, Trajectory
from filaria.decisions.imagining import stated_after, with_surveys
from filaria.decisions.intervals import Estimate, probability
from filaria.decisions.prospects import ProspectTable
from filaria.decisions.record import Record, Stated, record_of
from filaria.decisions.weights import Weights, pooled, weigh
from filaria.draws import Array, Draws, count, each_draw, select
from filaria.fits.calibration import Calibration, calibrate
from filaria.fits.reweighting import carrying, normalised, resampled
from filaria.fits.summary import doubt_removed
from filaria.inference.laws import Likelihood
from filaria.sites import standards
from filaria.sites.site import Row, Site

_SIMULATED = 4000  # results of the survey, from each model
_MOST_TRIED = 25  # distinct passes, and as many failures
_PRIOR_DRAWS = 400
_RUN_AGAIN = 150  # draws, to see what the wait for a later survey does
# The models' verdict on a result is not taken from fewer effective draws than this.
FEWEST_TO_JUDGE = 30
SPOT_CHECK, SENTINEL = "a new spot-check village", "a sentinel village"
EACH_VILLAGE = "each village"
# A later survey can move a place to the next stage, where the same course has another name.
_SAME_COURSE = ({MORE_ROUNDS, TREAT_AGAIN}, {SAFE, STAY_STOPPED})


class SurveyDue(BaseModel, frozen=True):
    """A site's row of survey_plan.csv. `note` says why anything is missing."""

    survey: str = "none"
    year: int | None = None
    due_now: bool = False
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
    chance_undetermined: float | None = None
    advice_if_passed: str | None = None
    advice_if_failed: str | None = None
    note: str | None = None


class Sound(NamedTuple):
    """One sound model. `ends` is as in `Prospects`, for the first of `draws`."""

    fit: Calibration
    draws: Draws
    prior_draws: Draws
    ends: Array


class Place(NamedTuple):
    """What `decide` was given and what it said, with the fits behind it."""

    site: Site
    stated: Stated
    record: Record
    advice: Advice
    models: Mapping[str, Sound]
    # The mixture's weights.csv and prospects.csv.
    weights: pd.DataFrame
    prospects: pd.DataFrame
    mostly_prior: bool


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


def result_rows(survey: SurveyDue, positives: tuple[int, ...]) -> list[Row]:
    """Return the rows of a prevalence table that would hold this result, a count for each."""
    row = survey.model_dump(include={"year", "test", "age_min", "age_max"})
    row |= {"sex": "both", "mf_mean": None, "mf_se": None, "blood_volume_ul": None}
    row |= {"examined": (survey.examined or 0) // len(positives)}
    row |= {"antigen_kit": "strip" if survey.test == "antigen" else None}
    if len(positives) == 1:
        return [row | {"village": None, "positive": positives[0]}]
    return [
        row | {"village": village, "village_choice": "sentinel", "positive": positive}
        for village, positive in zip(
            (survey.sentinel or SENTINEL, SPOT_CHECK), positives, strict=True
        )
    ]


class _Weigher:
    """One model's view of the survey, whose rows are the last `size` of the site's."""

    def __init__(self, sound: Sound, site: Site, size: int, rng: np.random.Generator) -> None:
        self._sound, self._size, self._rng = sound, size, rng
        self._fit = fit = calibrate(sound.fit.model, site, sound.fit.settings)
        self._draws = select(sound.draws, slice(sound.ends.shape[1]))
        counts = [row for row, each in enumerate(fit.fitted) if each.is_prevalence]
        villages = {fit.fitted[row].same_village for row in counts[-size:]} - {None}
        # Of the earlier surveys, only those of the same villages bear on the new counts.
        rows = [row for row in counts[:-size] if fit.fitted[row].same_village in villages]
        rows += counts[-size:]
        with np.errstate(all="ignore"):
            self._expected = np.nan_to_num(fit.evaluate(self._draws).expected[rows])
        self._observations = [fit.fitted[row] for row in rows]
        self._likelihood, self._change = Likelihood(self._observations), np.zeros((2, 0))

    def simulate(self) -> Array:
        """Return simulated counts, with a row for each of the survey's rows."""
        which, size = np.arange(_SIMULATED) % count(self._draws), self._size
        draws, expected = select(self._draws, which), self._expected[:, which]
        earlier = Likelihood(self._observations[:-size])
        standings = earlier.standings(expected[:-size], draws, self._rng)
        survey = Likelihood(self._observations[-size:])
        return survey.replicate(expected[-size:], draws, self._rng, standings).astype(int)

    def log_likelihood(self, positives: tuple[int, ...]) -> Array:
        values = self._likelihood.values.copy()
        values[-self._size :, 0] = positives
        logs = self._likelihood.log_density(self._expected, self._draws, values)
        return logs[-self._size :].sum(axis=0)

    def wait(self, site: Site, years: tuple[int, int], seed: int) -> None:
        """Find how the ends change when they are judged from the second year and not the first.

        Until a survey is done, biting goes on drifting and infection goes on being brought in.
        """
        fit = calibrate(self._fit.model, site, self._fit.settings)
        outlook = fit.outlook()
        plans = [ScenarioPlan(outlook, Scenario(), year, 1) for year in years]
        draws = each_draw(fit.with_villages(select(self._draws, slice(_RUN_AGAIN)), self._rng))
        ends = [
            [
                Trajectory(plan, DrawHistory(outlook, draw, [seed, n])).if_stopped_after(0)
                for plan in plans
            ]
            for n, draw in enumerate(draws)
        ]
        self._change = np.diff(ends, axis=1)[:, 0].T

    def ends(self, weights: Array) -> Array:
        """Return the chances of elimination and resurgence, with the draws so weighted."""
        some = weights[: self._change.shape[1]]
        return self._sound.ends @ weights + self._change @ some / max(some.sum(), 1e-300)

    @cached_property
    def _prevalence(self) -> list[Array]:
        """In the survey's year, in each draw and in the prior's."""
        prior = select(self._sound.prior_draws, slice(_PRIOR_DRAWS))
        each = self._draws, self._sound.fit.with_priors(prior, self._rng)
        return [np.asarray(self._fit.latest_prevalence(draws)) for draws in each]

    def settled(self, weights: Array) -> float:
        now, prior = self._prevalence
        return doubt_removed(now[resampled(weights, len(now))], prior)


def _representatives(results: Array) -> Iterator[tuple[tuple[int, ...], float]]:
    """Yield the distinct results (columns) with their shares, or evenly spaced ones if many."""
    if np.unique(results, axis=1).shape[1] > _MOST_TRIED:
        order = np.lexsort((results[0], results.sum(axis=0), results.max(axis=0)))
        results = results[:, order[resampled(np.ones(len(order)), _MOST_TRIED)]]
    for result, times in sorted(Counter(map(tuple, results.T.tolist())).items()):
        yield result, times / results.shape[1]


@dataclass
class Foresight:
    """The advice that would follow each result of one place's survey."""

    place: Place
    survey: SurveyDue
    settings: Forecasting
    seed: int

    def __post_init__(self) -> None:
        place, self._size = self.place, 2 if self.survey.cutoff_of == EACH_VILLAGE else 1
        record, year = place.record, self.survey.year or 0
        seen = place.site.up_to(max(record.treated_years, default=0), record.as_of)
        # Naming the survey's two villages must not turn one community into a district.
        same = {"fit_until": year, "villages_vary": place.site.has_villages}
        self._site = seen.model_copy(update=same)
        self._stated = stated_after(place.stated, record, year)
        self._by_model = place.weights.set_index("model")
        surveyed = with_surveys(self._site, result_rows(self.survey, (0,) * self._size))
        rng = np.random.default_rng([self.seed, 10])
        self._weighers = {
            name: _Weigher(sound, surveyed, self._size, rng) for name, sound in place.models.items()
        }
        if place.advice.year and year > place.advice.year:
            for each in self._weighers.values():
                each.wait(self._site, (place.advice.year, year), self.seed)

    def simulate(self) -> Array:
        results = {name: each.simulate() for name, each in self._weighers.items()}
        return pooled(results, self._by_model["weight"].to_dict())

    def _model_weights(self, logs: Mapping[str, Array]) -> Weights:
        """Weigh the models again, with the new survey's log score added to each one's."""
        fits = {}
        for name, each in logs.items():
            added = np.logaddexp.reduce(each) - np.log(len(each))
            score = self._by_model["elpd_loo"][name] + added
            fits[name] = pd.DataFrame({"unit": ["%"], "elpd_loo": [score]})
        return weigh(fits, self._by_model["record_support"].to_dict())

    def _decide(self, record: Record, ends: Array, draws: int, mostly_prior: bool) -> str:
        """Return the advice, had a run of so many draws found these chances of the two ends."""
        table = self.place.prospects.astype(dict.fromkeys(Estimate._fields, float))
        for quantity, chance in zip(("elimination", "resurgence"), ends.clip(0, 1), strict=True):
            estimate = probability(np.full(draws, chance))
            table.loc[table["quantity"] == quantity, list(Estimate._fields)] = list(estimate)
        findings = Findings(ProspectTable(table), mostly_prior)
        return str(decide(record, findings, self.settings).advice)

    def advice_after(self, positives: tuple[int, ...]) -> str | None:
        """Return None if it depends on the models, and too few of their draws suit the result."""
        site, models = (
            with_surveys(self._site, result_rows(self.survey, positives)),
            self.place.models,
        )
        first = next(iter(models.values()))
        record = record_of(site, self._stated, first.fit.settings.regimens, self.settings.survey)
        logs = {name: each.log_likelihood(positives) for name, each in self._weighers.items()}
        shares, weights = self._model_weights(logs), {n: normalised(v) for n, v in logs.items()}
        # Near the line, a run uses all its draws.
        draws, mostly_prior = (
            round(count(first.draws) / max(shares.values())),
            self.place.mostly_prior,
        )
        if carrying(np.concatenate([shares[n] * weights[n] for n in models])) < FEWEST_TO_JUDGE:
            either = {
                self._decide(record, ends, draws, prior)
                for ends in np.eye(2)
                for prior in {mostly_prior, False}
            }
            return either.pop() if len(either) == 1 else None
        if mostly_prior and record.stage == "treating":
            settled = sum(shares[n] * self._weighers[n].settled(weights[n]) for n in models)
            mostly_prior = settled < MOSTLY_PRIOR
        ends = np.sum([shares[n] * self._weighers[n].ends(weights[n]) for n in models], axis=0)
        return self._decide(record, ends, draws, mostly_prior)


def _likeliest(chances: Mapping[str | None, float]) -> str:
    """Name each advice that has a tenth of the chance or more, the likeliest first."""
    named = sorted((each for each in chances.items() if each[1] >= 0.1), key=lambda each: -each[1])
    return ", or ".join(advice or "undetermined" for advice, _ in named)


def _valued(foresight: Foresight, passing: float) -> SurveyDue:
    survey, now = foresight.survey, foresight.place.advice.advice
    results, cutoff = foresight.simulate(), survey.cutoff or 0
    passes = results.max(axis=0) <= cutoff
    found: dict[str, object] = {}
    unchanged = {now, None}.union(*(names for names in _SAME_COURSE if now in names))
    changed = undetermined = 0.0
    # The advice's own chance of passing divides the two sides, so that the plan repeats it.
    for side, chance, own, nearest in (
        ("passed", passing, results[:, passes], cutoff),
        ("failed", 1 - passing, results[:, ~passes], cutoff + 1),
    ):
        after: dict[str | None, float] = {}
        for result, share in _representatives(own if own.size else np.full((len(own), 1), nearest)):
            advice = foresight.advice_after(result)
            after[advice] = after.get(advice, 0) + share
        changed += chance * sum(share for each, share in after.items() if each not in unchanged)
        undetermined += chance * after.get(None, 0)
        found[f"advice_if_{side}"] = _likeliest(after)
    found["chance_advice_changes"] = round(changed + undetermined / 2, 3)
    found["chance_undetermined"] = round(undetermined, 3)
    if undetermined > 0.05:
        found["note"] = "Too few draws suit some results. Raise forecast.draws, or try a what-if."
    return survey.model_copy(update=found)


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
