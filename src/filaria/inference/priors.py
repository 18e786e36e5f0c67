"""Priors as maps from a standard normal variable, which is the scale that is sampled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from filaria.config.priors import PriorSpec
from filaria.draws import Array

Transform = Callable[[Array], Array]
Z95 = 1.959963984540054
# Each scale: to it, from it, and the logarithm of its slope.
_SCALES: dict[str, tuple[Transform, Transform, Transform]] = {
    "": (np.positive, np.positive, np.zeros_like),
    "log": (np.log, np.exp, lambda x: -np.log(x)),
    "logit": (special.logit, special.expit, lambda x: -np.log(x * (1 - x))),
}


@dataclass(frozen=True)
class Prior:
    """A uniform or normal distribution on a plain, log or logit scale.

    With `shift` and `stretch`, a uniform distribution's probit is normal with that mean and
    deviation.
    """

    scale: str
    normal: bool
    centre: float
    half_width: float
    shift: float = 0.0
    stretch: float = 1.0

    @classmethod
    def between(cls, family: str, low: float, high: float) -> "Prior":
        scale, _, shape = family.rpartition("_")
        ends = _SCALES[scale][0](np.array([low, high], dtype=float))
        return cls(scale, shape == "normal", ends.mean(), (ends[1] - ends[0]) / 2)

    @classmethod
    def of(cls, spec: PriorSpec) -> "Prior":
        distribution = cls.between(
            "uniform" if spec.family == "fixed" else spec.family, *spec.range
        )
        if not spec.mostly:
            return distribution
        low, high = distribution.to_standard(np.array(spec.mostly))
        return replace(distribution, shift=(low + high) / 2, stretch=(high - low) / (2 * Z95))

    @property
    def fixed(self) -> bool:
        return self.half_width == 0

    def scaled(self, values: Array) -> Array:
        return _SCALES[self.scale][0](values)

    def covers(self, value: float) -> bool:
        return bool(abs(self.scaled(np.array(value)) - self.centre) < self.half_width)

    def from_standard(self, z: Array) -> Array:
        unit = z / Z95 if self.normal else 2 * special.ndtr(self.shift + self.stretch * z) - 1
        return _SCALES[self.scale][1](self.centre + self.half_width * unit)

    def to_standard(self, values: Array) -> Array:
        unit = (self.scaled(values) - self.centre) / self.half_width
        if self.normal:
            return Z95 * unit
        probit = special.ndtri(np.clip((unit + 1) / 2, 1e-15, 1 - 1e-15))
        return (probit - self.shift) / self.stretch

    def log_density(self, values: Array) -> Array:
        """Return the log density of the value's logarithm, or minus infinity if impossible."""
        unit = (self.scaled(values) - self.centre) / self.half_width
        if self.normal:
            density = -0.5 * (Z95 * unit) ** 2 + np.log(Z95 / np.sqrt(2 * np.pi))
        else:
            z = self.to_standard(values)
            gathered = ((self.shift + self.stretch * z) ** 2 - z**2) / 2
            density = np.where(np.abs(unit) <= 1, gathered - np.log(2 * self.stretch), -np.inf)
        density = (
            density - np.log(self.half_width) + _SCALES[self.scale][2](values) + np.log(values)
        )
        return np.where(np.isnan(density), -np.inf, density)


class Together:
    """Several priors, whose `from_standard` is taken at once."""

    def __init__(self, priors: Sequence[Prior]) -> None:
        fields = [(p.centre, p.half_width, p.shift, p.stretch) for p in priors]
        self._centre, self._half_width, *self._probit = np.reshape(fields, (-1, 4)).T[..., None]
        self._normal = np.array([[prior.normal] for prior in priors])
        self._rows = {
            scale: np.flatnonzero([prior.scale == scale for prior in priors])
            for scale in {prior.scale for prior in priors}
        }

    def from_standard(self, z: Array) -> Array:
        """Return the values at standard normal `z`, which has a row for each prior."""
        shift, stretch = self._probit
        unit = np.where(self._normal, z / Z95, 2 * special.ndtr(shift + stretch * z) - 1)
        values = np.ascontiguousarray(self._centre + self._half_width * unit)
        for scale, rows in self._rows.items():
            values[rows] = _SCALES[scale][1](values[rows])
        return values
