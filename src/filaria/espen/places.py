"""The implementation units of an ESPEN export: their rows, names, and selection."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from statistics import median

from filaria.errors import InputError
from filaria.tables.espen_file import Entry, EspenFile
from filaria.tables.files.grid import tidy
from filaria.tables.findings import quoted, some
from filaria.tables.grouping import grouped
from filaria.tables.text import plain, squash

FILTERS = {
    "country": ("country", "iso"),
    "region": ("region", "mapped_region"),
    "unit": ("unit", "unit_id"),
}
_COORDINATES = ("longitude", "latitude")


@dataclass(eq=False)
class Place:
    key: str
    sites: list[Entry] = field(default_factory=list)
    years: list[Entry] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # on which rows are its own
    mistaken: str | None = None  # why its rows of the coverage file may be another unit's

    def commonest(self, column: str) -> str:
        """Return the commonest text in a column of the unit's rows.

        The site file's spelling is taken if it has one, so that a coverage file renames nothing.
        """
        for entries in (self.sites, self.years):
            if names := Counter(filter(None, (entry.text(column) for entry in entries))):
                return min(names, key=lambda name: (-names[name], name))
        return ""

    @cached_property
    def name(self) -> str:
        name = self.commonest("unit") or f"Unit {self.key}"
        return name.title() if name.isupper() else name

    @cached_property
    def country(self) -> str:
        return self.commonest("country")

    @cached_property
    def region(self) -> str:
        """The unit's region.

        Some exports also give it by the coordinates, which they seldom leave out, and that one is
        preferred.
        """
        return self.commonest("mapped_region") or self.commonest("region")

    @property
    def label(self) -> str:
        return ", ".join(filter(None, (self.name, self.country)))

    @cached_property
    def slug(self) -> str:
        """The unit's name in paths.

        It depends on this unit alone, so no filter or other unit can change it.
        """
        return self._slug_of(self.name)

    def _slug_of(self, name: str) -> str:
        name = "_".join(re.findall(r"[a-z0-9]+", re.sub("['’]", "", plain(name))))
        is_id = self.key.isascii() and self.key.isdigit()
        suffix = self.key if is_id else sha256(self.key.encode()).hexdigest()[:8]
        return f"{name[:40] or 'unit'}_{suffix}"

    def keep_folder(self, folders: Container[str]) -> None:
        """Keep the folder of results that were made while the unit's name was garbled."""
        garbled = self._slug_of(self.name.encode().decode("cp1252", "replace"))
        if garbled in folders and self.slug not in folders:
            self.slug = garbled

    @property
    def position(self) -> tuple[float, float] | None:
        """The median longitude and latitude of its rows."""
        points = set()
        for entry in self.sites:
            with suppress(ValueError):
                east, north = (float(entry.text(name).replace(",", ".")) for name in _COORDINATES)
                if abs(east) <= 180 and abs(north) <= 90 and (east or north):
                    points.add((east, north))
        return (median(p[0] for p in points), median(p[1] for p in points)) if points else None

    def answers_to(self, key: str) -> set[str]:
        entries = self.sites + self.years
        texts = {entry.text(column) for entry in entries for column in FILTERS[key]}
        return {_comparable(text) for text in texts | ({self.slug} if key == "unit" else set())}


def gather(sites: EspenFile | None, coverage: EspenFile | None) -> tuple[list[Place], list[Entry]]:
    """Return the units, and the rows that name none."""
    files = [file for file in (sites, coverage) if file]
    by_id = all("unit_id" in file.places for file in files)
    places: dict[str, Place] = {}
    unplaced = []
    for file in files:
        for entry in file.entries:
            key = _comparable(entry.text("unit_id" if by_id else "unit"))
            if key in ("", "0"):
                unplaced.append(entry)
                continue
            if not by_id:
                key = f"{squash(entry.text('country'))}/{squash(entry.text('region'))}/{key}"
            place = places.setdefault(key, Place(key))
            (place.sites if file is sites else place.years).append(entry)
    return sorted(places.values(), key=lambda place: place.slug), unplaced


def select(
    places: list[Place], unplaced: list[Entry], filters: Mapping[str, Sequence[str]], source: str
) -> tuple[list[Place], list[Entry]]:
    chosen, faults = places, []
    for key, given in filters.items():
        if key not in FILTERS:
            faults.append(f"{quoted(key)} is not a filter. Use {', '.join(FILTERS)}.")
            continue
        values = [given] if isinstance(given, str) else [str(value) for value in given]
        if not values:
            continue
        names = {place.key: place.answers_to(key) - {""} for place in places}
        known = set().union(*names.values())
        options = some(sorted({place.commonest(FILTERS[key][0]) for place in places}), 80)
        faults += [
            f"no {key} is called {quoted(value)}. Choose from {options}."
            for value in values
            if _comparable(value) not in known
        ]
        wanted = {_comparable(value) for value in values}
        chosen = [place for place in chosen if names[place.key] & wanted]
        unplaced = [entry for entry in unplaced if Place("", [entry]).answers_to(key) & wanted]
    if places and not faults and not chosen:
        faults.append("no unit passes all the filters together. Remove one of them.")
    if faults:
        raise InputError("\n".join(f"{source}: {fault}" for fault in faults))
    return chosen, unplaced


def named(places: list[Place], names: Iterable[str], source: str) -> dict[str, Place]:
    """Return the unit that each name or id stands for."""
    known = grouped(
        ((name, place) for place in places for name in place.answers_to("unit") - {""}),
        lambda each: each[0],
    )
    found = {name: [place for _, place in known[_comparable(name)]] for name in names}
    faults = []
    if unknown := [quoted(name) for name, each in found.items() if not each]:
        faults.append(f"the export has no unit called {some(unknown)}. Use its name or IU_ID.")
    if several := [quoted(name) for name, each in found.items() if len(each) > 1]:
        faults.append(f"several units are called {some(several)}. Use their IU_IDs.")
    if faults:
        raise InputError("\n".join(f"{source}: {fault}" for fault in faults))
    return {name: each[0] for name, each in found.items()}


def _comparable(text: str) -> str:
    """Return a name or id in a form that can be compared. The site file writes 5312 as 5312.0."""
    return squash(tidy(text[:-2] if text.endswith((".0", ",0")) else text))
