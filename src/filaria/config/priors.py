"""How a prior is written in the configuration."""

from typing import Self

from pydantic import model_validator

from filaria.section import Section

RANGED = ("uniform", "log_uniform", "log_normal", "logit_normal")


class PriorSpec(Section):
    """One family and its range: a uniform distribution's ends, or a normal one's central 95%.

    `mostly` gathers 95% of a uniform family between two values, and keeps its ends as limits.
    """

    fixed: float | None = None
    uniform: tuple[float, float] | None = None
    log_uniform: tuple[float, float] | None = None
    log_normal: tuple[float, float] | None = None
    logit_normal: tuple[float, float] | None = None
    mostly: tuple[float, float] | None = None
    reason: str = "Set in the configuration, with no reason given."

    @model_validator(mode="after")
    def _one_sound_family(self) -> Self:
        families = ("fixed", *RANGED)
        if sum(getattr(self, family) is not None for family in families) != 1:
            raise ValueError(f"give exactly one of {', '.join(families)}")
        low, high = self.range
        if low < 0 or (low == 0 and self.family not in ("uniform", "fixed")):
            raise ValueError("values must be above 0")
        if low >= high and self.fixed is None:
            raise ValueError("the lower end must be below the upper end")
        if self.logit_normal and high >= 1:
            raise ValueError("logit_normal needs a range between 0 and 1")
        if self.mostly and not (
            "uniform" in self.family and low < self.mostly[0] < self.mostly[1] < high
        ):
            raise ValueError("mostly needs a range inside that of uniform or log_uniform")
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
        if self.mostly:
            return f"95% from {self.mostly[0]:g} to {self.mostly[1]:g}, within {low:g} to {high:g}"
        share = "95% " if "normal" in self.family else ""
        return f"{self.family.replace('_', '-')}, {share}from {low:g} to {high:g}"
