"""Whom a programme would treat each year until its surveys let it stop, in a unit or a country.

Units are fitted one by one, so their draws must be paired before they are added. They are paired by
a Gaussian copula whose common factors are the parameters that a country's units share.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from pydantic import BaseModel
from scipy import special

from filaria.draws import Array, Draws
from filaria.fits.registry import MODELS
from filaria.forecast import scenarios
from filaria.forecast.outcomes import BY_SURVEY
from filaria.forecast.scenarios import Forecasts
from filaria.forecast.weights import Weights, pooled

COUNTRY_DRAWS = 4000


class Course(NamedTuple):
    """One way in which treatment could go, and the number of draws in which it does."""

    draws: int
    passed: bool  # whether the surveys are passed within the years simulated
    treated: tuple[float, ...]  # treatments for each person, in each year


class Treatments(BaseModel, frozen=True):
    """One unit under one scenario. The courses run from the least treatment to the most."""

    first_year: int
    courses: list[Course]
    # The correlation of the amount of treatment with each shared factor.
    loadings: dict[str, float]

    def by_draw(self) -> tuple[Array, Array]:
        """Return the treatments a person (draw × year), and the first year with no more of them."""
        times, passed, treated = (np.array(each) for each in zip(*self.courses, strict=True))
        years = ((treated > 0) * np.arange(1, treated.shape[1] + 1)).max(axis=1)
        stop = np.where(passed, self.first_year + years, np.inf)
        return treated.repeat(times, axis=0), stop.repeat(times)


def _normal_scores(values: Array) -> Array:
    """Return the mean of a standard normal variable over each value's span of the ranks."""
    _, where, times = np.unique(values, return_inverse=True, return_counts=True)
    edges = special.ndtri(np.concatenate([[0], times.cumsum()]) / len(values))
    density = np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
    return (-np.diff(density) * len(values) / times)[where]


def loadings(amounts: Array, factors: pd.DataFrame) -> dict[str, float]:
    """Return how the amounts go with each factor (columns), once the factors are uncorrelated."""
    scores, factors = _normal_scores(amounts), factors.loc[:, factors.std() > 1e-9]
    if scores.var() < 1e-9 or factors.empty:
        return {}
    standard = ((factors - factors.mean()) / factors.std(ddof=0)).to_numpy()
    sizes, axes = np.linalg.eigh(standard.T @ standard / len(standard))
    kept = sizes > 1e-6
    white = standard @ (axes[:, kept] / np.sqrt(sizes[kept])) @ axes[:, kept].T
    # Ties shrink a covariance by the variance that is left in the scores.
    found = white.T @ scores / len(scores) / scores.var()
    found /= max(1.0, float(np.linalg.norm(found)))
    return dict(zip(factors, found.round(4).tolist(), strict=True))


def _shared_factors(draws: Mapping[str, Draws], size: int, weights: Weights) -> pd.DataFrame:
    """Return the normal scores of what a country's units share, for each draw of the mixture."""
    tables = {}
    for name in weights:
        model = MODELS[name]
        own = {"model": np.full(size, list(MODELS).index(name))}
        for key, parameter in {**model.parameters, **model.shared}.items():
            if parameter.pooled and not parameter.derived and key in draws[name]:
                label = key if key in model.shared else f"{name}.{key}"
                own[label] = _normal_scores(draws[name][key][:size])
        tables[name] = pd.DataFrame(own)
    columns = sorted({column for table in tables.values() for column in table})
    whole = {
        n: t.reindex(columns=columns, fill_value=0).to_numpy(float).T for n, t in tables.items()
    }
    return pd.DataFrame(pooled(whole, weights).T, columns=columns)


def unit_treatments(
    forecasts: Mapping[str, Forecasts],
    draws: Mapping[str, Draws],
    weights: Weights,
    held_back: bool,
) -> dict[str, Treatments]:
    """Return the treatments of the models' mixture, by scenario. `held_back` is the advice's."""
    mixture, found = scenarios.combined(forecasts, weights), {}
    if not mixture.scenarios.size:
        return {}
    factors = _shared_factors(draws, next(iter(forecasts.values())).treated.shape[-1], weights)
    questions = [tuple(question) for question in mixture.questions.tolist()]
    courses_by_scenario, stop = mixture.treated[:, int(held_back)].round(6), BY_SURVEY[held_back]
    for name, treated in zip(mixture.scenarios.tolist(), courses_by_scenario, strict=True):
        passed = (mixture.outcomes[questions.index((name, stop, "passed"))] > 0).tolist()
        seen = Counter(zip(passed, map(tuple, treated.T.tolist()), strict=True))
        courses = [Course(times, *course) for course, times in seen.items()]
        found[name] = Treatments(
            first_year=int(mixture.first_year),
            courses=sorted(
                courses, key=lambda c: (round(sum(c.treated), 6), not c.passed, c.treated)
            ),
            loadings=loadings(treated.sum(axis=0).round(6), factors),
        )
    return found


def paired_ranks(units: Sequence[Mapping[str, float]], seed: int) -> Iterator[Array]:
    """Yield each unit's rank in each draw of the country, given its loadings. High ranks treat."""
    rng = np.random.default_rng([seed, 11])
    names = sorted({name for unit in units for name in unit})
    common = rng.standard_normal((COUNTRY_DRAWS, len(names)))
    for unit in units:
        shared = np.array([unit.get(name, 0.0) for name in names])
        own = np.sqrt(max(1 - shared @ shared, 0)) * rng.standard_normal(COUNTRY_DRAWS)
        yield (common @ shared + own).argsort().argsort()


def paired(units: Sequence[Treatments], seed: int) -> Iterator[Array]:
    """Yield which of its draws each unit takes in each draw of the country."""
    for unit, ranks in zip(units, paired_ranks([u.loadings for u in units], seed), strict=True):
        yield ranks * sum(course.draws for course in unit.courses) // COUNTRY_DRAWS
