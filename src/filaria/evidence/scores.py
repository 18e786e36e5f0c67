"""Forecasts of surveys, scored against what was found. Prevalence is in per cent."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from filaria.forecast.intervals import inside
from filaria.tables.cells.ages import ADULT_AGE

ALL = "all"
_OUTSIDE = 0.05
# Added to a percentage before its logarithm is taken, since many surveys find nobody.
LOG_OFFSET = 0.1
_FORECAST = ["median", "lower", "upper"]
_OF_A_FORECAST = [
    *("inside", "coverage", "error", "bias", "width", "interval_score"),
    *("log_score", "brier", "median_upper"),
]
MEASURES = [
    *("surveys", *_OF_A_FORECAST[:6], "no_change_score", *_OF_A_FORECAST[6:], "base_rate_brier"),
    *(f"baseline_{name}" for name in _OF_A_FORECAST),
]
# What `rivals.beside_rivals` adds to the rows of a fit.csv.
RIVAL_COLUMNS = [
    *("shared_by", "failed", "base_rate"),
    *(f"baseline_{name}" for name in (*_FORECAST, "chance_of_failing")),
]
SURVEY_COLUMNS = [
    *("quantity", "year", "age_min", "age_max", "examined", "observed", *_FORECAST),
    *("no_change", "inside", "interval_score", "log_score", "chance_of_failing"),
    *("village", "ages", "headline", "weight", *RIVAL_COLUMNS),
]
# What tells one survey of a place from another.
_SURVEY = ["quantity", "year", "age_min", "age_max", "examined", "observed"]


def interval_score(rows: pd.DataFrame) -> pd.Series:
    """Return the weighted interval score of the median and 95% interval (Bracher et al. 2021).

    It is proper, lower is better, and for a forecast of one number it is the absolute error.
    """
    seen = rows["observed"]
    missed_by = (rows["lower"] - seen).clip(lower=0) + (seen - rows["upper"]).clip(lower=0)
    width = rows["upper"] - rows["lower"]
    return ((seen - rows["median"]).abs() / 2 + _OUTSIDE / 2 * width + missed_by) / 1.5


def log_score(rows: pd.DataFrame) -> pd.Series:
    """Return the interval score of ln(per cent + 0.1), on which low prevalences count too."""
    return interval_score(np.log(rows[["observed", *_FORECAST]].astype(float) + LOG_OFFSET))


def ages_of(rows: pd.DataFrame) -> pd.Series:
    """Return `children` for a survey of children alone, and `adults` for any other."""
    return (rows["age_max"].astype(float) < ADULT_AGE).map({True: "children", False: "adults"})


def scored(fit: pd.DataFrame) -> pd.DataFrame:
    """Return a fit.csv's held-out surveys, beside the last fitted prevalence of the same test."""
    surveys = fit[fit["unit"] == "%"].astype({"held_out": bool})
    fitted = surveys[~surveys["held_out"]].fillna({"year": 0})
    last = fitted[fitted["year"] == fitted.groupby("quantity")["year"].transform("max")]
    totals = last.assign(weighted=last["observed"] * last["examined"]).groupby("quantity")
    unchanged = totals["weighted"].sum() / totals["examined"].sum()
    rows = surveys[surveys["held_out"] & surveys["median"].notna()]
    return rows.assign(
        ages=ages_of(rows),
        inside=inside(rows),
        interval_score=interval_score(rows),
        log_score=log_score(rows),
        no_change=rows["quantity"].map(unchanged).astype(float),
        seen_until=fitted["year"].max(),
        weight=1.0,
        headline=True,
    )


def counted_once(rows: pd.DataFrame) -> pd.DataFrame:
    """Mark one forecast of each survey as the `headline`, and share a shared survey's `weight`.

    The headline comes from the latest of a model's fits that has not seen the survey.
    """
    rows = rows.reset_index(drop=True)
    same = ["site", "model", "village", *_SURVEY]
    # Two rows of one fit can agree in everything, and still be two surveys.
    repeat = rows.groupby([*same, "fitted_to"], dropna=False).cumcount()
    in_order = rows.assign(repeat=repeat).sort_values("seen_until", kind="stable")
    rows["headline"] = ~in_order.duplicated([*same, "repeat"], keep="last")
    # The copies are counted, since some of the units that share a survey may not be scored.
    shared = rows[rows["shared_by"] > 1]
    copies = shared.groupby(["model", "fitted_to", *_SURVEY], dropna=False)["site"]
    rows["weight"] = 1 / copies.transform("size").reindex(rows.index, fill_value=1)
    return rows


def _measures(rows: pd.DataFrame) -> dict[str, float]:
    rows = rows.reindex(columns=rows.columns.union([*RIVAL_COLUMNS, "chance_of_failing"]))
    weights, seen = rows["weight"], rows["observed"]
    # Every Brier score is of the same surveys: those to which the model gave a chance.
    failed = rows["failed"].astype(float).where(rows["chance_of_failing"].notna())

    def mean(values: pd.Series) -> float:
        known = values.notna()
        return float(np.average(values[known], weights=weights[known])) if known.any() else np.nan

    found = {
        "surveys": weights.sum(),
        "no_change_score": mean((rows["no_change"] - seen).abs()),
        "base_rate_brier": mean((rows["base_rate"] - failed) ** 2),
    }
    for prefix in ("", "baseline_"):
        own = pd.DataFrame({name: rows[prefix + name] for name in _FORECAST}).assign(observed=seen)
        # A score of only some of these surveys could not be compared with the model's.
        if own.isna().any(axis=None):
            continue
        measures = {
            "inside": weights[inside(own)].sum(),
            "coverage": mean(inside(own)),
            "error": mean((own["median"] - seen).abs()),
            "bias": mean(own["median"] - seen),
            "width": mean(own["upper"] - own["lower"]),
            "interval_score": mean(interval_score(own)),
            "log_score": mean(log_score(own)),
            "brier": mean((rows[f"{prefix}chance_of_failing"] - failed) ** 2),
            "median_upper": np.quantile(own["upper"], 0.5, weights=weights, method="inverted_cdf"),
        }
        found |= {prefix + name: float(value) for name, value in measures.items()}
    return found


def _table(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    groups = [dict(zip(keys, key, strict=True)) | _measures(g) for key, g in rows.groupby(keys)]
    table = pd.DataFrame(groups, columns=keys + MEASURES)
    for name in ("surveys", "inside", "baseline_inside"):
        counts = table[name].astype(float).round(6)
        table[name] = counts.astype(int) if (counts % 1 == 0).all() else counts
    return table


def _with_totals(rows: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    for column in columns:
        rows = pd.concat([rows.assign(**{column: ALL}), rows], ignore_index=True)
    return rows


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """Return scores.csv. `all` stands for every study, or for each survey's headline forecast."""
    rows = pd.concat([rows[rows["headline"].astype(bool)].assign(fitted_to=ALL), rows])
    return _table(_with_totals(rows, ["study"]), ["model", "quantity", "fitted_to", "study"])


def by_kind(rows: pd.DataFrame, parts: Sequence[str] = ()) -> pd.DataFrame:
    """Return the headline scores by model, ages, test and any `parts`, each also as `all`."""
    keys = [*parts, "ages", "quantity"]
    return _table(_with_totals(rows[rows["headline"].astype(bool)], keys), ["model", *keys])
