"""The worst village of a place, from which infection can come back."""

from collections.abc import Callable

import numpy as np

from filaria.draws import Array, Draws, count
from filaria.inference import villages
from filaria.sites.rounds import shift_odds

# The worst village's force of infection is sought between that of the place and this many times it.
HEAVIEST = 100.0
# An assumption: no village has over so many times the biting of its place. Five villages of one
# area in Papua New Guinea spanned this range from the least to the most (Reimer et al. 2013).
_MOST_BITING = 10.0
_MULTIPLES = np.geomspace(1, HEAVIEST, 9)
_HALVINGS = 4
_HIGHEST_PREVALENCE = 0.8


def worst_prevalence(
    prevalence: Array,
    scatter: Array,
    draws: Draws,
    seen: list[tuple[Array, bool]],
    unseen: int,
    rng: np.random.Generator,
) -> Array:
    """Return each draw's prevalence in its worst village, given that of the place as a whole.

    `seen` holds each surveyed village's random effects, and whether it was chosen for its risk.
    """
    nothing_known = np.zeros((len(villages.RANDOM_EFFECTS), count(draws)))
    others = [(villages.draw_random_effect(nothing_known, rng), False) for _ in range(unseen)]
    worst = prevalence
    for random_effect, is_sentinel in seen + others:
        mean = shift_odds(prevalence, draws["sentinel_odds"]) if is_sentinel else prevalence
        own = villages.in_village(mean, scatter, draws[villages.LASTING], random_effect)[0]
        worst = np.maximum(worst, np.minimum(own, _HIGHEST_PREVALENCE))
    return worst


def force_at_most_biting(force: Array, biting_at: Callable[[Array], Array]) -> Array:
    """Return the force of infection in a village with as much biting as is plausible.

    `force` is the place's. `biting_at` gives the biting at several forces (rows) for each draw.
    """
    biting = biting_at(_MULTIPLES[:, None] * force)
    logs = [
        np.interp(np.log(_MOST_BITING), np.log(own / own[0]), np.log(_MULTIPLES))
        for own in biting.T
    ]
    return force * np.exp(logs)


def force_giving(
    wanted: Array,
    now: Array,
    heaviest: Array,
    draws: Draws,
    prevalence_of: Callable[[Draws], Array],
) -> Array:
    """Find the force of infection at which each draw's history ends at `wanted`, and not at `now`.

    A village is thus taken to be worse because it has more mosquitoes, with the same treatment.
    The search halves its range a few times, and then interpolates between the logarithms.
    """
    low, high = np.log(draws["force_of_infection"]), np.log(heaviest)
    # Where even the heaviest force falls short, the interpolation ends at that force.
    at_low, at_high = now, wanted
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        found = prevalence_of(draws | {"force_of_infection": np.exp(middle)})
        short = found < wanted
        low, at_low = np.where(short, middle, low), np.where(short, found, at_low)
        high, at_high = np.where(short, high, middle), np.where(short, at_high, found)
    with np.errstate(divide="ignore", invalid="ignore"):
        part = np.nan_to_num(np.log(wanted / at_low) / np.log(at_high / at_low))
    return np.exp(low + part.clip(0, 1) * (high - low))
