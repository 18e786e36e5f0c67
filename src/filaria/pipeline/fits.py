"""A step's view of the fit that it belongs to."""

import functools
from pathlib import Path

from pydantic import ValidationError

from filaria.config.fitting import Assumptions
from filaria.config.learnt import Pooled
from filaria.errors import InputError
from filaria.fits.calibration import Calibration, calibrate, calibration_of
from filaria.fits.registry import MODELS
from filaria.pipeline import ownership
from filaria.pipeline.step import Step
from filaria.sites.site import Site


def read_pooled(path: Path, fit_until: int | None) -> Pooled:
    """Read a country's pooled prior. One that has seen the held-out surveys is refused."""
    try:
        pooled = Pooled.model_validate_json(path.read_bytes())
    except ValidationError as error:
        raise InputError(
            f"espen.pooling: {path} is not a file that the rule `pool` wrote"
            f" ({error.errors()[0]['msg']})."
        ) from None
    if fit_until and (pooled.fit_until or 9999) > fit_until:
        raise InputError(
            f"espen.pooling: {path} was learnt from surveys after {fit_until}, which fit_until"
            " holds out. Remove espen.pooling, to pool afresh."
        )
    return pooled


@functools.cache
def compile_kernels(model: str, results: Path) -> None:
    """Fill numba's cache, one job at a time, since numba does not lock it."""
    with ownership.taking_turns(results, f"compiling_{model}"):
        calibration_of(MODELS[model]).compile_kernels()


def fit_of(step: Step) -> Calibration:
    """Return the model of a step's settings at its site, ready to be evaluated."""
    site, model = Site.model_validate_json(step.input("site").read_bytes()), step.settings["model"]
    for path in step.inputs("pooled_prior"):
        site = site.model_copy(update={"pooled": read_pooled(path, site.fit_until)})
    fit = calibrate(MODELS[model], site, Assumptions.model_validate(step.settings["assumptions"]))
    if not fit.refusal:
        compile_kernels(model, step.results)
    return fit
