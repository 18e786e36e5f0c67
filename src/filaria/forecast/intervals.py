"""Medians and 95% intervals of quantities that some draws leave undefined."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from filaria.draws import Array


class Estimate(NamedTuple):
    median: float
    lower: float
    upper: float
    share_defined: float


UNDEFINED = Estimate(np.nan, np.nan, np.nan, 0.0)


def interval(values: Array) -> Estimate:
    """Summarise the draws that are not NaN. Infinity means "beyond the horizon", and counts."""
    defined = values[~np.isnan(values)]
    if len(defined) == 0:
        return UNDEFINED
    quantiles = np.quantile(defined, [0.5, 0.025, 0.975], method="inverted_cdf")
    return Estimate(quantiles[0], quantiles[1], quantiles[2], len(defined) / len(values))


def probability(chances: Array) -> Estimate:
    """Return the mean of the draws that are not NaN, with Jeffreys' interval for its error."""
    defined = chances[~np.isnan(chances)]
    if len(defined) == 0:
        return UNDEFINED
    hits, mean = defined.sum(), defined.mean()
    lower, upper = special.betaincinv(hits + 0.5, len(defined) - hits + 0.5, [0.025, 0.975])
    return Estimate(mean, min(lower, mean), max(upper, mean), len(defined) / len(chances))


def inside(rows: pd.DataFrame) -> pd.Series:
    """Return whether each observation of a fit.csv is in its interval, up to rounding.

    The interval is the predictive one, from `lower` to `upper`.
    """
    return rows["observed"].between(rows["lower"] - 1e-9, rows["upper"] + 1e-9)
