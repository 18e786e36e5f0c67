"""The advice that would follow each result of a survey that has not been done.

Results are simulated from the stored draws. Each reweights those draws, and is put to `decision`.
"""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from filaria.advice.decide import Findings, decision
from filaria.advice.place import MOSTLY_PRIOR, Place, ValidFit
from filaria.advice.planned_survey import PlannedSurvey, Result, SurveyUnderModel
from filaria.advice.what_if import stated_after
from filaria.config.scenarios import Forecasting, Scenario
from filaria.draws import Array, count, each_draw, select
from filaria.fits.calibration import build_model
from filaria.fits.summary import variance_removed
from filaria.forecast.intervals import probability
from filaria.forecast.prospect_table import ProspectTable
from filaria.forecast.trajectory import DrawHistory, ScenarioPlan, Trajectory
from filaria.forecast.weights import Weights, weigh
from filaria.inference.importance import effective_size, normalised, resampled
from filaria.sites.programme_history import programme_history
from filaria.sites.site import Site
from filaria.who.history import ProgrammeHistory
from filaria.who.next_survey import Design

_PRIOR_DRAWS = 400
_FIRST_RUN = 125  # draws of each model; the number doubles as it is needed
# The models' verdict on a result is not taken from fewer effective draws than this.
FEWEST_TO_JUDGE = 30
# The Monte Carlo error of a chance is stood for by these quantiles of it.
_QUANTILES = (np.arange(20) + 0.5) / 20
# The chance of each advice. None stands for one that too few draws could decide.
Chances = dict[str | None, float]


class _Weigher:
    """One model's draws, run on from the survey's year."""

    def __init__(self, sound: ValidFit, view: SurveyUnderModel) -> None:
        self._sound, self.view = sound, view
        # The chances of elimination and resurgence in the first draws.
        self.outcomes = np.empty((2, 0))

    def run(self, size: int, surveyed: Site, year: int, seed: int) -> None:
        """Extend `outcomes` to so many draws, with the villages placed as in `surveyed`.

        Until a survey is done, biting goes on drifting and infection goes on being brought in.
        """
        view = self.view
        if (done := self.outcomes.shape[1]) >= min(size, count(view.draws)):
            return
        fit = build_model(view.fit.model, surveyed, view.fit.settings)
        inputs = fit.forecast_inputs()
        plan = ScenarioPlan(inputs, Scenario(), year, 1)
        draws = each_draw(fit.with_villages(select(view.draws, slice(done, size)), view.rng))
        outcomes = [
            Trajectory(plan, DrawHistory(inputs, draw, [seed, number])).if_stopped_after(0)
            for number, draw in enumerate(draws, done)
        ]
        self.outcomes = np.hstack([self.outcomes, np.transpose(outcomes)])

    @cached_property
    def _prevalence(self) -> list[Array]:
        """The prevalence in the survey's year, in each draw and in the prior's."""
        prior = select(self._sound.prior_draws, slice(_PRIOR_DRAWS))
        each = self.view.draws, self._sound.fit.with_priors(prior, self.view.rng)
        return [np.asarray(self.view.fit.latest_prevalence(draws)) for draws in each]

    def settled(self, weights: Array) -> float:
        """Return the share of the prior's doubt that is removed, with all draws so weighted."""
        now, prior = self._prevalence
        return variance_removed(now[resampled(weights, len(now))], prior)


class SurveyValue:
    """The results that one place's survey could give, and the advice after each."""

    def __init__(self, place: Place, design: Design, settings: Forecasting) -> None:
        self.place, self.design, self._settings = place, design, settings
        self._year, self._draws_used = design.step.year, _FIRST_RUN
        last_seen = min(place.record.as_of, place.site.fit_until or place.record.as_of)
        seen = {
            "statuses": [each for each in place.stated.statuses if each.year <= last_seen],
            "uncounted": [row for row in place.stated.uncounted if row["year"] <= last_seen],
        }
        self._stated = stated_after(place.stated, self._year).model_copy(update=seen)
        self._by_model = place.combined["weights"].set_index("model")
        self._prospects = ProspectTable(place.combined["prospects"])
        self._stored = min(count(sound.draws) for sound in place.models.values())
        self._fit = next(iter(place.models.values())).fit
        # Simulated counts from the models' mixture, with a row for each of the survey's rows.
        views, self.results = place.simulate(design)
        self._weighers = {name: _Weigher(each, views[name]) for name, each in place.models.items()}
        # The advice's own runs serve, unless the survey moves their year or their worst village.
        if self._year == self._prospects.year and not place.site.has_villages:
            for name, sound in place.models.items():
                self._weighers[name].outcomes = sound.stop_outcomes

    def _after(self, positives: Result) -> Site:
        survey = PlannedSurvey(self.place.site, self.place.record, self.design)
        return survey.site_after(positives, self._fit)

    @cached_property
    def _after_a_usual_pass(self) -> Site:
        """The site by which villages are placed. A failure decides the advice without them."""
        cutoff = self.design.cutoff
        passes = self.results[:, self.results.max(axis=0) <= cutoff]
        usual = np.median(passes, axis=1) if passes.size else np.full(len(passes), cutoff)
        return self._after(tuple(round(each) for each in usual))

    def use_more_draws(self) -> bool:
        """Double the draws that later advice rests on. Return False if all were already used."""
        self._draws_used *= 2
        return self._draws_used < 2 * self._stored

    def _model_weights(self, logs: Mapping[str, Array]) -> Weights:
        """Weigh the models again, with the new survey's log score added to each one's."""
        fits = {}
        for name, each in logs.items():
            added = np.logaddexp.reduce(each) - np.log(len(each))
            score = self._by_model["elpd_loo"][name] + added
            fits[name] = pd.DataFrame({"unit": ["%"], "elpd_loo": [score]})
        return weigh(fits, self._by_model["record_support"].to_dict())

    def _decide(
        self, record: ProgrammeHistory, outcomes: Array, draws: int, mostly_prior: bool
    ) -> str:
        """Return the advice, had a run of so many draws found these chances of the two outcomes."""
        table = self._prospects.with_outcomes(
            *(probability(np.full(draws, each)) for each in outcomes)
        )
        return str(
            decision(record, Findings(table, mostly_prior), self._settings.confidence).advice
        )

    def advice_after(self, positives: Result) -> Chances:
        """Return the chance of each advice after this result.

        Near the line the advice turns on Monte Carlo error: that of the draws which are weighted
        here, and that of the run which will follow the survey. The chances allow for both.
        """
        weighers, mostly_prior = self._weighers, self.place.mostly_prior
        regimens = self._fit.settings.regimens
        record = programme_history(
            self._after(positives), self._stated, regimens, self._settings.survey
        )
        at_the_extremes = {
            self._decide(record, outcomes, self._stored, prior)
            for outcomes in np.eye(2)
            for prior in {mostly_prior, False}
        }
        if len(at_the_extremes) == 1:
            return {at_the_extremes.pop(): 1.0}

        for each in weighers.values():
            each.run(self._draws_used, self._after_a_usual_pass, self._year, self.place.seed)
        logs = {name: each.view.log_likelihood(positives) for name, each in weighers.items()}
        shares = self._model_weights(logs)
        weights = {
            n: shares[n] * normalised(logs[n][: weighers[n].outcomes.shape[1]]) for n in logs
        }
        if (carried := effective_size(np.concatenate(list(weights.values())))) < FEWEST_TO_JUDGE:
            return {None: 1.0}
        if mostly_prior and record.stage == "treating":
            settled = sum(shares[n] * weighers[n].settled(normalised(logs[n])) for n in logs)
            mostly_prior = settled < MOSTLY_PRIOR
        outcomes = np.sum([weighers[n].outcomes @ weights[n] for n in logs], axis=0).clip(0, 1)
        # Near the line, a run uses all its draws.
        run = round(self._stored / max(shares.values()))
        worth = 1 / (1 / carried + 1 / run)
        found = special.betaincinv(
            outcomes * worth + 0.5, (1 - outcomes) * worth + 0.5, np.c_[_QUANTILES, 1 - _QUANTILES]
        )
        told = Counter(self._decide(record, each, run, mostly_prior) for each in found)
        return {advice: times / len(found) for advice, times in told.items()}
