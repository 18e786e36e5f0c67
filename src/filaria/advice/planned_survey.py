"""A survey that is yet to be done: the rows that it would add, and the counts that it may find."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from filaria.advice.what_if import with_rows
from filaria.draws import Array, Draws, count, select
from filaria.fits.calibration import Calibration, build_model
from filaria.forecast.schedule import DEFAULT_REGIMEN
from filaria.inference.likelihoods import Likelihood
from filaria.sites.observation import Observation
from filaria.sites.rounds import eligible_share
from filaria.sites.site import Row, Site, age_distribution
from filaria.who.history import ProgrammeHistory
from filaria.who.next_survey import Design
from filaria.who.rules import EFFECTIVE_COVERAGE

_SIMULATED = 4000  # results of the survey, from each model
Result = tuple[int, ...]  # the positives in each of a survey's rows


class PlannedSurvey(NamedTuple):
    site: Site
    record: ProgrammeHistory
    design: Design

    @property
    def size(self) -> int:
        """The number of its rows."""
        return len(self.design.villages) or 1

    def rows(self, positives: Result) -> list[Row]:
        """Return the rows of a prevalence table that would hold this result."""
        design = self.design
        row = {name: getattr(design, name) for name in ("test", "age_min", "age_max", "examined")}
        row |= {"year": design.step.year, "sex": "both", "mf_mean": None, "mf_se": None}
        row |= {
            "blood_volume_ul": None,
            "antigen_kit": "strip" if design.test == "antigen" else None,
        }
        if not design.villages:
            area = next(iter(design.step.areas), None) or None
            row |= {"survey": self.record.rules.assessment, "evaluation_unit": area}
            return [row | {"village": None, "positive": positives[0]}]
        # As in `FieldSurveys`, a site that is one community has no worse village to choose.
        row["village_choice"] = "sentinel" if self.site.has_villages else None
        return [
            row | {"village": village or f"new village {number}", "positive": positive}
            for number, (village, positive) in enumerate(
                zip(design.villages, positives, strict=True)
            )
        ]

    def site_after(self, positives: Result, fit: Calibration) -> Site:
        """Return the site after this result. The rounds before it are only just effective."""
        site, record = self.site, self.record
        regimen = record.standing.regimen or DEFAULT_REGIMEN
        coverage = EFFECTIVE_COVERAGE
        if site.coverage_of == "eligible":
            coverage /= eligible_share(
                age_distribution(site), fit.settings.regimens[regimen].min_age
            )
        given = {"month": None, "regimen": regimen, "coverage": coverage}
        rounds: Sequence[Row] = [given | {"year": year} for year in self.design.rounds_before]
        seen = site.up_to(record.last_round, record.as_of)
        # Naming the survey's villages must not turn one community into a district.
        same = {"fit_until": self.design.step.year, "villages_vary": site.has_villages}
        return with_rows(
            seen.model_copy(update=same), prevalence=self.rows(positives), treatment=rounds
        )


class SurveyUnderModel:
    """One model's view of the survey, whose rows are the last of the site's prevalence."""

    def __init__(
        self, fit: Calibration, draws: Draws, survey: PlannedSurvey, rng: np.random.Generator
    ) -> None:
        self.draws, self.rng, self._size = draws, rng, survey.size
        self.fit = build_model(fit.model, survey.site_after((0,) * survey.size, fit), fit.settings)

    @cached_property
    def _rows(self) -> list[int]:
        """The survey's fitted rows, after the earlier ones of its villages, which bear on it."""
        fitted, size = self.fit.fitted, self._size
        counts = [row for row, each in enumerate(fitted) if each.is_prevalence]
        villages = {fitted[row].same_village for row in counts[-size:]} - {None}
        earlier = [row for row in counts[:-size] if fitted[row].same_village in villages]
        return earlier + counts[-size:]

    @cached_property
    def _observations(self) -> list[Observation]:
        return [self.fit.fitted[row] for row in self._rows]

    @cached_property
    def _expected(self) -> Array:
        with np.errstate(all="ignore"):
            return np.nan_to_num(self.fit.evaluate(self.draws).expected[self._rows])

    def simulate(self) -> Array:
        """Return simulated counts, with a row for each of the survey's rows."""
        which, size = np.arange(_SIMULATED) % count(self.draws), self._size
        draws, expected = select(self.draws, which), self._expected[:, which]
        earlier = Likelihood(self._observations[:-size])
        random_effects = earlier.random_effects(expected[:-size], draws, self.rng)
        survey = Likelihood(self._observations[-size:])
        return survey.replicate(expected[-size:], draws, self.rng, random_effects).astype(int)

    def log_likelihood(self, positives: Result) -> Array:
        likelihood = Likelihood(self._observations)
        values = likelihood.values.copy()
        values[-self._size :, 0] = positives
        logs = likelihood.log_density(self._expected, self.draws, values)
        return logs[-self._size :].sum(axis=0)
