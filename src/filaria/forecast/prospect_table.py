"""The models' chances for a place with no more rounds, as the advice reads them."""

import copy
from functools import cached_property

import pandas as pd

from filaria.forecast.intervals import Estimate

COLUMNS = ["quantity", "year", "unit", *Estimate._fields]


class ProspectTable:
    """A prospects.csv, read by name."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.year = int(table["year"].min())
        self._rows = table.set_index(["quantity", "year"])[list(Estimate._fields)]

    def _estimate(self, quantity: str) -> Estimate:
        return Estimate(*map(float, self._rows.loc[quantity, self.year]))

    @cached_property
    def elimination(self) -> Estimate:
        return self._estimate("elimination")

    @cached_property
    def resurgence(self) -> Estimate:
        return self._estimate("resurgence")

    @cached_property
    def mf_over_one_percent(self) -> Estimate:
        return self._estimate("mf_over_one_percent")

    @cached_property
    def mf_percent(self) -> Estimate:
        return self._estimate("mf_prevalence")

    @classmethod
    def certain(cls, eliminated: bool) -> "ProspectTable":
        """Return the prospects of a place that is sure to lose its infection, or to regain it."""
        rows = [
            (name, 0, "probability", chance, chance, chance, 1.0)
            for name, chance in (("elimination", eliminated), ("resurgence", not eliminated))
        ]
        return cls(pd.DataFrame(rows, columns=COLUMNS))

    def with_outcomes(self, elimination: Estimate, resurgence: Estimate) -> "ProspectTable":
        """Return a copy that has these two chances in place of its own."""
        changed = copy.copy(self)
        changed.elimination, changed.resurgence = elimination, resurgence
        return changed
