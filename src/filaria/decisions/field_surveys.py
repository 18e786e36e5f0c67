"""The surveys that a programme would really do, and whether they pass, in one draw or many."""

from typing import Any, cast

import numpy as np

from filaria.config.scenarios import StoppingSurvey
from filaria.config.site import Accuracy
from filaria.decisions import assessment
from filaria.draws import Array, DrawOrDraws, Draws
from filaria.fits.forecast_inputs import SENTINEL_STANDING, ForecastInputs
from filaria.inference import villages
from filaria.inference.likelihoods import beta_shapes
from filaria.models.programme import Survey
from filaria.sites import standards
from filaria.sites.rounds import shift_odds


def _scattered(prevalence: Array, scatter: Array | float, rng: np.random.Generator) -> Array:
    return rng.beta(*beta_shapes(np.clip(prevalence, 1e-12, 1 - 1e-12), np.asarray(scatter)))


class FieldSurveys:
    """The community survey ("pre-TAS") in two villages, and the stopping survey that follows it.

    `community` and `stopping` say whom each examines. Tests err as the fit has learnt, unless the
    site states their accuracy.
    """

    def __init__(
        self, inputs: ForecastInputs, settings: StoppingSurvey, community_test: str
    ) -> None:
        rule, everyone, self._site = settings.amended, inputs.whole_population, inputs.site
        self._community_test, self._stopping_test = community_test, rule.test
        self._stated = {str(test): accuracy for test, accuracy in self._site.tests.items()}
        self.community = everyone._replace(
            min_age=standards.YOUNGEST_BLED, antigen=community_test == "antigen"
        )
        self.stopping = Survey(
            0, rule.min_age, rule.max_age, rule.test == "antigen", everyone.blood_volume_ul
        )
        level = rule.threshold or standards.target_level(self._site.vector_name)
        self._design = assessment.clusters(settings, level)

    def _accuracy(self, test: str, draws: DrawOrDraws) -> Accuracy:
        if stated := self._stated.get(test):
            return stated
        if test == "mf":
            return Accuracy()
        # These may be arrays, with a value for each draw, so they are not validated.
        rates: dict[str, Any] = {
            "sensitivity": draws["strip_sensitivity"],
            "specificity": 1 - draws["false_positives"],
        }
        return Accuracy.model_construct(**rates)

    def community_passes(
        self, prevalence: Array, draws: DrawOrDraws, rng: np.random.Generator
    ) -> Array:
        """Simulate a survey of a sentinel and a new spot-check village, at each draw's prevalence.

        The sentinel is the worst that has been seen. A site that is one community is its own
        sentinel and spot check.
        """
        values, test = cast(Draws, draws), self._community_test
        mean = np.array([prevalence, prevalence])
        scatter = np.full(mean.shape, values["follow_up_scatter"])
        if test == "antigen" and test not in self._stated:
            mean = shift_odds(mean, values["strip_residual_odds"])
        if self._site.has_villages:
            mean = shift_odds(mean, values["sentinel_odds"])
            scatter[:] = values["village_scatter"] * values["village_divergence"]
            if SENTINEL_STANDING in values:
                mean[0], scatter[0] = villages.in_village(
                    mean[0], scatter[0], values[villages.LASTING], values[SENTINEL_STANDING]
                )
        apparent = self._accuracy(test, draws).apparent(_scattered(mean, scatter, rng))
        positives = rng.binomial(standards.COMMUNITY_SAMPLE, apparent)
        return positives.max(axis=0) <= standards.community_cutoff(standards.COMMUNITY_SAMPLE, test)

    def stopping_passes(
        self, prevalence: Array, draws: DrawOrDraws, rng: np.random.Generator
    ) -> Array:
        """Simulate a stopping survey at each draw's prevalence, with the scatter of real ones."""
        means = _scattered(prevalence, draws["follow_up_scatter"], rng)
        test = self._accuracy(self._stopping_test, draws)
        return self._design.passes(means, draws["village_scatter"], test, rng)
