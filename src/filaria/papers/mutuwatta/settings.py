"""The settings of this analysis."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from filaria.papers.settings import (
    Fraction,
    Label,
    NotNegative,
    Positive,
    Settings,
    Share,
    require_distinct,
)
from filaria.section import Section


class PatchValues(Section):
    biting_rate: float = Field(gt=0, le=10)
    mosquito_death_rate: float = Field(ge=0.001, le=2)
    extrinsic_days: float = Field(ge=1, le=100)
    asymptomatic_share: Fraction
    asymptomatic_recovery_rate: float = Field(gt=0, le=10)
    symptomatic_recovery_rate: float = Field(gt=0, le=10)
    symptom_onset_rate: float = Field(ge=0, le=10)
    symptom_loss_rate: float = Field(ge=0, le=10)


class Group(Section):
    name: Label
    share: Share
    exposure: Positive = 1.0
    susceptibility: Share = 0.1


class Patch(Section):
    name: Label
    people: Positive
    mosquitoes_per_person: float = Field(ge=0, le=10_000)
    groups: list[Group] = Field([Group(name="everyone", share=1)], min_length=1)
    seasonality: Fraction = 0.0
    peak_day: float = Field(0.0, ge=0, le=365)
    flights: dict[str, NotNegative] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _groups_are_everyone(self) -> Self:
        require_distinct(f"groups of {self.name}", [group.name for group in self.groups])
        total = sum(group.share for group in self.groups)
        if abs(total - 1) > 1e-6:
            raise ValueError(f"the groups' shares in {self.name} add up to {total:g}, not 1")
        return self


class Mutuwatta(Settings):
    title = "Mutuwatta, Mendis and de Zoysa"
    parameters: PatchValues
    patches: list[Patch] = Field(min_length=1)
    years: int = Field(ge=1, le=100)
    initial_prevalence: Share

    @field_validator("patches")
    @classmethod
    def _flights_arrive(cls, patches: list[Patch]) -> list[Patch]:
        names = [patch.name for patch in patches]
        require_distinct("patches", names)
        for patch in patches:
            for end in patch.flights:
                if end not in names or end == patch.name:
                    raise ValueError(f"flights from {patch.name} go to {end}, not to another patch")
        if not any(patch.mosquitoes_per_person for patch in patches):
            raise ValueError("no patch has mosquitoes")
        return patches
