"""What draws expect people to say, when they are asked whether they swallowed the drugs."""

import numpy as np

from filaria.draws import Array, Draws
from filaria.models.participation import RANKS, participation
from filaria.sites import coverage_surveys
from filaria.sites.history import History
from filaria.sites.observation import Asked
from filaria.sites.rounds import realised


class Question:
    """One question of one survey, about the rounds as the models give them.

    People keep their rank in willingness for life, and take part in rounds independently given it.
    """

    def __init__(self, asked: Asked, never: bool, history: History, ages: Array) -> None:
        self._at_blood_survey, self._never = asked.at_blood_survey, never
        self._rounds = coverage_surveys.rounds_of(asked, history)
        self._eligible, self._shares = coverage_surveys.eligibility(asked, history, ages)

    def _missed_all(self, draws: Draws) -> Array:
        """Return the share of those asked who had none of the rounds, in each draw."""
        rounds = realised(self._rounds, draws)
        size, number, width = rounds.shape
        adherence = np.repeat(draws["adherence"], number)
        chances = participation(rounds.reshape(-1, width), adherence, RANKS)
        # The axes are of draws, groups of ages, rounds and bands of rank.
        missed = 1 - chances.reshape(size, 1, number, -1) * self._eligible[:, :, None]
        by_band = self._shares @ missed.prod(axis=2)
        power = 1 + draws["attendance"][:, None] if self._at_blood_survey else 1
        return (by_band * np.diff(RANKS**power)).sum(axis=1)

    def share_saying_yes(self, draws: Draws) -> Array:
        """Return the share who say that they were treated, or never were, in each draw."""
        missed, wrong = self._missed_all(draws), draws[coverage_surveys.WRONG_ANSWERS]
        return wrong + (1 - 2 * wrong) * (missed if self._never else 1 - missed)
