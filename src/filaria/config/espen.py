"""The settings of an ESPEN export, and those that its units or any other sites can share."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from filaria.config.site import Conditions, RegimenName, Share, Year
from filaria.config.tables import OneFile
from filaria.section import Section
from filaria.who.events import Stage

Names = Annotated[
    list[str],
    BeforeValidator(lambda v: [str(each) for each in (v if isinstance(v, list) else [v])]),
]


class Espen(Section):
    surveys: OneFile
    coverage: OneFile | None = None
    nets: OneFile | None = None
    boundaries: str | None = None
    filters: dict[Literal["country", "region", "unit"], Names] = {}
    earlier_coverage: Share | None = None
    earlier_regimen: RegimenName | None = None
    # Whether a country's units are pooled, or else a folder that pins an earlier run's pooling.
    # A config file leaves `false` as text, so the first reading that fits must win.
    pooling: bool | str = Field(True, union_mode="left_to_right")

    @property
    def files(self) -> list[str]:
        tables = [each.path[0] for each in (self.surveys, self.coverage, self.nets) if each]
        return [*tables, self.boundaries] if self.boundaries else tables


class Circumstances(Conditions):
    """A site's conditions, with what is said of its present. They bear on no choice of model."""

    forecast_from: Year | None = None
    as_of: Year | None = None
    stage: Stage | None = None
    notes: list[str] = []
