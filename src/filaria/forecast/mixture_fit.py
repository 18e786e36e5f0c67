"""The models' predictions of a site's observations, as those of their mixture."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from filaria.draws import Array
from filaria.fits import predictive
from filaria.forecast.comparison import keys_of
from filaria.forecast.weights import Weights, pooled

COLUMNS = [*predictive.COLUMNS, "elpd_loo", "pareto_k"]


def combined_fit(
    fits: Mapping[str, pd.DataFrame], replicates: Mapping[str, Array], weights: Weights
) -> pd.DataFrame:
    """Return the mixture's fit.csv, with the rows that every weighted model has."""
    if len(weights) < 2:
        return next(
            (fits[name].reindex(columns=COLUMNS) for name in weights), pd.DataFrame(columns=COLUMNS)
        )
    keys = {name: pd.MultiIndex.from_frame(keys_of(fits[name])) for name in weights}
    first, *others = keys.values()
    shared = first[np.all([first.isin(other) for other in others], axis=0)]
    places = {name: each.get_indexer(shared) for name, each in keys.items()}
    tables = [fits[name].iloc[places[name]].reset_index(drop=True) for name in weights]
    shares = np.array(list(weights.values()))

    def column(name: str) -> Array:
        return np.array([table[name] for table in tables], dtype=float)

    mixture = pooled({name: replicates[name][places[name]] for name in weights}, weights)
    median, lower, upper = predictive.interval(mixture)
    with np.errstate(invalid="ignore"):
        score = np.logaddexp.reduce(column("elpd_loo") + np.log(shares)[:, None], axis=0)
    return (
        tables[0]
        .reindex(columns=COLUMNS)
        .assign(
            median=median,
            lower=lower,
            upper=upper,
            expected=shares @ column("expected"),
            prior_lower=column("prior_lower").min(axis=0),
            prior_upper=column("prior_upper").max(axis=0),
            chance_of_failing=shares @ column("chance_of_failing"),
            elpd_loo=score,
            pareto_k=column("pareto_k").max(axis=0),
        )
    )
