"""The settings of this analysis."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from filaria.papers.gambhir_michael.settings import AgeStructuredValues, Uptake
from filaria.papers.mwamtobe.settings import CompartmentValues
from filaria.papers.settings import Positive, Settings, require_distinct
from filaria.section import Section


class Range(Section):
    name: str
    low: Positive
    high: Positive


def _check_ranges(ranges: list[Range], *owners: type[Section]) -> list[Range]:
    fields = {name: field for owner in owners for name, field in owner.model_fields.items()}
    if len(ranges) == 1:
        raise ValueError("give two or more ranges, or none to leave this model out")
    require_distinct("ranges", [span.name for span in ranges])
    for span in ranges:
        if span.name not in fields:
            raise ValueError(f"{span.name} is not one of {', '.join(fields)}")
        if span.low >= span.high:
            raise ValueError(f"low must be below high for {span.name}")
        for bound in fields[span.name].metadata:
            if span.high > getattr(bound, "le", span.high):
                raise ValueError(f"{span.name} cannot be above {bound.le}")
    return ranges


class Sensitivity(Settings):
    title = "Global sensitivity"
    samples: int = Field(ge=8, le=2**16)
    culex: list[Range]
    anopheles: list[Range]
    compartment: list[Range]

    @field_validator("samples")
    @classmethod
    def _is_balanced(cls, samples: int) -> int:
        if samples.bit_count() != 1:
            raise ValueError("a Sobol sequence needs a power of two, such as 256 or 1024")
        return samples

    @field_validator("culex", "anopheles")
    @classmethod
    def _fit_the_age_structured_model(cls, ranges: list[Range]) -> list[Range]:
        return _check_ranges(ranges, AgeStructuredValues, Uptake)

    @field_validator("compartment")
    @classmethod
    def _fit_the_compartment_model(cls, ranges: list[Range]) -> list[Range]:
        return _check_ranges(ranges, CompartmentValues)

    @model_validator(mode="after")
    def _varies_something(self) -> Self:
        if not (self.culex or self.anopheles or self.compartment):
            raise ValueError("give ranges for some model, or take sensitivity out of papers.run")
        return self
