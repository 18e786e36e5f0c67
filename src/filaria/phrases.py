"""Numbers as a reader should see them: no more digits than they can bear."""

import math
from collections.abc import Iterable


def number(value: float | None, digits: int = 2) -> str:
    if value is None or math.isnan(value):
        return "–"
    if value == 0 or math.isinf(value):
        return f"{value:g}"
    rounded = float(f"{value:.{digits}g}")
    if not 1e-4 <= abs(rounded) < 1e7:
        return f"{rounded:.{digits - 1}e}".replace("e-0", "e-").replace("e+0", "e")
    decimals = max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)
    return f"{rounded:,.{decimals}f}"


def chance(value: float) -> str:
    """Never 0% or 100%, which a few hundred draws of an imperfect model cannot support."""
    if math.isnan(value):
        return "–"
    return "under 1%" if value < 0.01 else "over 99%" if value > 0.99 else f"{value:.0%}"


def listing(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def aged(youngest: int, oldest: int | None) -> str:
    return f"aged {youngest} " + (f"to {oldest}" if oldest else "and over")
