"""How many people an assessment survey examines, worked out as in WHO's manual (2011)."""

import bisect
import functools
import math
from typing import NamedTuple

# The chance of passing must be at most the first at the target level, and at least the second at
# half of that level. The manual's own table takes whatever rounds to 75%.
FALSE_PASS, POWER = 0.05, 0.745
# From so many people on, the manual has clusters, and from so many a design effect of 2, not 1.5.
_CLUSTERS_FROM = {"2%": (1000, 2400), "1%": (1800, 5000)}


class Sample(NamedTuple):
    examined: int
    clusters: int | None  # None for a random sample or a census


def at_most(positives: int, people: int, infected: int, examined: int) -> float:
    """Return the chance that a random sample has no more than so many positives."""
    if examined == people:
        return float(infected <= positives)
    # The import takes half a second, and most communities are small enough for a census.
    from scipy.stats import hypergeom

    return float(hypergeom.cdf(positives, people, infected, examined))


def is_census(people: int, level: float) -> bool:
    """Return whether WHO would examine everyone, as it does under 400 children at 2%."""
    return level * people < 8


def _smallest_strict(positives: int, people: int, failing: int, most: int) -> int:
    """Return the fewest examined that seldom pass in error, or `most` + 1 if none is enough."""
    return bisect.bisect_left(
        range(most + 1), True, 1, key=lambda n: at_most(positives, people, failing, n) <= FALSE_PASS
    )


@functools.cache
def at_random(people: int, level: float) -> int:
    """Return the smallest random sample that meets both error rates, or else everyone.

    `level` is the prevalence to be ruled out, as a share.
    """
    failing, passing = math.ceil(level * people - 1e-9), round(level * people / 2)
    most = min(people, 5000)
    for positives in range(0 if is_census(people, level) else failing):
        size = _smallest_strict(positives, people, failing, most)
        if size <= most and at_most(positives, people, passing, size) >= POWER:
            return size
    return people


def in_clusters(people: int, level: float, clusters: int) -> Sample:
    """Return WHO's cluster design: the random sample, multiplied by the design effect."""
    some, many = _CLUSTERS_FROM["2%" if level > 0.01 else "1%"]
    effect = 1 if people < some else 1.5 if people < many else 2
    examined = min(round(effect * at_random(people, level)), people)
    return Sample(examined, clusters if effect > 1 else None)
