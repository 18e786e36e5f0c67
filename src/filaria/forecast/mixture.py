"""One answer from the sound models of worm burden: the tables of their weighted mixture."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from filaria.draws import Array
from filaria.fits.calibration import Thresholds
from filaria.forecast import no_treatment, scenarios
from filaria.forecast.mixture_fit import combined_fit
from filaria.forecast.no_treatment import Prospects
from filaria.forecast.tables import forecast_tables
from filaria.forecast.thresholds import threshold_table
from filaria.forecast.weights import pooled, survey_score, weigh


class Member(NamedTuple):
    """A sound fit: its fit.csv and thresholds.csv, and the draws behind them and its forecasts."""

    fit: pd.DataFrame
    thresholds: pd.DataFrame
    replicates: Array
    threshold_draws: Mapping[str, Array]
    forecasts: scenarios.Forecasts = scenarios.Forecasts()
    prospects: Prospects = Prospects()


def combine(
    members: Mapping[str, Member], support: Mapping[str, float], confidence: float
) -> dict[str, pd.DataFrame]:
    """Return the mixture's tables by the names of their files. With no member, they are empty."""
    fits = {name: member.fit for name, member in members.items()}
    weights = weigh(fits, support)
    quantities = {}
    for first in list(members.values())[:1]:
        units = first.thresholds.set_index("quantity")["unit"]
        for quantity in first.threshold_draws:
            draws = {name: member.threshold_draws[quantity] for name, member in members.items()}
            quantities[quantity] = str(units[quantity]), pooled(draws, weights)
    forecasts = scenarios.combined(
        {name: each.forecasts for name, each in members.items()}, weights
    )
    ahead = no_treatment.combined({name: each.prospects for name, each in members.items()}, weights)
    why = [(n, w, support.get(n, 0.0), survey_score(fits[n])) for n, w in weights.items()]
    return {
        "fit": combined_fit(fits, {n: each.replicates for n, each in members.items()}, weights),
        "thresholds": threshold_table(Thresholds(quantities)),
        "weights": pd.DataFrame(why, columns=["model", "weight", "record_support", "elpd_loo"]),
    } | forecast_tables(forecasts, confidence, ahead)
