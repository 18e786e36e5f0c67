"""Settings of the papers' analyses. Their defaults, with comments, are in config/papers.yaml."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from filaria.config.base import Section

Name = Literal["sri_lanka", "gambhir_michael", "ishii", "mwamtobe", "mutuwatta", "sensitivity"]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Share = Annotated[float, Field(gt=0, le=1)]
Label = Annotated[str, Field(pattern=r"\S")]
Year = Annotated[int, Field(ge=1900, le=2200)]


def _require_distinct(what: str, names: Sequence[object]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"{name} appears twice among the {what}")


class Settings(Section):
    """What every analysis has: the path, or paths, of each kind of table that it reads."""

    kinds: ClassVar[tuple[str, ...]] = ()
    tables: dict[str, str | list[str]]

    @field_validator("tables")
    @classmethod
    def _names_its_tables(cls, tables: dict[str, str | list[str]]) -> dict[str, str | list[str]]:
        if set(tables) != set(cls.kinds) or not all(tables.values()):
            wanted = ", ".join(cls.kinds)
            raise ValueError(f"give a path for each of {wanted}" if wanted else "it reads no table")
        return tables


class DelayValues(Section):
    infection_rate: Positive
    removal_rate: Positive
    mosquito_infection_rate: Positive
    mosquito_death_rate: Positive
    exposure_years: Annotated[float, Field(gt=0, le=10)]
    human_density: Positive
    mosquito_density: Positive


class SriLanka(Settings):
    kinds = ("decay",)
    parameters: DelayValues
    years: int = Field(ge=3, le=500)
    initial_prevalence: float = Field(gt=0, lt=1)
    ratio_above: float = Field(gt=1, le=20)
    ratio_below: float = Field(gt=0, lt=1)
    seasonality: Fraction
    mosquito_step: Positive
    treatment_step: Positive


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
    parameters: AgeStructuredValues
    culex: Uptake
    anopheles: Uptake
    oldest_age: int = Field(ge=10, le=79)
    age_decline_per_year: Fraction
    years: int = Field(ge=10, le=2000)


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
        _require_distinct("lasting_effects", self.lasting_effects)
        _require_distinct("schedules", [schedule.name for schedule in self.schedules])
        return self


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
    parameters: CompartmentValues
    years: float = Field(ge=1, le=100_000)
    invading_people: Positive
    invading_exposed_mosquitoes: NotNegative
    invading_infectious_mosquitoes: Positive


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
        _require_distinct(f"groups of {self.name}", [group.name for group in self.groups])
        total = sum(group.share for group in self.groups)
        if abs(total - 1) > 1e-6:
            raise ValueError(f"the groups' shares in {self.name} add up to {total:g}, not 1")
        return self


class Mutuwatta(Settings):
    parameters: PatchValues
    patches: list[Patch] = Field(min_length=1)
    years: int = Field(ge=1, le=100)
    initial_prevalence: Share

    @field_validator("patches")
    @classmethod
    def _flights_arrive(cls, patches: list[Patch]) -> list[Patch]:
        names = [patch.name for patch in patches]
        _require_distinct("patches", names)
        for patch in patches:
            for end in patch.flights:
                if end not in names or end == patch.name:
                    raise ValueError(f"flights from {patch.name} go to {end}, not to another patch")
        if not any(patch.mosquitoes_per_person for patch in patches):
            raise ValueError("no patch has mosquitoes")
        return patches


class Range(Section):
    name: str
    low: Positive
    high: Positive


def _check_ranges(ranges: list[Range], *owners: type[Section]) -> list[Range]:
    fields = {name: field for owner in owners for name, field in owner.model_fields.items()}
    if len(ranges) == 1:
        raise ValueError("give two or more ranges, or none to leave this model out")
    _require_distinct("ranges", [span.name for span in ranges])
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


class Papers(Section):
    run: list[Name]
    sri_lanka: SriLanka
    gambhir_michael: GambhirMichael
    ishii: Ishii
    mwamtobe: Mwamtobe
    mutuwatta: Mutuwatta
    sensitivity: Sensitivity

    @field_validator("run")
    @classmethod
    def _runs_each_once(cls, run: list[Name]) -> list[Name]:
        _require_distinct("analyses to run", run)
        return run
