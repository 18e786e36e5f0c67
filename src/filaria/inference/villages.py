"""Villages that differ for good: each keeps its random effect from survey to survey.

That is a standard normal variable. It accounts for the share `village_lasting_share` of the
variance between villages, and the rest arises afresh in each survey.
"""

import numpy as np
from scipy import special

from filaria.draws import Array

LASTING = "village_lasting_share"
# Standings take these values alone, so that sums over them are exact.
RANDOM_EFFECTS = np.linspace(-3, 3, 11)
_LOG_CHANCES = special.log_softmax(-(RANDOM_EFFECTS**2) / 2)[:, None]


def in_village(
    prevalence: Array, scatter: Array, lasting_share: Array, random_effect: Array
) -> tuple[Array, Array]:
    """Return the prevalence in a village of this random effect, and the scatter that is left.

    Over all effects, the mean is `prevalence` and the scatter is `scatter`, closely where
    infection is scarce.
    """
    lasting = lasting_share * scatter**2
    variance = np.log1p(lasting)
    ratio = np.exp(np.sqrt(variance) * random_effect - variance * (0.5 - prevalence))
    left = np.sqrt((scatter**2 - lasting) / (1 + lasting) + 1e-9)
    return prevalence * ratio / (1 - prevalence + prevalence * ratio), left


def averaged(log_densities: Array) -> Array:
    """Average densities over the effects, which are the last axis but one, as logarithms."""
    weighted = log_densities + _LOG_CHANCES
    highest = weighted.max(axis=-2)
    return highest + np.log(np.exp(weighted - highest[..., None, :]).sum(axis=-2))


def draw_random_effect(log_likelihood: Array, rng: np.random.Generator) -> Array:
    """Draw a village's effect for each draw (columns), given the likelihood of each (rows)."""
    odds = log_likelihood + _LOG_CHANCES + rng.gumbel(size=log_likelihood.shape)
    return RANDOM_EFFECTS[odds.argmax(axis=0)]
