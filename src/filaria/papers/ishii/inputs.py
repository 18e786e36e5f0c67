"""From validated tables to the inputs of the experiment of Ishii et al. 2002."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import brentq

from filaria.errors import InputError
from filaria.models import ages as age_tools
from filaria.models.compiled import Array
from filaria.models.individual.parameters import carrying_capacity
from filaria.models.individual.simulation import Demography
from filaria.models.programme import STANDARD_SAMPLE_UL

OLDEST_YEARS = 70
_COUNTS = np.arange(1, 20_001)
_SHAPES = 1e-4, 1e4  # a negative binomial is logarithmic below these, and Poisson above


def _refuse(kind: str, cause: str) -> InputError:
    return InputError(f"papers.ishii.tables.{kind}: {cause}.")


def climate(tables: Mapping[str, pd.DataFrame], years: range) -> pd.DataFrame:
    """Return rain and evaporation in mm, and the carrying capacity K, in each month of `years`."""
    table = tables["climate"].dropna(subset=["rainfall_mm", "evaporation_mm"])
    if "year" not in table or table.year.isna().all():
        if len(table) != 12:
            raise _refuse("climate", "give rain and evaporation for each of the twelve months")
        totals = tables["yearly_rain"].rename(columns={"rainfall_mm": "total"})
        if missing := sorted(set(years) - set(totals.year)):
            raise _refuse("yearly_rain", f"{missing[0]} is missing. Add it, or run fewer years")
        shares = table.rainfall_mm / (table.rainfall_mm.sum() or 1)
        table = totals.merge(table[["month", "evaporation_mm"]].assign(share=shares), how="cross")
        table["rainfall_mm"] = table.total * table.share
    months = table.groupby("year").size()
    complete = set(months.index[months == 12])
    if missing := sorted(set(years) - complete):
        raise _refuse(
            "climate", f"{missing[0]} lacks rain or evaporation. Add it, or run fewer years"
        )
    # The first two months need the rain of the year before.
    table = table[table.year.isin(complete & {years[0] - 1, *years})].sort_values(["year", "month"])
    table = table[["year", "month", "rainfall_mm", "evaporation_mm"]].astype({"year": int})
    table["capacity"] = carrying_capacity(
        table.rainfall_mm.to_numpy(float), table.evaporation_mm.to_numpy(float)
    )
    return table[table.year >= years[0]].reset_index(drop=True)


def demography(tables: Mapping[str, pd.DataFrame], years: range) -> Demography:
    living = np.arange(age_tools.MONTHS) < 12 * OLDEST_YEARS
    bands = [
        (int(row.age_min), None if pd.isna(row.age_max) else int(row.age_max), row.percent)
        for row in tables["demography"].itertuples()
    ]
    ages = age_tools.ages_from_bands(bands) * living
    mortality = tables["mortality"].sort_values("age_min")
    band = np.searchsorted(12 * mortality.age_min.to_numpy(), np.arange(age_tools.MONTHS), "right")
    hazard = mortality.deaths_per_1000.to_numpy()[np.maximum(band - 1, 0)] / 12_000
    births = tables["births"].sort_values("year")
    time = years[0] + (np.arange(12 * len(years)) + 0.5) / 12
    return Demography(
        ages / ages.sum(),
        np.exp(hazard - np.cumsum(hazard)) * living,
        np.interp(time, births.year + 0.5, births.births_per_1000) / 12_000,
    )


def control(transmission: pd.DataFrame, years: range) -> Array:
    """Return biting in each month of the campaign, relative to the table's first year."""
    rates = transmission.set_index("year").annual_biting_rate.sort_index()
    during = rates.iloc[1:]
    if during.empty or list(during.index) != list(years[: len(during)]) or rates.iloc[0] <= 0:
        raise _refuse(
            "transmission",
            "give one year's biting before control, then every year of control from first_year "
            f"({years[0]}), ending by last_year ({years[-1]})",
        )
    return np.repeat(during.to_numpy(float) / rates.iloc[0], 12)


def first_survey(prevalence: pd.DataFrame) -> pd.DataFrame:
    """Return the earliest mf survey by age, with the mean and variance of carriers' counts."""
    rows = prevalence[prevalence.test == "mf"]
    if rows.year.notna().any():
        rows = rows[rows.year == rows.year.min()]
    carriers = rows[rows.positive > 0]
    if carriers.empty or carriers[["mf_mean", "mf_se"]].isna().any(axis=None):
        raise _refuse("prevalence", "the first mf survey needs carriers, with mf_mean and mf_se")
    if (rows.blood_volume_ul.dropna() != STANDARD_SAMPLE_UL).any():
        raise _refuse("prevalence", "the starting worms can only be drawn from samples of 20 µl")
    pooled = (
        rows.fillna({"age_min": 0, "age_max": age_tools.YEARS})
        .assign(
            total=rows.positive * rows.mf_mean,
            squares=rows.positive * (rows.mf_mean**2 + rows.positive * rows.mf_se**2),
        )
        .groupby(["age_min", "age_max"], as_index=False)[
            ["examined", "positive", "total", "squares"]
        ]
        .sum()
        .astype({"age_min": int, "age_max": int})
    )
    if pooled.age_min[0] > 0 or (pooled.age_min - pooled.age_max.shift())[1:].ne(1).any():
        raise _refuse("prevalence", "the age groups must start at 0 and follow on without a gap")
    pooled["age_max"] = pooled.age_max.clip(upper=OLDEST_YEARS - 1)
    pooled["mf_mean"] = (pooled.total / pooled.positive).fillna(1)
    pooled["mf_variance"] = (pooled.squares / pooled.positive - pooled.mf_mean**2).fillna(0)
    return pooled[pooled.age_min < OLDEST_YEARS].drop(columns=["total", "squares"])


def carrier_counts(mean: float, variance: float) -> Array:
    """Return the chances of 1, 2, ... mf under a zero-truncated negative binomial.

    It has this mean, and the nearest variance that such a law can have.
    """
    mean = max(mean, 1 + 1e-6)

    def odds(shape: float) -> float:
        def excess(log_odds: float) -> float:
            x = np.exp(log_odds)
            return shape * x / -np.expm1(-shape * np.log1p(x)) - mean

        return float(np.exp(brentq(excess, -40, 40)))

    def excess_variance(log_shape: float) -> float:
        shape = np.exp(log_shape)
        return mean * (1 + odds(shape) * (shape + 1) - mean) - variance

    low, high = np.log(_SHAPES)
    if excess_variance(low) * excess_variance(high) < 0:
        shape = np.exp(brentq(excess_variance, low, high))
    else:
        shape = _SHAPES[0] if excess_variance(low) <= 0 else _SHAPES[1]
    chances = stats.nbinom.pmf(_COUNTS, shape, 1 / (1 + odds(shape)))
    return chances / chances.sum()


@dataclass(frozen=True)
class StartingWorms:
    """A sampler of adult worms from a survey, by equation 9, as in section 3.1."""

    first_months: Array
    prevalence: Array
    cumulative: list[Array]
    mf_per_worm: float

    @classmethod
    def of(cls, survey: pd.DataFrame, mf_per_worm: float) -> "StartingWorms":
        laws = map(carrier_counts, survey.mf_mean, survey.mf_variance)
        return cls(
            12.0 * survey.age_min.to_numpy(),
            (survey.positive / survey.examined).to_numpy(),
            [np.cumsum(law) for law in laws],
            mf_per_worm,
        )

    def __call__(self, ages: Array, rng: np.random.Generator) -> Array:
        group = np.searchsorted(self.first_months, ages, side="right") - 1
        carrier = rng.random(len(ages)) < self.prevalence[group]
        worms = np.zeros(len(ages), dtype=np.int64)
        for index, cumulative in enumerate(self.cumulative):
            chosen = np.flatnonzero(carrier & (group == index))
            mf = 1 + np.searchsorted(cumulative, rng.random(len(chosen)))
            worms[chosen] = np.maximum(np.rint(mf / self.mf_per_worm), 1)
        return worms
