"""A step's view of the fit that it belongs to."""

from filaria.config.fitting import Assumptions
from filaria.inference.calibration import Calibration
from filaria.inference.registry import calibration
from filaria.pipeline.step import Step
from filaria.site import Site


def fit_of(step: Step) -> Calibration:
    site = Site.model_validate_json(step.input("site.json").read_bytes())
    settings = Assumptions.model_validate(step.settings["assumptions"])
    return calibration(step.settings["model"])(site, settings)
