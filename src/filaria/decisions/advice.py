"""What a programme should do next in one place, and which places to look at first."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

SAFE, MORE_ROUNDS, SURVEY_FIRST = "safe to stop", "needs more rounds", "needs a survey first"
# WHO's levels, in per cent, at or over which a survey fails.
FAILING = {"mf_prevalence": 1.0, "antigen_prevalence": 2.0}
# A survey, or the end of a place's tables, is too old to act on after more years than this.
RECENT_YEARS = 5
ADULT_AGE = 15


class Standing(NamedTuple):
    """What is known of a place in `year`, the first of its forecast. Unknown years are 0."""

    year: int
    elimination: float  # with no more rounds
    confidence: float  # the chance that counts as safe
    mostly_prior: bool
    first_round: int
    last_survey: int
    failed_survey: int  # from `unanswered_failure`


def unanswered_failure(surveys: pd.DataFrame, round_years: Sequence[int]) -> int:
    """The last year in which a survey failed and nothing since has made up for it, or 0.

    `surveys` are rows of fit.csv. A failure is answered by more treatment, or by a return to the
    same village. Passing elsewhere does not do it, nor testing children where adults failed.
    """
    surveys = surveys.astype({"village": object}).fillna({"year": 0, "village": ""})
    years, villages = surveys["year"], surveys["village"]
    has_adults = ~(surveys["age_max"] < ADULT_AGE)
    failed = surveys["observed"] >= surveys["quantity"].map(FAILING)

    def answered(year: float, village: str, adults: bool) -> bool:
        # A survey precedes its year's rounds, and a round counts once a survey has followed it.
        treated = any(year <= later < years.max() for later in round_years)
        returns = (years > year) & (villages == village) & (has_adults | (not adults))
        return bool(treated or returns.any())

    failures = zip(years[failed], villages[failed], has_adults[failed], strict=True)
    return int(max((failure[0] for failure in failures if not answered(*failure)), default=0))


def advice(place: Standing, latest_year: int) -> tuple[str, str]:
    """With its reason. `latest_year` is how far the tables of the places around it reach.

    The models alone never make a place safe: a recent survey must agree with them.
    """
    likely = place.elimination >= place.confidence
    if place.year and latest_year - place.year > RECENT_YEARS:
        return SURVEY_FIRST, f"Nothing is known of it after {place.year}."
    if place.mostly_prior:
        return SURVEY_FIRST, "Its surveys say too little, so the answer is mostly prior."
    if not place.first_round:
        if likely:
            return SURVEY_FIRST, "It is untreated, though the models expect infection to fade."
        return MORE_ROUNDS, "No treatment is recorded."
    if place.last_survey <= place.first_round:
        return SURVEY_FIRST, "No survey follows its treatment."
    if place.year - place.last_survey > RECENT_YEARS:
        return SURVEY_FIRST, f"Its last survey was in {place.last_survey}."
    if not likely:
        return MORE_ROUNDS, f"The chance of elimination is under {place.confidence:.0%}."
    if failed := place.failed_survey:
        return SURVEY_FIRST, f"The models are hopeful, but a survey of {failed} failed."
    return SAFE, "The models and its last survey agree."
