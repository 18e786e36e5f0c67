"""A site's validated tables and conditions, as every later step receives them."""

from collections import Counter
from typing import Any

from pydantic import Field

from filaria.config.learnt import LearntForSite, Pooled
from filaria.config.site import Conditions
from filaria.draws import Array
from filaria.models import ages

Row = dict[str, Any]
# A table of the surveys that have an outcome but no counts. Only WHO's procedure reads it.
UNCOUNTED = "uncounted_surveys"
DEFAULT_VECTOR = "culex"
DEFAULT_BLOOD_UL = 60.0
DEFAULT_POPULATION = 2500  # a large village


class Site(Conditions):
    """A site's conditions and tables, as stored in `site.json`.

    A missing value in a table's row is None.
    """

    tables: dict[str, list[Row]]
    understood: dict[str, list[str]] = {}  # each table's totals, and what was set aside
    reading_notes: list[str] = []
    learnt: LearntForSite | None = None
    pooled: Pooled | None = Field(None, exclude=True)  # set by the job that fits one model
    # A drug trial: everyone examined had mf when first treated, and none is infected anew.
    trial: bool = False

    def rows(self, kind: str) -> list[Row]:
        return self.tables.get(kind, [])

    @property
    def vector_name(self) -> str:
        return self.vector or DEFAULT_VECTOR

    @property
    def stated_blood_ul(self) -> float | None:
        """The site's own sample volume, or else the commonest among its mf surveys."""
        rows = [row for row in self.rows("prevalence") if row["test"] == "mf"]
        volumes = Counter(row["blood_volume_ul"] for row in rows if row.get("blood_volume_ul"))
        return self.blood_volume_ul or (volumes.most_common(1)[0][0] if volumes else None)

    @property
    def blood_ul(self) -> float:
        """The volume of blood, in µl, in which breakpoints and forecasts are stated."""
        return self.stated_blood_ul or DEFAULT_BLOOD_UL

    @property
    def commonest_regimen(self) -> str | None:
        regimens = Counter(row["regimen"] for row in self.rows("treatment"))
        return regimens.most_common(1)[0][0] if regimens else self.first_regimen

    @property
    def is_pooled(self) -> bool:
        """Whether its country has taught it a joint prior."""
        return bool(self.pooled and self.pooled.prior)

    @property
    def has_villages(self) -> bool:
        villages = {row.get("village") for row in self.rows("prevalence")} - {None}
        several = len(villages) > 1 or (self.villages or 1) > 1
        return several if self.villages_vary is None else self.villages_vary

    def held_out(self, year: int | None) -> str | None:
        """Say why a survey of this year is kept from the fit, if it is."""
        late = year and self.fit_until and year > self.fit_until
        return f"after fit_until ({self.fit_until})" if late else None

    def up_to(self, last_round: int, last_control: int) -> "Site":
        """Return the site without its held-out surveys, its later rounds and its later control."""
        surveys = "prevalence", UNCOUNTED, "coverage_surveys", "mosquitoes"
        last = dict.fromkeys(surveys, self.fit_until or 9999) | {"treatment": last_round}
        tables = {
            kind: [row for row in rows if kind not in last or (row["year"] or 0) <= last[kind]]
            for kind, rows in self.tables.items()
        }
        controls = [each for each in self.vector_control if each.year <= last_control]
        return self.model_copy(update={"tables": tables, "vector_control": controls})


def age_distribution(site: Site) -> Array:
    """Return the share of people in each month of age, from the demography table or by default."""
    bands = [(row["age_min"], row["age_max"], row["percent"]) for row in site.rows("demography")]
    return ages.ages_from_bands(bands) if bands else ages.exponential_ages(70)
