"""A site's past on the models' clock: rounds, biting and surveys, by month."""

import statistics
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from filaria.config.fitting import Regimen
from filaria.models.compiled import Array
from filaria.models.programme import Round
from filaria.site import Site

Draw = Mapping[str, float]


class PlannedRound(NamedTuple):
    """A round as reported or planned, before the uncertainty about its effect is applied."""

    month: int
    coverage: float  # of the eligible ages; may exceed 1 until it is realised
    regimen: Regimen
    min_age: int
    max_age: int = 120
    never_treated: float = 0.0

    def realised(self, draw: Draw) -> Round:
        return Round(
            self.month,
            min(self.coverage * draw["coverage_factor"], 1.0),
            _shift_odds(self.regimen.worms_killed, draw["worm_kill_odds"]),
            _shift_odds(self.regimen.mf_killed, draw["mf_kill_odds"]),
            self.regimen.pause_months * draw["pause_factor"],
            self.min_age,
            self.max_age,
            self.never_treated,
        )


TREATMENT_PARAMETERS = (
    *("coverage_factor", "adherence"),
    *("worm_kill_odds", "mf_kill_odds", "pause_factor"),
)


def _shift_odds(share: float, ratio: float) -> float:
    return share * ratio / (1 - share + share * ratio)


def eligible_share(ages: Array, min_age: int, max_age: int = 120) -> float:
    return max(float(ages[12 * min_age : 12 * max_age + 12].sum()), 1e-9)


class History:
    """Month 0 is January of `origin`, the first year in which anything was done."""

    def __init__(self, site: Site, regimens: Mapping[str, Regimen], ages: Array) -> None:
        self._controls = sorted(site.vector_control, key=lambda control: control.year)
        treatment = sorted(site.rows("treatment"), key=lambda r: (r["year"], r["month"] or 0))
        surveyed = [row["year"] for row in site.rows("prevalence") if row["year"] is not None]
        acted = [row["year"] for row in treatment] + [control.year for control in self._controls]

        # Biting measured up to the first survey describes the equilibrium; later rows are changes.
        measured = {row["year"]: row["annual_biting_rate"] for row in site.rows("transmission")}
        first = min(measured, default=0)
        self.last_resting_year = max(
            first, min([*surveyed, *(y - 1 for y in acted)], default=first)
        )
        resting = [rate for year, rate in measured.items() if year <= self.last_resting_year]
        self.annual_biting_rate = statistics.fmean(resting) if resting else site.annual_biting_rate
        self._measured = {
            year: rate / max(statistics.fmean(resting), 1e-9)
            for year, rate in measured.items()
            if year > self.last_resting_year
        }
        changes = [*acted, *self._measured]
        self.changed = bool(changes)
        self.origin: int = min(changes, default=max(surveyed, default=0))

        by_year = defaultdict(list)
        for row in treatment:
            by_year[row["year"]].append(row)
        self.rounds: list[PlannedRound] = []
        for year, rows in by_year.items():
            for index, row in enumerate(rows):
                month = row["month"] - 1 if row["month"] else 12 * index // len(rows)
                regimen = regimens[row["regimen"]]
                eligible = eligible_share(ages, regimen.min_age)
                coverage = row["coverage"] / (eligible if site.coverage_of == "population" else 1)
                start = 12 * (year - self.origin) + month
                self.rounds.append(PlannedRound(start, coverage, regimen, regimen.min_age))
        self.rounds.sort(key=lambda planned: planned.month)
        self.last_regimen: str | None = treatment[-1]["regimen"] if treatment else None
        self.present: int = max([*surveyed, *(year + 1 for year in by_year)], default=self.origin)

    def is_baseline(self, year: int | None) -> bool:
        return year is None or not self.changed or year <= self.origin

    def survey_month(self, year: int) -> int:
        """Just before that year's first round, or else at the latest such round's time of year."""
        january = 12 * (year - self.origin)
        firsts = {planned.month // 12: planned.month for planned in reversed(self.rounds)}
        earlier = [month for month in firsts.values() if month < january + 12]
        return max(january + max(earlier, default=0) % 12, 0)

    def controlled_biting(self, year: int) -> float:
        """The share of bites that the site's own vector control leaves in a year."""
        started = [control for control in self._controls if control.year <= year]
        return started[-1].biting if started else 1.0

    def biting(self, months: int) -> Array:
        """Relative biting from month 0. A year's measurement overrides its stated control."""
        years = range(self.origin, self.origin + months // 12 + 1)
        yearly = [self._measured.get(year, self.controlled_biting(year)) for year in years]
        return np.repeat(yearly, 12)[:months]
