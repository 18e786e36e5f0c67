"""The likelihoods of observed numbers, given what a model expects of each."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, Protocol

import numpy as np
from scipy import special

from filaria.draws import Array
from filaria.inference import villages

Distribution = Literal["binomial", "count", "log_normal", "normal"]
_TINY = 1e-12


class Datum(Protocol):
    """One observed number. A binomial `value` is a count, and a model expects a fraction.

    `error` is a known standard deviation, of the logarithm for a log-normal distribution. `scatter`
    names a parameter that adds to the distribution's own variation, and `scatter_factor` one that
    multiplies that. `weight` is the power of its likelihood, which is under 1 for a number that
    several fits share. Counts with the same `same_village` share a lasting part of their scatter.
    """

    @property
    def distribution(self) -> Distribution: ...
    @property
    def value(self) -> float: ...
    @property
    def examined(self) -> int | None: ...
    @property
    def error(self) -> float: ...
    @property
    def scatter(self) -> str | None: ...
    @property
    def scatter_factor(self) -> str | None: ...
    @property
    def weight(self) -> float: ...
    @property
    def same_village(self) -> str | None: ...


def beta_shapes(chance: Array, scatter: Array) -> tuple[Array, Array]:
    """Return the beta shapes of mean `chance`, whose log odds vary by about `scatter`."""
    return 1 / (scatter**2 * (1 - chance)), 1 / (scatter**2 * chance)


class _Group:
    """Observations of one distribution and scatter, as columns that broadcast over draws."""

    def __init__(self, members: Sequence[Datum], rows: list[int]) -> None:
        self.rows, self.distribution, self.scatter = (
            rows,
            members[0].distribution,
            members[0].scatter,
        )
        self.examined = np.array([[o.examined or 0] for o in members])
        self.error = np.array([[o.error] for o in members])
        self._factor = members[0].scatter_factor

    def scatter_in(self, draws: Mapping[str, Array]) -> Array:
        if not self.scatter:
            return np.zeros(1)
        return draws[self.scatter] * (draws[self._factor] if self._factor else 1)

    def log_density(self, value: Array, expected: Array, scatter: Array) -> Array:
        if self.distribution == "binomial":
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
        if self.distribution == "count":
            shape, mean = scatter**-2, np.maximum(expected, _TINY)
            ways = _log_rising(shape, value) - special.gammaln(value + 1)
            return ways + value * np.log(mean / (mean + shape)) - shape * np.log1p(mean / shape)
        spread = np.hypot(self.error, scatter)
        if self.distribution == "normal":
            return -0.5 * ((value - expected) / spread) ** 2 - np.log(np.sqrt(2 * np.pi) * spread)
        gap = np.log(value) - np.log(np.maximum(expected, _TINY))
        return -0.5 * (gap / spread) ** 2 - np.log(np.sqrt(2 * np.pi) * spread * value)

    def replicate(self, expected: Array, scatter: Array, rng: np.random.Generator) -> Array:
        if self.distribution == "binomial":
            chance = np.clip(expected, _TINY, 1 - _TINY)
            chance = rng.beta(*beta_shapes(chance, scatter)) if self.scatter else chance
            return rng.binomial(self.examined, chance) * 1.0
        if self.distribution == "count":
            return (
                rng.poisson(rng.gamma(scatter**-2, np.maximum(expected, _TINY) * scatter**2)) * 1.0
            )
        noise = np.hypot(self.error, scatter) * rng.standard_normal(expected.shape)
        return (
            expected + noise
            if self.distribution == "normal"
            else np.maximum(expected, _TINY) * np.exp(noise)
        )


def _log_rising(start: Array, count: Array) -> Array:
    """Return ln Γ(start + count) - ln Γ(start), which plain subtraction loses at a huge start."""
    plain = special.gammaln(start + count) - special.gammaln(start)
    return np.where(start < 1e9, plain, count * np.log(np.maximum(start, 1e9) + (count - 1) / 2))


def _groups(observations: Sequence[Datum], rows: Iterable[int]) -> list[_Group]:
    alike = defaultdict(list)
    for row in rows:
        each = observations[row]
        alike[each.distribution, each.scatter, each.scatter_factor].append(row)
    return [_Group([observations[row] for row in each], each) for each in alike.values()]


class Likelihood:
    """The likelihood of some observations. Arrays have shape (observations, draws).

    Observations are independent, except those of a village that was surveyed more than once.
    """

    def __init__(self, observations: Sequence[Datum]) -> None:
        self.values = np.array([o.value for o in observations], dtype=float)[:, None]
        self._weights = np.array([o.weight for o in observations], dtype=float)[:, None]
        by_village = defaultdict(list)
        for row, observation in enumerate(observations):
            if observation.same_village:
                by_village[observation.same_village].append(row)
        self._by_village = dict(by_village)
        self._revisited = [rows for rows in by_village.values() if len(rows) > 1]
        linked = [row for rows in self._revisited for row in rows]
        self._alone = _groups(observations, sorted(set(range(len(observations))) - set(linked)))
        self._linked = _groups(observations, linked)
        self._observations = observations

    def _by_random_effect(
        self, groups: list[_Group], expected: Array, draws: Mapping[str, Array], values: Array
    ) -> dict[int, Array]:
        """Return each row's log density, at each random effect of its village (effects × draws)."""
        found: dict[int, Array] = {}
        for group in groups:
            random_effects = villages.RANDOM_EFFECTS[:, None, None]
            chance, scatter = villages.in_village(
                expected[group.rows],
                group.scatter_in(draws),
                draws[villages.LASTING],
                random_effects,
            )
            logs = group.log_density(values[group.rows], chance, scatter)
            found |= dict(zip(group.rows, logs.swapaxes(0, 1), strict=True))
        return found

    def log_density(
        self,
        expected: Array,
        draws: Mapping[str, Array],
        values: Array | None = None,
        given_all_others: bool = False,
    ) -> Array:
        """Return each row's log density given the rows before it, so that they sum to the whole.

        With `given_all_others` it is given the later rows too, as leave-one-out scores need.
        """
        values = self.values if values is None else values
        result = np.empty_like(expected)
        for group in self._alone:
            result[group.rows] = group.log_density(
                values[group.rows], expected[group.rows], group.scatter_in(draws)
            )
        by_random_effect = self._by_random_effect(self._linked, expected, draws, values)
        for rows in self._revisited:
            logs = np.array([by_random_effect[row] for row in rows])
            if given_all_others:
                whole = logs.sum(axis=0)
                result[rows] = villages.averaged(whole) - villages.averaged(whole - logs)
            else:
                result[rows] = np.diff(villages.averaged(logs.cumsum(axis=0)), axis=0, prepend=0)
        return self._weights * result

    def random_effects(
        self, expected: Array, draws: Mapping[str, Array], rng: np.random.Generator
    ) -> dict[str, Array]:
        """Draw each named village's random effect, given its own counts."""
        named = [row for rows in self._by_village.values() for row in rows]
        logs = self._by_random_effect(
            _groups(self._observations, named), expected, draws, self.values
        )
        return {
            name: villages.draw_random_effect(np.sum([logs[row] for row in rows], axis=0), rng)
            for name, rows in self._by_village.items()
        }

    def replicate(
        self,
        expected: Array,
        draws: Mapping[str, Array],
        rng: np.random.Generator,
        random_effects: Mapping[str, Array] | None = None,
    ) -> Array:
        """Simulate the observations. A village that is not in `random_effects` is a new one."""
        by_row = np.full(expected.shape, np.nan)
        for name, rows in self._by_village.items():
            if random_effects and name in random_effects:
                by_row[rows] = random_effects[name]
            elif len(rows) > 1:
                unknown = np.zeros((len(villages.RANDOM_EFFECTS), expected.shape[1]))
                by_row[rows] = villages.draw_random_effect(unknown, rng)
        result, placed = np.empty_like(expected), np.isfinite(by_row[:, 0])
        for group in _groups(self._observations, np.flatnonzero(~placed)):
            result[group.rows] = group.replicate(expected[group.rows], group.scatter_in(draws), rng)
        for group in _groups(self._observations, np.flatnonzero(placed)):
            chance, scatter = villages.in_village(
                expected[group.rows],
                group.scatter_in(draws),
                draws[villages.LASTING],
                by_row[group.rows],
            )
            result[group.rows] = group.replicate(chance, scatter, rng)
        return result
