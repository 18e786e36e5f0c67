"""The tables of a finished fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from filaria.config.fitting import Sampling
from filaria.draws import Array, count, select
from filaria.files import FORMAT_VERSION
from filaria.fits import predictive, summary
from filaria.fits.calibration import Calibration
from filaria.fits.outcome import POOR_FIT_P, Outcome
from filaria.fits.posterior import PosteriorDraws
from filaria.inference.diagnostics import Groups, InferenceData, Marks, inference_data

# Of the posterior, for thresholds and forecasts.
KEPT_DRAWS = 1000
_KEPT_REPLICATES = 4000


@dataclass(frozen=True)
class Results:
    outcome: Outcome
    summary: pd.DataFrame
    fit: pd.DataFrame
    draws: pd.DataFrame
    prior_draws: pd.DataFrame
    posterior: InferenceData
    # Simulated observations in random order, for each row of `fit` and in its unit.
    replicates: Array

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in ("summary", "fit", "draws", "prior_draws")}


def _stored(fit: Calibration, outcome: Outcome, groups: Groups) -> InferenceData:
    """Return the contents of posterior.nc.

    Observations are in the order and the units of the fitted rows of fit.csv.
    """
    observed = np.array([each.value * each.report_scale for each in fit.fitted])
    units = {name: fit.catalogue[name].unit for name in groups.get("posterior", ())}
    marks: Marks = {
        "format_version": FORMAT_VERSION,
        "status": outcome.status,
        "inference_library": "emcee" if outcome.pareto_k is None else "filaria",
    }
    return inference_data(groups, observed, units, marks)


def without_fit(fit: Calibration) -> Results:
    """Return the results of a fit that was refused: the reason, and the observations alone."""
    outcome = Outcome(status="not_fitted", refusal=fit.refusal, assumptions=fit.assumptions)
    nothing = pd.DataFrame(columns=["ensemble"])
    rows = predictive.fit_rows(fit.observations)
    return Results(
        outcome,
        pd.DataFrame(columns=summary.COLUMNS),
        rows,
        nothing,
        nothing,
        _stored(fit, outcome, {}),
        np.empty((len(rows), 0)),
    )


def collect(posterior: PosteriorDraws, settings: Sampling, seed: int) -> Results:
    """Tabulate a posterior, predict the held-out surveys, and judge convergence and fit."""
    rng = np.random.default_rng([seed, 0])
    fit, sample, prior = posterior.fit, posterior.sample, posterior.prior
    replicates = fit.likelihood.replicate(sample.expected, sample.draws, rng)
    prior_replicates = fit.likelihood.replicate(prior.expected, prior.draws, rng)
    # In random order, so that the first few hundred are a fair sample too.
    chosen = rng.permutation(count(sample.draws))[:KEPT_DRAWS]
    draws = fit.with_priors(select(sample.draws, chosen), rng)

    fitted = predictive.fit_rows(fit.fitted, sample.expected, replicates, prior_replicates)
    fitted = fitted.join(posterior.leave_one_out())
    random_effects = fit.likelihood.random_effects(sample.expected[:, chosen], draws, rng)
    later, later_replicates = predictive.held_out(fit, draws, random_effects, rng)
    rows = pd.concat([fitted, later], ignore_index=True)
    kept = [
        each[:, np.resize(rng.permutation(each.shape[1]), _KEPT_REPLICATES)]
        for each in (replicates, later_replicates)
    ]
    observations = [*fit.fitted, *fit.unused]
    rows["chance_of_failing"] = predictive.chances_of_failing(observations, np.vstack(kept))
    scale = np.array([[each.report_scale] for each in observations])
    baseline = fitted[(fitted["quantity"] == "mf_prevalence") & ~fitted["follow_up"]]
    outcome = Outcome(
        status="ok",
        steps=posterior.steps,
        pareto_k=posterior.pareto_k,
        p_values=predictive.p_values(fit, sample, np.random.default_rng([seed, 8])),
        baseline_deviance=predictive.binomial_deviance(baseline) if len(baseline) else None,
        settled_by_surveys=summary.settled(fit, draws, fit.with_priors(prior.draws, rng)),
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
    ensemble = 1 + chosen * posterior.chains // count(sample.draws)
    return Results(
        outcome,
        summary.summarise(fit, sample.draws, prior.draws, posterior.diagnostics),
        rows,
        pd.DataFrame({"ensemble": ensemble} | draws),
        pd.DataFrame({name: prior.draws[name] for name in fit.reported}),
        _stored(fit, outcome, posterior.groups(replicates, prior_replicates)),
        scale * np.vstack(kept),
    )
