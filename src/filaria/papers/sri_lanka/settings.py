"""The settings of this analysis."""

from typing import Annotated

from pydantic import Field

from filaria.papers.settings import Fraction, Positive, Settings
from filaria.section import Section


class DelayValues(Section):
    infection_rate: Positive
    removal_rate: Positive
    mosquito_infection_rate: Positive
    mosquito_death_rate: Positive
    exposure_years: Annotated[float, Field(gt=0, le=10)]
    human_density: Positive
    mosquito_density: Positive


class SriLanka(Settings):
    title = "The Sri Lanka delay model"
    kinds = ("decay",)
    parameters: DelayValues
    years: int = Field(ge=3, le=500)
    initial_prevalence: float = Field(gt=0, lt=1)
    ratio_above: float = Field(gt=1, le=20)
    ratio_below: float = Field(gt=0, lt=1)
    seasonality: Fraction
    mosquito_step: Positive
    treatment_step: Positive
