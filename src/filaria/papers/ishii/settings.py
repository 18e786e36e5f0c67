"""The settings of this analysis."""

from typing import Self

from pydantic import Field, model_validator

from filaria.papers.settings import (
    Label,
    NotNegative,
    Positive,
    Settings,
    Share,
    Year,
    require_distinct,
)
from filaria.section import Section


class IndividualValues(Section):
    success_rate: Share
    immunity: NotNegative
    uptake_limit: Positive
    mf_production: Positive
    clumping: Positive
    uptake_slope: Positive
    larval_survival: Share
    mf_survival: float = Field(ge=0, le=0.99)


class Schedule(Section):
    name: Label
    biting: dict[Year, NotNegative] = Field(min_length=1)


class Census(Section):
    year: Year
    growth: Positive


class Ishii(Settings):
    title = "Ishii, Ishikawa and Ohga (2002)"
    kinds = (
        *("prevalence", "transmission", "climate", "yearly_rain"),
        *("demography", "mortality", "births"),
    )
    parameters: IndividualValues
    population: int = Field(ge=100, le=1_000_000)
    replicates: int = Field(ge=1, le=10_000)
    first_year: Year
    last_year: Year
    lasting_effects: list[Share]
    schedules: list[Schedule]
    census: Census | None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.last_year <= self.first_year:
            raise ValueError("last_year must be after first_year")
        require_distinct("lasting_effects", self.lasting_effects)
        require_distinct("schedules", [schedule.name for schedule in self.schedules])
        return self
