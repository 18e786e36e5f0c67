"""Tables with a row an age band: the population's ages and its death rates."""

import math
import re
from itertools import pairwise

from filaria.tables.cells.ages import EVERYONE, Band, is_unknown_age, settle_bands, subtotals
from filaria.tables.cells.numbers import Number
from filaria.tables.grouping import grouped
from filaria.tables.kinds.labels import sex_parser
from filaria.tables.sheets.places import ask_which_rows, dividing_column
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.text import plain


def read_demography(sheet: Sheet) -> list[Record]:
    names = ["percent"] if "percent" in sheet.places else ["male", "female"]
    if names[-1] not in sheet.places:
        sheet.column_fault("male", "there is no column of females beside this", "Add it")
    _refuse_several_tables(sheet)
    numbers: dict[Row, Number] = {}
    for band_rows in _rows_of_each_band(sheet):
        cells = [sheet.number(row, name, required=True) for row in band_rows for name in names]
        numbers[band_rows[0]] = _added([cell for cell in cells if cell])
    if len(names) > 1 or len(numbers) < len(sheet.rows):
        sheet.findings.note("the sexes are added together")
    ageless = {row: people for row, people in numbers.items() if _is_ageless(row)}
    for row, people in ageless.items():
        told = f"{people.value:,.10g}{'%' * people.percent}"
        sheet.findings.set_aside(f"{told} whose age is not stated are left out", row.number)
    bands, totals = _bands(sheet, [row for row in numbers if row not in ageless])
    if sheet.findings.faults or not bands:
        return []
    parts = [numbers[row] for row, _ in bands]
    added = math.fsum(part.value for part in parts)
    if len({part.percent for part in parts if part.value}) > 1:
        sheet.column_fault("percent", "only some values have a % sign", "Write them all alike")
    unplaced = sum(people.value for people in ageless.values())
    for row, whole in totals:
        within = _added([p for (_, band), p in zip(bands, parts, strict=True) if whole.holds(band)])
        stated = numbers[row]
        slack = within.rounding if added < 105 else 0.5
        sums = [within.value, within.value + unplaced * whole.is_everyone]
        if all(abs(stated.value - each) > slack for each in sums):
            cause = f"the total is {stated.value:g}, but the bands add up to {sums[-1]:g}"
            sheet.fault(row, "percent", cause, "Correct the figures, or delete the total")
    if not added:
        sheet.column_fault("percent", "every value is zero", "Give each band's count or share")
        return []
    factor = 1.0 if math.isclose(added, 100) else 100 / added
    if factor != 1:
        sheet.findings.note(f"the bands add up to {added:,.6g}, and are scaled to add up to 100")
    return [
        {"age_min": band.low, "age_max": band.high, "percent": part.value * factor}
        for (_, band), part in zip(bands, parts, strict=True)
    ]


def _ages(row: Row) -> tuple[str, ...]:
    return tuple(plain(row.text(name)) for name in ("age", "age_min", "age_max"))


def _is_ageless(row: Row) -> bool:
    cells = row.raw("age"), row.raw("age_min")
    return any(is_unknown_age(cell) or plain(cell) in ("missing", "not reported") for cell in cells)


def _refuse_several_tables(sheet: Sheet) -> None:
    keyed = [(row, (_ages(row), plain(row.text("sex")))) for row in sheet.rows if any(_ages(row))]
    if (at := dividing_column(sheet, keyed)) is not None:
        ask_which_rows(sheet, at, "the table has rows for each of ")
    sheet.findings.raise_faults()


def _rows_of_each_band(sheet: Sheet) -> list[list[Row]]:
    """Return the rows of each age band.

    A band has one row, or its two sexes' rows where the table has those and not their sum.
    """
    parse = sex_parser(sheet)
    sexes = {row: sheet.cell(row, "sex", parse) or "both" for row in sheet.rows}
    if not {"male", "female"} <= set(sexes.values()):
        if set(sexes.values()) - {"both"}:
            sheet.findings.note("warning: only one sex is given, and it stands for both")
        return [[row] for row in sheet.rows]
    found = []
    for rows in grouped(sheet.rows, _ages).values():
        if both := [[row] for row in rows if sexes[row] == "both"]:
            found += both
        elif sorted(sexes[row] for row in rows) == ["female", "male"]:
            found.append(rows)
        else:
            cause = "these ages do not have one row of males and one of females"
            sheet.fault(rows[0], "sex", cause, "Give both, for one year and place")
    return found


def _added(numbers: list[Number]) -> Number:
    return Number(
        math.fsum(number.value for number in numbers),
        any(number.percent for number in numbers),
        sum(number.rounding for number in numbers),
    )


def read_mortality(sheet: Sheet) -> list[Record]:
    name = "deaths_per_1000"
    _refuse_several_tables(sheet)
    sheet.set_aside(_is_ageless, "its ages are not stated, so left out")
    rates = {row: sheet.amount(row, name, required=True, most=1000) for row in sheet.rows}
    bands, _ = _bands(sheet, sheet.rows)
    if len(bands) > 1 and not sheet.findings.faults and max(r or 0 for r in rates.values()) < 1:
        sheet.column_fault(
            name, "every rate is under 1 per 1,000", "Multiply rates a person by 1000"
        )
    return [{"age_min": band.low, "age_max": band.high, name: rates[row]} for row, band in bands]


def _from_lower_ages(sheet: Sheet, read: list[tuple[Row, Band]]) -> list[tuple[Row, Band]]:
    """Extend each band to the next, where only first ages are given, as in a life table."""
    aged = [(row, band) for row, band in read if any(map(str.isdigit, "".join(_ages(row))))]
    starts = sorted(band.low for _, band in aged)
    distinct = len(set(starts)) >= max(len(starts), 2)
    bare = not any(row.text("age_max") for row, _ in read) and all(
        band.high in (None, band.low)
        and (band.low == starts[-1] or re.fullmatch(r"\d+([.,]0)?", "".join(_ages(row))))
        for row, band in aged
    )
    # Under `age`, a gap is a lost row unless the ages step as an abridged table's do.
    abridged = len(starts) > 2 and all(start % 5 == 0 or start == 1 for start in starts)
    if not (distinct and bare and (abridged or sheet.has("age_min"))):
        return read
    sheet.findings.note("each band is taken to run up to the next one's age, and the last is open")
    ends = dict(zip(starts, [*(start - 1 for start in starts[1:]), None], strict=True))
    meant = {row: Band(band.low, ends[band.low]) for row, band in aged}
    return [(row, meant.get(row, band)) for row, band in read]


def _bands(sheet: Sheet, rows: list[Row]) -> tuple[list[tuple[Row, Band]], list[tuple[Row, Band]]]:
    """Return the bands, youngest first with no gap or overlap, and the rows that sum several."""
    name = "age" if "age" in sheet.places else "age_min"
    read = _from_lower_ages(sheet, [(row, band) for row in rows if (band := sheet.band(row))])
    meant = settle_bands([[band for _, band in read]], sheet.findings.note)
    read = [(row, meant.get(band, band)) for row, band in read]
    sums = subtotals(band for _, band in read) | ({EVERYONE} if len(rows) > 1 else set())
    totals = [(row, band) for row, band in read if band in sums]
    for row, band in totals:
        what = "a row for all ages" if band.is_everyone else "a subtotal of narrower bands"
        sheet.findings.set_aside(f"{what}, so left out", row.number)
    bands = sorted((pair for pair in read if pair[1] not in sums), key=lambda pair: pair[1].low)
    for (earlier_row, earlier), (row, band) in pairwise(bands):
        if earlier.high is None or band.low <= earlier.high:
            cause = f"{band} overlap {earlier} in row {earlier_row.number}"
            sheet.fault(row, name, cause, "Give both ends of each band, sharing no age")
        elif band.low > earlier.high + 1 and len(read) == len(rows):
            cause = f"no row covers {Band(earlier.high + 1, band.low - 1)}"
            sheet.fault(row, name, cause, "Add the band, or write each row's ages like 5-9")
    if bands and bands[0][1].low and len(read) == len(rows):
        cause = f"no row covers {Band(0, bands[0][1].low - 1)}"
        sheet.fault(bands[0][0], name, cause, "Start the table at age 0")
    return bands, totals
