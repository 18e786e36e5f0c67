"""What one site's record, or one country's, says of the parameters that places have in common."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic import BaseModel, ValidationError

from filaria.config.fitting import Sampling
from filaria.config.learnt import FEWEST_POOLED, Pooled, Start
from filaria.config.priors import PriorSpec
from filaria.draws import Array
from filaria.errors import InputError
from filaria.evidence.hindcast import fitted, score_after_stop
from filaria.evidence.pooling import Moments
from filaria.evidence.prior_check import check_prior
from filaria.fits.calibration import Calibration
from filaria.fits.results import Results
from filaria.forecast.weights import survey_score
from filaria.inference.sampler import prior_log_weight
from filaria.sites.studies import counts_of

_PRIOR_POINTS = 2**15
Stored = tuple[list[float], list[list[float]]]


class SiteMoments(BaseModel):
    """What one model's fit to one site teaches: its parameters' moments before and after.

    The moments are on the sampling scale, in the order of `priors`.
    """

    site: str
    study: str
    model: str
    counts: list[tuple[int, int]]
    regimen: str | None  # the commonest, to which the site's drug effects are credited
    survey_score: float
    stop_score: float = 0.0  # of the surveys after a stop, from a fit that had not seen them
    priors: dict[str, PriorSpec]
    before: Stored
    after: Stored

    def moments(self, names: list[str]) -> tuple[Moments, Moments]:
        kept = [list(self.priors).index(name) for name in names]
        before, after = (Moments(*map(np.array, each)) for each in (self.before, self.after))
        return before.only(kept), after.only(kept)


def _stored(points: Array, weights: Array | None = None) -> Stored:
    mean, covariance = Moments.of(points, weights)
    return mean.tolist(), covariance.tolist()


def _prior_points(fit: Calibration, rng: np.random.Generator) -> tuple[Array, Array]:
    points = rng.standard_normal((_PRIOR_POINTS, len(fit.sampled)))
    logs = prior_log_weight(fit, points)
    return points, np.exp(logs - logs.max())


def moments_of_site(
    name: str, fit: Calibration, stopped: int | None, sampling: Sampling, seed: int
) -> tuple[SiteMoments, Results]:
    """Fit all of a site's surveys, and return what they teach beside the fit's tables.

    The fit must have the stated priors, and no learnt ones. Its fit.csv gains the prior's checks.
    """
    if fit.refusal:
        raise InputError(f"evidence.sites.{name} cannot be fitted, so leave it out. {fit.refusal}")
    posterior, found = fitted(fit, sampling, seed)
    names = [each for each in fit.sampled if fit.catalogue[each].learnt]
    columns = [list(fit.sampled).index(each) for each in names]
    points, weights = _prior_points(fit, np.random.default_rng([seed, 7]))
    taught = SiteMoments(
        site=name,
        study=fit.site.study or name,
        model=fit.model.name,
        counts=counts_of(fit.site),
        regimen=fit.site.commonest_regimen,
        survey_score=survey_score(found.fit),
        stop_score=score_after_stop(fit, stopped, sampling, seed),
        priors={each: fit.specs[each] for each in names},
        before=_stored(points[:, columns], weights),
        after=_stored(posterior.points[:, columns]),
    )
    return taught, replace(found, fit=found.fit.join(check_prior(fit, stopped, seed)))


def moments_of_country(name: str, model: str, path: Path, start: Start) -> SiteMoments:
    """Read what a country's units shared, as the rule `pool` stored it. It counts as one site.

    A pooled distribution is free of the prior's weights, so what it started from is the standard
    normal.
    """
    try:
        pooled = Pooled.model_validate_json(path.read_bytes())
    except (OSError, ValidationError):
        raise InputError(f"evidence.countries.{name}: {path} is no pooled prior.") from None
    if not (pooled.prior and pooled.from_stated_priors):
        raise InputError(
            f"evidence.countries.{name}: {path} must be pooled from {FEWEST_POOLED} or more units"
            " with `learnt_priors: null`, or the field record would be counted twice."
        )
    stated, scales = start.priors[model], pooled.prior.scales
    names = [each for each, spec in stated.items() if scales.get(each) == spec.wording]
    distribution = Moments(np.array(pooled.prior.mean), np.array(pooled.prior.covariance))
    mean, covariance = distribution.only([list(scales).index(each) for each in names])
    # The last steps of the pooling are the short ones, and so are near its answer.
    settled = pooled.log_scores[-max(len(pooled.log_scores) // 3, 1) :]
    return SiteMoments(
        site=name,
        study=name,
        model=model,
        counts=[],
        regimen=pooled.regimen,
        survey_score=pooled.units * float(np.mean(settled)),
        priors={each: stated[each] for each in names},
        before=([0.0] * len(names), np.eye(len(names)).tolist()),
        after=(mean.tolist(), covariance.tolist()),
    )
