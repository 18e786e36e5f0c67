"""Simulated observations beside the real ones, and the test of whether they agree."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from filaria.draws import Array, Draws
from filaria.fits.calibration import Calibration, Evaluation
from filaria.inference.likelihoods import Likelihood
from filaria.inference.priors import Z95
from filaria.sites.observation import Observation

COLUMNS = [
    *("quantity", "year", "age_min", "age_max", "examined", "observed", "median", "lower", "upper"),
    *("held_out", "unit", "village", "follow_up", "reason_held_out"),
    *("expected", "prior_lower", "prior_upper", "chance_of_failing", "cutoff"),
]
# A draw costs a simulation of the whole history, so several surveys are drawn from each.
SURVEYS_PER_DRAW = 4


def interval(replicates: Array) -> Array:
    """Return the median and the 2.5% and 97.5% quantiles of each row, with shape (3, rows)."""
    # Counts stay whole, so that an observed count is inside an interval or not, without rounding.
    return np.nanquantile(replicates, [0.5, 0.025, 0.975], axis=1, method="inverted_cdf")


def fit_rows(
    observations: Sequence[Observation],
    expected: Array | None = None,
    replicates: Array | None = None,
    prior_replicates: Array | None = None,
) -> pd.DataFrame:
    """Return the rows of fit.csv. With no predictions, they show the observations alone."""
    rows = [
        vars(o)
        | {
            "observed": o.value * o.report_scale,
            "held_out": bool(o.unused),
            "reason_held_out": o.unused,
        }
        for o in observations
    ]
    table = pd.DataFrame(rows, columns=COLUMNS)
    scale = np.array([observation.report_scale for observation in observations])
    if observations and expected is not None and replicates is not None:
        table[["median", "lower", "upper"]] = (interval(replicates) * scale).T
        in_percent = table["unit"].str.startswith("%")
        table["expected"] = np.nanmedian(expected, axis=1) * np.where(in_percent, 100, 1)
    if prior_replicates is not None:
        table[["prior_lower", "prior_upper"]] = (interval(prior_replicates)[1:] * scale).T
    return table


def chances_of_failing(observations: Sequence[Observation], replicates: Array) -> Array:
    """Return the share of each survey's simulated counts that are over its cut-off.

    It is NaN for an observation that is no survey, or that the model cannot predict.
    """
    chances = np.full(len(observations), np.nan)
    for row, (each, counts) in enumerate(zip(observations, replicates, strict=True)):
        if each.cutoff is not None and np.isfinite(counts).any():
            chances[row] = np.mean(counts[np.isfinite(counts)] > each.cutoff)
    return chances


def held_out(
    fit: Calibration, draws: Draws, random_effects: Draws, rng: np.random.Generator
) -> tuple[pd.DataFrame, Array]:
    """Return the held-out rows of fit.csv, and the simulated observations behind them.

    `random_effects` holds, for each draw, those of the villages that the fit has seen.
    """
    if not fit.unused:
        return fit_rows([]), np.empty((0, 1))
    expected = np.tile(fit.expect_unused(draws, rng), SURVEYS_PER_DRAW)
    being_held = fit.chances_of_being_held(draws)
    draws, random_effects = (
        {name: np.tile(values, SURVEYS_PER_DRAW) for name, values in each.items()}
        for each in (draws, random_effects)
    )
    replicates = Likelihood(fit.unused).replicate(
        np.nan_to_num(expected), draws, rng, random_effects
    )
    replicates = np.where(np.isnan(expected), np.nan, replicates)
    for row, by_draw in being_held.items():
        chances = np.tile(by_draw, SURVEYS_PER_DRAW)
        held = rng.choice(len(chances), len(chances), p=chances / chances.sum())
        expected[row], replicates[row] = expected[row, held], replicates[row, held]
    return fit_rows(fit.unused, expected, replicates), replicates


def p_values(fit: Calibration, sample: Evaluation, rng: np.random.Generator) -> dict[str, float]:
    """Return the posterior predictive p-value of each quantity, with follow-up rows kept apart.

    It is the share of simulated data sets that are no more likely than the real one.
    """
    draws = dict(sample.draws)
    for name in draws.keys() & fit.small_scatters:
        draws[name] = np.minimum(draws[name], fit.priors[name].from_standard(np.array(Z95)))
    replicates = fit.likelihood.replicate(sample.expected, draws, rng)
    real = fit.likelihood.log_density(sample.expected, draws)
    simulated = fit.likelihood.log_density(sample.expected, draws, replicates)
    # Many good follow-up rows must not hide a baseline that does not fit, so they are kept apart.
    groups = np.array([o.quantity + ("_follow_up" if o.follow_up else "") for o in fit.fitted])
    return {
        str(group): float(np.mean((simulated - real)[groups == group].sum(axis=0) <= 1e-9))
        for group in dict.fromkeys(groups)
    }


def binomial_deviance(rows: pd.DataFrame) -> float:
    """Return the binomial deviance of prevalence rows of fit.csv.

    It is taken at the posterior median of the expected prevalence.
    """
    seen, expected = rows["observed"].to_numpy(float) / 100, rows["expected"].to_numpy(float) / 100
    each = special.rel_entr(seen, expected) + special.rel_entr(1 - seen, 1 - expected)
    return float(2 * rows["examined"].to_numpy(float) @ each)
