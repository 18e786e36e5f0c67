"""What an export says of where each unit's programme stands, and how far the export reaches."""

from collections.abc import Iterable
from datetime import date

from filaria.espen.places import Place
from filaria.tables.espen_file import Entry
from filaria.tables.text import meaning, squash

# The portal's labels under `Endemicity`, each matched whole. None says nothing of the stage.
_LABELS = {
    "untreated": "mdanotstarted",
    "stopped": "(under)?(post(intervention|mda|treatment|validation))?surveillance|mdastopped",
    "treating": "undermda|mdanotdelivered",
    "awaiting": "pending(ia|impactassessment)",
    None: "|nonendemic|(ity)?unknown|notreported|noreport|nodata|nonrapporte|naoreportado",
    "unknown": ".*",
}


def stage_of(entry: Entry) -> str | None:
    """Return what a row of the coverage file says under `Endemicity`, which may be `unknown`."""
    return meaning(squash(entry.text("status")).removeprefix("endemic"), _LABELS)


def reported_stages(place: Place) -> dict[int, tuple[str, str]]:
    """Return the unit's stage, and the export's own words, in each year for which it names one."""
    stages = {
        year: (stage, entry.text("status"))
        for entry in place.years
        if (stage := stage_of(entry)) and (year := entry.known(Entry.year, "year"))
    }
    return dict(sorted(stages.items()))


def last_year(places: Iterable[Place]) -> int | None:
    """Return the last year of any unit's rows. A year still to come is a slip, and is ignored."""
    years = {
        entry.known(Entry.year, "year") or 0
        for place in places
        for entry in (*place.sites, *place.years)
    }
    return max((year for year in years if 0 < year <= date.today().year), default=None)
