"""Tables with a row a year: transmission, incidence, births, rain, and decay."""

from collections.abc import Callable, Sequence
from itertools import product

from filaria.tables.cells.numbers import Number, hundredth
from filaria.tables.kinds.weather import RAIN, unit_for, unit_in
from filaria.tables.sheets.places import refuse_repeats
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.text import TOTAL_WORDS, squash

SUMMARY_WORDS = frozenset(
    {"mean", "average", "avg", "moyenne", "normal", "all", "allyears", "annual"}
)


def is_summary(row: Row) -> bool:
    """Return whether a row is a total or other summary.

    A dated row is data, whatever else it says.
    """
    labels = {squash(row.text(name)) for name in ("year", "date", "month")} - {""}
    return bool(labels & (SUMMARY_WORDS | TOTAL_WORDS)) or (not labels and row.says_total())


def as_share(number: Number, scale: str | None) -> float:
    return hundredth(number.value) if number.percent or scale == "percent" else number.value


def read_decay(sheet: Sheet) -> list[Record]:
    for extra in sheet.rows[1:]:
        sheet.fault(extra, "first_year", "a decay table has one row", "Delete the others")
    records: list[Record] = []
    for row in sheet.rows[:1]:
        first, last = (sheet.date(row, name, required=True) for name in ("first_year", "last_year"))
        if first and last and first.year >= last.year:
            sheet.fault(row, "last_year", "this is not after the first year", "Correct the years")
        record = {
            "first_year": first.year if first else None,
            "last_year": last.year if last else None,
            "decay_time_years": sheet.amount(row, "decay_time_years", required=True, most=500),
            "population": sheet.count(row, "population"),
            "area_km2": sheet.amount(row, "area_km2"),
        }
        for name, value in record.items():
            if value == 0:
                sheet.fault(row, name, "this cannot be zero", "Correct it")
        records.append(record)
    return records


def _yearly(sheet: Sheet, read: Callable[[Row], Record]) -> list[Record]:
    rows = without_summaries(sheet)
    return in_order(sheet, [(row, {"year": sheet.when(row)[0], **read(row)}) for row in rows])


def read_transmission(sheet: Sheet) -> list[Record]:
    name, scale = "infective_fraction", sheet.stated_scale("infective_fraction")

    def read(row: Row) -> Record:
        number = sheet.number(row, name, most=100)
        if number and (
            (number.value and not (scale or number.percent)) or as_share(number, scale) > 1
        ):
            sheet.fault(
                row,
                name,
                f"{number.value:g} is ambiguous: it could be a fraction or a percent",
                "Head the column 'infective_fraction' or 'infective (%)', whichever it is",
            )
        return {
            "annual_biting_rate": sheet.amount(row, "annual_biting_rate", required=True, most=1e7),
            "l3_per_infective": sheet.amount(row, "l3_per_infective", most=200),
            name: as_share(number, scale) if number else None,
        }

    return _yearly(sheet, read)


def read_incidence(sheet: Sheet) -> list[Record]:
    def read(row: Row) -> Record:
        cases = sheet.count(row, "cases", required=True)
        among = {name: sheet.count(row, name) for name in ("examined", "population")}
        for name, people in among.items():
            if people is not None and (not people or (cases or 0) > people):
                sheet.fault(row, name, f"{cases} cases among {people} people")
        return {"cases": cases, **among}

    totals = [row for row in sheet.rows if is_summary(row) and row.says_total()]
    records = _yearly(sheet, read)
    for total, name in product(totals, ("cases", "examined")):
        check_total(sheet, total, name)
    return records


def read_births(sheet: Sheet) -> list[Record]:
    def read(row: Row, name: str = "births_per_1000") -> Record:
        if (births := sheet.amount(row, name, required=True, most=100)) is not None and births < 1:
            sheet.fault(row, name, f"{births:g} is implausibly low", f"Give it as {name}")
        return {name: births}

    return _yearly(sheet, read)


def read_yearly_rain(sheet: Sheet) -> list[Record]:
    unit = unit_in(sheet.header(RAIN)).completed_by(unit_for(RAIN, sheet.layout.titles))
    if unit.length not in (None, "mm") or unit.period:
        sheet.column_fault(RAIN, "the title gives another unit than mm a year", "Convert it")
    return _yearly(sheet, lambda row: {RAIN: sheet.amount(row, RAIN, required=True, most=30_000)})


def without_summaries(sheet: Sheet) -> list[Row]:
    sheet.set_aside(is_summary, "a summary of the other rows, so left out")
    return sheet.rows


def check_total(sheet: Sheet, total: Row, name: str) -> None:
    """Check a row of totals against the sum of a column in the rows that are read."""
    stated, added = sheet.count(total, name), sum(sheet.count(row, name) or 0 for row in sheet.rows)
    if stated not in (None, added) and not any(row.faulty for row in sheet.rows):
        cause = f"the total is {stated}, but the rows add up to {added}"
        sheet.fault(total, name, cause, "Correct the figures, or delete the total")


def in_order(
    sheet: Sheet,
    read: Sequence[tuple[Row, Record]],
    key: tuple[str, ...] = ("year",),
    remedy: str = "Keep one row a year",
) -> list[Record]:
    keyed = [
        (row, tuple(record[name] for name in key))
        for row, record in read
        if record["year"] and not row.faulty
    ]
    refuse_repeats(sheet, keyed, "date" if "date" in sheet.places else "year", remedy)
    return sorted(
        (record for _, record in read),
        key=lambda record: (record["year"] or 0, record.get("month") or 0),
    )
