"""What the data decided about each parameter, and what they left to the prior."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from filaria.draws import Array, Draws, select
from filaria.fits.calibration import Calibration
from filaria.inference.priors import Prior

COLUMNS = [
    *("parameter", "symbol", "unit", "median", "lower", "upper", "r_hat", "ess_bulk", "ess_tail"),
    *("contraction", "published", "verdict", "prior", "prior_reason"),
]
RIDGE_CORRELATION = 0.85
_ENOUGH = 400  # draws, to judge a variance by
_UNSEEN = 1e-4  # no survey tells lower prevalences apart


def verdict(posterior: Array, prior: Array, distribution: Prior, contraction: float) -> str:
    """Say in a few words how far the data have determined a parameter.

    An end of the posterior that lies in the outer tenth of the stated `distribution` is taken to be
    set by it. The other end is the data's only if it is also well inside the draws of the `prior`
    as it acts, which pooling may have moved. `contraction` is the share of their variance that is
    gone.
    """
    lower, upper = np.quantile(posterior, [0.025, 0.975])
    outer_low, inner_low, inner_high, outer_high = distribution.from_standard(
        special.ndtri([0.1, 0.25, 0.75, 0.9])
    )
    if lower < outer_low and upper < min(inner_high, np.quantile(prior, 0.75)):
        return "bounded only from above"
    if upper > outer_high and lower > max(inner_low, np.quantile(prior, 0.25)):
        return "bounded only from below"
    return "determined" if contraction >= 0.8 else "narrowed" if contraction >= 0.4 else "undecided"


def summarise(
    fit: Calibration, draws: Draws, prior: Draws, diagnostics: pd.DataFrame
) -> pd.DataFrame:
    rows = []
    for name, distribution in fit.reported.items():
        # Against draws of the prior, which unlike its stated distribution admits only endemic
        # states.
        contraction = (
            1 - distribution.scaled(draws[name]).var() / distribution.scaled(prior[name]).var()
        )
        spec = fit.specs.get(name)
        rows.append(
            (
                *(name, fit.catalogue[name].symbol, fit.catalogue[name].unit),
                *np.quantile(draws[name], [0.5, 0.025, 0.975]),
                *diagnostics.loc[name],
                contraction,
                fit.published.get(name),
                verdict(draws[name], prior[name], distribution, contraction),
                spec.wording if spec else "implied",
                spec.reason if spec else "It follows from the other parameters.",
            )
        )
    return pd.DataFrame(rows, columns=COLUMNS)


def settled(fit: Calibration, draws: Draws, prior: Draws) -> float | None:
    """Return how much surer of the latest prevalence the fit is than its prior, from 0 to 1.

    It is the share of the prior's doubt that is gone, in the log odds or in the prevalence itself,
    whichever is more. The second counts surveys that find nothing, and so give only a ceiling.
    """
    after, before = (fit.latest_prevalence(select(each, slice(_ENOUGH))) for each in (draws, prior))
    if after is None or before is None:
        return None
    return variance_removed(after, before)


def variance_removed(after: Array, before: Array) -> float:
    """Return `settled`, from the prevalence in the posterior's draws and in the prior's."""
    after, before = (np.clip(each, _UNSEEN, 1 - _UNSEEN) for each in (after, before))
    scales = special.logit, np.positive
    left = min(np.nanvar(scale(after)) / (np.nanvar(scale(before)) + 1e-12) for scale in scales)
    return float(max(1 - left, 0))


def ridges(fit: Calibration, draws: Draws) -> list[tuple[str, str, float]]:
    """Return the pairs of the model's own parameters that the data fix only in combination.

    Each pair comes with its rank correlation.
    """
    names = [name for name in fit.reported if name in fit.model.parameters]
    correlation = pd.DataFrame({name: draws[name] for name in names}).rank().corr()
    pairs = [(a, b, float(correlation.loc[a, b])) for a, b in combinations(names, 2)]
    return [pair for pair in pairs if abs(pair[2]) > RIDGE_CORRELATION]
