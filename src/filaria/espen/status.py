"""What an export says of where each unit's programme stands, and how far the export reaches."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from filaria.espen.places import Place
from filaria.tables.espen_file import Entry
from filaria.tables.findings import CellError
from filaria.tables.text import squash

# The portal's labels under `Endemicity`, each matched whole. None says nothing of the stage.
_STAGE_OF_LABEL = {
    "mdanotstarted": "untreated",
    "(under)?(post(intervention|mda|treatment|validation))?surveillance|mdastopped": "stopped",
    "undermda|mdanotdelivered": "treating",
    "pending(ia|impactassessment)": "awaiting",
    "|nonendemic|(ity)?unknown|notreported|noreport|nodata|nonrapporte|naoreportado": None,
}


def _year(entry: Entry) -> int | None:
    with suppress(CellError):  # the row is set aside where its unit is read
        return entry.year("year")
    return None


def stage_of(entry: Entry) -> str | None:
    """Return what a row of the coverage file says under `Endemicity`, which may be `unknown`."""
    label = squash(entry.text("status")).removeprefix("endemic")
    known = (stage for spelt, stage in _STAGE_OF_LABEL.items() if re.fullmatch(spelt, label))
    return next(known, "unknown")


def reported_stages(place: Place) -> dict[int, tuple[str, str]]:
    """Return the unit's stage, and the export's own words, in each year for which it names one."""
    stages = {}
    for entry in place.years:
        if (stage := stage_of(entry)) and (year := _year(entry)):
            stages[year] = stage, entry.text("status")
    return dict(sorted(stages.items()))


def last_year(places: Iterable[Place]) -> int | None:
    """Return the last year of any unit's rows. A year still to come is a slip, and is ignored."""
    years = {_year(entry) or 0 for place in places for entry in (*place.sites, *place.years)}
    return max((year for year in years if 0 < year <= date.today().year), default=None)
