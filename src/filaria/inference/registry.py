"""The models that can be calibrated, by name."""

import importlib
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from filaria.inference.calibration import Calibration


class Entry(NamedTuple):
    title: str
    module: str
    class_name: str
    forecasts: bool
    stochastic: bool = False


# Imported on demand, so that an edit to one model leaves the others' results standing.
MODELS = {
    "age_structured": Entry(
        "age-structured model", "filaria.inference.age_structured", "AgeStructuredFit", True
    ),
    "individual": Entry(
        "individual model", "filaria.inference.individual", "IndividualFit", True, True
    ),
    "delay": Entry("delay model", "filaria.inference.delay", "DelayFit", False),
}


def calibration(model: str) -> "type[Calibration]":
    entry = MODELS[model]
    return getattr(importlib.import_module(entry.module), entry.class_name)
