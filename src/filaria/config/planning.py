"""What a programme can afford, and what things cost. None of it bears on a fit or on advice."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from filaria.section import Section

Drug = Literal["ivermectin", "albendazole", "DEC"]
Stock = dict[Drug, Annotated[int, Field(ge=0)]]
# Ivermectin's is that of WHO's joint request for medicines, version 4.4. The others are assumed.
TABLETS_A_PERSON: dict[Drug, float] = {"ivermectin": 2.8, "albendazole": 1, "DEC": 2.5}


class Planning(Section):
    surveys: int | None = Field(None, ge=0)
    people_examined: int | None = Field(None, ge=0)
    # By site. It takes the place of an ESPEN export's figure.
    populations: dict[str, Annotated[int, Field(ge=1)]] = {}
    cost_per_treatment: float | None = Field(None, ge=0)
    cost_per_person_examined: float | None = Field(None, ge=0)
    currency: str | None = None
    population_growth: float = Field(0.025, ge=-0.05, le=0.1)  # a year
    tablets_a_person: dict[Drug, Annotated[float, Field(gt=0, le=10)]] = TABLETS_A_PERSON
    stock: dict[str, Stock] = {}  # by site
    central_stock: Stock = {}

    @field_validator("tablets_a_person")
    @classmethod
    def _with_the_usual(cls, given: dict[Drug, float]) -> dict[Drug, float]:
        return TABLETS_A_PERSON | given
