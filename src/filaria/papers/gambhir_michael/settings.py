"""The settings of this analysis."""

from pydantic import Field

from filaria.papers.settings import Fraction, NotNegative, Positive, Settings, Share
from filaria.section import Section


class AgeStructuredValues(Section):
    immunity: NotNegative
    fecundity: Positive
    k0: Positive
    k1: NotNegative
    establishment: Share
    larvae_released: Share
    worm_death_rate: Positive
    mf_death_rate: Positive
    bites_per_mosquito: Positive
    mosquitoes_infected: Share
    mosquito_death_rate: Positive
    full_exposure_months: Positive


class Uptake(Section):
    uptake_rate: Positive
    uptake_limit: Positive


class GambhirMichael(Settings):
    title = "Gambhir and Michael (2008)"
    parameters: AgeStructuredValues
    culex: Uptake
    anopheles: Uptake
    oldest_age: int = Field(ge=10, le=79)
    age_decline_per_year: Fraction
    years: int = Field(ge=10, le=2000)
