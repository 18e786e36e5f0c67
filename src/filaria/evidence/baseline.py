"""A statistical forecast of surveys that knows no biology, for the models to be judged against.

It is a binomial mixed model of the log odds of a positive. Its fixed effects are the test, whether
only children were examined, the rounds given and the years since the last. Each place has a level
of its own, which drifts, and responds to rounds partly as its region does. A village differs from
its place for good, and each survey scatters.

All effects are normal, so the log odds are a Gaussian process. Its posterior is found by Laplace's
method (Rasmussen and Williams 2006, section 3.4), and the variances by MacKay's (1992) update.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, special, stats

from filaria.draws import Array
from filaria.tables.cells.ages import ADULT_AGE

COLUMNS = ["median", "lower", "upper", "chance_of_failing"]
# Prior standard deviations of the fixed effects, in log odds. All are assumptions.
_WIDE, _NARROW = 3.0, 1.0
# Each random effect's variance is drawn towards this guess, as if by so many observations.
_GUESSED_VARIANCE, _GUESS_WEIGHT = 0.25, 10.0
_DRIFT_YEARS = 10.0
# A survey from longer than this before the first round says little of what the rounds began from.
_STALE_YEARS = 10
_MOST_STEPS, _TOLERANCE = 200, 2e-3
# Equally likely values of a standard normal, over which a forecast is averaged.
_NODES = special.ndtri((np.arange(1000) + 0.5) / 1000)


class _Posterior(NamedTuple):
    variances: Array  # of the random effects
    slopes: Array  # of the log likelihood at the mode
    precision: Array  # of the surveys' log odds, with their sampling error added


def _completed(surveys: pd.DataFrame, rounds: pd.DataFrame) -> pd.DataFrame:
    """Add the optional columns. A survey with no year is a baseline, and so comes first."""
    columns = surveys.columns.union(["region", "village", "shared_by"])
    numbers = dict.fromkeys(["year", "age_max", "shared_by"], float)
    table = surveys.reindex(columns=columns).astype(numbers)
    first_round = table["place"].map(rounds.groupby("place")["year"].min()).astype(float)
    start = np.fmin(first_round, table.groupby("place")["year"].transform("min"))
    year = np.where(table["year"].isna(), start.fillna(0), table["year"])
    return table.assign(year=year, first_round=first_round).fillna({"shared_by": 1})


def _treatment(surveys: pd.DataFrame, rounds: pd.DataFrame) -> tuple[Array, Array]:
    """Return the rounds before each survey's year, and the whole years missed since the last."""
    years = {place: rows["year"].to_numpy(float) for place, rows in rounds.groupby("place")}
    given, missed = np.zeros((2, len(surveys)))
    for row, (place, year) in enumerate(zip(surveys["place"], surveys["year"], strict=True)):
        own = years.get(place, np.empty(0))
        if len(earlier := own[own < year]):
            given[row], missed[row] = len(earlier), year - earlier.max() - 1
    return given, missed


def _same(labels: pd.Series) -> Array:
    """Return which pairs of surveys have the same label. A missing one matches none."""
    codes = pd.factorize(labels)[0]
    return (codes[:, None] == codes) & (codes >= 0)


def _covariances(surveys: pd.DataFrame, rounds: pd.DataFrame) -> tuple[Array, list[Array]]:
    """Return the covariance from the fixed effects, and each random effect's at unit variance."""
    given, missed = _treatment(surveys, rounds)
    dose, decades = given / 10, missed / 10
    antigen = (surveys["test"] == "antigen").to_numpy(float)
    children = (surveys["age_max"] < ADULT_AGE).to_numpy()
    wide = [np.ones(len(surveys)), antigen, children, dose]
    narrow = [dose * antigen, decades]
    design = np.vstack([_WIDE * np.array(wide), _NARROW * np.array(narrow)])

    region, place = _same(surveys["region"]), _same(surveys["place"])
    doses, years = np.outer(dose, dose), surveys["year"].to_numpy(float)
    return design.T @ design, [
        place,
        region * doses,
        place * doses,
        place * np.exp(-np.abs(years[:, None] - years) / _DRIFT_YEARS),
        # A survey of children is named after its whole evaluation unit, which is no village.
        place & _same(surveys["village"].mask(children)),
        np.eye(len(surveys), dtype=bool),
    ]


def _total(fixed: Array, effects: list[Array], variances: Array) -> Array:
    return sum((size * each for size, each in zip(variances, effects, strict=True)), fixed)


def _fit(fixed: Array, effects: list[Array], surveys: pd.DataFrame) -> _Posterior:
    """Alternate a Newton step for the log odds with an update of the variances."""
    shared_by = surveys["shared_by"].to_numpy(float)
    examined, positive = (surveys[c].to_numpy(float) / shared_by for c in ("examined", "positive"))
    # The copies of a shared survey divide its people among them, and scatter as one.
    alike = surveys.groupby(["year", "test", "examined", "positive"]).ngroup()
    effects = [*effects[:-1], effects[-1] | _same(alike.where(shared_by > 1))]
    odds = special.logit((positive + 0.5) / (examined + 1))
    variances = np.full(len(effects), _GUESSED_VARIANCE)
    for _ in range(_MOST_STEPS):
        covariance, share = _total(fixed, effects, variances), special.expit(odds)
        error = 1 / (examined * share * (1 - share))
        precision = linalg.inv(covariance + np.diag(error))
        slopes = precision @ (odds + error * (positive - examined * share))
        squares = variances**2 * [slopes @ each @ slopes for each in effects]
        degrees = variances * [np.sum(precision * each) for each in effects]
        updated = (squares + _GUESS_WEIGHT * _GUESSED_VARIANCE) / (degrees + _GUESS_WEIGHT)
        step = covariance @ slopes - odds
        if max(np.abs(step).max(), np.abs(updated - variances).max()) < _TOLERANCE:
            return _Posterior(variances, slopes, precision)
        # A whole step can overshoot where a survey found nobody.
        odds, variances = odds + np.clip(step, -1, 1), updated
    raise ArithmeticError(f"The statistical baseline did not converge in {_MOST_STEPS} steps.")


def _predicted(surveys: pd.DataFrame, mean: Array, deviation: Array) -> pd.DataFrame:
    """Return the distribution of each survey's count, whose log odds are normal."""
    examined = surveys["examined"].to_numpy(int)
    shares = special.expit(mean[:, None] + deviation[:, None] * _NODES)

    def at_most(counts: Array) -> Array:
        return stats.binom.cdf(counts[:, None], examined[:, None], shares).mean(axis=1)

    def percent_at(level: float) -> Array:
        low, high = np.zeros_like(examined), examined
        while (low < high).any():
            middle = (low + high) // 2
            reached = at_most(middle) >= level
            low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
        return 100 * high / examined

    cutoffs = surveys["cutoff"].to_numpy(int)
    columns = [*map(percent_at, (0.5, 0.025, 0.975)), 1 - at_most(cutoffs)]
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)), index=surveys.index)


def forecast(surveys: pd.DataFrame, rounds: pd.DataFrame, seen: pd.Series) -> pd.DataFrame:
    """Forecast each survey that is not `seen` from those that are, given the rounds before it.

    `surveys` has a row a survey: place, year, test, age_max, examined, positive and cutoff, with
    any of region, village and shared_by. `rounds` has a row a round: place and year.
    The result has the unseen surveys' index. It gives the median and 95% interval in per cent, and
    the chance of more positives than its cut-off. With nothing seen, all are NaN.
    """
    unseen = ~seen.to_numpy(bool)
    surveys = _completed(surveys, rounds)
    known = ~unseen & ~(surveys["year"] < surveys["first_round"] - _STALE_YEARS).to_numpy()
    if not (known.any() and unseen.any()):
        return pd.DataFrame(index=surveys.index[unseen], columns=COLUMNS, dtype=float)
    fixed, effects = _covariances(surveys, rounds)
    fitted = np.ix_(known, known)
    found = _fit(fixed[fitted], [each[fitted] for each in effects], surveys[known])
    covariance = _total(fixed, effects, found.variances)
    between = covariance[np.ix_(unseen, known)]
    variance = np.diag(covariance)[unseen] - np.sum(between @ found.precision * between, axis=1)
    return _predicted(surveys[unseen], between @ found.slopes, np.sqrt(variance))
