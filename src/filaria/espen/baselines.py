"""What the other units of a country suggest of one unit's prevalence before treatment.

On the log-odds scale, regions scatter normally about their country, units about their region, and
villages about their unit. Only units with a positive count, since the models are of endemic places.
"""

from collections.abc import Mapping, Sequence
from statistics import median_low
from typing import NamedTuple

import numpy as np
from scipy import special

from filaria.config.site import ExpectedBaseline
from filaria.draws import Array

FEWEST_OTHERS = 3
# Surveys further than this before a country's last baseline are of another era.
_ERA_YEARS = 15
_VILLAGE_SCATTER = 0.8
_COUNTRY_MEAN, _COUNTRY_SCATTER = special.logit(0.1), 2.0
# The scatters of units and of regions, each with a log-normal prior about 0.6.
_SCATTERS = np.geomspace(0.2, 2.5, 9)
_UNITS, _REGIONS = (each.reshape(-1, 1) for each in np.meshgrid(_SCATTERS, _SCATTERS))
_LOG_PRIOR = -(np.log(_UNITS / 0.6) ** 2 + np.log(_REGIONS / 0.6) ** 2)[:, 0] / (2 * 0.7**2)


class Mapped(NamedTuple):
    """One village's survey."""

    year: int
    test: str
    min_age: int
    examined: int
    positive: float


class Borrowed(NamedTuple):
    expected: ExpectedBaseline
    in_country: int  # other units drawn on
    in_region: int


def _log_odds(villages: Sequence[Mapped]) -> tuple[float, float]:
    """Return a unit's estimated log odds of infection, and the variance of that estimate."""
    sizes = np.array([village.examined for village in villages])
    positive = sum(village.positive for village in villages) + 0.5
    negative = sizes.sum() + 1 - positive
    between = _VILLAGE_SCATTER**2 * (sizes @ sizes) / sizes.sum() ** 2
    return np.log(positive / negative), 1 / positive + 1 / negative + between


def _by_region(values: Array, variances: Array, members: Array) -> Array:
    """Return the sums from which the likelihood follows.

    Their shape is (4, pairs of scatters, regions).
    """
    weights = 1 / (variances + _UNITS**2)
    return np.array([weights, weights * values, weights * values**2, np.log(weights)]) @ members


def _predicted(sums: Array, region: int) -> tuple[float, float]:
    """Return the mean and standard deviation of the log odds of a further unit in the region."""
    weight, total, squares, log_weight = sums
    shrink = 1 / (1 + weight * _REGIONS**2)
    precision = (weight * shrink).sum(axis=1) + _COUNTRY_SCATTER**-2
    country = ((total * shrink).sum(axis=1) + _COUNTRY_MEAN / _COUNTRY_SCATTER**2) / precision
    misfit = (squares - total**2 * _REGIONS**2 * shrink).sum(axis=1) - precision * country**2
    evidence = ((log_weight + np.log(shrink)).sum(axis=1) - np.log(precision) - misfit) / 2
    chances = special.softmax(_LOG_PRIOR + evidence)
    left, between = shrink[:, region], _REGIONS[:, 0] ** 2
    means = left * (country + total[:, region] * between)
    variances = left**2 / precision + left * between + _UNITS[:, 0] ** 2
    mean = chances @ means
    return mean, np.sqrt(chances @ (variances + (means - mean) ** 2))


class Country:
    """The baseline surveys of a country's units, from which any one unit can borrow a prior.

    `mapping` holds each unit's surveys, and `regions` each unit's region.
    """

    def __init__(self, mapping: Mapping[str, Sequence[Mapped]], regions: Mapping[str, str]) -> None:
        latest = max((each.year for villages in mapping.values() for each in villages), default=0)

        def endemic(test: str) -> dict[str, list[Mapped]]:
            chosen = {
                unit: [v for v in villages if v.test == test and v.year >= latest - _ERA_YEARS]
                for unit, villages in mapping.items()
            }
            return {unit: each for unit, each in chosen.items() if any(v.positive for v in each)}

        self._test = "antigen" if len(endemic("antigen")) >= len(endemic("mf")) else "mf"
        units, names = endemic(self._test), sorted(set(regions.values()))
        self._youngest = median_low([v.min_age for each in units.values() for v in each] or [0])
        self._region = {unit: names.index(name) for unit, name in regions.items()}
        self._row = {unit: row for row, unit in enumerate(units)}
        self._values, self._variances = np.reshape([*map(_log_odds, units.values())], (-1, 2)).T
        self._members = np.eye(len(names))[[self._region[unit] for unit in units]]
        self._sums = _by_region(self._values, self._variances, self._members)

    def lend_to(self, unit: str) -> Borrowed | None:
        """Return the baseline prevalence that the other units suggest, or None if they are too few.

        The unit's own surveys are left out, since its fit will count them.
        """
        own, region = [self._row[unit]] if unit in self._row else [], self._region[unit]
        if (others := len(self._row) - len(own)) < FEWEST_OTHERS:
            return None
        sums = self._sums - _by_region(self._values[own], self._variances[own], self._members[own])
        mean, spread = _predicted(sums, region)
        # Rounded, so that a slight change elsewhere refits nothing.
        low, high = (
            float(f"{100 * special.expit(mean + side * spread):.2g}") for side in (-1.96, 1.96)
        )
        expected = ExpectedBaseline(
            test="mf" if self._test == "mf" else "antigen",
            min_age=min(self._youngest, 59),
            percent=(low, min(high, 99.5)),
        )
        return Borrowed(expected, others, int(self._members[:, region].sum()) - len(own))
