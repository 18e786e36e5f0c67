"""PSIS-LOO between the models of one site, on the observations that both were fitted to."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd

COLUMNS = [
    *("model", "other_model", "observations", "elpd_loo", "other_elpd_loo"),
    *("difference", "standard_error", "largest_pareto_k", "unreliable_observations", "warning"),
]
RELIABLE_K = 0.7
_KEYS = ["quantity", "year", "age_min", "age_max", "village", "examined", "observed"]


def keys_of(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that tell a fit.csv's rows apart, and match them with another model's."""
    keys = (
        rows[_KEYS]
        .astype(object)
        .fillna("")
        .map(lambda v: v if isinstance(v, str) else f"{v:.12g}")
    )
    return keys.assign(repeat=keys.groupby(_KEYS).cumcount())


def _scored(rows: pd.DataFrame) -> pd.DataFrame:
    return keys_of(rows).join(rows[["elpd_loo", "pareto_k"]]).dropna(subset="elpd_loo")


def compare(fits: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Compare the leave-one-out scores of each pair of models, on the observations they share.

    `fits` holds each model's fit.csv. A positive difference favours `model`.
    """
    scored = {model: _scored(rows) for model, rows in fits.items() if "elpd_loo" in rows}
    result = []
    for first, second in combinations(scored, 2):
        shared = scored[first].merge(scored[second], on=[*_KEYS, "repeat"])
        if shared.empty:
            continue
        gaps = shared["elpd_loo_x"] - shared["elpd_loo_y"]
        worst = shared[["pareto_k_x", "pareto_k_y"]].max(axis=1)
        unreliable = int((worst > RELIABLE_K).sum())
        warnings = [text for m in (first, second) for text in fits[m]["warning"].dropna().unique()]
        if unreliable:
            warnings.append(
                f"Pareto k is above {RELIABLE_K} for {unreliable} of {len(shared)} observations, "
                "so the scores are unreliable"
            )
        if len(shared) < 20:
            warnings.append("with so few observations the standard error is itself rough")
        result.append(
            (
                *(
                    first,
                    second,
                    len(shared),
                    shared["elpd_loo_x"].sum(),
                    shared["elpd_loo_y"].sum(),
                ),
                *(gaps.sum(), np.sqrt(len(gaps)) * gaps.std(), worst.max(), unreliable),
                "; ".join(warnings),
            )
        )
    return pd.DataFrame(result, columns=COLUMNS)
