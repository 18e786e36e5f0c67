"""Priors learnt from the field record or from a country's units, as their files hold them."""

from typing import Self

import numpy as np
from pydantic import model_validator

from filaria.config.fitting import Regimen
from filaria.config.priors import PriorSpec
from filaria.section import Section

# Fewer units than this cannot show how much the units of a country differ.
FEWEST_POOLED = 5


class LearntRegimen(Regimen):
    # The power of a site's worm_kill_odds, mf_kill_odds and pause_factor. It is under 1 as far as
    # the record has settled that effect.
    doubts: tuple[float, float, float]


class JointPrior(Section):
    """A normal distribution of several parameters, on scales where each one's prior is standard."""

    scales: dict[str, str]  # each parameter's own prior, in words
    mean: list[float]
    covariance: list[list[float]]

    @model_validator(mode="after")
    def _a_distribution(self) -> Self:
        size = len(self.scales)
        if {len(self.mean), len(self.covariance), *map(len, self.covariance)} != {size}:
            raise ValueError("mean and covariance need a place for each of the scales")
        if size and not np.linalg.eigvalsh(self.covariance).min() > 0:
            raise ValueError("covariance must be positive definite")
        return self


class Pooled(Section):
    """What one country's units teach one model. It has no `prior` if they are too few."""

    country: str
    units: int
    fit_until: int | None = None
    prior: JointPrior | None = None
    regimen: str | None = None  # the commonest, to which its drug effects belong
    from_stated_priors: bool = False  # and not from learnt ones
    # At each step of the learning, the mean log probability of a unit's surveys.
    log_scores: list[float] = []


class LearntForModel(Section):
    """What some studies teach one model."""

    priors: dict[str, PriorSpec]
    regimens: dict[str, LearntRegimen]
    # Of each stated prior's variance, the share that is real variation between places.
    between_places: dict[str, float]
    # How well it predicted their surveys, as a logarithm of its weight among the models.
    support: float
    # Below the diagonal, on the scale where each is standard normal: the correlations among
    # `priors`, and then the three factors of each of `regimens` in turn.
    correlations: list[list[float]] = []


class Start(Section):
    """What was assumed before learning, and must be at a site for what was learnt to apply."""

    priors: dict[str, dict[str, PriorSpec]]  # by model
    regimens: dict[str, Regimen]


class Study(Section):
    sites: list[str]
    counts: list[tuple[int, int]]  # examined and positive, by which its surveys are recognised


class LearntForSite(Section):
    """The part of the file that is for one site."""

    studies: list[str]
    left_out: str | None
    start: Start
    models: dict[str, LearntForModel]

    @property
    def support(self) -> dict[str, float]:
        return {model: for_model.support for model, for_model in self.models.items()}


class LearntPriors(Section):
    made_by: dict[str, str | int]
    studies: dict[str, Study]
    start: Start
    from_all: dict[str, LearntForModel]  # by model
    without: dict[str, dict[str, LearntForModel]]  # by study left out, then by model

    def leaving_out(self, study: str | None) -> LearntForSite:
        return LearntForSite(
            studies=[name for name in self.studies if name != study],
            left_out=study,
            start=self.start,
            models=self.without[study] if study else self.from_all,
        )
