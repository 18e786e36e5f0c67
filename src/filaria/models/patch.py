"""The patch model of malaria of Mutuwatta, Mendis and de Zoysa. Time is in days.

In stratum i, with asymptomatic and symptomatic shares A and S, and X = A + S:

    h_i     = g_i (1 - X_i(t)) Σ_j C_ji(t-Γ) X_j(t-Γ)
    dA_i/dt = Pa h_i - (Ra + αa) A_i + αs S_i
    dS_i/dt = (1 - Pa) h_i - (Rs + αs) S_i + αa A_i

A stratum is one `Group` (the abstract's conceptual patch) of one `Patch` (its physical patch).
The abstract prints no values, so every default here is illustrative.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from filaria.models.compiled import Array, kernel

YEAR = 365


def _require(owner: object, *names: str, positive: bool = False, most: float = math.inf) -> None:
    for name in names:
        value = getattr(owner, name)
        if not (math.isfinite(value) and 0 <= value <= most) or (positive and value == 0):
            lower = "above 0" if positive else "at least 0"
            upper = "finite" if most == math.inf else f"at most {most:g}"
            raise ValueError(f"{name} must be {lower} and {upper}, not {value}")


def _require_distinct(what: str, names: list[str]) -> None:
    if not names or len(set(names)) < len(names):
        raise ValueError(f"{what} must be one or more, each with a name of its own: {names}")


@dataclass(frozen=True)
class Group:
    """People who share their patch's mosquitoes with its other groups."""

    name: str = "everyone"
    share: float = 1.0  # of the patch's people
    exposure: float = 1.0  # bites a person, relative to the patch's other groups
    susceptibility: float = 0.1  # g, the chance of infection for each potentially infective bite

    def __post_init__(self) -> None:
        _require(self, "share", positive=True, most=1)
        _require(self, "exposure", positive=True)
        _require(self, "susceptibility", most=1)


@dataclass(frozen=True)
class Patch:
    """A place with a mosquito population of its own."""

    name: str
    people: float  # N
    mosquitoes_per_person: float  # m, the mean over a year
    groups: tuple[Group, ...] = (Group(),)
    seasonality: float = 0.0  # amplitude of a yearly cosine in m, as a share of its mean
    peak_day: float = 0.0

    def __post_init__(self) -> None:
        _require(self, "people", positive=True)
        _require(self, "mosquitoes_per_person")
        _require(self, "seasonality", most=1)
        _require(self, "peak_day", most=YEAR)
        _require_distinct("groups", [group.name for group in self.groups])
        total = sum(group.share for group in self.groups)
        if abs(total - 1) > 1e-6:
            raise ValueError(f"each group's share of {self.name} must add up to 1, not {total:g}")


@dataclass(frozen=True)
class Flight:
    """The rate, a day, at which a mosquito moves from one patch to another."""

    origin: str
    destination: str
    rate: float

    def __post_init__(self) -> None:
        _require(self, "rate")
        if self.origin == self.destination:
            raise ValueError(f"a flight's destination must differ from its origin, {self.origin}")


@dataclass(frozen=True)
class PatchParameters:
    """Rates are per day."""

    patches: tuple[Patch, ...]
    flights: tuple[Flight, ...] = ()
    biting_rate: float = 0.25  # a, bites on people a mosquito
    mosquito_death_rate: float = 0.12  # μ
    extrinsic_days: float = 12.0  # Γ
    asymptomatic_share: float = 0.3  # Pa, of new infections
    asymptomatic_recovery_rate: float = 0.008  # Ra
    symptomatic_recovery_rate: float = 0.05  # Rs
    symptom_onset_rate: float = 0.004  # αa
    symptom_loss_rate: float = 0.02  # αs

    def __post_init__(self) -> None:
        _require(self, "biting_rate", "symptom_onset_rate", "symptom_loss_rate")
        _require(self, "mosquito_death_rate", "extrinsic_days", positive=True)
        _require(self, "asymptomatic_recovery_rate", "symptomatic_recovery_rate", positive=True)
        _require(self, "asymptomatic_share", most=1)
        names = [patch.name for patch in self.patches]
        _require_distinct("patches", names)
        for flight in self.flights:
            for end in {flight.origin, flight.destination} - set(names):
                raise ValueError(f"flights name {end}, which is not among the patches {names}")

    @property
    def strata(self) -> list[tuple[Patch, Group]]:
        """Return the strata, in the order of every array that this module returns."""
        return [(patch, group) for patch in self.patches for group in patch.groups]

    @property
    def people(self) -> Array:
        return np.array([patch.people * group.share for patch, group in self.strata], dtype=float)


@dataclass(frozen=True)
class Carriers:
    """Shares of each stratum (the last axis), by day where there is a first axis."""

    asymptomatic: Array
    symptomatic: Array

    @property
    def prevalence(self) -> Array:
        return self.asymptomatic + self.symptomatic


def vectorial_capacity(p: PatchParameters) -> Array:
    """Return C[j, i], the infective bites a person in i from a day's biting on all of j.

    Mosquitoes are at their mean density.
    The abstract does not print it. With a generator Q of mosquito movement, ours is
    m_j a² (N_j / N_i) [exp((Q - μI)Γ) (μI - Q)⁻¹]_ji, split among groups by their bites.
    """
    index = {patch.name: i for i, patch in enumerate(p.patches)}
    loss = p.mosquito_death_rate * np.eye(len(index))
    for flight in p.flights:
        loss[index[flight.origin], index[flight.origin]] += flight.rate
        loss[index[flight.origin], index[flight.destination]] -= flight.rate
    infective_days = np.maximum(expm(-loss * p.extrinsic_days) @ np.linalg.inv(loss), 0)

    home = np.array([index[patch.name] for patch, _ in p.strata])
    bites = np.array([group.share * group.exposure for _, group in p.strata])
    bites = bites / np.bincount(home, bites)[home]
    mosquitoes = np.array([patch.people * patch.mosquitoes_per_person for patch, _ in p.strata])
    contact = p.biting_rate**2 * np.outer(mosquitoes * bites, bites / p.people)
    return contact * infective_days[np.ix_(home, home)]


def _transmission(p: PatchParameters) -> Array:
    """Return g_i C_ji, with a row for each receiving stratum i."""
    return (vectorial_capacity(p) * [group.susceptibility for _, group in p.strata]).T


def _course(p: PatchParameters) -> tuple[Array, Array]:
    """Return how new infections divide between A and S, and the rates among those two."""
    onset, loss = p.symptom_onset_rate, p.symptom_loss_rate
    rates = [
        [-p.asymptomatic_recovery_rate - onset, loss],
        [onset, -p.symptomatic_recovery_rate - loss],
    ]
    return np.array([p.asymptomatic_share, 1.0 - p.asymptomatic_share]), np.array(rates, float)


def carrier_days(p: PatchParameters) -> Array:
    """Return the days that one infection spends without and with symptoms, on average."""
    entry, rates = _course(p)
    return np.linalg.solve(-rates, entry).astype(float)


def next_generation_matrix(p: PatchParameters) -> Array:
    """Return the prevalence in each stratum (rows) that follows rare infection in each."""
    return _transmission(p) * carrier_days(p).sum()


def reproduction_number(p: PatchParameters) -> float:
    """Return R0 from person to person, at the year's mean mosquito densities."""
    return float(np.abs(np.linalg.eigvals(next_generation_matrix(p))).max())


def equilibrium(p: PatchParameters) -> Carriers:
    """Return the stable state at the year's mean mosquito densities: zero unless R0 > 1."""
    generation = next_generation_matrix(p)
    x = np.zeros(len(generation))
    if reproduction_number(p) > 1:
        # X = KX / (1 + KX) is concave, so Newton's method falls from 1 to the largest solution.
        x += 1
        for _ in range(100):
            load = generation @ x
            slope = np.eye(x.size) - generation / (1 + load[:, None]) ** 2
            change = np.linalg.solve(slope, x - load / (1 + load))
            x = np.maximum(x - change, 0)
            if np.abs(change).max() < 1e-13:
                break
    days = carrier_days(p)
    return Carriers(*np.outer(days / days.sum(), x))


def homogeneous(p: PatchParameters) -> PatchParameters:
    """Return one patch with the same people, seasonal mosquitoes and mean susceptibility."""
    people = float(p.people.sum())
    mosquitoes = np.array([patch.people * patch.mosquitoes_per_person for patch in p.patches])
    waves = [patch.seasonality * np.exp(2j * np.pi * patch.peak_day / YEAR) for patch in p.patches]
    wave = np.average(waves, weights=mosquitoes) if mosquitoes.any() else 0
    susceptibility = np.average([group.susceptibility for _, group in p.strata], weights=p.people)
    whole = Patch(
        "whole area",
        people,
        mosquitoes.sum() / people,
        (Group(susceptibility=min(float(susceptibility), 1)),),
        seasonality=min(float(abs(wave)), 1),
        peak_day=float(np.angle(wave) / (2 * np.pi) % 1 * YEAR),
    )
    return replace(p, patches=(whole,), flights=())


def simulate(p: PatchParameters, days: int, initial_prevalence: ArrayLike) -> Carriers:
    """Return carriers on days 0 to `days`, after a past at one prevalence or one by stratum."""
    start = np.asarray(initial_prevalence, dtype=float)
    count = len(p.strata)
    if start.shape not in {(), (count,)} or not ((start >= 0) & (start <= 1)).all():
        raise ValueError(f"initial_prevalence must be 1 or {count} values from 0 to 1, not {start}")
    if not (days >= 1 and float(days).is_integer()):
        raise ValueError(f"days must be a whole number, at least 1, not {days}")
    transmission, (entry, rates), stay = _transmission(p), _course(p), carrier_days(p)
    # Steps are short beside the fastest rate, with density at up to twice its mean, and beside Γ.
    fastest = 2 * transmission.sum(axis=1).max() - rates.min()
    path = _integrate(
        np.ascontiguousarray(transmission),
        entry,
        rates,
        np.array([patch.seasonality for patch, _ in p.strata], dtype=float),
        np.array([patch.peak_day for patch, _ in p.strata], dtype=float),
        float(p.extrinsic_days),
        np.outer(stay / stay.sum(), np.broadcast_to(start, count)),
        int(days),
        math.ceil(max(2, 5 * fastest, 2 / p.extrinsic_days)),
    )
    return Carriers(path[:, 0], path[:, 1])


@kernel
def _integrate(
    transmission: Array,
    entry: Array,
    rates: Array,
    seasonality: Array,
    peak: Array,
    delay: float,
    start: Array,
    days: int,
    steps_a_day: int,
) -> Array:
    """Integrate by the midpoint method, with the past of X in a ring."""
    step, count = 1 / steps_a_day, start.shape[1]
    lag = delay * steps_a_day - 0.5
    whole = int(lag)
    part, size = lag - whole, whole + 2
    ring, source = np.empty((size, count)), np.empty(count)
    path = np.empty((days + 1, 2, count))
    for i in range(count):
        path[0, 0, i], path[0, 1, i] = start[0, i], start[1, i]
        for row in range(size):
            ring[row, i] = start[0, i] + start[1, i]
    state = start.copy()
    for n in range(days * steps_a_day):
        for j in range(count):
            past = (1 - part) * ring[(n - whole) % size, j] + part * ring[(n + 1) % size, j]
            phase = 2 * math.pi * ((n + 0.5) * step - delay - peak[j]) / YEAR
            source[j] = past * (1 + seasonality[j] * math.cos(phase))
        for i in range(count):
            force = 0.0
            for j in range(count):
                force += transmission[i, j] * source[j]
            a, s = state[0, i], state[1, i]
            for reach in (step / 2, step):
                new = force * (1 - a - s)
                a, s = (
                    state[0, i] + reach * (entry[0] * new + rates[0, 0] * a + rates[0, 1] * s),
                    state[1, i] + reach * (entry[1] * new + rates[1, 0] * a + rates[1, 1] * s),
                )
            state[0, i], state[1, i], ring[(n + 1) % size, i] = a, s, a + s
            day = n // steps_a_day + 1
            path[day, 0, i], path[day, 1, i] = a, s
    return path
