"""One denominator for all of a unit's coverages.

`EpiCov` is the people treated over `PopReq`, those who need treatment. Where only part of a unit is
endemic, `PopReq` is that part in some years and the whole of `PopTot` in others.
"""

from collections.abc import Sequence
from typing import NamedTuple

from filaria.tables.findings import some

_WHOLE = 0.98  # a share of PopTot that differs from it only by rounding
_LARGEST_PART = 0.7  # a larger share may be the eligible ages of the whole unit
_DRIFT = 1.25  # how far the share of one same part moves as populations are estimated anew


class Treated(NamedTuple):
    """A year's row of the coverage file. `coverage` is EpiCov, as a fraction."""

    year: int
    coverage: float | None
    people: int | None
    targeted: int | None
    required: int | None
    population: int | None

    @property
    def share(self) -> float:
        """The share of the unit's population that is the denominator of EpiCov."""
        implied = self.people / self.coverage if self.people and self.coverage else None
        required = self.required or implied
        share = required / self.population if required and self.population else 1.0
        return share if share < _WHOLE else 1.0

    @property
    def of_everyone(self) -> float | None:
        if self.people and self.population and (self.share < 1 or not self.coverage):
            return self.people / self.population
        return self.coverage * self.share if self.coverage else None

    @property
    def reach(self) -> float:
        """The share of the unit that the round was at least meant for."""
        targeted = self.targeted / self.population if self.targeted and self.population else None
        return max(targeted or self.share, self.of_everyone or 0)


class Coverages(NamedTuple):
    by_year: dict[int, float]
    share: float  # of the unit, that they are of
    note: str | None


def on_one_denominator(years: Sequence[Treated]) -> Coverages:
    """Return coverages of the treated part if no round went beyond it, and else of everyone."""
    known = {each: share for each in years if (share := each.of_everyone)}
    everyone = {each.year: round(share, 10) for each, share in known.items()}
    partial = [each for each in known if each.share < 1]
    if not partial:
        return Coverages(everyone, 1.0, None)
    low, high = (f"{pick(each.share for each in partial):.0%}" for pick in (min, max))
    shares = low if low == high else f"{low} to {high}"
    found = f"PopReq is {shares} of PopTot in {some(each.year for each in partial)}"
    part = max(each.share for each in partial)
    if part > _LARGEST_PART or any(each.reach > _DRIFT * part for each in known):
        note = (
            f"{found}, and EpiCov is of PopReq. Every year's coverage is given as a share of the "
            "whole population, PopTot."
        )
        return Coverages(everyone, 1.0, note)
    whole_part = [each for each in partial if each.share * _DRIFT >= part]

    def share_in(year: int) -> float:
        return min(whole_part, key=lambda each: abs(each.year - year)).share

    note = (
        f"{found}, and no round was meant for more people than that. Every year's coverage is "
        "given as a share of that part, so the results describe it, and not the rest of the unit."
    )
    by_year = {year: round(share / share_in(year), 4) for year, share in everyone.items()}
    return Coverages(by_year, share_in(max(by_year)), note)
