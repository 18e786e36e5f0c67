"""The settings that all fits share."""

import math
from typing import Self

from pydantic import Field, field_serializer

from filaria.config.priors import PriorSpec
from filaria.config.site import RegimenName, Share
from filaria.section import Section
from filaria.who.rules import StoppingSurvey


class Sampling(Section):
    walkers: int = Field(ge=40, le=100_000)
    max_steps: int = Field(ge=10)
    max_r_hat: float = Field(gt=1)
    min_ess: int = Field(ge=1)

    def for_two_ensembles(self) -> Self:
        """Return settings that hold each of two ensembles to the standard of one of four."""
        return self.model_copy(update={"min_ess": self.min_ess // 2})


class Regimen(Section):
    worms_killed: Share
    mf_killed: Share
    pause_months: float = Field(ge=0, allow_inf_nan=True)
    min_age: int = Field(ge=0, lt=60)

    @field_serializer("pause_months")
    def _as_json_allows(self, months: float) -> float | str:
        return "inf" if math.isinf(months) else months


class Errors(Section):
    """Assumed standard deviations, as shares of the value, where the sources give none."""

    transmission_index: float = Field(gt=0)
    carrying_capacity: float = Field(gt=0)
    decay_rate: float = Field(gt=0)
    biting_rate: float = Field(gt=0)


class Assumptions(Section):
    """All that defines one model's posterior, besides the site."""

    priors: dict[str, PriorSpec]
    regimens: dict[RegimenName, Regimen]
    errors: Errors
    constants: dict[str, float] = {}
    # It gives each survey's cut-off, and says which held-out surveys follow a pass.
    survey: StoppingSurvey = StoppingSurvey()
