"""Rain and evaporation in mm a month, from long or wide tables in one file or two."""

import calendar
import re
import statistics
from dataclasses import dataclass, field

from filaria.errors import InputError
from filaria.tables.findings import quoted, some
from filaria.tables.kinds.series import without_summaries
from filaria.tables.kinds.weather import (
    EVAPORATION,
    RAIN,
    WORDS,
    Unit,
    unit_for,
    unit_in,
    variables_in,
)
from filaria.tables.sheets.headers import MONTH_COLUMNS
from filaria.tables.sheets.places import refuse_repeats
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.text import plain, squash

# Beyond these a month's figure is in another unit. The record month of rain is 9,300 mm.
_MOST_MM = {RAIN: 9500, EVAPORATION: 700}
_MM_IN = {"cm": 10.0, "inches": 25.4}
_MOST_DAILY_EVAPORATION, _LEAST_MONTHLY_EVAPORATION = 12, 20
# A wet place's rain in mm a day or in cm looks like a dry place's in mm a month.
_LEAST_YEARLY_RAIN = {"mm": 120, None: 300}
_NO_VALUE = re.compile(r"-999+([.,][09]+)?")
_UNNAMED = "unnamed"
_NAME_IT = (
    "Give rain or evaporation, with that word and its unit in the file's name, in a title "
    "above the header, or in a `variable` column"
)
_NOTHING_SAYS = "nothing says whether this is rain or evaporation"
Month = tuple[int | None, int]


@dataclass
class Series:
    sheet: Sheet
    column: str  # where faults about the whole series are reported
    variable: str  # as its rows name it
    unit: str  # as a column of units gives it
    quantity: str = ""  # empty if it is neither rain nor evaporation
    values: dict[Month, float] = field(default_factory=dict)
    rows: dict[Month, tuple[Row, str]] = field(default_factory=dict)

    @property
    def label(self) -> str:
        """The text that may state its quantity and unit."""
        return f"{self.variable} {self.sheet.header(self.column)}".strip()

    def keep_years(self, years: set[int | None], reason: str) -> None:
        for (year, _), (row, _) in self.rows.items():
            if year not in years:
                self.sheet.findings.set_aside(reason, row.number)
        self.rows = {month: at for month, at in self.rows.items() if month[0] in years}

    @property
    def years(self) -> set[int | None]:
        return {year for year, _ in self.rows}


def read_climate(*sheets: Sheet) -> list[Record]:
    found = [series for sheet in sheets for series in _series(sheet) if series.values]
    for series in (each for each in found if each.quantity == _UNNAMED):
        _identify_by_magnitude(series, found)
    for series in found:
        _refuse_running_totals(series)
        if not series.sheet.findings.faults:
            _to_mm_a_month(series)
            _drop_incomplete_years(series)
    return _join(found) if found and not any(sheet.findings.faults for sheet in sheets) else []


def _series(sheet: Sheet) -> list[Series]:
    """Return a sheet's series. Each is identified when first met, so that others are never read."""
    wide = sheet.has("month_1")
    if wide and (lacking := [name for name in MONTH_COLUMNS if not sheet.has(name)]):
        months = some(calendar.month_name[MONTH_COLUMNS.index(name) + 1] for name in lacking)
        sheet.findings.refuse(f"no column for {months}", "Give all twelve months", sheet.header_row)
    rows, keyed = without_summaries(sheet), []
    dated = any(row.text("year") or row.text("date") for row in rows)
    met: dict[tuple[str, str, str], Series] = {}
    for row in rows:
        for at in (at for at in sheet.places.values() if _NO_VALUE.fullmatch(row.cells[at])):
            sheet.findings.note(f"{row.cells[at]} is read as missing", row.number)
            row.cells[at] = ""
        year, month = sheet.when(row, required=dated, with_month=not wide)
        if not (wide or month or row.faulty):
            sheet.fault(row, "month", "the month is missing", "Give a month in every row")
        for column in ["month_1"] if wide else filter(sheet.has, (RAIN, EVAPORATION, "value")):
            series = _series_of(sheet, row, column, met)
            if not series.quantity:
                reason = f"{quoted(series.variable)} is neither rain nor evaporation, so left out"
                sheet.findings.set_aside(reason, row.number)
                continue
            for each, name in enumerate(MONTH_COLUMNS, 1) if wide else [(month or 0, column)]:
                series.rows[year, each] = row, name
                if (value := sheet.amount(row, name)) is not None:
                    series.values[year, each] = value
            keyed += [] if row.faulty else [(row, (year, month, column, series.label))]
            if wide and sheet.has("total"):
                _check_total(sheet, row)
    remedy = (
        "Keep one row a year, for one place"
        if wide
        else "Keep one row a month; add up daily records first"
    )
    refuse_repeats(sheet, keyed, "year" if wide else "month", remedy)
    found = [each for each in met.values() if each.quantity]
    if rows and not found and not sheet.findings.faults:
        cause = "no row is named as rain or evaporation"
        sheet.column_fault("variable", cause, "Write 'rain' or 'evaporation' in their rows")
    return found


def _series_of(
    sheet: Sheet, row: Row, column: str, met: dict[tuple[str, str, str], Series]
) -> Series:
    unread = (row.cells[each.at] for each in sheet.unread if column not in WORDS)
    variable = row.text("variable") or next(filter(variables_in, unread), "")
    if (key := (column, squash(variable), squash(row.text("unit")))) not in met:
        met[key] = Series(sheet, column, variable, row.text("unit"))
        met[key].quantity = _identify(sheet, column, variable, met[key].label) or ""
    return met[key]


def _check_total(sheet: Sheet, row: Row) -> None:
    sheet.findings.note("the yearly totals are checked against the months and left out")
    known = [number for name in MONTH_COLUMNS if (number := sheet.number(row, name))]
    if (total := sheet.number(row, "total")) and len(known) == 12:
        added = sum(number.value for number in known)
        slack = total.rounding + sum(number.rounding for number in known) + 1e-6 * added
        is_mean = sheet.header("total").lower().startswith("ann") and (
            abs(added / 12 - total.value) <= total.rounding + 0.02 * total.value
        )
        if abs(added - total.value) > slack and not is_mean:
            cause = f"the total is {total.value:g}, but the months add up to {added:g}"
            sheet.fault(row, "total", cause, "Correct the figures, or delete the column")


def _identify(sheet: Sheet, column: str, variable: str, label: str) -> str | None:
    """Return rain or evaporation, by what the table calls it, or None for anything else."""
    named = variables_in(variable)
    if len(named) == 1 and named <= WORDS.keys():
        return named.pop()
    if variable and column not in WORDS:
        return None
    header = " ".join(sheet.layout.headers) if column == "month_1" else label
    sources = {"the header": header} | {
        each.source: each.text for each in sheet.names if column not in WORDS
    }
    for source, text in sources.items():
        named = variables_in(text)
        if named and named.isdisjoint(WORDS):
            cause = f"{source} says that this is {min(named)}, not rain or evaporation"
            sheet.findings.fault(cause, _NAME_IT, sheet.header_row)
            return None
        if len(named) == 1 and column not in WORDS:
            sheet.findings.note(f"read as {WORDS[min(named)]}, going by {source}")
            return named.pop()
    if column not in WORDS and any(map(variables_in, sources.values())):
        sheet.findings.fault(_NOTHING_SAYS, _NAME_IT, sheet.header_row)
    return column if column in WORDS else _UNNAMED


def _identify_by_magnitude(series: Series, found: list[Series]) -> None:
    """Tell by its magnitudes whether an unnamed series is rain or evaporation, or refuse it.

    Only magnitudes that tropical temperature and humidity cannot have are believed.
    """

    def is_rain(each: Series) -> bool:
        least, most = min(each.values.values()), max(each.values.values())
        has_dry_months = most > 50 and least < 0.03 * most
        return each.quantity == RAIN or (each.quantity == _UNNAMED and has_dry_months)

    least, most = min(series.values.values()), max(series.values.values())
    beside_rain = any(is_rain(each) for each in found if each is not series)
    small_and_steady = least >= 1 and most <= _MOST_DAILY_EVAPORATION and most < 3 * least
    if is_rain(series):
        series.quantity = RAIN
    elif small_and_steady or (beside_rain and 100 < most < 270):
        series.quantity = EVAPORATION
    else:
        series.sheet.findings.fault(_NOTHING_SAYS, _NAME_IT, series.sheet.header_row)
        return
    series.sheet.findings.note(
        f"warning: nothing names this series; it is read as {WORDS[series.quantity]}, going only "
        "by its magnitudes. Put its name in the file's name or a title"
    )


def _refuse_running_totals(series: Series) -> None:
    """Refuse a series that is called cumulative and never falls within a year.

    The word alone does not tell, as a month's own sum is also called accumulated.
    """
    sheet, values = series.sheet, series.values
    said = plain(" ".join([series.label, *(each.text for each in sheet.names)]))
    steps = [
        value - values[year, month - 1]
        for (year, month), value in values.items()
        if (year, month - 1) in values
    ]
    if re.search(r"[ck]umul|running total|to date", said) and any(steps) and min(steps) >= 0:
        cause = "these are running totals over the year"
        sheet.column_fault(series.column, cause, "Give each month's own amount")


def _stated_unit(series: Series) -> Unit:
    sheet = series.sheet
    own = unit_in(series.unit).completed_by(unit_in(series.label))
    if series.label in WORDS and not series.unit:
        return own  # our own header is a statement of the unit
    names = [each.text for each in sheet.names[1:]]
    named = unit_for(series.quantity, names)
    if named.period == "day" and not named.length:
        named = Unit()  # a file called daily_rain may well hold its sums by month
    return own.completed_by(unit_for(series.quantity, sheet.layout.titles)).completed_by(named)


def _is_daily(series: Series, unit: Unit) -> bool:
    """Return whether a series is of amounts a day, and not a month.

    It also refuses values that are implausible as mm a month, where no unit says otherwise.
    """
    if unit.period or unit.length in _MM_IN:
        return unit.period == "day"
    sheet, values = series.sheet, series.values.values()
    remedy = "State the unit in the header or a title: (mm/month), (mm/day), (cm) or (inches)"
    if series.quantity == EVAPORATION:
        if max(values) <= _MOST_DAILY_EVAPORATION:
            sheet.findings.note(f"warning: evaporation is too small to be mm a month. {remedy}")
            return True
        if max(values) <= _LEAST_MONTHLY_EVAPORATION:
            sheet.column_fault(series.column, "evaporation is too small to be mm a month", remedy)
    elif (yearly := 12 * statistics.fmean(values)) < _LEAST_YEARLY_RAIN[unit.length]:
        cause = f"rain of {yearly:.0f} mm a year is implausible outside a desert"
        if series.label == RAIN:
            sheet.findings.note(f"warning: {cause}; it is read as mm a month all the same")
        else:
            sheet.column_fault(series.column, cause, remedy)
    return False


def _to_mm_a_month(series: Series) -> None:
    sheet, quantity, unit = series.sheet, series.quantity, _stated_unit(series)
    word = WORDS[quantity]
    if unit.foreign or (series.unit and not unit_in(series.unit).length):
        cause = f"the unit of {word}, {quoted(series.unit or unit.foreign or '')}, is not known"
        sheet.column_fault(series.column, cause, "Convert it to mm a month, and head it so")
        return
    factor, daily = _MM_IN.get(unit.length or "", 1.0), _is_daily(series, unit)
    if factor != 1:
        sheet.findings.note(f"{word} is converted to mm from {unit.length}")
    if daily:
        sheet.findings.note(f"{word} is read as mm a day, and multiplied by each month's days")
    for (year, month), value in series.values.items():
        if daily or factor != 1:
            days = calendar.monthrange(year or 2001, month)[1] if daily else 1
            series.values[year, month] = value = round(value * factor * days, 9)
        if value > _MOST_MM[quantity]:
            cause = f"{value:g} mm of {word} in a month is implausible"
            sheet.fault(*series.rows[year, month], cause, "Give mm, and leave unknown months empty")
    if quantity == RAIN and (mean := statistics.fmean(series.values.values())) > 1100:
        cause = f"rain of {12 * mean:,.0f} mm a year is implausible"
        sheet.column_fault(series.column, cause, "Give mm a month; these may be tenths of a mm")


def _drop_incomplete_years(series: Series) -> None:
    """Drop each year that lacks a month, as any sum over it would count the gap as zero."""
    sheet, word = series.sheet, WORDS[series.quantity]
    gaps = [
        (year, month)
        for year in sorted(series.years, key=lambda year: year or 0)
        for month in range(1, 13)
        if (year, month) not in series.values
    ]
    named = some((f"{calendar.month_abbr[month]} {year or ''}".strip() for year, month in gaps), 12)
    incomplete = {year for year, _ in gaps}
    if incomplete == series.years:
        cause = f"there is a gap in the {word}, for {named}, and no year is complete"
        sheet.column_fault(series.column, cause, "Give all twelve months")
    dated = {year for year in series.years if year}
    if dated and (absent := sorted(set(range(min(dated), max(dated))) - dated)):
        sheet.findings.note(f"warning: a gap in the {word}, with no rows for {some(absent)}")
    series.keep_years(
        series.years - incomplete, f"warning: no {word} for {named}; years with a gap are left out"
    )


def _join(found: list[Series]) -> list[Record]:
    sources = " and ".join(dict.fromkeys(series.sheet.findings.source for series in found))
    findings = found[0].sheet.findings
    by_quantity = {series.quantity: series for series in found}
    if len(by_quantity) < len(found):
        raise InputError(
            f"{sources}: the same quantity is given twice. Give one series of rain and one of "
            "evaporation, with 'rain' and 'evaporation' in their headers or file names."
        )
    for quantity in WORDS.keys() - by_quantity.keys():
        findings.note(f"warning: there is no {WORDS[quantity]}, so that column is empty")
    dated = [series.years for series in found if None not in series.years]
    years: set[int | None] = set.intersection(*dated) if dated else {None}
    if not years:
        raise InputError(f"{sources}: they have no year in common. Give series that overlap.")
    ordered = sorted(years, key=lambda year: year or 0)
    for series in (each for each in found if None not in each.years):
        series.keep_years(
            years,
            f"only the {len(years)} years with both rain and evaporation are kept, "
            f"{ordered[0]} to {ordered[-1]}",
        )
    if 0 < len(dated) < len(found):
        findings.note("the series with no years is repeated for each year of the other")
    return [
        {"year": year, "month": month}
        | {
            quantity: series.values[None if None in series.years else year, month]
            for quantity, series in by_quantity.items()
        }
        for year in ordered
        for month in range(1, 13)
    ]
