"""How a prior is written in the configuration."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

from filaria.config.base import Section
from filaria.config.parameters import PARAMETERS

RANGED = ("uniform", "log_uniform", "log_normal", "logit_normal")


class PriorSpec(Section):
    """One family and its range: the ends of a uniform law, or the central 95% of a normal one."""

    fixed: float | None = None
    uniform: tuple[float, float] | None = None
    log_uniform: tuple[float, float] | None = None
    log_normal: tuple[float, float] | None = None
    logit_normal: tuple[float, float] | None = None
    reason: str = "Set in the configuration, with no reason given."

    @model_validator(mode="after")
    def _one_sound_family(self) -> Self:
        families = ("fixed", *RANGED)
        if sum(getattr(self, family) is not None for family in families) != 1:
            raise ValueError(f"give exactly one of {', '.join(families)}")
        low, high = self.range
        if low <= 0 and not (low == 0 and self.uniform):
            raise ValueError("values must be above 0")
        if low >= high and self.fixed is None:
            raise ValueError("the lower end must be below the upper end")
        if self.logit_normal and high >= 1:
            raise ValueError("logit_normal needs a range between 0 and 1")
        return self

    @property
    def family(self) -> str:
        return next((family for family in RANGED if getattr(self, family)), "fixed")

    @property
    def range(self) -> tuple[float, float]:
        return getattr(self, self.family) if self.fixed is None else (self.fixed, self.fixed)

    @property
    def wording(self) -> str:
        low, high = self.range
        if self.fixed is not None:
            return f"fixed at {low:g}"
        share = "95% " if "normal" in self.family else ""
        return f"{self.family.replace('_', '-')}, {share}from {low:g} to {high:g}"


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
            if parameter.derived and spec.fixed is not None:
                raise ValueError(f"{group}.{name} cannot be fixed; give it a narrow range")
    return priors


Priors = Annotated[dict[str, dict[str, PriorSpec]], AfterValidator(_known_and_possible)]
