"""What the tables of coverage surveys and of mosquitoes share: their year, totals and sums."""

import re
from collections.abc import Iterable, Sequence

from filaria.tables.findings import some
from filaria.tables.grouping import grouped
from filaria.tables.kinds.series import check_total
from filaria.tables.options import choice
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.text import plain, squash

# A form's name often ends in its year and month, as in `couverture_202211`.
_YEAR = re.compile(r"(?<!\d)((?:19[5-9]|20[0-4])\d)(?:[01]\d)?(?!\d)")
# The day on which a file was made says nothing of when its survey was done.
_STAMP = re.compile(r"export|generat|genere|print|imprim|download|creat|\d[-/.]\d+[-/.]\d")
_ALL = re.compile(r"(all|tous|toutes)(les)?(species|especes|villages|sites|clusters|grappes)?")


def without_totals(sheet: Sheet, count: str) -> list[Row]:
    """Return the rows of data. A lone row of totals is checked against their column `count`."""
    if not all(map(_is_total, sheet.rows)):
        totals = sheet.set_aside(_is_total, "left out, as it sums other rows")
        if len(totals) == 1:
            check_total(sheet, totals[0], count)
    return sheet.rows


def _is_total(row: Row) -> bool:
    labels = (squash(row.text(name)) for name in ("village", "genus"))
    return row.says_total() or any(map(_ALL.fullmatch, labels))


def spell_villages_alike(sheet: Sheet) -> None:
    """Give each village its first spelling, or `NORVALE` would be a cluster of its own."""
    named = (row for row in sheet.rows if row.text("village"))
    for first, *others in grouped(
        named, lambda row: plain(row.text("village")).rstrip(".")
    ).values():
        for row in others:
            row.cells[row.places["village"]] = first.text("village")


def years_of(sheet: Sheet) -> list[int | None]:
    """Return each row's year. With no column for it, the table's title or name must give one."""
    if sheet.has("year", "date"):
        return sheet.read_each(sheet.places, ("year", "date"), lambda row: sheet.when(row)[0])
    titles = " ".join(line for line in sheet.layout.titles if not _STAMP.search(plain(line)))
    names = {each.source: each.text for each in sheet.names} | {"the title": titles}
    found = {int(year): source for source, text in names.items() for year in _YEAR.findall(text)}
    for year, source in found.items():
        sheet.findings.note(f"warning: the year is taken to be {year}, from {source}")
    if len(found) != 1:
        sheet.findings.fault(
            f"the year could be {some(sorted(found))}" if found else "nothing gives the year",
            "Add a `year` column, put the one year in a title or in the file's name, or give it "
            "with `fill`",
            sheet.header_row,
            choices=[choice("fill", {"year": year}) for year in sorted(found)],
        )
    return [min(found, default=None)] * len(sheet.rows)


def summed(records: Iterable[Record], counts: Sequence[str]) -> list[Record]:
    """Add up the `counts` of records that agree in all else, and in which counts they have."""
    groups = grouped(
        records,
        lambda each: tuple(
            value is None if name in counts else value for name, value in each.items()
        ),
    )
    return [
        {
            name: sum(float(each[name] or 0) for each in group)
            if name in counts and value is not None
            else value
            for name, value in group[0].items()
        }
        for group in groups.values()
    ]
