"""A site's mosquitoes: each year's catch, its infection rate, and the observation made of it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from filaria.draws import Array
from filaria.models.programme import Survey
from filaria.sites.history import History
from filaria.sites.observation import Observation, Pools
from filaria.sites.site import Site

# The blood in one meal. It is an assumption, and the factors below absorb most of its error.
MEAL_UL = 3.0
SCATTER = "mosquito_scatter"
# For each quantity, the parameter that turns the share of meals with mf into positive mosquitoes.
FACTORS = {
    "mosquito_dna": "mosquito_dna_factor",
    "mosquito_larvae": "mosquito_larvae_factor",
    "mosquito_l3": "mosquito_l3_factor",
}
# WHO's provisional thresholds for parasite DNA, which apply to the upper confidence limit
# (WHO/HTM/NTD/PCT/2009.1).
WHO_THRESHOLDS = {"culex": 0.0025, "anopheles": 0.01, "aedes": 0.001}
_HALVINGS = 50


def positive_share(pools: Pools, load: Array, scatter: Array | float = 0.0) -> Array:
    """Return the expected share of positive pools.

    A mosquito is positive with chance p = 1 - exp(-load), so a pool of s is with 1 - (1 - p)^s.
    That is averaged over the pools, and over a gamma distribution of the load whose coefficient of
    variation is `scatter`.
    """
    sizes, numbers = np.array(pools).T
    variance = np.maximum(np.square(scatter), 1e-12)
    negative = np.log1p(np.multiply.outer(sizes, load * variance)) / variance
    return numbers @ -np.expm1(-negative) / numbers.sum()


class Catch(NamedTuple):
    """One year's mosquitoes of one genus that were examined in one way."""

    year: int
    genus: str
    quantity: str
    pools: Pools
    positive: int

    @property
    def tested(self) -> int:
        """The number of pools."""
        return sum(number for _, number in self.pools)

    @property
    def mosquitoes(self) -> int:
        return round(sum(size * number for size, number in self.pools))

    def rates(self) -> Array:
        """Return the share of mosquitoes that are positive, and its 95% limits.

        Clopper and Pearson's limits for the positive pools are turned into limits for mosquitoes.
        They are exact for equal pools, and make no allowance for differences between traps.
        """
        positive, negative = self.positive, self.tested - self.positive
        lower = special.betaincinv(positive, negative + 1, 0.025) if positive else 0.0
        upper = special.betaincinv(positive + 1, negative, 0.975) if negative else 1.0
        wanted, low, high = (
            np.array([positive / self.tested, lower, upper]),
            np.zeros(3),
            np.ones(3),
        )
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            under = positive_share(self.pools, -np.log1p(-middle)) < wanted
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        return np.where(wanted == 1, 1.0, low)

    @property
    def threshold(self) -> float | None:
        """WHO's provisional threshold as a share of mosquitoes, if this catch has one."""
        return WHO_THRESHOLDS.get(self.genus) if self.quantity == "mosquito_dna" else None


def catches(site: Site) -> list[Catch]:
    """Return the site's catches, the earliest first. Its villages and traps are taken together."""
    sizes: dict[tuple[int, str, str], Counter[float]] = defaultdict(Counter)
    positive: Counter[tuple[int, str, str]] = Counter()
    for row in site.rows("mosquitoes"):
        any_stage = "mosquito_dna" if row["method"] == "pcr" else "mosquito_larvae"
        quantity = "mosquito_l3" if row["stage"] == "l3" else any_stage
        key = row["year"], row["genus"] or site.vector_name, quantity
        sizes[key][row["mosquitoes"] / row["pools"]] += row["pools"]
        positive[key] += row["positive"]
    return [Catch(*key, tuple(sorted(sizes[key].items())), positive[key]) for key in sorted(sizes)]


def why_not_fitted(site: Site, catch: Catch, all_catches: list[Catch]) -> str | None:
    """Say why the models leave a catch out, if they do."""
    if catch.genus != site.vector_name:
        return f"the vector is {'' if site.vector else 'assumed to be '}{site.vector_name.title()}"
    same = [each for each in all_catches if (each.year, each.genus) == (catch.year, catch.genus)]
    if catch.quantity == "mosquito_l3" and len(same) > 1:
        return "that year's count of any stage may be of the same mosquitoes"
    return None


def observations(site: Site, history: History) -> Iterator[Observation]:
    """Yield one observation a catch, so that its pools share one year's scatter."""
    all_catches = catches(site)
    for catch in all_catches:
        if why_not_fitted(site, catch, all_catches):
            continue
        follow_up = not history.is_baseline(catch.year)
        month = history.survey_month(catch.year) if follow_up else 0
        yield Observation(
            catch.quantity,
            "% of mosquitoes" if catch.mosquitoes == catch.tested else "% of pools",
            "binomial",
            catch.positive,
            catch.tested,
            scatter=SCATTER,
            year=catch.year,
            follow_up=follow_up,
            unused=site.held_out(catch.year),
            survey=Survey(month, blood_volume_ul=MEAL_UL),
            pools=catch.pools,
            depends_on=(FACTORS[catch.quantity],),
        )


def assumptions(site: Site) -> Iterator[str]:
    """Say what is assumed of the mosquitoes, and which were left out."""
    if not (all_catches := catches(site)):
        return
    yield (
        "Mosquitoes are taken to be from the whole place, and from before their year's round. Their"
        " infection follows the mf in people by a factor that is uncertain but constant, so a"
        " change of trap, or nets that shorten their lives, would be mistaken for a change in"
        " people."
    )
    left_out = defaultdict(list)
    for catch in all_catches:
        if reason := why_not_fitted(site, catch, all_catches):
            left_out[reason].append(catch.mosquitoes)
    for reason, numbers in left_out.items():
        yield f"The results of {sum(numbers):,} mosquitoes are not fitted, since {reason}."
