"""Whether the stated priors expect the age profiles and the rebounds that real places have shown.

A prior knows nothing of how endemic a place is, so alone it would cover any survey. Each survey is
therefore compared with only those draws of the prior that give the place its real level.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from filaria.draws import Array
from filaria.evidence.scores import LOG_OFFSET, ages_of
from filaria.fits import predictive
from filaria.fits.calibration import Calibration
from filaria.fits.posterior import evaluate_points
from filaria.inference import sampler
from filaria.sites.observation import Observation

COLUMNS = ["prior_check", "checked_median", "checked_lower", "checked_upper"]
_DRAWS, _MOST_ALIKE = 2048, 200


def _pairs(
    rows: Sequence[Observation], stopped: int | None
) -> Iterator[tuple[str, int, list[int]]]:
    """Yield each check's name, the row that it predicts, and the rows whose total it is given."""
    surveys = {row: each for row, each in enumerate(rows) if each.unit == "%"}
    before_stop = [row for row, each in surveys.items() if (each.year or 0) <= (stopped or -1)]
    for row, survey in surveys.items():
        same_test = [other for other in surveys if rows[other].quantity == survey.quantity]
        if before_stop and row not in before_stop:
            candidates = [other for other in before_stop if other in same_test] or before_stop
            last = max(candidates, key=lambda each: (rows[each].year or 0, rows[each].examined))
            yield "rebound", row, [last]
            continue
        occasion = survey.year, survey.village
        together = [each for each in same_test if (rows[each].year, rows[each].village) == occasion]
        if len({rows[each].age_min for each in together}) > 1:
            yield "age_profile", row, together


def _simulated_surveys(fit: Calibration, seed: int) -> Array:
    """Return per cents, with a row for each fitted observation and a column for each prior draw."""
    log_weight = partial(sampler.prior_log_weight, fit)
    points = sampler.weighted_normal(log_weight, len(fit.sampled), _DRAWS, [seed, 13])
    draws, _, expected = evaluate_points(fit, points)
    counts = fit.likelihood.replicate(expected, draws, np.random.default_rng([seed, 14]))
    return counts * np.array([[each.report_scale] for each in fit.fitted])


def check_prior(fit: Calibration, stopped: int | None, seed: int) -> pd.DataFrame:
    """Return `COLUMNS` for the fitted observations that can be checked, indexed by their rows.

    An age group is predicted from its survey's prevalence over all ages. A survey after the year
    `stopped` is predicted from the last one before.
    """
    pairs, found = list(_pairs(fit.fitted, stopped)), {}
    simulated = _simulated_surveys(fit, seed) if pairs else np.empty((0, 0))
    for name, row, given in pairs:
        examined = [fit.fitted[each].examined or 0 for each in given]
        seen = 100 * sum(fit.fitted[each].value for each in given) / sum(examined)
        levels = np.average(simulated[given], axis=0, weights=examined)
        distance = np.abs(np.log((levels + LOG_OFFSET) / (seen + LOG_OFFSET)))
        alike = np.argsort(distance, kind="stable")[:_MOST_ALIKE]
        found[row] = name, *predictive.interval(simulated[[row]][:, alike])[:, 0]
    return pd.DataFrame.from_dict(found, orient="index", columns=COLUMNS)


def summarise(surveys: pd.DataFrame) -> pd.DataFrame:
    """Return prior_checks.csv: how many surveys lie below, inside and above their 95% intervals."""
    rows = surveys[surveys["prior_check"].notna()]
    rows = rows.assign(
        ages=ages_of(rows),
        below=rows["observed"] < rows["checked_lower"] - 1e-6,
        above=rows["observed"] > rows["checked_upper"] + 1e-6,
        excess=rows["checked_median"] - rows["observed"],
        width=rows["checked_upper"] - rows["checked_lower"],
    )
    groups = rows.groupby(["model", "prior_check", "ages"], as_index=False)
    return groups.agg(
        surveys=("observed", "size"),
        below=("below", "sum"),
        above=("above", "sum"),
        bias=("excess", "mean"),
        width=("width", "mean"),
    )
