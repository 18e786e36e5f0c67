"""The settings of forecasts."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from filaria.config.site import BitingControl, RegimenName, Share
from filaria.section import Section
from filaria.who.rules import StoppingSurvey

LAST_COUNTED_YEAR = 100


def _calendar_or_counted(year: int) -> int:
    if not (1 <= year <= LAST_COUNTED_YEAR or 1850 <= year <= 2200):
        raise ValueError("give a calendar year, or count the forecast's years from 1")
    return year


ForecastYear = Annotated[int, AfterValidator(_calendar_or_counted)]


class Change(Section):
    coverage: Share | None = None
    regimen: RegimenName | None = None


class Scenario(BitingControl):
    replaced_every: int | None = Field(3, ge=1, le=20)
    coverage: Share = 0
    regimen: RegimenName | None = None
    interval_months: int = Field(12, ge=3, le=36)
    min_age: int | None = Field(None, ge=0, lt=60)
    max_age: int = Field(120, ge=1)
    adherence: Share | None = None
    never_treated: float = Field(0, ge=0, lt=1)
    seasonality: Share = 0
    peak_month: int = Field(1, ge=1, le=12)
    importation: Share = 0
    # The first and last years with rounds, years with none, and changes that hold from a year on.
    start_year: ForecastYear | None = None
    end_year: ForecastYear | None = None
    gap_years: list[ForecastYear] = []
    by_year: dict[ForecastYear, Change] = {}

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.min_age is not None and self.min_age > self.max_age:
            raise ValueError("min_age is above max_age")
        if self.highest_coverage + self.never_treated > 1 + 1e-9:
            raise ValueError("coverage and never_treated add up to more than everyone")
        if len({year > LAST_COUNTED_YEAR for year in self.years_named}) > 1:
            raise ValueError("give all its years as calendar years, or count them all from 1")
        if self.start_year and self.end_year and self.start_year > self.end_year:
            raise ValueError("start_year is after end_year")
        return self

    @property
    def years_named(self) -> list[int]:
        return [*filter(None, [self.start_year, self.end_year]), *self.gap_years, *self.by_year]

    @property
    def highest_coverage(self) -> float:
        return max([self.coverage, *(change.coverage or 0 for change in self.by_year.values())])


class Forecasting(Section):
    draws: int = Field(ge=2, le=1000)
    years: int = Field(ge=1, le=60)
    confidence: float = Field(0.9, ge=0.5, lt=1)
    survey: StoppingSurvey = StoppingSurvey()
