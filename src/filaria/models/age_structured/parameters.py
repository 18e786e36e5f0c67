"""Parameters of the age-structured model."""

from dataclasses import dataclass
from typing import Any

from filaria.models.batch import Value, require_positive, rows
from filaria.models.compiled import Array

VECTORS = ("culex", "anopheles", "aedes")


@dataclass(frozen=True)
class AgeStructuredParameters:
    """Table 1 of the paper, with Table 2's values for Culex. Rates are per month.

    Use `published` for another vector, since the uptake parameters change with it.
    """

    facilitation: bool = False  # equation 9's uptake (Anopheles) in place of equation 6's
    mating: bool = True
    immunity: Value = 0.112  # β
    fecundity: Value = 0.2  # α, mf per 20 µl from one worm
    k0: Value = 0.0029  # aggregation k = k0 + k1 × mean
    k1: Value = 0.0236
    uptake_rate: Value = 0.19  # r; misprinted as 0.019
    uptake_limit: Value = 4.406  # κ
    establishment: Value = 0.32 * 0.2  # ψ2 s2, the share of released L3 that become adults
    larvae_released: Value = 0.414  # ψ1
    worm_death_rate: Value = 0.0104  # μ
    mf_death_rate: Value = 0.1  # γ
    bites_per_mosquito: Value = 10.0  # λ
    mosquitoes_infected: Value = 0.37  # g
    mosquito_death_rate: Value = 5.0  # σ
    full_exposure_months: Value = 120.0  # where h(a) reaches 1
    antigen_aggregation: Value = 0.3  # not in the paper: an assumption, used for antigen only

    def __post_init__(self) -> None:
        require_positive(self, ("immunity", "k1"), or_zero=True)
        require_positive(self, _SHARES, at_most=1)
        require_positive(self, _POSITIVE)

    def kernel_rows(self, force: Value) -> Array:
        """Return the first rows that `equations` names, with a column for each draw."""
        return rows(force, *(getattr(self, name) for name in _KERNEL_FIELDS))

    def larvae(self, mean_uptake: Value) -> Value:
        """Return the L3 per mosquito, by equation 5."""
        gained = self.bites_per_mosquito * self.uptake_limit * self.mosquitoes_infected
        lost = self.mosquito_death_rate + self.bites_per_mosquito * self.larvae_released
        return gained * mean_uptake / lost


_SHARES = ("establishment", "larvae_released", "mosquitoes_infected")
_KERNEL_FIELDS = (
    "immunity",
    "fecundity",
    "k0",
    "k1",
    "uptake_rate",
    "uptake_limit",
    "worm_death_rate",
    "mf_death_rate",
    "full_exposure_months",
    "antigen_aggregation",
)
_POSITIVE = (
    *(name for name in _KERNEL_FIELDS if name not in ("immunity", "k1")),
    "bites_per_mosquito",
    "mosquito_death_rate",
)


def published(vector: str, **changes: Any) -> AgeStructuredParameters:
    """Return the paper's corrected values. Aedes, which it omits, borrows those of Culex."""
    if vector not in VECTORS:
        raise ValueError(f"vector must be one of {', '.join(VECTORS)}; it is {vector!r}")
    if vector == "anopheles":
        changes = {"facilitation": True, "uptake_rate": 0.055, "uptake_limit": 4.395} | changes
    return AgeStructuredParameters(**changes)
