"""A check of our sampler against emcee's own moves, on the same posterior.

The stock run uses none of our proposals, no tempering and no surrogate. It starts from our draws
and must run long enough to forget them. It is thus a test of the weight given to each region that
we found, and it is unlikely to find a separate mode that we missed.
"""

import math
from typing import NamedTuple

import emcee
import numpy as np
import pandas as pd
from scipy import stats

from filaria.draws import Array, Draws
from filaria.fits.calibration import Calibration
from filaria.fits.posterior import Posterior, evaluate_points

WALKERS, KEPT_PER_WALKER = 128, 32
# A third as many steps as are kept come first, so this drops three autocorrelation times or more.
LEAST_ESS = 9 * WALKERS
# How often a correct sampler may be said to differ, however many quantities are compared.
FALSE_ALARMS = 0.01


def stock_points(fit: Calibration, start: Array, steps: int, rng: np.random.Generator) -> Array:
    """Return points of the sampling scale (rows), by walker and then time.

    The walkers begin at `start`, and the first quarter of their steps is dropped.
    """
    # emcee's DESnookerMove is left out, since it does not keep its target's distribution.
    moves = [(emcee.moves.DEMove(), 0.7), (emcee.moves.StretchMove(), 0.3)]
    walk = emcee.EnsembleSampler(
        *start.shape, lambda points: sum(fit.log_densities(points)), moves=moves, vectorize=True
    )
    random = np.random.RandomState(rng.integers(2**32, size=4)).get_state()
    stored = math.ceil(KEPT_PER_WALKER * 4 / 3)
    walk.run_mcmc(emcee.State(start, random_state=random), stored, thin_by=max(steps // stored, 1))
    return walk.get_chain()[-KEPT_PER_WALKER:].transpose(1, 0, 2).reshape(-1, start.shape[1])


class _Moments(NamedTuple):
    """A quantity's mean and standard deviation, with their Monte Carlo standard errors."""

    mean: float
    sd: float
    mean_error: float
    sd_error: float

    @classmethod
    def of(cls, paths: Array) -> "_Moments":
        """Take each walker's path (row) as one replicate, which allows for autocorrelation."""
        mean, sd = paths.mean(), paths.std()
        variances = ((paths - mean) ** 2).mean(axis=1)
        return cls(mean, sd, stats.sem(paths.mean(axis=1)), stats.sem(variances) / (2 * sd))


def _quantities(fit: Calibration, draws: Draws) -> dict[tuple[str, str], Array]:
    """Return each parameter and threshold that varies, by its name and the name of its scale."""
    found = {
        (name, distribution.scale): distribution.scaled(draws[name])
        for name, distribution in fit.reported.items()
    }
    for name, (_, values) in fit.thresholds(draws).quantities.items():
        if len(np.unique(values[np.isfinite(values)])) > 1:
            # A draw with no breakpoint counts as having the lowest.
            values = np.where(np.isfinite(values), values, np.nanmin(values))
            scale = "log" if values.min() > 0 else ""
            found[name, scale] = np.log(values) if scale else values
    return found


def compare_with_stock_sampler(posterior: Posterior, steps: int, seed: int) -> pd.DataFrame:
    """Sample `posterior.fit` for so many steps with stock moves, and compare the two samples.

    The table has a row for each parameter and threshold. `mean_z` and `sd_z` are our value less the
    stock one, in Monte Carlo standard errors. `verdict` is "differs" if either is beyond `z_limit`,
    which allows for the number of comparisons (Bonferroni). Otherwise it is "agrees", or else
    "too short" if the stock run's effective sample size is under `LEAST_ESS`.
    """
    fit, rng = posterior.fit, np.random.default_rng([seed, 6])
    start = rng.permutation(np.unique(posterior.points, axis=0))[:WALKERS]
    points = np.vstack([posterior.points, stock_points(fit, start, steps, rng)])
    draws = fit.with_priors(evaluate_points(fit, points, predict=False).draws, rng)
    our_walkers = sum(len(ensemble.walkers) for ensemble in posterior.ensembles)
    rows = []
    for (name, scale), values in _quantities(fit, draws).items():
        our_values, stock_values = np.split(values, [len(posterior.points)])
        ours = _Moments.of(our_values.reshape(our_walkers, -1))
        stock = _Moments.of(stock_values.reshape(len(start), -1))
        rows.append(
            {
                "quantity": name,
                "scale": scale or "plain",
                "mean": ours.mean,
                "stock_mean": stock.mean,
                "mean_z": (ours.mean - stock.mean) / np.hypot(ours.mean_error, stock.mean_error),
                "sd": ours.sd,
                "stock_sd": stock.sd,
                "sd_z": (ours.sd - stock.sd) / np.hypot(ours.sd_error, stock.sd_error),
                "ess": (ours.sd / ours.mean_error) ** 2,
                "stock_ess": (stock.sd / stock.mean_error) ** 2,
            }
        )
    table = pd.DataFrame(rows)
    # Each row makes two comparisons, and each of those has two tails.
    table["z_limit"] = stats.t.isf(FALSE_ALARMS / (4 * len(table)), min(our_walkers, WALKERS) - 1)
    within = np.maximum(table["mean_z"].abs(), table["sd_z"].abs()) <= table["z_limit"]
    enough = table["stock_ess"] >= LEAST_ESS
    table["verdict"] = np.select([~within, ~enough], ["differs", "too short"], "agrees")
    return table


def disagreements(table: pd.DataFrame) -> list[str]:
    """Return a sentence for each row of stock_sampler.csv on which the samplers differ."""
    return [
        f"{row['site']}, {row['model']}: {row['quantity']} has a mean of {row['mean']:.3g} and a"
        f" deviation of {row['sd']:.3g}, where emcee's own moves give {row['stock_mean']:.3g} and"
        f" {row['stock_sd']:.3g}."
        for row in table[table["verdict"] == "differs"].to_dict("records")
    ]
