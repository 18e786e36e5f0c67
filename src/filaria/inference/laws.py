"""The sampling laws of observed numbers, given what a model expects of each."""

from collections.abc import Mapping, Sequence
from typing import Literal, Protocol

import numpy as np
from scipy import special

from filaria.draws import Array

Law = Literal["binomial", "count", "log_normal", "normal"]
_TINY = 1e-12


class Datum(Protocol):
    """One observed number. A binomial `value` is a count, and a model expects a fraction.

    `error` is a known standard deviation, of the logarithm for a log-normal law. `scatter` names a
    parameter that adds to the law's own variation. `weight` is the power of its likelihood, which
    is under 1 for a number that several fits share.
    """

    @property
    def law(self) -> Law: ...
    @property
    def value(self) -> float: ...
    @property
    def examined(self) -> int | None: ...
    @property
    def error(self) -> float: ...
    @property
    def scatter(self) -> str | None: ...
    @property
    def weight(self) -> float: ...


def beta_shapes(chance: Array, scatter: Array) -> tuple[Array, Array]:
    # The log odds then have a standard deviation near `scatter` at any prevalence.
    return 1 / (scatter**2 * (1 - chance)), 1 / (scatter**2 * chance)


class _Group:
    """Observations that share a law and a scatter, as columns that broadcast over draws."""

    def __init__(self, members: Sequence[Datum], rows: list[int]) -> None:
        self.rows, self.law, self.scatter = rows, members[0].law, members[0].scatter
        self.examined = np.array([[o.examined or 0] for o in members])
        self.error = np.array([[o.error] for o in members])

    def log_density(self, value: Array, expected: Array, scatter: Array) -> Array:
        if self.law == "binomial":
            chance, negative = np.clip(expected, _TINY, 1 - _TINY), self.examined - value
            ways = -np.log1p(self.examined) - special.betaln(value + 1, negative + 1)
            if self.scatter is None:
                return ways + value * np.log(chance) + negative * np.log1p(-chance)
            a, b = beta_shapes(chance, scatter)
            return (
                ways
                + _log_rising(a, value)
                + _log_rising(b, negative)
                - _log_rising(a + b, self.examined)
            )
        if self.law == "count":
            shape, mean = scatter**-2, np.maximum(expected, _TINY)
            ways = _log_rising(shape, value) - special.gammaln(value + 1)
            return ways + value * np.log(mean / (mean + shape)) - shape * np.log1p(mean / shape)
        spread = np.hypot(self.error, scatter)
        if self.law == "normal":
            return -0.5 * ((value - expected) / spread) ** 2 - np.log(np.sqrt(2 * np.pi) * spread)
        gap = np.log(value) - np.log(np.maximum(expected, _TINY))
        return -0.5 * (gap / spread) ** 2 - np.log(np.sqrt(2 * np.pi) * spread * value)

    def replicate(self, expected: Array, scatter: Array, rng: np.random.Generator) -> Array:
        if self.law == "binomial":
            chance = np.clip(expected, _TINY, 1 - _TINY)
            chance = rng.beta(*beta_shapes(chance, scatter)) if self.scatter else chance
            return rng.binomial(self.examined, chance) * 1.0
        if self.law == "count":
            return (
                rng.poisson(rng.gamma(scatter**-2, np.maximum(expected, _TINY) * scatter**2)) * 1.0
            )
        noise = np.hypot(self.error, scatter) * rng.standard_normal(expected.shape)
        return (
            expected + noise
            if self.law == "normal"
            else np.maximum(expected, _TINY) * np.exp(noise)
        )


def _log_rising(start: Array, count: Array) -> Array:
    """ln Γ(start + count) - ln Γ(start), which a plain difference loses when `start` is huge."""
    plain = special.gammaln(start + count) - special.gammaln(start)
    return np.where(start < 1e9, plain, count * np.log(np.maximum(start, 1e9) + (count - 1) / 2))


class Likelihood:
    """Arrays here have a row for each observation and a column for each draw."""

    def __init__(self, observations: Sequence[Datum]) -> None:
        self.values = np.array([o.value for o in observations], dtype=float)[:, None]
        self._weights = np.array([o.weight for o in observations], dtype=float)[:, None]
        rows: dict[tuple[str, str | None], list[int]] = {}
        for row, observation in enumerate(observations):
            rows.setdefault((observation.law, observation.scatter), []).append(row)
        self._groups = [_Group([observations[i] for i in each], each) for each in rows.values()]

    def log_density(
        self, expected: Array, draws: Mapping[str, Array], values: Array | None = None
    ) -> Array:
        values = self.values if values is None else values
        result = np.empty_like(expected)
        for group in self._groups:
            scatter = draws[group.scatter] if group.scatter else np.zeros(1)
            result[group.rows] = group.log_density(
                values[group.rows], expected[group.rows], scatter
            )
        return self._weights * result

    def replicate(
        self, expected: Array, draws: Mapping[str, Array], rng: np.random.Generator
    ) -> Array:
        """Simulated observations."""
        result = np.empty_like(expected)
        for group in self._groups:
            scatter = draws[group.scatter] if group.scatter else np.zeros(1)
            result[group.rows] = group.replicate(expected[group.rows], scatter, rng)
        return result
