"""A site's whole settings, which are checked against the list of models."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from filaria.config.espen import Circumstances
from filaria.config.priors import PriorSpec
from filaria.config.site import TABLE_KINDS, TableSource, Year, listed
from filaria.fits.model import SHARED
from filaria.fits.registry import MODELS
from filaria.section import Section

PARAMETERS = {name: model.parameters for name, model in MODELS.items()} | {
    SHARED: {name: each for model in MODELS.values() for name, each in model.shared.items()}
}


def _known_model(name: str) -> str:
    if name not in MODELS:
        raise ValueError(f"use any of {', '.join(MODELS)}")
    return name


def _known_and_possible(priors: dict[str, dict[str, PriorSpec]]) -> dict[str, dict[str, PriorSpec]]:
    for group, specs in priors.items():
        if group not in PARAMETERS:
            raise ValueError(f"'{group}' is unknown; priors go under {', '.join(PARAMETERS)}")
        for name, spec in specs.items():
            if name not in PARAMETERS[group]:
                raise ValueError(f"{group} has no '{name}'; it has {', '.join(PARAMETERS[group])}")
            parameter = PARAMETERS[group][name]
            low, high = parameter.at_least, parameter.at_most
            spills = (spec.log_normal and high < math.inf) or (spec.logit_normal and low > 0)
            if spills or spec.range[0] < low or spec.range[1] > high:
                raise ValueError(
                    f"{group}.{name} needs a prior that stays from {low:g} to {high:g}"
                )
            if spec.fixed == 0 and not parameter.optional:
                raise ValueError(f"{group}.{name}: values must be above 0")
            if parameter.derived and spec.fixed is not None:
                raise ValueError(f"{group}.{name} cannot be fixed; give it a narrow range")
    return priors


Priors = Annotated[dict[str, dict[str, PriorSpec]], AfterValidator(_known_and_possible)]
ModelName = Annotated[str, AfterValidator(_known_model)]


class SiteOptions(Circumstances):
    """Everything but a site's own surveys and name, and so all that many sites can share."""

    climate: TableSource | None = None
    demography: TableSource | None = None
    models: Annotated[list[ModelName] | None, BeforeValidator(listed)] = Field(None, min_length=1)
    priors: Priors = {}


class SiteConfig(SiteOptions):
    label: str | None = Field(None, coerce_numbers_to_str=True)
    prevalence: TableSource | None = None
    treatment: TableSource | None = None
    transmission: TableSource | None = None
    incidence: TableSource | None = None
    decay: TableSource | None = None
    coverage_surveys: TableSource | None = None
    mosquitoes: TableSource | None = None

    @model_validator(mode="after")
    def _has_what_its_models_need(self) -> Self:
        if not self.model_names:
            raise ValueError("a site needs a prevalence table (or, for the delay model, incidence)")
        for model in self.model_names:
            if not self.sources.keys() & MODELS[model].tables:
                raise ValueError(f"{model} needs a table of {' or '.join(MODELS[model].tables)}")
        if self.annual_biting_rate and self.transmission:
            raise ValueError("give annual_biting_rate or a transmission table, not both")
        if self.coverage_surveys and not self.treatment:
            raise ValueError("coverage_surveys need a treatment table, whose rounds they correct")
        of_worms = any("prevalence" in MODELS[model].tables for model in self.model_names)
        if (self.coverage_surveys or self.mosquitoes) and not of_worms:
            raise ValueError("coverage_surveys and mosquitoes need a model that fits prevalence")
        return self

    @property
    def sources(self) -> dict[str, TableSource]:
        return {kind: getattr(self, kind) for kind in TABLE_KINDS if getattr(self, kind)}

    @property
    def model_names(self) -> list[ModelName]:
        possible = [name for name, model in MODELS.items() if self.sources.keys() & model.tables]
        return list(dict.fromkeys(self.models or possible))


class Peers(Section):
    """Published mean absolute errors of other models' mf forecasts, in percentage points."""

    source: str
    until: Year
    errors: dict[str, float]


class EvidenceSite(SiteConfig):
    """A site of the field record."""

    stopped: Year | None = None  # the last year whose surveys a forecast after the stop may see
    outcome: Literal["stayed_down", "resurged"] | None = None  # what followed the stop
    history_assumed: bool = False  # such a site is fitted and shown, but neither scored nor learnt
    trial: bool = False
    peers: Peers | None = None

    @model_validator(mode="after")
    def _outcome_follows_a_stop(self) -> Self:
        if self.outcome and not self.stopped:
            raise ValueError("an outcome needs `stopped`, the year from which it is forecast")
        return self

    @property
    def model_names(self) -> list[ModelName]:
        return [name for name in super().model_names if MODELS[name].forecasts]
