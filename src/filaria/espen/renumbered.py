"""Units that the portal has given a new id, so that their surveys and rounds lie under two."""

from itertools import combinations

from filaria.espen.places import Place
from filaria.tables.findings import quoted, some
from filaria.tables.grouping import grouped
from filaria.tables.text import squash


def join_renumbered(places: list[Place]) -> list[Place]:
    """Return the units, with those of one name joined where they can only be one place."""
    _doubt_reused_ids(places)
    namesakes = grouped(places, lambda place: squash(place.commonest("unit")) or place)
    joined = {place.key: place for place in places}
    for group in namesakes.values():
        pairs = [pair for pair in combinations(group, 2) if _may_be_one(*pair)]
        near = [pair for pair in pairs if _agree(*pair, "region", "mapped_region")]
        for one, other in pairs:
            rivals = [pair for pair in near if one in pair or other in pair]
            if rivals == [(one, other)]:
                kept, dropped = sorted((one, other), key=lambda place: -len(place.sites))
                joined[kept.key] = _join(kept, dropped)
                del joined[dropped.key]
    for group in namesakes.values():
        left = [joined[place.key] for place in group if place.key in joined]
        for place in left:
            _doubt_namesakes(place, left)
    return sorted(joined.values(), key=lambda place: place.slug)


def _agree(one: Place, other: Place, *columns: str) -> bool:
    """Return whether two units share a value in these columns, or either has none."""
    own, its = (
        {squash(entry.text(name)) for entry in (*place.sites, *place.years) for name in columns}
        - {""}
        for place in (one, other)
    )
    return bool(own & its) or not (own and its)


def _may_be_one(one: Place, other: Place) -> bool:
    """Return whether two units could be one place.

    Two that are both reported in one year cannot.
    """
    own, its = ({entry.text("year") for entry in place.years} for place in (one, other))
    return bool(own or its) and not own & its and _agree(one, other, "country", "iso")


def _ids(places: list[Place]) -> str:
    return some(place.key if place.key.isdigit() else place.slug for place in places)


def _join(kept: Place, dropped: Place) -> Place:
    doubt = (
        f"{quoted(kept.name)} has the ids {_ids([kept])} and {_ids([dropped])}, which are taken "
        "to be one unit that was renumbered. If they are two, give them different names."
    )
    sites, years = kept.sites + dropped.sites, kept.years + dropped.years
    return Place(kept.key, sites, years, [doubt], kept.mistaken or dropped.mistaken)


def _doubt_namesakes(place: Place, group: list[Place]) -> None:
    others = [each for each in group if each.years and _may_be_one(place, each)]
    if others and not place.years:
        place.doubts.append(
            f"{quoted(place.name)} has the id {_ids([place])} in the site file, but "
            f"{_ids(others)} in the coverage file, whose rounds are not used for it. If it was "
            "renumbered, give it one IU_ID in both."
        )


def _doubt_reused_ids(places: list[Place]) -> None:
    """Mark the units whose id may stand for another place in the coverage file.

    Names are spelt in many ways, so an id is doubted only if the name has another id.
    """
    reported = grouped(places, lambda each: squash(Place("", each.years).commonest("unit")) or None)
    for place in places:
        namesakes = reported.get(squash(place.name), [])
        others = [each for each in namesakes if _agree(place, each, "country", "iso")]
        if place.sites and place.years and others and place not in namesakes:
            place.mistaken = (
                f"its id, {_ids([place])}, has another name in the coverage file, where "
                f"{quoted(place.name)} is {_ids(others)}; give each unit one IU_ID in both files"
            )
