"""WHO's transmission assessment survey of children aged 6 and 7 (WHO 2011)."""

import bisect
import functools
import math
from typing import NamedTuple

import numpy as np

from filaria.config.scenarios import StoppingSurvey
from filaria.config.site import Accuracy
from filaria.draws import Array
from filaria.inference.likelihoods import beta_shapes

MIN_AGE, MAX_AGE = 6, 7
# The chance of passing must be at most the first at the target level, and at least the second at
# half of that level. The manual's own table takes whatever rounds to 75%.
FALSE_PASS, POWER = 0.05, 0.745
# From so many children on, the manual has clusters, and from so many a design effect of 2, not 1.5.
_CLUSTERS_FROM = {"2%": (1000, 2400), "1%": (1800, 5000)}


class Design(NamedTuple):
    examined: int
    cutoff: int  # the most positives that still pass


def _at_most(cutoff: int, children: int, positive: int, examined: int) -> float:
    # The import takes half a second, and most communities are small enough for a census.
    from scipy.stats import hypergeom

    return float(hypergeom.cdf(cutoff, children, positive, examined))


def pass_chance(design: Design, children: int, positive: int) -> float:
    """Return the chance that the survey passes, if `positive` of the `children` test positive."""
    if design.examined == children:
        return float(positive <= design.cutoff)
    return _at_most(design.cutoff, children, positive, design.examined)


def _smallest_strict(cutoff: int, children: int, failing: int, most: int) -> int:
    """Return the fewest examined that seldom pass in error, or `most` + 1 if none is enough."""
    return bisect.bisect_left(
        range(most + 1), True, 1, key=lambda n: _at_most(cutoff, children, failing, n) <= FALSE_PASS
    )


@functools.cache
def design(children: int, level: float) -> Design:
    """Return the smallest random sample that meets both error rates.

    A small community, or one in which no sample meets them, gets a census. `level` is the
    prevalence to be ruled out, as a share.
    """
    failing, passing = math.ceil(level * children - 1e-9), round(level * children / 2)
    census = Design(children, failing - 1)
    if level * children < 8:  # under 400 children at 2%, where WHO examines them all
        return census
    most = min(children, 5000)
    for cutoff in range(failing):
        size = _smallest_strict(cutoff, children, failing, most)
        if size <= most and _at_most(cutoff, children, passing, size) >= POWER:
            return Design(size, cutoff)
    return census


class Clusters(NamedTuple):
    sizes: Array  # people examined in each; a survey with no clusters has one
    cutoff: int
    villages_vary: bool = True

    def passes(
        self, prevalence: Array, scatter: Array | float, test: Accuracy, rng: np.random.Generator
    ) -> Array:
        """Simulate a survey at each prevalence, in villages whose log odds have that scatter."""
        villages = np.clip(prevalence, 1e-12, 1 - 1e-12)[None].repeat(len(self.sizes), axis=0)
        if self.villages_vary:
            villages = rng.beta(*beta_shapes(villages, np.array(scatter)))
        positives = rng.binomial(self.sizes[:, None], test.apparent(villages))
        return positives.sum(axis=0) <= self.cutoff


def clusters(settings: StoppingSurvey, level: float) -> Clusters:
    """Return WHO's cluster design: that of a random sample, multiplied by the design effect.

    A sample size or a cut-off in `settings` takes the place of WHO's.
    """
    some, many = _CLUSTERS_FROM["2%" if level > 0.01 else "1%"]
    effect = 1 if settings.people < some else 1.5 if settings.people < many else 2
    random = design(settings.people, level)
    examined = settings.examined or min(round(effect * random.examined), settings.people)
    cutoff = math.ceil(effect * random.cutoff) if settings.cutoff is None else settings.cutoff
    if settings.examined and settings.cutoff is None:
        worth, failing = round(examined / effect), math.ceil(level * settings.people - 1e-9)
        people = max(settings.people, worth)
        too_lax = bisect.bisect_right(
            range(worth), FALSE_PASS, key=lambda most: _at_most(most, people, failing, worth)
        )
        cutoff = math.ceil(effect * max(too_lax - 1, 0))
    count = settings.clusters if effect > 1 else 1
    return Clusters(np.diff(np.arange(count + 1) * examined // count), cutoff, effect > 1)
