"""The levels and cut-offs by which WHO (2011, 2017) judges a survey."""

import math

ADULT_AGE = 15
# A survey of a community passes under these shares of those examined.
COMMUNITY_LEVELS = {"mf": 0.01, "antigen": 0.02}
# The fewest people that WHO asks for in a sentinel or spot-check site.
COMMUNITY_SAMPLE = 300
# Such a survey leaves out children under this age.
YOUNGEST_BLED = 5
# No village has more young children than this, so a larger survey of them spans many villages.
MOST_CHILDREN_A_VILLAGE = 500
# Every cut-off in WHO's tables for the transmission assessment survey (TAS) is this share of the
# positives that would be expected at the target level, rounded. So 18 of 1,556 pass at 2%.
_CUTOFF_SHARE = 0.59


def target_level(vector: str) -> float:
    """Return the prevalence of antigen in children that a TAS must rule out."""
    return 0.01 if vector == "aedes" else 0.02


def tas_cutoff(examined: int, level: float) -> int:
    """Return the most positives with which a TAS of this size passes."""
    cutoff = round(_CUTOFF_SHARE * level * examined)
    # The one exception: the table for Aedes allows 11 of 1,758.
    return max(cutoff, 11) if level == 0.01 and examined >= 1758 else cutoff


def smallest_tas(level: float) -> float:
    """Return the fewest children who make a TAS. WHO's smallest sample at 2% is 284."""
    return 284 * 0.02 / level


def community_cutoff(examined: int, test: str) -> int:
    """Return the most positives with which a survey of a community stays under WHO's level."""
    return math.ceil(COMMUNITY_LEVELS[test] * examined - 1e-9) - 1


def is_tas(test: str, age_max: float | None) -> bool:
    """Return whether a survey is of antigen in children alone, and so judged as a TAS."""
    return test == "antigen" and age_max is not None and age_max < ADULT_AGE


def cutoff(test: str, age_max: float | None, examined: int, vector: str) -> int:
    """Return the most positives with which one survey passes."""
    if is_tas(test, age_max):
        return tas_cutoff(examined, target_level(vector))
    return community_cutoff(examined, test)
