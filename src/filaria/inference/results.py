"""The tables of a finished fit."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from filaria.config.fitting import Sampling
from filaria.inference import predictive, summary
from filaria.inference.calibration import Calibration, count, select
from filaria.inference.outcome import POOR_FIT_P, Outcome
from filaria.inference.posterior import Posterior, save_groups
from filaria.pipeline.files import FORMAT_VERSION

# Of the posterior, for thresholds and forecasts.
KEPT_DRAWS = 1000


@dataclass(frozen=True)
class Results:
    outcome: Outcome
    summary: pd.DataFrame
    fit: pd.DataFrame
    draws: pd.DataFrame
    prior_draws: pd.DataFrame


def _marks(outcome: Outcome) -> dict[str, int | str]:
    return {
        "format_version": FORMAT_VERSION,
        "status": outcome.status,
        "inference_library": "emcee",
    }


def without_fit(fit: Calibration, netcdf: Path) -> Results:
    outcome = Outcome(status="not_fitted", refusal=fit.refusal, assumptions=fit.assumptions)
    save_groups(netcdf, fit.fitted, {}, {}, _marks(outcome))
    nothing = pd.DataFrame(columns=["ensemble"])
    rows = predictive.fit_rows(fit.observations)
    return Results(outcome, pd.DataFrame(columns=summary.COLUMNS), rows, nothing, nothing)


def collect(
    posterior: Posterior, settings: Sampling, rng: np.random.Generator, netcdf: Path
) -> Results:
    fit, sample, prior = posterior.fit, posterior.sample, posterior.prior
    replicates = fit.likelihood.replicate(sample.expected, sample.draws, rng)
    prior_replicates = fit.likelihood.replicate(prior.expected, prior.draws, rng)
    # In random order, so that the first few hundred are a fair sample too.
    chosen = rng.permutation(count(sample.draws))[:KEPT_DRAWS]
    draws = fit.with_priors(select(sample.draws, chosen), rng)

    fitted = predictive.fit_rows(fit.fitted, sample.expected, replicates, prior_replicates)
    fitted = fitted.join(posterior.leave_one_out())
    rows = pd.concat([fitted, predictive.held_out_rows(fit, draws, rng)], ignore_index=True)
    baseline = fitted[(fitted["quantity"] == "mf_prevalence") & ~fitted["follow_up"]]
    outcome = Outcome(
        status="ok",
        steps=posterior.steps,
        p_values=predictive.p_values(fit, sample, replicates),
        baseline_deviance=predictive.binomial_deviance(baseline) if len(baseline) else None,
        ridges=summary.ridges(fit, sample.draws),
        assumptions=fit.assumptions,
        unestimated=[
            (n, s.wording, s.reason) for n, s in fit.specs.items() if n not in fit.reported
        ],
    )
    if not posterior.converged(settings):
        outcome.status = "not_converged"
    elif min(outcome.p_values.values()) < POOR_FIT_P:
        outcome.status = "poor_fit"
    posterior.save(netcdf, replicates, prior_replicates, _marks(outcome))
    ensemble = 1 + chosen * len(posterior.ensembles) // count(sample.draws)
    return Results(
        outcome,
        summary.summarise(fit, sample.draws, prior.draws, posterior.diagnostics),
        rows,
        pd.DataFrame({"ensemble": ensemble} | draws),
        pd.DataFrame({name: prior.draws[name] for name in fit.reported}),
    )
