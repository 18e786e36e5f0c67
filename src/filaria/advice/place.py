"""A place's record beside its sound fits, and what those say of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from filaria.advice.causes import cause_of_failures
from filaria.advice.decide import Findings
from filaria.advice.planned_survey import PlannedSurvey, SurveyUnderModel
from filaria.config.stated import Stated
from filaria.draws import Array, Draws
from filaria.fits.calibration import Calibration
from filaria.fits.outcome import Outcome
from filaria.forecast.prospect_table import ProspectTable
from filaria.forecast.weights import Weights, pooled
from filaria.sites.site import Site
from filaria.who.history import ProgrammeHistory
from filaria.who.next_survey import Design

# An answer is mostly prior if the site's own surveys remove less than this share of the doubt.
MOSTLY_PRIOR = 0.5
Simulated = tuple[dict[str, SurveyUnderModel], Array]


class ValidFit(NamedTuple):
    """One model. `stop_outcomes` are the `outcomes` of `Prospects`, for the first of `draws`."""

    fit: Calibration
    outcome: Outcome
    draws: Draws
    prior_draws: Draws
    stop_outcomes: Array = np.empty((2, 0))


def settled_by_surveys(outcomes: Mapping[str, Outcome], weights: Weights) -> float | None:
    """Return the weighted mean of the models' `Outcome.settled_by_surveys`."""
    shares = {name: outcomes[name].settled_by_surveys for name in weights}
    known = [weights[name] * share for name, share in shares.items() if share is not None]
    return float(sum(known)) if known else None


@dataclass(frozen=True, eq=False)
class Place:
    """All that the advice and the survey plan are made from. `combined` is the mixture's tables."""

    site: Site
    stated: Stated
    record: ProgrammeHistory
    models: Mapping[str, ValidFit]
    combined: Mapping[str, pd.DataFrame]
    seed: int
    # The advice's simulation of the next survey, kept until the survey plan takes it.
    _kept: dict[Design, Simulated] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def weights(self) -> dict[str, float]:
        table = self.combined["weights"].set_index("model") if self.models else {}
        return {name: table["weight"][name] for name in self.models}

    @property
    def mostly_prior(self) -> bool:
        outcomes = {name: each.outcome for name, each in self.models.items()}
        settled = settled_by_surveys(outcomes, self.weights)
        return settled is not None and settled < MOSTLY_PRIOR

    def simulate(self, design: Design) -> Simulated:
        """Return each model's view of a survey, and counts (row × result) from their mixture."""
        if design in self._kept:
            return self._kept.pop(design)
        survey = PlannedSurvey(self.site, self.record, design)
        rng = np.random.default_rng([self.seed, 10])
        views = {n: SurveyUnderModel(m.fit, m.draws, survey, rng) for n, m in self.models.items()}
        return views, pooled({name: each.simulate() for name, each in views.items()}, self.weights)

    def chance_of_passing(self, design: Design) -> float:
        _, counts = self._kept[design] = self.simulate(design)
        return float((counts.max(axis=0) <= design.cutoff).mean())

    @property
    def findings(self) -> Findings | None:
        """What the sound models say of the place, or None if none has made a forecast."""
        if not len(self.combined.get("prospects", ())):
            return None
        baseline = self.combined["thresholds"].set_index("quantity")["median"]["endemic_prevalence"]
        posterior = {name: each.draws for name, each in self.models.items()}
        prior = {name: each.prior_draws for name, each in self.models.items()}
        return Findings(
            ProspectTable(self.combined["prospects"]),
            self.mostly_prior,
            cause_of_failures(self.record, baseline, posterior, prior, self.weights),
            self.chance_of_passing,
        )
