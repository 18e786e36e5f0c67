"""A site's past on the models' clock: rounds, biting and surveys, by month."""

from collections import defaultdict
from collections.abc import Mapping
from typing import cast

from filaria.config.fitting import Regimen
from filaria.draws import Array, DrawOrDraws, Draws, column
from filaria.models.programme import MONTH, Programme
from filaria.sites.biting import Biting, Measurements
from filaria.sites.rounds import Planned, eligible_share, planned_table, realised
from filaria.sites.site import Site


class History:
    """A site's rounds, biting and survey dates, on the models' monthly clock.

    Month 0 is January of `origin`, the first year in which anything was done.
    """

    def __init__(self, site: Site, regimens: Mapping[str, Regimen], ages: Array) -> None:
        controlled = [control.year for control in site.vector_control]
        treatment = sorted(site.rows("treatment"), key=lambda r: (r["year"], r["month"] or 0))
        surveyed = [row["year"] for row in site.rows("prevalence") if row["year"] is not None]
        acted = [row["year"] for row in treatment] + controlled
        self.measured = Measurements(site, min([*surveyed, *(y - 1 for y in acted)], default=None))
        changes = [*acted, *self.measured.changes]
        self.changed = bool(changes)
        self.origin: int = min(changes, default=max(surveyed, default=0))
        self.biting = Biting(site, self.measured, self.origin)

        by_year = defaultdict(list)
        for row in treatment:
            by_year[row["year"]].append(row)
        self.assumed_years = [row["year"] for row in treatment if row.get("round_assumed") == "yes"]
        assumed = self.assumed_years or [0]
        middle, half = (assumed[0] + assumed[-1]) / 2, max(assumed[-1] - assumed[0], 1) / 2
        self.rounds: list[Planned] = []
        for year, rows in by_year.items():
            for index, row in enumerate(rows):
                month = row["month"] - 1 if row["month"] else 12 * index // len(rows)
                regimen = regimens[row["regimen"]]
                eligible = eligible_share(ages, regimen.min_age)
                coverage = row["coverage"] / (eligible if site.coverage_of == "population" else 1)
                start = 12 * (year - self.origin) + month
                lateness = (year - middle) / half if row.get("round_assumed") == "yes" else None
                self.rounds.append(Planned(start, coverage, regimen, lateness=lateness))
        self.rounds.sort(key=lambda planned: planned.month)
        self._table = planned_table(self.rounds)
        self.regimen: str | None = treatment[-1]["regimen"] if treatment else site.first_regimen
        reached = [*surveyed, *(year + 1 for year in by_year), *controlled]
        if self.changed:
            reached += [row["year"] for row in site.rows("mosquitoes")]
        self.present: int = max(reached, default=self.origin)

    def is_baseline(self, year: int | None) -> bool:
        """Return whether a survey of this year sees the equilibrium before any intervention."""
        return year is None or not self.changed or year <= self.origin

    def survey_month(self, year: int) -> int:
        """Place a survey just before its year's first round, or else at the latest one's season."""
        january = 12 * (year - self.origin)
        firsts = {planned.month // 12: planned.month for planned in reversed(self.rounds)}
        earlier = [month for month in firsts.values() if month < january + 12]
        return max(january + max(earlier, default=0) % 12, 0)

    def rounds_before(self, month: int) -> Array:
        """Return the rounds before this month, as `planned_table` gives them."""
        return self._table[self._table[:, MONTH] < month]

    def programme(self, draws: DrawOrDraws, months: int) -> Programme:
        """Return the first so many months, as one draw or each of many takes them to have been."""
        values = cast(Draws, draws)
        return Programme(
            self.biting.past(months, draws),
            realised(self.rounds_before(months), draws),
            column(draws, "neighbours"),
            column(draws, "adherence"),
            clearing=values["dose_variation"],
            antigen_months=values["antigen_months"],
            attendance=values["attendance"],
        )
