"""The model with treatment and quarantine of Mwamtobe et al. 2017, system 3. Time is in days."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from filaria.models.compiled import Array

_FRACTIONS = ("human_infection_chance", "mosquito_infection_chance", "chronic_infectiousness")
_MAY_BE_ZERO = (*_FRACTIONS, "biting_rate", "quarantine_rate", "screening", "treatment_rate")
_INFECTED = [1, 2, 3, 5, 6]


@dataclass(frozen=True)
class CompartmentParameters:
    """The paper's Table 2. Rates are per day."""

    human_recruitment: float = 2500.0  # Λh
    mosquito_recruitment: float = 1000.0  # Λv
    human_death_rate: float = 0.000039  # μh
    mosquito_death_rate: float = 0.1429  # μv
    biting_rate: float = 250.0  # β, bites a mosquito
    human_infection_chance: float = 0.01  # ϑh
    mosquito_infection_chance: float = 0.1  # ϑv
    chronic_infectiousness: float = 0.0555  # θ, relative to an acute case
    human_progression_rate: float = 0.0238  # αh, latent to acute
    mosquito_progression_rate: float = 0.0555  # αv, exposed to infectious
    quarantine_rate: float = 10.0  # κ, acute to chronic
    screening: float = 200.0  # n
    treatment_rate: float = 0.7  # φ

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 <= value < math.inf:
                raise ValueError(f"{name} must be finite and not negative, not {value}")
            if value == 0 and name not in _MAY_BE_ZERO:
                raise ValueError(f"{name} must be positive, not {value}")
            if value > 1 and name in _FRACTIONS:
                raise ValueError(f"{name} must be from 0 to 1, not {value}")

    @property
    def cure_rate(self) -> float:
        """Return nφ, at which acute cases become susceptible again."""
        return self.screening * self.treatment_rate

    @property
    def acute_exit_rate(self) -> float:
        """Return μh + κ + nφ, the rate of leaving the acute class."""
        return self.human_death_rate + self.quarantine_rate + self.cure_rate

    @property
    def quarantine_threshold(self) -> float:
        """Return μh / (μh + nφ). By Lemma 4, quarantine lowers R0 only if θ is below it."""
        return self.human_death_rate / (self.human_death_rate + self.cure_rate)


class State(NamedTuple):
    """Numbers of people (Sh, Eh, Iha, Ihc) and of mosquitoes (Sv, Ev, Iv)."""

    susceptible: float
    latent: float
    acute: float
    chronic: float
    susceptible_mosquitoes: float
    exposed_mosquitoes: float
    infectious_mosquitoes: float


def forces_of_infection(p: CompartmentParameters, state: ArrayLike) -> tuple[float, float]:
    """Return λh on people and λv on mosquitoes."""
    x = State(*np.asarray(state))
    bites = p.biting_rate / (x.susceptible + x.latent + x.acute + x.chronic)
    return (
        bites * p.human_infection_chance * x.infectious_mosquitoes,
        bites * p.mosquito_infection_chance * (x.acute + p.chronic_infectiousness * x.chronic),
    )


def derivative(p: CompartmentParameters, state: ArrayLike) -> Array:
    """Return the right side of system 3."""
    x = State(*np.asarray(state))
    on_people, on_mosquitoes = forces_of_infection(p, state)
    death, mosquito_death = p.human_death_rate, p.mosquito_death_rate
    onset = p.human_progression_rate * x.latent
    maturing = p.mosquito_progression_rate * x.exposed_mosquitoes
    return np.array(
        [
            p.human_recruitment + p.cure_rate * x.acute - (on_people + death) * x.susceptible,
            on_people * x.susceptible - onset - death * x.latent,
            onset - p.acute_exit_rate * x.acute,
            p.quarantine_rate * x.acute - death * x.chronic,
            p.mosquito_recruitment - (on_mosquitoes + mosquito_death) * x.susceptible_mosquitoes,
            on_mosquitoes * x.susceptible_mosquitoes
            - maturing
            - mosquito_death * x.exposed_mosquitoes,
            maturing - mosquito_death * x.infectious_mosquitoes,
        ]
    )


def jacobian(p: CompartmentParameters, state: ArrayLike) -> Array:
    """Return the Jacobian by complex steps, which stay exact though rates span seven decades."""
    step = 1e-30
    nudged = np.asarray(state) + 1j * step * np.eye(len(State._fields))
    return np.column_stack([derivative(p, x).imag for x in nudged]) / step


def leading_eigenvalue(p: CompartmentParameters, state: ArrayLike) -> float:
    """Return the largest real part, a day. An equilibrium is stable if it is negative."""
    return float(np.linalg.eigvals(jacobian(p, state)).real.max())


def disease_free_state(p: CompartmentParameters) -> State:
    people = p.human_recruitment / p.human_death_rate
    return State(people, 0.0, 0.0, 0.0, p.mosquito_recruitment / p.mosquito_death_rate, 0.0, 0.0)


def reproduction_number(p: CompartmentParameters) -> float:
    """Return R0 by equation 6. People and mosquitoes are a generation each, so a cycle is R0²."""
    acute = p.human_progression_rate / (p.human_progression_rate + p.human_death_rate)
    mature = p.mosquito_progression_rate / (p.mosquito_progression_rate + p.mosquito_death_rate)
    chances = p.human_infection_chance * p.mosquito_infection_chance * acute * mature
    infectious = p.chronic_infectiousness * p.quarantine_rate + p.human_death_rate
    recruits = p.mosquito_recruitment / p.human_recruitment
    cycle = chances * recruits * infectious / p.acute_exit_rate
    return p.biting_rate / p.mosquito_death_rate * math.sqrt(cycle)


def next_generation_matrix(p: CompartmentParameters) -> Array:
    """Return F V⁻¹ over (Eh, Iha, Ihc, Ev, Iv), read from system 3 and not from equation 6."""
    linear = jacobian(p, disease_free_state(p))[np.ix_(_INFECTED, _INFECTED)]
    is_mosquito = np.array(_INFECTED) > 4
    infections = np.where(is_mosquito[:, None] != is_mosquito, linear, 0.0)
    return infections @ np.linalg.inv(infections - linear)


def endemic_state(p: CompartmentParameters) -> State | None:
    """Return the equilibrium with infection, or None unless R0 > 1.

    Every class of infected people is proportional to Iha, and so is λv. Balancing the
    latent class then leaves an equation that is linear in Iha.
    """
    cycle = reproduction_number(p) ** 2
    if cycle <= 1:
        return None
    people = p.human_recruitment / p.human_death_rate
    latent = p.acute_exit_rate / p.human_progression_rate
    chronic = p.quarantine_rate / p.human_death_rate
    _, force = forces_of_infection(p, [people - 1 - chronic, 0, 1, chronic, 0, 0, 0])
    infected = latent + 1 + chronic
    acute = (cycle - 1) / (cycle * infected / people + force / p.mosquito_death_rate)

    free = p.mosquito_recruitment / (force * acute + p.mosquito_death_rate)
    exposed = force * acute * free / (p.mosquito_progression_rate + p.mosquito_death_rate)
    infectious = exposed * p.mosquito_progression_rate / p.mosquito_death_rate
    humans = people - infected * acute, latent * acute, acute, chronic * acute
    return State(*humans, free, exposed, infectious)


def sensitivity_indices(p: CompartmentParameters) -> dict[str, float]:
    """Return ∂ ln R0 / ∂ ln parameter, by the formulas of Table 3, which leaves out μh."""
    death, mosquito_death = p.human_death_rate, p.mosquito_death_rate
    chronic = p.chronic_infectiousness * p.quarantine_rate
    chronic_share = chronic / (chronic + death)
    dying = mosquito_death / (p.mosquito_progression_rate + mosquito_death)
    treatment = -p.cure_rate / p.acute_exit_rate / 2
    return {
        "human_recruitment": -0.5,
        "mosquito_death_rate": -1 - dying / 2,
        "mosquito_recruitment": 0.5,
        "quarantine_rate": (chronic_share - p.quarantine_rate / p.acute_exit_rate) / 2,
        "biting_rate": 1.0,
        "treatment_rate": treatment,
        "screening": treatment,
        "human_infection_chance": 0.5,
        "mosquito_infection_chance": 0.5,
        "human_progression_rate": death / (p.human_progression_rate + death) / 2,
        "mosquito_progression_rate": dying / 2,
        "chronic_infectiousness": chronic_share / 2,
    }


def simulate(p: CompartmentParameters, start: State, days: ArrayLike) -> Array:
    """Return the state on each of the rising `days` (rows) after `start`, by class (columns)."""
    times = np.atleast_1d(np.asarray(days, dtype=float))
    if not all(0 <= count < math.inf for count in start) or sum(start[:4]) == 0:
        raise ValueError(f"start must hold some people, and no negative number: {start}")
    rising = times.size and np.isfinite(times).all() and (np.diff(times) > 0).all()
    if not (rising and times[0] >= 0 and times[-1] > 0):
        raise ValueError("days must be finite and rise from 0 or later")
    solution = solve_ivp(
        lambda _, x: derivative(p, x),
        (0, times[-1]),
        start,
        method="LSODA",
        t_eval=times,
        jac=lambda _, x: jacobian(p, x),
        rtol=1e-8,
        atol=1e-14,
    )
    if not solution.success:
        raise ValueError(f"these parameters could not be integrated: {solution.message}")
    return solution.y.T
