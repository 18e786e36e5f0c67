"""A table of nets, shared out among the units of an ESPEN export."""

from collections import defaultdict
from collections.abc import Iterable

from filaria.config.tables import OneFile
from filaria.errors import InputError
from filaria.espen.places import Place, named
from filaria.espen.read import Export
from filaria.tables.findings import quoted, some
from filaria.tables.read import read_table
from filaria.tables.text import squash


def _regions(names: Iterable[str], export: Export) -> dict[str, list[Place]]:
    """Return the units of each name that is a region's. A unit is in one region at most."""
    listed = {squash(name) for name in names} - {""}
    members = defaultdict(list)
    for place in export.places.values():
        own = (squash(place.commonest(column)) for column in ("region", "mapped_region"))
        if region := next((each for each in own if each in listed), None):
            members[region].append(place)
    return {name: members[squash(name)] for name in names if squash(name) in members}


def _places(
    names: list[str], export: Export, source: str
) -> tuple[dict[str, list[Place]], set[str]]:
    """Return the units that each name stands for, and the names that are read as regions."""
    places, regions = list(export.places.values()), _regions(names, export)
    of_units = set().union(*(place.answers_to("unit") for place in places))
    if both := [name for name in regions if squash(name) in of_units]:
        by_region = len(both) < len(regions) == len(names)
        reading = "the region, like the table's other names" if by_region else "the unit alone"
        export.notes.append(
            f"{source}: warning: both a region and a unit are called {some(map(quoted, both))}."
            f" The nets go to {reading}. To be sure, give each unit by its IU_ID."
        )
        if not by_region:
            regions = {name: units for name, units in regions.items() if name not in both}
    fitted = {export.places[unit.slug].country for unit in export.units}
    for name, units in regions.items():
        if len(countries := {place.country for place in units} & fitted) > 1:
            raise InputError(
                f"{source}: {some(sorted(countries))} each have a region called {quoted(name)}."
                " Choose one country with `filters`, or give each unit by its IU_ID."
            )
    try:
        own = named(places, [name for name in names if name not in regions], source)
    except InputError as error:
        raise InputError(f"{error} A region's name gives nets to all of its units.") from None
    return regions | {name: [place] for name, place in own.items()}, set(regions)


def nets_by_unit(nets: OneFile, export: Export) -> dict[str, list[dict[str, float]]]:
    """Return each unit's nets by year. Notes on their reading are added to the export's."""
    read = read_table(nets.file, "nets", **nets.options)
    export.notes.extend(read.notes)
    table = read.frame
    places, regions = _places(list(table["unit"].unique()), export, str(nets.file))
    own: dict[str, dict[int, float]] = defaultdict(dict)
    regional: dict[str, dict[int, float]] = defaultdict(dict)
    for name, year, coverage in zip(table["unit"], table["year"], table["coverage"], strict=True):
        by_year = regional if name in regions else own
        for place in places[name]:
            if by_year[place.slug].setdefault(year, coverage) != coverage:
                raise InputError(f"{nets.file}: {place.name} has two rows for {year}. Keep one.")
    return {
        slug: [
            {"year": year, "treated_nets": coverage}
            for year, coverage in sorted((regional[slug] | own[slug]).items())
        ]
        for slug in own.keys() | regional.keys()
    }
