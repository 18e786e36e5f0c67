"""The delay model of filariasis in Sri Lanka. Time is in years, and densities are per km².

With N people and n mosquitoes, of which Y and y are infected:

    dY/dt = b ∫[t-τ, t] (N - Y(x)) y(x) dx - r Y
    dy/dt = a (n - y) Y - s y
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from filaria.models.compiled import Array, kernel

STEPS_A_MONTH = 4


@dataclass(frozen=True)
class DelayParameters:
    """The paper gives N, and ranges for τ and s. The other defaults are our assumptions.

    infection_rate: b, km² a mosquito a year². With r, it gives the published decay time.
    removal_rate: r, a year. Assumed: a carrier is cured or treated after two years.
    mosquito_infection_rate: a, km² a person a year. Assumed: a N is about 120 bites a year,
        a third of which infect the mosquito if they are on a carrier.
    mosquito_death_rate: s, a year. The middle of the paper's lifetime of 20 to 30 days.
    exposure_years: τ. The middle of the paper's 9 to 12 months.
    human_density: N. 37,000 people on 36 km².
    mosquito_density: n. Assumed: about 20 mosquitoes a person.
    """

    infection_rate: float = 5.582e-6
    removal_rate: float = 0.5
    mosquito_infection_rate: float = 0.04
    mosquito_death_rate: float = 365.25 / 25
    exposure_years: float = 0.875
    human_density: float = 37_000 / 36
    mosquito_density: float = 20_000.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 < value < math.inf:
                raise ValueError(f"{name} must be positive and finite, not {value}")

    @property
    def critical_product(self) -> float:
        """Return c = s r / (a b τ), the product of densities nN above which infection grows."""
        gain = self.mosquito_infection_rate * self.infection_rate * self.exposure_years
        return self.mosquito_death_rate * self.removal_rate / gain

    @property
    def density_ratio(self) -> float:
        """Return nN / c, the model's reproduction number."""
        return self.mosquito_density * self.human_density / self.critical_product


@dataclass(frozen=True)
class Trajectory:
    """The infected fractions Y/N and y/n at time 0 and at the end of each month."""

    time: Array
    human_prevalence: Array
    mosquito_prevalence: Array


def _coupling(p: DelayParameters) -> float:
    """Return a b n N, the gain of one whole cycle of transmission."""
    return p.mosquito_infection_rate * p.infection_rate * p.mosquito_density * p.human_density


def growth_rate(p: DelayParameters) -> float:
    """Return k a year, the largest root of (k + r)(k + s) = a b n N (1 - exp(-kτ)) / k."""
    rates = float(p.removal_rate), float(p.mosquito_death_rate)
    return _dominant_root(float(_coupling(p)), *rates, float(p.exposure_years))


def quadratic_growth_rate(p: DelayParameters) -> float:
    """Return k by equation 15, for small kτ: the larger root of (k + r)(k + s) = a b n N τ."""
    r, s = p.removal_rate, p.mosquito_death_rate
    return (math.sqrt((s - r) ** 2 + 4 * _coupling(p) * p.exposure_years) - r - s) / 2


def shortcut_growth_rate(p: DelayParameters) -> float:
    """Return k by equation 16, which also takes s to be large: k ≈ a b n N τ / s - r."""
    return p.removal_rate * (p.density_ratio - 1)


def infection_rate_for(
    growth_rate: ArrayLike, removal_rate: ArrayLike, p: DelayParameters
) -> Array:
    """Return the b that gives growth rate k at removal rate r. The b and r of `p` are not used.

    Infection cannot fade faster than carriers or mosquitoes go, so b is NaN unless k > -min(r, s).
    """
    k, r = np.asarray(growth_rate, dtype=float), np.asarray(removal_rate, dtype=float)
    s, delay = p.mosquito_death_rate, p.exposure_years
    contact = p.mosquito_infection_rate * p.mosquito_density * p.human_density
    rate = (k + r) * (k + s) / (contact * delay * exprel(-k * delay))
    return np.where(k > -np.minimum(r, s), rate, np.nan)[()]


def endemic_state(p: DelayParameters) -> tuple[float, float]:
    """Return the infected shares of people and mosquitoes at equilibrium, 0 unless nN > c."""
    n, people = p.mosquito_density, p.human_density
    excess = max(n * people - p.critical_product, 0.0)
    carriers = excess / (n + p.removal_rate / (p.infection_rate * p.exposure_years))
    infected = excess / (people + p.mosquito_death_rate / p.mosquito_infection_rate)
    return carriers / people, infected / n


def characteristic_roots(p: DelayParameters, *, endemic: bool = False) -> np.ndarray:
    """Return the leading growth rates of small departures from an equilibrium, the largest first.

    They are complex, and there is no end to them. Those with |kτ| < 30 are returned, found as
    eigenvalues of the linearised system with its history on Chebyshev nodes.
    """
    if endemic and p.density_ratio <= 1:
        raise ValueError(f"there is no endemic state at a density_ratio of {p.density_ratio:.3g}")
    human, mosquito = endemic_state(p) if endemic else (0.0, 0.0)
    to_human = p.infection_rate * p.mosquito_density
    to_mosquito = p.mosquito_infection_rate * p.human_density
    delay, count = p.exposure_years, 48

    nodes = np.cos(np.linspace(0, np.pi, count))  # 1 is now, and -1 is τ ago
    chebyshev, unit = np.polynomial.chebyshev, np.eye(count)
    coefficients = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
    slope = chebyshev.chebval(nodes, chebyshev.chebder(unit)).T @ coefficients * 2 / delay
    integral = chebyshev.chebval(1.0, chebyshev.chebint(unit, lbnd=-1)) @ coefficients * delay / 2

    # The state is Y/N, y/n, and the past of (1 - Y/N) y/n, whose present those two fix.
    history = np.zeros((count, count + 1))
    history[0, :2] = -mosquito, 1 - human
    history[1:, 2:] = np.eye(count - 1)
    system = np.zeros((count + 1, count + 1))
    system[0] = to_human * integral @ history
    system[0, 0] -= p.removal_rate
    system[1, :2] = to_mosquito * (1 - mosquito), -to_mosquito * human - p.mosquito_death_rate
    system[2:] = slope[1:] @ history
    roots = np.linalg.eigvals(system).astype(complex)
    return np.sort_complex(roots[np.abs(roots) * delay < 30])[::-1]


def simulate(
    p: DelayParameters,
    years: float,
    initial_prevalence: float,
    *,
    mosquitoes: ArrayLike | None = None,
    removal: ArrayLike | None = None,
) -> Trajectory:
    """Integrate from a past in which prevalence changed at `growth_rate(p)`.

    `mosquitoes` and `removal` multiply n and r from time 0, and hold one value for each of the
    round(12 × years) months. Far above the threshold the equations let Y overshoot N, because
    they count as susceptible whoever was so during the past τ. That is left visible.
    """
    if not 1 / 24 < years < math.inf:
        raise ValueError(f"years must be finite and cover at least a month, not {years}")
    if not 0 <= initial_prevalence <= 1:
        raise ValueError(f"initial_prevalence must be from 0 to 1, not {initial_prevalence}")
    months = round(12 * years)
    human, mosquito = _integrate(
        float(p.infection_rate * p.mosquito_density),
        float(p.mosquito_infection_rate * p.human_density),
        float(p.mosquito_death_rate),
        float(p.exposure_years),
        growth_rate(p),
        float(initial_prevalence),
        _monthly("mosquitoes", mosquitoes, months),
        _monthly("removal", removal, months) * p.removal_rate,
    )
    return Trajectory(np.arange(months + 1) / 12, human, mosquito)


def _monthly(name: str, multipliers: ArrayLike | None, months: int) -> Array:
    if multipliers is None:
        return np.ones(months)
    values = np.array(multipliers, dtype=float)
    if values.shape != (months,):
        raise ValueError(f"{name} needs a value for each of {months} months, not {values.shape}")
    if not (values.min() >= 0 and values.max() < math.inf):
        raise ValueError(f"{name} must be finite and not negative")
    return values


@kernel
def _dominant_root(coupling: float, r: float, s: float, delay: float) -> float:
    # Above -min(r, s) the left side rises from zero and the right side falls: one crossing.
    low, high = -min(r, s), math.sqrt(coupling * delay)
    for _ in range(64):
        k = (low + high) / 2
        window = -math.expm1(-k * delay) / k if k != 0 else delay
        if (k + r) * (k + s) < coupling * window:
            low = k
        else:
            high = k
    return high


@kernel
def _relaxation(rate: float, step: float) -> tuple[float, float, float]:
    """Return weights of x, f at the start and f at the end, for one step of x' = f - rate × x.

    They are exact when f is linear, so that no rate is too fast for the step.
    """
    z = rate * step
    if z < 1e-5:
        return 1 - z + z * z / 2, step * (0.5 - z / 3), step * (0.5 - z / 6)
    lost = -math.expm1(-z)
    late = (1 - lost / z) / rate
    return 1 - lost, lost / rate - late, late


@kernel
def _window_weights(delay: float, step: float) -> Array:
    """Return trapezoid weights over the past τ, oldest first. τ may end within a step."""
    whole = int(delay / step)
    part = delay / step - whole
    weights = np.zeros(whole + 2)
    weights[0] = step * part * part / 2
    weights[1] = step * (part - part * part / 2)
    for j in range(1, whole + 1):
        weights[j] += step / 2
        weights[j + 1] += step / 2
    return weights


@kernel
def _integrate(
    to_human: float,
    to_mosquito: float,
    death: float,
    delay: float,
    growth: float,
    start: float,
    abundance: Array,
    removal: Array,
) -> tuple[Array, Array]:
    """Integrate u = Y/N and v = y / (the baseline n), by a predictor and a corrector."""
    step = 1 / (12 * STEPS_A_MONTH)
    weights = _window_weights(delay, step)
    lags, months = weights.size - 1, abundance.size
    contact = np.empty(lags + 1 + months * STEPS_A_MONTH)
    u = v = exposure = 0.0
    for j in range(lags + 1):
        u = min(start * math.exp(growth * (j - lags) * step), 1.0)
        v = to_mosquito * u / (growth + death + to_mosquito * u) if u > 0 else 0.0
        contact[j] = (1 - u) * v
        exposure += weights[j] * contact[j]

    human, mosquito = np.empty(months + 1), np.empty(months + 1)
    human[0], mosquito[0] = u, v
    for month in range(months):
        n = abundance[month]
        v = min(v, n)  # a sudden fall cannot leave more infected mosquitoes than there are
        kept, early, late = _relaxation(removal[month], step)
        for i in range(month * STEPS_A_MONTH + 1, (month + 1) * STEPS_A_MONTH + 1):
            # Summed afresh: a running total would drown a fading infection in rounding error.
            window, past = contact[i : i + lags], 0.0
            for j in range(lags):
                past += weights[j] * window[j]
            guess = kept * u + (early + late) * to_human * exposure
            alive, first, last = _relaxation(death + to_mosquito * max(u + guess, 0.0) / 2, step)
            v = alive * v + to_mosquito * n * (first * u + last * guess)
            before, exposure = exposure, past + weights[lags] * (1 - guess) * v
            u = kept * u + to_human * (early * before + late * exposure)
            contact[i + lags] = (1 - u) * v
        human[month + 1], mosquito[month + 1] = u, v / n if n > 0 else 0.0
    return human, mosquito
