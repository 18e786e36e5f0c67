"""What is stated of a site's present, beside its tables."""

from typing import Any

from filaria.section import Section
from filaria.who.events import Stage, Statement


class Stated(Section):
    """The word of the configuration, and of any ESPEN export that the site comes from."""

    stage: Stage | None = None
    as_of: int | None = None
    as_of_by_export: bool = False  # whether it is only the year in which an export ends
    forecast_from: int | None = None
    of_export: bool = False
    statuses: list[Statement] = []
    uncounted: list[dict[str, Any]] = []  # rows of assessments that have a decision but no counts
