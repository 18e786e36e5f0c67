"""The settings of this analysis."""

from pydantic import Field

from filaria.papers.settings import Fraction, NotNegative, Positive, Settings, Share
from filaria.section import Section


class CompartmentValues(Section):
    human_recruitment: Positive
    mosquito_recruitment: Positive
    human_death_rate: Positive
    mosquito_death_rate: Positive
    biting_rate: Positive
    human_infection_chance: Share
    mosquito_infection_chance: Share
    chronic_infectiousness: Fraction
    human_progression_rate: Positive
    mosquito_progression_rate: Positive
    quarantine_rate: NotNegative
    screening: NotNegative
    treatment_rate: NotNegative


class Mwamtobe(Settings):
    title = "Mwamtobe et al. (2017)"
    parameters: CompartmentValues
    years: float = Field(ge=1, le=100_000)
    invading_people: Positive
    invading_exposed_mosquitoes: NotNegative
    invading_infectious_mosquitoes: Positive
