"""The settings of one site."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from filaria.config.tables import TableSource as TableSource
from filaria.config.tables import listed as listed
from filaria.section import Section
from filaria.tables.cells.regimens import canonical_regimen

if TYPE_CHECKING:
    from filaria.draws import Array

Share = Annotated[float, Field(ge=0, le=1)]
RegimenName = Annotated[str, BeforeValidator(lambda text: canonical_regimen(str(text)))]
Year = Annotated[int, Field(ge=1850, le=2200)]
TABLE_KINDS = (
    "prevalence",
    "treatment",
    "transmission",
    "incidence",
    "decay",
    "climate",
    "demography",
    "coverage_surveys",
    "mosquitoes",
)
# TRANSFIL's figure: a net cuts the bites on its user to 3%.
NET_PROTECTION = 0.97


def _lower_case(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


class Accuracy(Section):
    sensitivity: Share = 1
    specificity: Share = 1

    @model_validator(mode="after")
    def _informative(self) -> Self:
        if self.sensitivity + self.specificity <= 1:
            raise ValueError("sensitivity and specificity must add up to more than 1")
        return self

    def apparent(self, prevalence: "Array") -> "Array":
        return self.sensitivity * prevalence + (1 - self.specificity) * (1 - prevalence)


class BitingControl(Section):
    nets: Share = 0
    biting_cut: Share = 0
    # Unlike `nets`, these wear out, kill mosquitoes, and have uncertain effects.
    treated_nets: Share = 0
    replaced_every: int | None = Field(None, ge=1, le=20)  # years

    @model_validator(mode="after")
    def _one_kind_of_net(self) -> Self:
        if self.nets and self.treated_nets:
            raise ValueError("give nets or treated_nets, not both")
        return self

    @property
    def biting(self) -> float:
        """The share of bites that remain, before any `treated_nets`."""
        return (1 - NET_PROTECTION * self.nets) * (1 - self.biting_cut)


class DatedControl(BitingControl):
    year: Year


class ExpectedBaseline(Section):
    """The prevalence before treatment that places like this one suggest."""

    test: Literal["mf", "antigen"] = "mf"
    min_age: int = Field(0, ge=0, lt=60)
    percent: tuple[float, float]  # the middle 95% of such places

    @model_validator(mode="after")
    def _a_range(self) -> Self:
        if not 0 < self.percent[0] < self.percent[1] < 100:
            raise ValueError("percent needs a lower and a higher value, between 0 and 100")
        return self


class Conditions(Section):
    """The settings that bear on a fit. Changing one of them samples the site again."""

    vector: Annotated[
        Literal["anopheles", "culex", "aedes"] | None, BeforeValidator(_lower_case)
    ] = None
    annual_biting_rate: float | None = Field(None, gt=0, le=1e7)
    blood_volume_ul: float | None = Field(None, ge=1, le=20_000)
    population: int | None = Field(None, ge=50)
    fit_until: Year | None = None
    tests: dict[Literal["mf", "antigen"], Accuracy] = {}
    coverage_of: Literal["population", "eligible"] = "population"
    vector_control: list[DatedControl] = []
    # Whether mf circulate only by night. If left out, they do so unless the vector is Aedes.
    periodicity: Literal["nocturnal", "subperiodic"] | None = None
    villages_vary: bool | None = None
    villages: int | None = Field(None, ge=1, le=1000)  # between which infection does not spread
    expected_baseline: ExpectedBaseline | None = None
    first_regimen: RegimenName | None = None  # for a site that has had no round
    change_points: list[Year] = []
    # The study of the field record that this site belongs to, which its priors then leave out.
    study: str | None = Field(None, min_length=1, coerce_numbers_to_str=True)

    @property
    def has_mf_by_day(self) -> bool:
        """Whether mf circulate by day too, as they do where Aedes carries them in the Pacific."""
        return self.periodicity == "subperiodic" if self.periodicity else self.vector == "aedes"
