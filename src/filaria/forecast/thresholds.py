"""Thresholds of the posterior draws, as tables."""

import numpy as np
import pandas as pd

from filaria.draws import Array, Draws
from filaria.fits.calibration import Calibration, Thresholds
from filaria.forecast.intervals import Estimate, interval, probability

TARGET_PERCENT = 1.0  # WHO's target for mf prevalence
COLUMNS = ["quantity", "unit", *Estimate._fields]
CURVE_COLUMNS = ["prevalence_percent", "median", "lower", "upper", "unit"]
_PROBABILITIES = {
    "breakpoint": "probability_target_below_breakpoint",
    "breakpoint_at_threshold": "probability_target_below_breakpoint_at_threshold",
}


def threshold_table(thresholds: Thresholds) -> pd.DataFrame:
    rows = [
        (name, unit, *interval(values)) for name, (unit, values) in thresholds.quantities.items()
    ]
    for source, name in _PROBABILITIES.items():
        if source in thresholds.quantities:
            # Where a draw has no breakpoint, no level of infection is low enough.
            below = thresholds.quantities[source][1] > TARGET_PERCENT
            rows.append((name, "probability", *probability(below * 1.0)))
    return pd.DataFrame(rows, columns=COLUMNS)


def curve_table(thresholds: Thresholds) -> pd.DataFrame:
    """Tabulate the biting, in % of the baseline's, that holds each prevalence at equilibrium."""
    bands = 100 * np.quantile(thresholds.mosquitoes, [0.5, 0.025, 0.975], axis=0)
    columns = 100 * thresholds.prevalence, *bands, "% of baseline biting"
    return pd.DataFrame(dict(zip(CURVE_COLUMNS, columns, strict=True)))


def threshold_tables(
    fit: Calibration, draws: Draws
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Array]]:
    """Return the tables thresholds.csv and bifurcation.csv, and each quantity's draws."""
    if fit.refusal:
        return pd.DataFrame(columns=COLUMNS), pd.DataFrame(columns=CURVE_COLUMNS), {}
    found = fit.thresholds(draws)
    values = {name: each for name, (_, each) in found.quantities.items()}
    return threshold_table(found), curve_table(found), values
