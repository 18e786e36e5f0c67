"""The rows of the reproduction table. Code gives every verdict, from a number and a criterion."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import pandas as pd

COLUMNS = ["paper", "item", "published", "computed", "tolerance", "verdict", "note"]
MATCH, CORRECTED, DIFFERS = "match", "match after correction", "differs"
# How the papers' words are read, the same for all of them.
SLIGHT = 0.25  # "almost stable", "only slightly": a relative change under this
APPROXIMATE = 0.1  # an approximation's relative error


@dataclass(frozen=True)
class Analysis:
    tables: dict[str, pd.DataFrame]
    checks: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=COLUMNS))


class Correction(NamedTuple):
    """A stated repair to the paper, the value computed with it, and any repair to the target."""

    what: str
    computed: float
    published: str | None = None


def printed_precision(published: str) -> float:
    """Return half a unit of the last printed digit."""
    return 0.5 * 10.0 ** int(Decimal(published).as_tuple().exponent)


def changed(used: object, published: object) -> list[str]:
    """Return the fields in which two parameter sets differ."""
    return [k for k, v in vars(used).items() if not math.isclose(v, getattr(published, k))]


class Checks:
    """A collector of one paper's checks, a row each.

    `changes` names the settings that are not at their defaults.

    A row's `note` always appears, and its `reason` only if it differs. The reasons explain the
    default run, so they give way to a warning once anything is changed.
    """

    def __init__(self, paper: str, changes: list[str] | None = None) -> None:
        self._paper, self._changes = paper, changes
        self._rows: list[tuple[str, str, str, float, float, str, str]] = []

    def equal(
        self,
        item: str,
        published: str,
        computed: float,
        tolerance: float | None = None,
        *,
        correction: Correction | None = None,
        reason: str = "",
        note: str = "",
    ) -> None:
        """Check a number, typed as printed. Its digits set the tolerance, unless one is given."""
        allowed = printed_precision(published) if tolerance is None else tolerance

        def agrees(value: float, target: str | None) -> bool:
            return abs(value - float(target or published)) <= allowed

        self._add(item, published, computed, allowed, agrees, correction, reason, note)

    def above(
        self, item: str, bound: float, computed: float, *, reason: str = "", note: str = ""
    ) -> None:
        """Check a claim made in words, as a quantity that must exceed a bound."""
        self._add(item, f"> {bound:g}", computed, 0, lambda x, _: x > bound, None, reason, note)

    def below(
        self, item: str, bound: float, computed: float, *, reason: str = "", note: str = ""
    ) -> None:
        """Check a claim made in words, as a quantity that must stay under a bound."""
        self._add(item, f"< {bound:g}", computed, 0, lambda x, _: x < bound, None, reason, note)

    def _add(
        self,
        item: str,
        published: str,
        computed: float,
        tolerance: float,
        agrees: Callable[[float, str | None], bool],
        correction: Correction | None,
        reason: str,
        note: str,
    ) -> None:
        notes = []
        verdict = MATCH if agrees(computed, None) else DIFFERS
        holds = correction is None or agrees(correction.computed, correction.published)
        # A correction applies to all that it touches: agreeing only without it is no match.
        if correction and not (holds and verdict == MATCH):
            verdict = CORRECTED if holds else DIFFERS
            notes.append(correction.what)
            if math.isnan(computed):
                notes.append("Without this correction it does not exist.")
            elif correction.computed != computed:
                notes.append(f"Without this correction we get {computed:.6g}.")
            computed = correction.computed
        if self._changes:
            notes.append(f"Not the default run: {', '.join(self._changes)} changed.")
        elif math.isnan(computed):
            notes.append("This run does not define the quantity.")
        elif verdict == DIFFERS:
            notes.append(reason or "The computed value misses the criterion; we know of no cause.")
        text = " ".join([*notes, note]).strip()
        self._rows.append((self._paper, item, published, computed, tolerance, verdict, text))

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows, columns=COLUMNS).astype(
            {"computed": float, "tolerance": float}
        )
