"""A model's posterior, sampled from the ensembles that `simulate` drew."""

from collections.abc import Callable

import numpy as np

from filaria.config.fitting import Sampling
from filaria.fits import importance_sampling, results
from filaria.fits.calibration import Calibration
from filaria.fits.posterior import converge
from filaria.inference.sampler import Ensemble, sample, start
from filaria.pipeline import parallel

_RANDOM_STREAM = 13  # which no other step takes from the seed
# Takes an ensemble to a number of steps, or with None to the first that can be compared.
Sample = Callable[[Calibration, Ensemble, Sampling, int | None], Ensemble]


def calibrate(
    fit: Calibration, starts: list[Ensemble], settings: Sampling, seed: int, sample: Sample = sample
) -> results.Results:
    """Sample until the ensembles agree or `max_steps` is reached, and tabulate the fit.

    A pooled unit tries importance sampling first.
    """
    if fit.refusal:
        return results.without_fit(fit)
    if fit.site.is_pooled:
        prior = np.vstack([each.prior for each in starts])
        if weighted := importance_sampling.posterior(fit, prior, settings, [seed, _RANDOM_STREAM]):
            return results.collect(weighted, settings, seed)
        # Those draws came from one proposal, and ensembles that R-hat compares must share nothing.
        starts = parallel.each(lambda each: start(fit, settings, each.seed.tolist()), starts)

    def lengthen(ensembles: list[Ensemble], steps: int | None) -> list[Ensemble]:
        return parallel.each(lambda ensemble: sample(fit, ensemble, settings, steps), ensembles)

    posterior = converge(fit, lengthen(starts, None), settings, lengthen)
    return results.collect(posterior, settings, seed)
