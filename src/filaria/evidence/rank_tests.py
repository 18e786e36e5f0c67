"""Whether the ranks from simulated data sets are what a correct sampler would give."""

import functools
import itertools

import numpy as np
import pandas as pd
from scipy import stats

from filaria.draws import Array

RANKED_DRAWS = 199
LEVELS = np.arange(10, RANKED_DRAWS, 10)
NOMINAL = 0.9
# How often a correct sampler may fail the whole validation, however many quantities are tried.
FALSE_ALARMS = 0.05


def shares_below(ranks: Array) -> Array:
    """Return the empirical distribution function of the ranks (last axis) at `LEVELS`."""
    return np.mean(ranks[..., None] < LEVELS, axis=-2)


@functools.cache
def band(data_sets: int) -> tuple[Array, Array]:
    """Return bounds that hold the whole distribution function of uniform ranks 95% of the time."""
    distribution = stats.binom(data_sets, LEVELS / (RANKED_DRAWS + 1))
    uniform = np.random.default_rng(0).integers(RANKED_DRAWS + 1, size=(2000, data_sets))
    counts = np.round(data_sets * shares_below(uniform))
    tail = np.quantile(_tails(counts, data_sets).min(axis=1), 0.05)
    return distribution.ppf(tail) / data_sets, distribution.isf(tail) / data_sets


def _tails(counts: Array, data_sets: int) -> Array:
    """Return the chance of a count below each of `LEVELS` that is at least so far to one side."""
    distribution = stats.binom(data_sets, LEVELS / (RANKED_DRAWS + 1))
    return np.minimum(distribution.cdf(counts), distribution.sf(counts - 1))


def uniformity_p(ranks: Array) -> float:
    """Return the exact chance that uniform ranks stray as far, at any of `LEVELS`, as these do.

    The counts below successive levels are a Markov chain (Säilynoja et al. 2022).
    """
    size = len(ranks)
    furthest = _tails(np.round(size * shares_below(ranks)), size).min()
    counts = np.arange(size + 1)
    strayed = _tails(counts[:, None], size) <= furthest * (1 + 1e-9)
    chances, p_value = (counts == 0).astype(float), 0.0
    for index, (last, level) in enumerate(itertools.pairwise([0, *LEVELS])):
        share = (level - last) / (RANKED_DRAWS + 1 - last)
        before = np.flatnonzero(chances)[:, None]
        chances = chances[before[:, 0]] @ stats.binom.pmf(counts - before, size - before, share)
        p_value += chances[strayed[:, index]].sum()
        chances[strayed[:, index]] = 0
    return min(p_value, 1.0)


def summarise(ranks: pd.DataFrame) -> pd.DataFrame:
    """Return calibration.csv: a row a quantity, with its coverage and the evenness of its ranks.

    `nominal` and `uniform` judge a quantity alone, so each is false one time in twenty by chance.
    `calibrated` allows for both tests of every row, by Bonferroni's bound. That holds however the
    quantities depend on each other.
    """
    rows, tail = [], round((1 - NOMINAL) / 2 * (RANKED_DRAWS + 1))
    keys = ["site", "model", "check", "quantity"]
    for key, group in ranks.groupby(keys, sort=False):
        size, found = len(group), group["rank"].to_numpy()
        covered = np.mean((found >= tail) & (found <= RANKED_DRAWS - tail))
        lower, upper = np.array(stats.binom.interval(0.95, size, NOMINAL)) / size
        shares, (below, above) = shares_below(found), band(size)
        uniform = bool(np.all((shares >= below - 1e-9) & (shares <= above + 1e-9)))
        rows.append(
            (
                *key,
                size,
                int(group["converged"].sum()),
                covered,
                lower,
                upper,
                lower <= covered <= upper,
                uniform,
                stats.binomtest(round(covered * size), size, NOMINAL).pvalue,
                uniformity_p(found),
            )
        )
    columns = [
        "data_sets",
        "converged",
        "coverage",
        "expected_lower",
        "expected_upper",
        "nominal",
        "uniform",
        "coverage_p",
        "uniform_p",
    ]
    table = pd.DataFrame(rows, columns=keys + columns)
    adjusted = (2 * len(table) * table[["coverage_p", "uniform_p"]].min(axis=1)).clip(upper=1)
    return table.assign(adjusted_p=adjusted, calibrated=adjusted >= FALSE_ALARMS)


def failures(summary: pd.DataFrame) -> list[str]:
    """Return a sentence for each row of calibration.csv that is outside chance."""
    return [
        f"{row['site']}, {row['model']}, {row['check']}: the 90% interval of {row['quantity']}"
        f" covers {row['coverage']:.0%} of {row['data_sets']} truths, and its ranks are"
        f" {'even' if row['uniform'] else 'uneven'} (adjusted p = {row['adjusted_p']:.2g})."
        for row in summary[~summary["calibrated"]].to_dict("records")
    ]


def too_few(summary: pd.DataFrame) -> bool:
    """Return whether some quantity would pass even if its truth always lay below every draw."""
    worst = uniformity_p(np.zeros(summary["data_sets"].min()))
    return 2 * len(summary) * worst >= FALSE_ALARMS
