"""A model's posterior, sampled from the ensembles that `simulate` drew."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from filaria.analysis import checkpoint, parallel
from filaria.analysis.fits import stored_fit
from filaria.analysis.settings import Settings
from filaria.analysis.store import Store
from filaria.config.fitting import Sampling
from filaria.fits import importance_sampling
from filaria.fits.calibration import Calibration
from filaria.fits.posterior import converge
from filaria.fits.results import Results, collect, without_fit
from filaria.inference.diagnostics import InferenceData
from filaria.inference.sampler import Ensemble, sample, start

_RANDOM_STREAM = 13  # which no other step takes from the seed
# Takes an ensemble to a number of steps, or with None to the first that can be compared.
Sample = Callable[[Calibration, Ensemble, Sampling, int | None], Ensemble]


def calibrate(
    fit: Calibration, starts: list[Ensemble], settings: Sampling, seed: int, sample: Sample = sample
) -> Results:
    """Sample until the ensembles agree or `max_steps` is reached, and tabulate the fit.

    A pooled unit tries importance sampling first.
    """
    if fit.refusal:
        return without_fit(fit)
    if fit.site.is_pooled:
        prior = np.vstack([each.prior for each in starts])
        if weighted := importance_sampling.posterior(fit, prior, settings, [seed, _RANDOM_STREAM]):
            return collect(weighted, settings, seed)
        # Those draws came from one proposal, and ensembles that R-hat compares must share nothing.
        starts = parallel.each(lambda each: start(fit, settings, each.seed.tolist()), starts)

    def lengthen(ensembles: list[Ensemble], steps: int | None) -> list[Ensemble]:
        return parallel.each(lambda ensemble: sample(fit, ensemble, settings, steps), ensembles)

    posterior = converge(fit, lengthen(starts, None), settings, lengthen)
    return collect(posterior, settings, seed)


def put_results(folder: Store, found: Results) -> None:
    folder.put_estimates(found.tables, found.outcome.warning)
    folder.put_arrays("samples/fit.npz", {"replicates": found.replicates})
    folder.put_json("fit.json", found.outcome)
    # ArviZ reads and writes only files.
    with tempfile.TemporaryDirectory() as scratch:
        found.posterior.to_netcdf(str(file := Path(scratch, "posterior.nc")))
        folder["posterior.nc"] = file.read_bytes()


def read_posterior(folder: Store) -> InferenceData:
    with tempfile.TemporaryDirectory() as scratch:
        (file := Path(scratch, "posterior.nc")).write_bytes(folder["posterior.nc"])
        posterior = InferenceData.from_netcdf(str(file))
        for group in posterior.groups():
            posterior[group].load().close()
    return posterior


def run(results: Store, settings: Settings, sample: Sample = sample) -> None:
    site = results / settings.site
    fit, folder = stored_fit(site, settings.model), site / settings.model
    stacked = folder.arrays("ensembles.npz")
    starts = [
        checkpoint.from_arrays(dict(zip(stacked, own, strict=True)))
        for own in zip(*stacked.values(), strict=True)
    ]
    put_results(folder, calibrate(fit, starts, settings.sampling, settings.seed, sample))
