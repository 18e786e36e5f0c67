"""A model at a site, set up from what the earlier stages have stored."""

import fcntl
import functools
from contextlib import ExitStack, suppress

import platformdirs

from filaria.analysis.store import Store
from filaria.config.fitting import Assumptions
from filaria.config.learnt import Pooled
from filaria.fits.calibration import Calibration, build_model, calibration_of
from filaria.fits.registry import MODELS
from filaria.sites.site import Site


@functools.cache
def compile_kernels(model: str) -> None:
    """Fill numba's cache, one process at a time, since numba does not lock it."""
    with ExitStack() as held:
        with suppress(OSError):
            lock = platformdirs.user_cache_path("filaria", ensure_exists=True) / f"{model}.lock"
            fcntl.flock(held.enter_context(lock.open("w")), fcntl.LOCK_EX)
        calibration_of(MODELS[model]).compile_kernels()


def ready(model: str, site: Site, assumptions: Assumptions) -> Calibration:
    """Return a model at a site, with its kernels compiled unless it cannot be fitted."""
    fit = build_model(MODELS[model], site, assumptions)
    if not fit.refusal:
        compile_kernels(model)
    return fit


def put_assumptions(folder: Store, assumptions: Assumptions, pooled: Pooled | None) -> None:
    """Store all that defines a model's posterior, besides the site."""
    stated = assumptions.model_dump(exclude_none=True)
    folder.put_json(
        "assumptions.json", {"stated": stated, "pooled": pooled and pooled.model_dump()}
    )


def stored_fit(site: Store, model: str) -> Calibration:
    """Return a model as `simulate` set it up, from a site's folder."""
    stored = site.json(f"{model}/assumptions.json")
    pooled = stored["pooled"] and Pooled.model_validate(stored["pooled"])
    place = site.parsed("site.json", Site).model_copy(update={"pooled": pooled})
    return ready(model, place, Assumptions.model_validate(stored["stated"]))
