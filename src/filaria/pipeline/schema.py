"""The whole configuration, as it stands once a user's file is laid over the defaults."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, create_model

from filaria.config.espen import Espen, Names
from filaria.config.fitting import Errors, Regimen, Sampling
from filaria.config.planning import Planning
from filaria.config.scenarios import Forecasting, Scenario
from filaria.config.site import RegimenName, Year
from filaria.config.tables import OneFile
from filaria.fits.registry import MODELS
from filaria.papers.catalogue import Papers
from filaria.pipeline.site_schema import EvidenceSite, Priors, SiteConfig, SiteOptions
from filaria.section import Section


def _from_digits(value: object) -> object:
    """Return text of digits as an integer, since a config file leaves `007` and `1_000` as text."""
    return int(value) if isinstance(value, str) and value.replace("_", "").isdecimal() else value


class Validation(Section):
    data_sets: int = Field(ge=2)
    sites: Names


class Evidence(Section):
    sites: dict[str, EvidenceSite | None]
    countries: dict[str, str | None] = {}  # folders of pooled priors, which teach as studies do
    set_apart: Names = []  # regions of an export, whose scores are reported apart


class CommonConfig(Section):
    results_dir: str = Field(min_length=1, coerce_numbers_to_str=True)
    seed: Annotated[int, BeforeValidator(_from_digits)] = Field(ge=0, strict=True)
    as_of: Year | None = None
    sites: dict[str, SiteConfig]
    site_defaults: SiteOptions = SiteOptions()
    site_sheet: OneFile | None = None
    espen: Espen | None = None
    scenarios: dict[str, Scenario]
    forecast: Forecasting
    planning: Planning = Planning()
    sampling: Sampling
    papers: Papers
    validation: Validation
    evidence: Evidence
    learnt_priors: str | None
    priors: Priors = {}
    regimens: dict[RegimenName, Regimen]
    errors: Errors


def constants_key(model: str) -> str:
    return f"{model}_constants"


_CONSTANTS: dict[str, Any] = {
    constants_key(name): (type(model.constants), model.constants)
    for name, model in MODELS.items()
    if model.constants
}
Config = create_model("Config", __base__=CommonConfig, **_CONSTANTS)
