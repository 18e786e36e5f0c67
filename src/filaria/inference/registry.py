"""The models that can be calibrated, by name."""

import importlib
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from filaria.config.fitting import Assumptions
    from filaria.inference.calibration import Calibration
    from filaria.site import Site


class Entry(NamedTuple):
    title: str
    module: str
    class_name: str
    forecasts: bool


# Imported on demand, so that an edit to one model leaves the others' results standing.
MODELS = {
    "age_structured": Entry(
        "age-structured model", "filaria.inference.age_structured", "AgeStructuredFit", True
    ),
    "individual": Entry("individual model", "filaria.inference.individual", "IndividualFit", True),
    "delay": Entry("delay model", "filaria.inference.delay", "DelayFit", False),
}


def calibration(model: str, site: "Site", settings: "Assumptions") -> "Calibration":
    entry = MODELS[model]
    return getattr(importlib.import_module(entry.module), entry.class_name)(site, settings)
