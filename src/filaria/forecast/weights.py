"""How much each model counts in the combined answer, and their draws pooled by those weights."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from scipy import special

from filaria.draws import Array

Weights = Mapping[str, float]
# The surveys of one place are not independent, so their log scores overstate the evidence.
_TEMPERING = 4
_MOST_FROM_A_STUDY, _MOST_FROM_THE_SITE = 0.25, 0.5
# This share of the weight is split evenly. Surveys never see the end of transmission, so a model
# that predicts them less well may still be right about it.
_EVEN = 0.5


def survey_score(fit: pd.DataFrame) -> float:
    """Return the leave-one-out log score of the fitted surveys of a fit.csv."""
    return float(fit.loc[fit["unit"] == "%", "elpd_loo"].sum())


def _support(scores: Mapping[str, float], most: float) -> dict[str, float]:
    mean = np.mean(list(scores.values()))
    return {name: np.clip((each - mean) / _TEMPERING, -most, most) for name, each in scores.items()}


def record_support(model: str, by_study: Iterable[Mapping[str, float]]) -> float:
    """Return the model's support, from the models' summed `survey_score` in each study."""
    return float(sum(_support(scores, _MOST_FROM_A_STUDY).get(model, 0) for scores in by_study))


def weigh(fits: Mapping[str, pd.DataFrame], from_record: Mapping[str, float]) -> dict[str, float]:
    """Return the models' weights. `fits` holds each sound model's fit.csv."""
    if not fits:
        return {}
    own = _support({name: survey_score(fit) for name, fit in fits.items()}, _MOST_FROM_THE_SITE)
    shares = special.softmax([own[name] + from_record.get(name, 0) for name in fits])
    return dict(zip(fits, (_EVEN / len(fits) + (1 - _EVEN) * shares).tolist(), strict=True))


def pooled(draws: Mapping[str, Array], weights: Weights) -> Array:
    """Join each model's first draws (the last axis), as many as there can be in proportion."""
    total = min(draws[name].shape[-1] / weight for name, weight in weights.items())
    parts = [draws[name][..., : round(total * weight)] for name, weight in weights.items()]
    return np.concatenate(parts, axis=-1)
