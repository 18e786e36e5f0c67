"""What the tables of coverage surveys and of mosquitoes share: their year, totals and sums."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from filaria.tables.findings import some
from filaria.tables.sheets.mistaken import names_of
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.text import plain, squash

# A form's name often ends in its year and month, as in `couverture_202211`.
_YEAR = re.compile(r"(?<!\d)((?:19[5-9]|20[0-4])\d)(?:[01]\d)?(?!\d)")
# The day on which a file was made says nothing of when its survey was done.
_STAMP = re.compile(r"export|generat|genere|print|imprim|download|creat|\d[-/.]\d+[-/.]\d")
_ALL = re.compile(r"(all|tous|toutes)(les)?(species|especes|villages|sites|clusters|grappes)?")


def without_totals(sheet: Sheet, count: str) -> list[Row]:
    """Return the rows of data. A lone row of totals is checked against their column `count`."""
    totals = {row.number: row for row in sheet.rows if _is_total(row)}
    rows = [row for row in sheet.rows if row.number not in totals]
    if not rows:
        return sheet.rows
    for number, total in totals.items():
        sheet.findings.note("left out, as it sums other rows", number)
        if len(totals) == 1 and (stated := sheet.count(total, count)) is not None:
            added = sum(sheet.count(row, count) or 0 for row in rows)
            if stated != added and not any(row.faulty for row in rows):
                cause = f"the total is {stated}, but the rows add up to {added}"
                sheet.fault(total, count, cause, "Correct the figures, or delete the total")
    return rows


def _is_total(row: Row) -> bool:
    labels = (squash(row.text(name)) for name in ("village", "genus"))
    return row.says_total() or any(map(_ALL.fullmatch, labels))


def years_of(sheet: Sheet, rows: Sequence[Row]) -> list[int | None]:
    """Return each row's year. With no column for it, the table's title or name must give one."""
    if sheet.places.keys() & {"year", "date"}:
        return [sheet.when(row)[0] for row in rows]
    titles = (line for line in sheet.layout.titles if not _STAMP.search(plain(line)))
    names = names_of(sheet.path, sheet.layout) | {"the title": " ".join(titles)}
    found = {int(year): source for source, text in names.items() for year in _YEAR.findall(text)}
    if len(found) == 1:
        ((year, source),) = found.items()
        sheet.findings.note(f"warning: the year is taken to be {year}, from {source}")
        return [year] * len(rows)
    cause = f"the year could be {some(sorted(found))}" if found else "nothing gives the year"
    remedy = "Add a `year` column, or put the one year in a title or in the file's name"
    sheet.findings.fault(cause, remedy, sheet.header_row)
    return [None] * len(rows)


def summed(records: Iterable[Record], counts: Sequence[str]) -> list[Record]:
    """Add up the `counts` of records that agree in all else, and in which counts they have."""
    groups = defaultdict(list)
    for record in records:
        key = tuple(value is None if name in counts else value for name, value in record.items())
        groups[key].append(record)
    return [
        {
            name: sum(float(each[name] or 0) for each in group)
            if name in counts and value is not None
            else value
            for name, value in group[0].items()
        }
        for group in groups.values()
    ]
