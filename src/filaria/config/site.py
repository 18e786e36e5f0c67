"""The settings of one site."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from filaria.config.base import Section
from filaria.config.priors import Priors

Share = Annotated[float, Field(ge=0, le=1)]
Year = Annotated[int, Field(ge=1850, le=2200)]
ModelName = Literal["age_structured", "individual", "delay"]
TABLE_KINDS = (
    *("prevalence", "treatment", "transmission"),
    *("incidence", "decay", "climate", "demography"),
)
# The tables that each model can be fitted to; it needs one of them.
MODEL_TABLES: dict[ModelName, tuple[str, ...]] = {
    "age_structured": ("prevalence",),
    "individual": ("prevalence",),
    "delay": ("incidence", "decay"),
}
# TRANSFIL's figure: a net cuts the bites on its user to 3%.
NET_PROTECTION = 0.97


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _lower_case(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


class TableSource(Section):
    path: Annotated[list[str], BeforeValidator(_listed), Field(min_length=1)]
    sheet: str | None = None
    columns: dict[str, str] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str | list) else value


class Accuracy(Section):
    sensitivity: Share = 1
    specificity: Share = 1

    @model_validator(mode="after")
    def _informative(self) -> Self:
        if self.sensitivity + self.specificity <= 1:
            raise ValueError("sensitivity and specificity must add up to more than 1")
        return self


class BitingControl(Section):
    nets: Share = 0
    biting_cut: Share = 0

    @property
    def biting(self) -> float:
        """The share of bites that remain."""
        return (1 - NET_PROTECTION * self.nets) * (1 - self.biting_cut)


class DatedControl(BitingControl):
    year: Year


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
    villages_vary: bool | None = None
    change_points: list[Year] = []


class SiteOptions(Conditions):
    """Everything but a site's own surveys and name, and so all that a batch of sites can share."""

    climate: TableSource | None = None
    demography: TableSource | None = None
    models: Annotated[list[ModelName] | None, BeforeValidator(_listed)] = Field(None, min_length=1)
    priors: Priors = {}
    forecast_from: Year | None = None
    notes: list[str] = []


class SiteConfig(SiteOptions):
    label: str | None = Field(None, coerce_numbers_to_str=True)
    prevalence: TableSource | None = None
    treatment: TableSource | None = None
    transmission: TableSource | None = None
    incidence: TableSource | None = None
    decay: TableSource | None = None

    @model_validator(mode="after")
    def _has_what_its_models_need(self) -> Self:
        if not self.model_names:
            raise ValueError("a site needs a prevalence table (or, for the delay model, incidence)")
        for model in self.model_names:
            if not self.sources.keys() & MODEL_TABLES[model]:
                raise ValueError(f"{model} needs a table of {' or '.join(MODEL_TABLES[model])}")
        if self.annual_biting_rate and self.transmission:
            raise ValueError("give annual_biting_rate or a transmission table, not both")
        return self

    @property
    def sources(self) -> dict[str, TableSource]:
        return {kind: getattr(self, kind) for kind in TABLE_KINDS if getattr(self, kind)}

    @property
    def model_names(self) -> list[ModelName]:
        possible = [name for name, kinds in MODEL_TABLES.items() if self.sources.keys() & kinds]
        return list(dict.fromkeys(self.models or possible))
