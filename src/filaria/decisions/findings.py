"""The tables of a site's fits, reduced to what the advice needs of them."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from filaria.decisions.advice import Findings
from filaria.decisions.causes import cause_of_failures
from filaria.decisions.prospects import ProspectTable
from filaria.decisions.record import Record
from filaria.decisions.weights import Weights
from filaria.fits.outcome import Outcome

# An answer is mostly prior if the site's own surveys remove less than this share of the doubt.
MOSTLY_PRIOR = 0.5


class Fitted(NamedTuple):
    """One model's fit.json, draws.csv and prior_draws.csv."""

    outcome: Outcome
    draws: pd.DataFrame
    prior_draws: pd.DataFrame


def settled_by_surveys(outcomes: Mapping[str, Outcome], weights: Weights) -> float | None:
    """Return the weighted mean of the models' `Outcome.settled_by_surveys`."""
    shares = {name: outcomes[name].settled_by_surveys for name in weights}
    known = [weights[name] * share for name, share in shares.items() if share is not None]
    return float(sum(known)) if known else None


def findings_of(
    record: Record, fits: Mapping[str, Fitted], combined: Mapping[str, pd.DataFrame]
) -> Findings | None:
    """Return what the sound models say of the place, or None if none has made a forecast.

    `combined` holds the mixture's tables.
    """
    if not len(combined.get("prospects", ())):
        return None
    weights = dict(zip(combined["weights"]["model"], combined["weights"]["weight"], strict=True))
    settled = settled_by_surveys({name: fit.outcome for name, fit in fits.items()}, weights)
    baseline = combined["thresholds"].set_index("quantity")["median"]["endemic_prevalence"]
    posterior = {name: fit.draws for name, fit in fits.items()}
    prior = {name: fit.prior_draws for name, fit in fits.items()}
    return Findings(
        ProspectTable(combined["prospects"]),
        settled is not None and settled < MOSTLY_PRIOR,
        cause_of_failures(record, baseline, posterior, prior, weights),
    )
