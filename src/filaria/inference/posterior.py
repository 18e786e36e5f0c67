"""Four ensembles joined into one posterior, and lengthened until ArviZ finds them converged.

This is the only module that uses ArviZ.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from filaria.config.fitting import Sampling
from filaria.inference import sampler
from filaria.inference.calibration import Calibration, Evaluation
from filaria.inference.observations import Observation
from filaria.models.compiled import Array

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # an announcement of version 1
    import arviz as az

# It would compile its kernels anew in every job, which takes longer than doing without.
az.Numba.disable_numba()

KEPT_PER_WALKER = 50


def _evaluate(fit: Calibration, points: Array) -> Evaluation:
    # A walker that stays put repeats its point, and each evaluation may replay a whole history.
    distinct, where = np.unique(points, axis=0, return_inverse=True)
    with np.errstate(all="ignore"):
        result = fit.evaluate(fit.from_standard(np.clip(distinct, -8, 8)))
    draws = {name: values[where] for name, values in result.draws.items()}
    return Evaluation(draws, result.log_weight[where], result.expected[:, where])


@dataclass
class Posterior:
    """A chain is an ensemble, with its walkers' thinned paths laid end to end.

    R-hat then compares independent ensembles, and ESS sees the autocorrelation along each path.
    """

    fit: Calibration
    ensembles: list[sampler.Ensemble]

    @property
    def steps(self) -> int:
        return min(ensemble.steps for ensemble in self.ensembles)

    @cached_property
    def sample(self) -> Evaluation:
        kept = np.linspace(-self.steps, -1, min(self.steps, KEPT_PER_WALKER)).round().astype(int)
        paths = [ensemble.chain[kept].transpose(1, 0, 2) for ensemble in self.ensembles]
        return _evaluate(self.fit, np.reshape(paths, (-1, len(self.fit.sampled))))

    @cached_property
    def prior(self) -> Evaluation:
        return _evaluate(self.fit, np.vstack([ensemble.prior for ensemble in self.ensembles]))

    def by_chain(self, values: Array) -> Array:
        """From draws in the last axis to ArviZ's chain × draw × the rest."""
        return values.T.reshape(len(self.ensembles), -1, *values.shape[:-1])

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        chains = {name: self.by_chain(self.sample.draws[name]) for name in self.fit.reported}
        rows = {
            name: (az.rhat(values), az.ess(values, method="bulk"), az.ess(values, method="tail"))
            for name, values in chains.items()
        }
        return pd.DataFrame.from_dict(rows, "index", columns=["r_hat", "ess_bulk", "ess_tail"])

    def converged(self, settings: Sampling) -> bool:
        found = self.diagnostics
        enough = found[["ess_bulk", "ess_tail"]] >= settings.min_ess
        return bool((found["r_hat"] <= settings.max_r_hat).all() and enough.all(axis=None))

    @cached_property
    def log_likelihood(self) -> Array:
        return self.fit.likelihood.log_density(self.sample.expected, self.sample.draws)

    def leave_one_out(self) -> pd.DataFrame:
        """Each fitted observation's PSIS-LOO score and Pareto k (Vehtari et al. 2017)."""
        efficiency = min(self.diagnostics["ess_bulk"].mean() / self.log_likelihood.shape[1], 1.0)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", UserWarning)  # large k are reported with the scores
            log_weights, pareto_k = az.psislw(-self.log_likelihood, efficiency)
        scores = np.logaddexp.reduce(log_weights + self.log_likelihood, axis=1)
        return pd.DataFrame({"elpd_loo": scores, "pareto_k": pareto_k})

    def save(self, path: Path, replicates: Array, prior_replicates: Array, marks: dict) -> None:
        fitted = self.fit.fitted
        scale = np.array([[observation.report_scale] for observation in fitted])
        groups = {
            "posterior": {n: self.by_chain(self.sample.draws[n]) for n in self.fit.reported},
            "prior": {n: self.by_chain(self.prior.draws[n]) for n in self.fit.reported},
            "log_likelihood": {"observation": self.by_chain(self.log_likelihood)},
            "posterior_predictive": {"observation": self.by_chain(scale * replicates)},
            "prior_predictive": {"observation": self.by_chain(scale * prior_replicates)},
        }
        units = {name: self.fit.catalogue[name].unit for name in self.fit.reported}
        save_groups(path, fitted, groups, units, marks)


def save_groups(
    path: Path, fitted: list[Observation], groups: dict, units: dict[str, str], marks: dict
) -> None:
    """Observations are in the order and the units of the fitted rows of fit.csv."""
    observed = np.array([observation.value * observation.report_scale for observation in fitted])
    data = az.from_dict(
        **groups,
        observed_data={"observation": observed},
        coords={"row": np.arange(len(fitted))},
        dims={"observation": ["row"]},
    )
    for group in data.groups():
        # Without the time of writing, the same draws give the same bytes.
        data[group].attrs = marks
        for name in units.keys() & data[group].keys():
            data[group][name].attrs["units"] = units[name]
    data.attrs = {}
    data.to_netcdf(str(path))


def converge(
    fit: Calibration,
    ensembles: list[sampler.Ensemble],
    settings: Sampling,
    lengthen: Callable[[sampler.Ensemble, int], sampler.Ensemble] | None = None,
) -> Posterior:
    """Lengthen all ensembles until the diagnostics pass or `max_steps` is reached."""
    lengthen = lengthen or (lambda ensemble, steps: sampler.sample(fit, ensemble, settings, steps))
    while True:
        posterior = Posterior(fit, ensembles)
        if posterior.converged(settings) or posterior.steps >= settings.max_steps:
            return posterior
        blocks = math.ceil(1.3 * posterior.steps / sampler.BLOCK_STEPS)
        steps = min(blocks * sampler.BLOCK_STEPS, settings.max_steps)
        ensembles = [lengthen(ensemble, steps) for ensemble in ensembles]
