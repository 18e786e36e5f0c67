"""From a community's prevalence to what a survey expects: where and when it looked, and how."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from filaria.config.site import Accuracy
from filaria.draws import Array, Draws
from filaria.sites.observation import Observation
from filaria.sites.rounds import shift_odds
from filaria.who.rules import is_of_children


def _finds_residual_antigen(observation: Observation) -> bool:
    of_adults = not is_of_children("antigen", observation.age_max)
    return observation.kit == "strip" and observation.follow_up and of_adults


def error_parameters(observations: Sequence[Observation]) -> Iterator[str]:
    """Yield the parameters of the errors that these observations are subject to."""
    yield from dict.fromkeys(name for each in observations for name in each.depends_on)
    counts = [each for each in observations if each.is_prevalence]
    if any(each.sentinel for each in counts):
        yield "sentinel_odds"
    if any(each.decades_early for each in counts):
        yield "earlier_odds"
    if any(map(_finds_residual_antigen, counts)):
        yield "strip_residual_odds"
    if kits := sorted({each.kit for each in counts if each.kit}):
        yield from (f"{kit}_sensitivity" for kit in kits)
        yield "false_positives"


class SurveyErrors:
    """The errors that come between the true prevalence and what each survey finds.

    `tests` holds the accuracies that the site states.
    """

    def __init__(self, observations: Sequence[Observation], tests: Mapping[str, Accuracy]) -> None:
        counts = {row: o for row, o in enumerate(observations) if o.is_prevalence}
        self._shifted = [row for row, o in counts.items() if o.sentinel or o.decades_early]
        self._sentinel = np.array([[counts[row].sentinel] for row in self._shifted], float)
        # The odds wander as a random walk does.
        self._early = np.sqrt([[counts[row].decades_early] for row in self._shifted])
        self._residual = [row for row, o in counts.items() if _finds_residual_antigen(o)]
        self._kits = {
            kit: [row for row, o in counts.items() if o.kit == kit]
            for kit in {o.kit for o in counts.values() if o.kit}
        }
        self._stated = [
            ([row for row, o in counts.items() if o.quantity == f"{test}_prevalence"], accuracy)
            for test, accuracy in tests.items()
        ]

    def apply(self, expected: Array, draws: Draws) -> Array:
        """Apply the errors to `expected` in place, and return it.

        Its shape is (observations, draws).
        """
        if rows := self._shifted:
            ratio = draws["sentinel_odds"] ** self._sentinel * draws["earlier_odds"] ** self._early
            expected[rows] = shift_odds(expected[rows], ratio)
        if rows := self._residual:
            expected[rows] = shift_odds(expected[rows], draws["strip_residual_odds"])
        for kit, rows in self._kits.items():
            found, false = draws[f"{kit}_sensitivity"], draws["false_positives"]
            expected[rows] = false + (found - false) * expected[rows]
        for rows, accuracy in self._stated:
            expected[rows] = accuracy.apparent(expected[rows])
        return expected
