"""The surveys that a programme would really do, and whether they pass, in one draw or many."""

from typing import Any, cast

import numpy as np

from filaria.config.site import Accuracy
from filaria.draws import Array, DrawOrDraws, Draws
from filaria.fits.forecast_inputs import SENTINEL_RANDOM_EFFECT, ForecastInputs
from filaria.inference import villages
from filaria.inference.likelihoods import beta_shapes
from filaria.models.programme import Survey
from filaria.sites.rounds import shift_odds
from filaria.who.rules import COMMUNITY_SAMPLE, COMMUNITY_VILLAGES, Rules, community_cutoff


def _scattered(prevalence: Array, scatter: Array | float, rng: np.random.Generator) -> Array:
    return rng.beta(*beta_shapes(np.clip(prevalence, 1e-12, 1 - 1e-12), np.asarray(scatter)))


def assessment_passes(
    rules: Rules,
    prevalence: Array,
    scatter: Array | float,
    test: Accuracy,
    rng: np.random.Generator,
) -> Array:
    """Simulate an assessment at each prevalence, in clusters whose log odds have that scatter."""
    examined, clusters = rules.sample
    sizes = np.diff(np.arange((clusters or 1) + 1) * examined // (clusters or 1))
    in_each = np.clip(prevalence, 1e-12, 1 - 1e-12)[None].repeat(len(sizes), axis=0)
    in_each = _scattered(in_each, scatter, rng) if clusters else in_each
    positives = rng.binomial(sizes[:, None], test.apparent(in_each))
    return positives.sum(axis=0) <= rules.most_positives(examined)


class FieldSurveys:
    """The community survey (pre-TAS) in two villages, and the stopping survey that follows it.

    `whom` says whom each examines. Tests err as the fit has learnt, unless the site states their
    accuracy.
    """

    def __init__(self, inputs: ForecastInputs, rules: Rules, community_test: str) -> None:
        everyone, self._site = inputs.whole_population, inputs.site
        self._rules, self._community_test = rules, community_test
        self._stated = {str(test): accuracy for test, accuracy in self._site.tests.items()}
        antigen = community_test == "antigen"
        self.whom = {
            "community": everyone._replace(min_age=rules.community_min_age, antigen=antigen),
            "stopping": Survey(
                0, rules.min_age, rules.max_age, rules.test == "antigen", everyone.blood_volume_ul
            ),
        }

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

    def _community_passes(
        self, prevalence: Array, draws: DrawOrDraws, rng: np.random.Generator
    ) -> Array:
        """Simulate a survey of a sentinel and a new spot-check village, at each draw's prevalence.

        The sentinel is the worst that has been seen. A site that is one community is its own
        sentinel and spot check.
        """
        values, test = cast(Draws, draws), self._community_test
        mean = np.array([prevalence] * COMMUNITY_VILLAGES)
        scatter = np.full(mean.shape, values["follow_up_scatter"])
        if test == "antigen" and test not in self._stated:
            mean = shift_odds(mean, values["strip_residual_odds"])
        if self._site.has_villages:
            mean = shift_odds(mean, values["sentinel_odds"])
            scatter[:] = values["village_scatter"] * values["village_divergence"]
            if SENTINEL_RANDOM_EFFECT in values:
                mean[0], scatter[0] = villages.in_village(
                    mean[0], scatter[0], values[villages.LASTING], values[SENTINEL_RANDOM_EFFECT]
                )
        apparent = self._accuracy(test, draws).apparent(_scattered(mean, scatter, rng))
        positives = rng.binomial(COMMUNITY_SAMPLE, apparent)
        return positives.max(axis=0) <= community_cutoff(COMMUNITY_SAMPLE, test)

    def passes(
        self, kind: str, prevalence: Array, draws: DrawOrDraws, rng: np.random.Generator
    ) -> Array:
        """Simulate a survey of that kind at each draw's prevalence, with real ones' scatter."""
        if kind == "community":
            return self._community_passes(prevalence, draws, rng)
        means = _scattered(prevalence, draws["follow_up_scatter"], rng)
        test = self._accuracy(self._rules.test, draws)
        return assessment_passes(self._rules, means, draws["village_scatter"], test, rng)
