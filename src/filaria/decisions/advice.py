"""What a programme should do next in one place, and which places to look at first."""

from typing import NamedTuple

SAFE, MORE_ROUNDS, SURVEY_FIRST = "safe to stop", "needs more rounds", "needs a survey first"
# WHO's levels, in per cent, at or over which a survey fails.
FAILING = {"mf_prevalence": 1.0, "antigen_prevalence": 2.0}
# A survey, or the end of a place's tables, is too old to act on after more years than this.
RECENT_YEARS = 5


class Standing(NamedTuple):
    """What is known of a place in `year`, the first of its forecast. Unknown years are 0."""

    year: int
    elimination: float  # with no more rounds
    confidence: float  # the chance that counts as safe
    mostly_prior: bool
    first_round: int
    last_survey: int
    last_survey_failed: bool  # in any village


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
    if place.last_survey_failed:
        return SURVEY_FIRST, f"The models are hopeful, but a survey of {place.last_survey} failed."
    return SAFE, "The models and its last survey agree."
