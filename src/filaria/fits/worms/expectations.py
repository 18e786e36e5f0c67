"""What draws expect of a site's observations: at rest, and after its history."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from filaria.draws import Array, Draws
from filaria.fits.worms.mechanism import Mechanism
from filaria.models.panel import Panel
from filaria.models.programme import Survey
from filaria.sites.history import History
from filaria.sites.observation import Observation
from filaria.sites.site import Site
from filaria.sites.survey_errors import SurveyErrors
from filaria.sites.surveys import age_distribution


class Expectations:
    """Arrays have a row for each of `observations`, and a column for each draw."""

    def __init__(
        self,
        observations: Sequence[Observation],
        mechanism: Mechanism,
        site: Site,
        history: History,
        resting_surveys: Sequence[Survey],
        sketch: int | None = None,
    ) -> None:
        self._observations, self._mechanism = observations, mechanism
        self._site, self._history, self._resting = site, history, resting_surveys
        self._sketch = sketch
        self._errors = SurveyErrors(observations, {str(t): a for t, a in site.tests.items()})
        self._follows = np.array([[observation.follow_up] for observation in observations])
        later = {row: o for row, o in enumerate(observations) if o.follow_up}
        self._taken = {row: o.survey for row, o in later.items() if o.survey}
        self._index_months = {r: self._months_of(o) for r, o in later.items() if not o.survey}
        surveys = list(self._taken.values())
        surveys += [survey._replace(month=0) for survey in surveys if site.trial]
        self.later_surveys = tuple(sorted(dict.fromkeys(surveys), key=lambda survey: survey.month))
        ends = [months[-1] + 1 for months in self._index_months.values()]
        self.months = int(max([*ends, *(survey.month for survey in surveys)], default=0))

    def _months_of(self, observation: Observation) -> Array:
        return 12 * ((observation.year or 0) - self._history.origin) + np.arange(12)

    @cached_property
    def _panel(self) -> Panel:
        rounds = self._history.rounds_before(self.months)
        ages = age_distribution(self._site)
        return Panel(ages, rounds, self.later_surveys, self.months, sketch=self._sketch)

    def at_rest(self, draws: Draws, prevalence: Array, mean_count: Array, larvae: Array) -> Array:
        """From the resting surveys' results. The rows of later observations are left as NaN."""
        expected = np.full((len(self._observations), len(larvae)), np.nan)
        for row, observation in enumerate(self._observations):
            if observation.follow_up:
                continue
            if observation.survey:
                index = self._resting.index(observation.survey)
                counted = observation.law == "binomial"
                expected[row] = (
                    prevalence[index] if counted else mean_count[index] / prevalence[index]
                )
            elif observation.quantity in draws:
                expected[row] = draws[observation.quantity]
            elif observation.quantity == "biting_under_control":
                left = self._history.biting.controlled(self._months_of(observation), draws)
                expected[row] = draws["annual_biting_rate"] * left.mean(axis=-1)
            else:
                expected[row] = 12 * self._mechanism.bites(draws) * larvae
        return expected

    def later(self, draws: Draws, resting_larvae: Array) -> Array:
        """The rows of observations at rest are left as NaN."""
        programme = self._history.programme(draws, self.months)
        course = self._mechanism.follow(draws, self._panel, programme)
        expected = self.from_later_surveys(course.prevalence.T)
        for row, months in self._index_months.items():
            received = (programme.biting * course.larvae)[:, months].sum(axis=1)
            expected[row] = self._mechanism.bites(draws) * resting_larvae * received
        return expected

    def from_later_surveys(self, prevalence: Array) -> Array:
        """From the prevalence in each of `later_surveys`. Other rows are left as NaN."""
        expected = np.full((len(self._observations), prevalence.shape[1]), np.nan)
        for row, survey in self._taken.items():
            expected[row] = prevalence[self.later_surveys.index(survey)]
            if self._site.trial:
                expected[row] /= prevalence[self.later_surveys.index(survey._replace(month=0))]
        return expected

    def joined(self, at_rest: Array, later: Array, draws: Draws) -> Array:
        """Each row from its own source, with the surveys' errors."""
        return self._errors.apply(np.where(self._follows, later, at_rest), draws)
