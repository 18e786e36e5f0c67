"""What the units of one country share, learnt from all their surveys as a joint prior."""

import statistics
from collections.abc import Sequence
from functools import partial

import numpy as np

from filaria.config.learnt import FEWEST_POOLED, JointPrior, Pooled
from filaria.draws import Array, Density, Each
from filaria.fits.calibration import Calibration
from filaria.inference.gaussian import INDEPENDENT, Gaussian
from filaria.inference.population import Places, learn_population, prior_points

_TUNING_POINTS = 128


def _terms(density: Density, columns: list[int]) -> Density:
    """Return a unit's log weight and log likelihood, as a function of points with more columns."""

    def terms(points: Array) -> tuple[Array, Array]:
        log_prior, log_likelihood = density(own := points[:, columns])
        return log_prior + 0.5 * (own**2).sum(axis=1), log_likelihood

    return terms


def _places(
    fits: Sequence[Calibration], typical: Calibration, names: list[str], start: Gaussian, seed: int
) -> Places:
    """Return the units as functions of points whose columns are `names`."""

    def columns(fit: Calibration) -> list[int]:
        return [names.index(name) for name in fit.sampled]

    of_typical = _terms(partial(typical.log_densities, predict=False), columns(typical))

    def typical_weight(points: Array) -> Array:
        return of_typical(points)[0]

    near = prior_points(typical_weight, start, len(names), _TUNING_POINTS, [seed, 7])
    each = []
    for fit in fits:
        # The unit's own fit is exact. Here the coarsest surrogate will do, and is quicker.
        density = fit.surrogate(near[:, columns(fit)], np.inf) or fit.log_densities
        each.append(_terms(density, columns(fit)))
    return Places(len(names), typical_weight, each)


def _expected_level(fit: Calibration) -> float:
    expected = fit.site.expected_baseline
    return float(np.prod(expected.percent)) if expected else 0.0


def pool(fits: Sequence[Calibration], country: str, seed: int, each: Each = map) -> Pooled:
    """Learn one model's joint prior for the units of a country, from their fitted surveys alone.

    The fits are changed, and must not be sampled afterwards.
    """
    fit_until = fits[0].site.fit_until if fits else None
    fits = [fit for fit in fits if not fit.refusal]
    if len(fits) < FEWEST_POOLED:
        return Pooled(country=country, units=len(fits), fit_until=fit_until)
    typical = sorted(fits, key=_expected_level)[len(fits) // 2]
    sampled = list(dict.fromkeys(name for fit in fits for name in fit.sampled))
    own = {name for fit in fits for name in fit.sampled if not fit.catalogue[name].pooled}
    shared = [name for name in sampled if name not in own]
    # Those that no survey informs stay in the distribution, to keep their learnt correlations.
    shared += [name for name in typical.joint.names if name not in sampled]
    names, start = shared + sorted(own), typical.joint.over(shared)
    for fit in fits:
        fit.joint = INDEPENDENT
    places = _places(fits, typical, names, start, seed)
    distribution, scores = learn_population(places, start, [seed, 6], each)
    prior = JointPrior(
        scales={name: typical.specs[name].wording for name in shared},
        mean=distribution.mean.round(4).tolist(),
        covariance=((distribution.covariance + distribution.covariance.T) / 2).round(5).tolist(),
    )
    return Pooled(
        country=country,
        units=len(fits),
        fit_until=fit_until,
        prior=prior,
        regimen=statistics.mode(fit.site.commonest_regimen for fit in fits),
        from_stated_priors=not any(fit.site.learnt for fit in fits),
        log_scores=np.round(scores, 3).tolist(),
    )
