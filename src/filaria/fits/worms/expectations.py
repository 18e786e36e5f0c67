"""What draws expect of a site's observations: at rest, and after its history."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from filaria.draws import Array, Draws
from filaria.fits.worms.mechanism import Mechanism
from filaria.fits.worms.treatment_answers import Question
from filaria.models.panel import Panel
from filaria.models.programme import Programme, Survey
from filaria.sites import mosquitoes
from filaria.sites.history import History
from filaria.sites.observation import Observation
from filaria.sites.site import Site, age_distribution
from filaria.sites.survey_errors import SurveyErrors


class Expectations:
    """The expected values of a list of observations, under any draws.

    Arrays have a row for each of `observations`, and a column for each draw.

    Until they are `joined`, the rows of mosquitoes hold the share of blood meals that have mf.
    """

    def __init__(
        self,
        observations: Sequence[Observation],
        mechanism: Mechanism,
        site: Site,
        history: History,
        resting_surveys: Sequence[Survey],
        surrogate: int | None = None,
    ) -> None:
        self._observations, self._mechanism = observations, mechanism
        self._site, self._history, self._resting = site, history, resting_surveys
        self._surrogate = surrogate
        self._errors = SurveyErrors(observations, {str(t): a for t, a in site.tests.items()})
        self._follows = np.array([[observation.follow_up] for observation in observations])
        self._catches = {row: o for row, o in enumerate(observations) if o.pools}
        self._questions = {
            row: Question(o.asked, o.quantity == "never_treated", history, age_distribution(site))
            for row, o in enumerate(observations)
            if o.asked
        }
        later = {row: o for row, o in enumerate(observations) if o.follow_up and not o.asked}
        self._taken = {row: o.survey for row, o in later.items() if o.survey and not o.pools}
        self._meals = {row: o.survey for row, o in later.items() if o.survey and o.pools}
        self._index_months = {r: self._months_of(o) for r, o in later.items() if not o.survey}
        surveys = [*self._taken.values(), *self._meals.values()]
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
        return Panel(ages, rounds, self.later_surveys, self.months, surrogate=self._surrogate)

    @cached_property
    def _meal_surveys(self) -> list[Survey]:
        """The blood meals as surveys: at the baseline, and then in each year with a catch."""
        first = Survey(blood_volume_ul=mosquitoes.MEAL_UL)
        return [first, *sorted(set(self._meals.values()), key=lambda survey: survey.month)]

    @cached_property
    def _bitten(self) -> Panel:
        rounds, ages = self._history.rounds_before(self.months), age_distribution(self._site)
        return Panel(ages, rounds, self._meal_surveys, self.months, surrogate=self._surrogate)

    def _later_meals(self, draws: Draws, programme: Programme) -> dict[int, Array]:
        """Return the share of meals with mf, for each row of mosquitoes that were caught later.

        Mosquitoes also bite those who avoid the surveys, so the history is followed again with
        everyone seen. L3 fall as the model's own do, which in Anopheles is faster than the mf.
        """
        everyone = replace(programme, attendance=0 * draws["attendance"])
        course, found = self._mechanism.follow(draws, self._bitten, everyone), {}
        baseline = course.prevalence[:, 0]
        for row, survey in self._meals.items():
            own = course.prevalence[:, self._meal_surveys.index(survey)]
            if self._catches[row].quantity == "mosquito_l3":
                own = baseline * course.larvae[:, survey.month - 1]
            found[row] = own + draws["neighbours"] * (baseline - own)
        return found

    def at_rest(self, draws: Draws, prevalence: Array, mean_count: Array, larvae: Array) -> Array:
        """Return the expected observations at the baseline equilibrium.

        The rows of later observations are left as NaN. `prevalence` and `mean_count` have shape
        (resting surveys, draws), and `larvae` has a value for each draw.
        """
        expected = np.full((len(self._observations), len(larvae)), np.nan)
        for row, observation in enumerate(self._observations):
            if observation.follow_up:
                continue
            if observation.survey:
                index = self._resting.index(observation.survey)
                counted = observation.distribution == "binomial"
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
        """Follow each draw through the site's history, and return the expected later observations.

        The rows of observations at the baseline equilibrium are left as NaN.
        """
        programme = self._history.programme(draws, self.months)
        course = self._mechanism.follow(draws, self._panel, programme)
        expected = self.from_later_surveys(course.prevalence.T)
        for row, months in self._index_months.items():
            received = (programme.biting * course.larvae)[:, months].sum(axis=1)
            expected[row] = self._mechanism.bites(draws) * resting_larvae * received
        if self._meals:
            for row, meals in self._later_meals(draws, programme).items():
                expected[row] = meals
        return expected

    def from_later_surveys(self, prevalence: Array) -> Array:
        """Return the expected later surveys of people, with the other rows left as NaN.

        `prevalence` has a row for each of `later_surveys`, and a column for each draw. In a trial,
        the result is relative to the prevalence at month 0.
        """
        expected = np.full((len(self._observations), prevalence.shape[1]), np.nan)
        for row, survey in self._taken.items():
            expected[row] = prevalence[self.later_surveys.index(survey)]
            if self._site.trial:
                expected[row] /= prevalence[self.later_surveys.index(survey._replace(month=0))]
        return expected

    def joined(self, at_rest: Array, later: Array, draws: Draws) -> Array:
        """Take each row from `at_rest` or from `later`, and turn it into what would be observed.

        This fills in pools of mosquitoes and answers to coverage surveys, and applies the surveys'
        errors.
        """
        expected = np.where(self._follows, later, at_rest)
        for row, catch in self._catches.items():
            load = draws[mosquitoes.FACTORS[catch.quantity]] * expected[row]
            expected[row] = mosquitoes.positive_share(catch.pools, load, draws[mosquitoes.SCATTER])
        for row, question in self._questions.items():
            expected[row] = question.share_saying_yes(draws)
        return self._errors.apply(expected, draws)
