"""Estimates and names as the pages show them."""

import math
from typing import Any

from filaria.phrases import chance as chance
from filaria.phrases import listing as listing
from filaria.phrases import number as number

# No reader has a use for the digits of a smaller percentage.
_LEAST_PERCENT = 0.001


def _floored(percent: float, digits: int) -> str:
    return number(percent, digits) if percent >= _LEAST_PERCENT else f"under {_LEAST_PERCENT}"


def ranged(row: Any, suffix: str = "", digits: int = 2) -> str:
    """Format a row's median and 95% interval."""
    if math.isnan(row["median"]):
        return "undefined"
    if suffix.startswith("%") and row["lower"] < _LEAST_PERCENT:
        middle, lower, upper = (_floored(row[key], digits) for key in ("median", "lower", "upper"))
        return f"{middle}{suffix}" + (f" ({lower} to {upper})" if lower != upper else "")
    middle, lower, upper = (number(row[key], digits) for key in ("median", "lower", "upper"))
    return f"{middle}{suffix} ({lower} to {upper})"


def percent_range(median: float, lower: float, upper: float) -> str:
    """Format a prevalence and its interval, in per cent.

    Levels under 0.01%, which no survey could tell apart, are written as "<0.01".
    """
    middle, least, most = (number(v) if v >= 0.01 else "<0.01" for v in (median, lower, upper))
    return middle if least == most else f"{middle} ({least} to {most})"


def ranged_chance(row: Any) -> str:
    if not (row["lower"] < 0.99 and row["upper"] > 0.01):
        return chance(row["median"])
    return f"{chance(row['median'])} ({100 * row['lower']:.0f} to {100 * row['upper']:.0f})"


def whole(count: float, most: int) -> str:
    """Format a number of rounds, where infinity means that `most` were not enough."""
    return f"{count:.0f}" if math.isfinite(count) else f"over {most}" if most else "not reached"


def rounds(row: Any, most: int) -> str:
    if math.isinf(row["lower"]):
        return whole(row["lower"], most)
    middle, lower, upper = (whole(row[key], most) for key in ("median", "lower", "upper"))
    return f"{middle} ({lower} to {upper})"


def ages(first: float, last: float) -> str:
    if math.isnan(last):
        return "all" if math.isnan(first) else f"{first:.0f}+"
    return f"{0 if math.isnan(first) else first:.0f}–{last:.0f}"


_NAMES = {
    "mf_prevalence": "mf prevalence",
    "mf_mean": "mean mf count",
    "mf_production": "mf production",
    "breakpoint": "breakpoint at baseline biting",
    "breakpoint_at_threshold": "breakpoint at the threshold biting rate",
    "biting_cut": "cut in biting that would end transmission",
    "threshold_share_of_biting": "threshold biting rate, as a share",
    "probability_target_below_breakpoint": "chance that 1% mf is below the breakpoint",
    "probability_target_below_breakpoint_at_threshold": "the same, at the threshold biting rate",
    "mf_prevalence_follow_up": "later mf prevalence",
    "antigen_prevalence_follow_up": "later antigen prevalence",
    "mosquito_dna": "mosquitoes with the parasite's DNA",
    "mosquito_larvae": "mosquitoes with larvae",
    "mosquito_l3": "mosquitoes with L3",
    "cases_follow_up": "yearly cases",
}


def words(name: str) -> str:
    """Return the name of a quantity or a parameter, as it is written in a sentence."""
    if name not in _NAMES and name.endswith("_follow_up"):
        return words(name.removesuffix("_follow_up")) + " under control"
    return _NAMES.get(name, name.replace("_", " "))
