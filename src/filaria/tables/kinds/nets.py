"""The share of people who sleep under a treated net, by implementation unit and year."""

from filaria.tables.kinds.series import in_order, without_summaries
from filaria.tables.kinds.treatment import read_coverages
from filaria.tables.sheets.sheet import Record, Sheet


def read_nets(sheet: Sheet) -> list[Record]:
    rows = without_summaries(sheet)
    records = [
        {
            "unit": sheet.cell(row, "unit", str, required=True),
            "year": sheet.when(row)[0],
            "coverage": coverage,
        }
        for row, coverage in zip(rows, read_coverages(sheet, rows, "no new net"), strict=True)
    ]
    return in_order(sheet, rows, records, ("unit", "year"), "Keep one row for each unit and year")
