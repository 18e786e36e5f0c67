"""A posterior brought up to date with more surveys, by importance sampling of its draws."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from filaria.config.fitting import Sampling
from filaria.draws import Array, Draws, count
from filaria.fits.calibration import Calibration, Evaluation
from filaria.fits.outcome import Outcome
from filaria.fits.posterior import PosteriorDraws
from filaria.inference.diagnostics import InferenceData
from filaria.inference.importance import FEWEST_EFFECTIVE, effective_size, normalised, resampled


class CannotReweight(Exception):
    """The stored draws cannot stand for the new posterior. The message says why."""


class Sampled(NamedTuple):
    """A sound fit, with its posterior.nc, summary.csv and fit.json."""

    fit: Calibration
    posterior: InferenceData
    summary: pd.DataFrame
    outcome: Outcome


class Reweighted(PosteriorDraws):
    """A posterior that was made by resampling an old one's draws, in the old one's shape."""

    def converged(self, settings: Sampling) -> bool:
        """Return True, since the old chains had converged and `reweight` has judged the weights."""
        return True


def _stored_draws(old: Sampled, group: str, rng: np.random.Generator) -> Draws:
    """Return a group's draws, with the rest of the parameters drawn from their prior given them."""
    stored = old.posterior[group]
    return old.fit.with_priors({str(name): stored[name].to_numpy().ravel() for name in stored}, rng)


def _as_sampled(fit: Calibration, found: Evaluation, which: Array | slice) -> Evaluation:
    """Leave out what the fit does not estimate, which is drawn afresh when it is tabulated."""
    unestimated = {
        n for n, distribution in fit.priors.items() if not (distribution.fixed or n in fit.reported)
    }
    draws = {name: values for name, values in found.draws.items() if name not in unestimated}
    return found._replace(draws=draws).only(which)


def reweight(old: Sampled, fit: Calibration, settings: Sampling, seed: int) -> Reweighted:
    """Return the posterior of `fit`, which is the old fit with more surveys.

    The weights are the ratio of the two whole likelihoods, since a new survey can change how the
    earlier ones are read. It raises `CannotReweight` if too few draws carry them.
    """
    if fit.specs != old.fit.specs or fit.site.blood_ul != old.fit.site.blood_ul:
        raise CannotReweight("these surveys change the priors or the site's volume of blood")
    rng = np.random.default_rng([seed, 9])
    draws = _stored_draws(old, "posterior", rng)
    with np.errstate(all="ignore"):
        before, after = old.fit.evaluate(draws), fit.evaluate(draws)
        weights = normalised(fit.log_likelihood(after) - old.fit.log_likelihood(before))
    if not np.allclose(before.log_weight, after.log_weight, atol=1e-6):
        raise CannotReweight("these surveys change the priors")

    size, needed = count(draws), max(settings.min_ess, FEWEST_EFFECTIVE)
    if (carried := effective_size(weights)) < needed:
        raise CannotReweight(
            f"only {carried:,.0f} of the {size:,} stored draws would carry the weight, and"
            f" {needed:,} are needed"
        )
    diagnostics = old.summary.set_index("parameter")[["r_hat", "ess_bulk", "ess_tail"]]
    diagnostics = diagnostics.reindex(list(fit.reported))
    for name in ("ess_bulk", "ess_tail"):
        # The variances of the chains and of the weights add.
        diagnostics[name] = 1 / (1 / diagnostics[name].fillna(size) + 1 / carried - 1 / size)
    with np.errstate(all="ignore"):
        prior = fit.evaluate(_stored_draws(old, "prior", rng))
    return Reweighted(
        fit,
        _as_sampled(fit, after, resampled(weights, size, rng.random())),
        _as_sampled(fit, prior, slice(None)),
        diagnostics,
        old.posterior["posterior"].sizes["chain"],
        old.outcome.steps,
        old.outcome.pareto_k,
    )
