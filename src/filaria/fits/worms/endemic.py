"""What is known of any endemic place before its own surveys, as weights on the prior."""

from typing import NamedTuple

import numpy as np
from scipy import special

from filaria.config.site import ExpectedBaseline
from filaria.draws import Array, Draws
from filaria.fits.worms.mechanism import Mechanism
from filaria.models.programme import Survey

# In 20 µl and in 1 ml of blood, at all ages. They come first among a fit's resting surveys.
REFERENCE_SURVEYS = (Survey(), Survey(blood_volume_ul=1000))
FROM_SURVEYS = ("carrier_density", "volume_odds_ratio")
_SLOPE_STEP = 0.02
# Lighter burdens, among which the lowest biting that sustains any stands in for the threshold.
_LIGHTER = 1 / np.array([2.5, 8, 30])
_HEAVIER = 30.0
_RATIOS = np.array([np.exp(-_SLOPE_STEP), np.exp(_SLOPE_STEP), _HEAVIER, *_LIGHTER])
_SPELLS_SURVIVED = 10
_DEGREES = 8


def from_surveys(prevalence: Array, mean_count: Array) -> Draws:
    """Return the mean mf count of carriers in 20 µl, and the odds ratio of mf in 1 ml to 20 µl.

    Both arguments have shape (surveys, draws), and begin with `REFERENCE_SURVEYS`.
    """
    odds = prevalence[:2] / (1 - prevalence[:2])
    return {
        "carrier_density": mean_count[0] / prevalence[0],
        "volume_odds_ratio": odds[1] / odds[0],
    }


class LikePlaces(NamedTuple):
    """A prior on the baseline prevalence, taken from similar places.

    It is Student's t on the log odds, so that a place's own surveys can show it to be unlike them.
    """

    survey: Survey
    centre: float
    scale: float

    @classmethod
    def of(cls, expected: ExpectedBaseline, blood_ul: float) -> "LikePlaces":
        low, high = special.logit(np.array(expected.percent) / 100)
        survey = Survey(0, expected.min_age, None, expected.test == "antigen", blood_ul)
        return cls(survey, (low + high) / 2, (high - low) / 2 / special.stdtrit(_DEGREES, 0.975))

    def log_weight(self, prevalence: Array) -> Array:
        """Return the log density at each baseline prevalence, less that at the centre."""
        distance = (special.logit(prevalence) - self.centre) / self.scale
        return -(_DEGREES + 1) / 2 * np.log1p(distance**2 / _DEGREES)


class Stability(NamedTuple):
    slope: Array  # d ln biting / d ln force, which is negative where no community can rest
    log_survival: Array  # the log chance of having stayed near this state


def stability(mechanism: Mechanism, draws: Draws, coarse: bool = False) -> Stability:
    """Return how stable each draw's equilibrium is, and its log chance of having lasted."""
    forces = np.outer(_RATIOS, draws["force_of_infection"])
    logs = np.log(mechanism.biting_at(draws, forces, coarse))
    rises = logs - (logs[0] + logs[1]) / 2
    # Bad years did not end the infection, nor did good ones make it many times heavier.
    margins = np.fmax([-rises[3:].min(axis=0), rises[2]], 1e-9)
    survival = _SPELLS_SURVIVED * special.log_ndtr(margins / (draws["bad_years"] + 1e-12)).sum(0)
    return Stability((rises[1] - rises[0]) / (2 * _SLOPE_STEP), survival)
