"""How a fit turned out, as stored in `fit.json`."""

from typing import Literal

from pydantic import BaseModel

# A model is taken not to fit when fewer simulated data sets than this are as far from it.
POOR_FIT_P = 0.01
_WARNINGS = {
    "not_converged": "not converged: do not use",
    "poor_fit": "the model does not fit the data: do not use",
    "not_fitted": "not fitted",
}


class Outcome(BaseModel):
    status: Literal["ok", "not_converged", "poor_fit", "not_fitted"]
    refusal: str | None = None
    steps: int = 0
    # Of the weights, if the posterior was found by importance sampling and not by emcee.
    pareto_k: float | None = None
    p_values: dict[str, float] = {}
    baseline_deviance: float | None = None
    # Of the prior's doubt about the latest prevalence, the share that is gone.
    settled_by_surveys: float | None = None
    ridges: list[tuple[str, str, float]] = []
    assumptions: list[str] = []
    # Parameters that were not estimated: name, distribution, reason.
    unestimated: list[tuple[str, str, str]] = []

    @property
    def warning(self) -> str:
        """The text for the `warning` column of every table that holds the fit's numbers."""
        return _WARNINGS.get(self.status, "")

    @property
    def runs_forward(self) -> bool:
        """Whether the fit can be run forward in time: it was made, and is not a poor fit."""
        return self.status in ("ok", "not_converged")
