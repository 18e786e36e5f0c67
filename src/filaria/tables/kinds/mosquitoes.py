"""Mosquitoes that were tested in pools or dissected: a row a pool, or a row a catch."""

import re
from collections.abc import Iterator

from filaria.tables.findings import CellError, quoted
from filaria.tables.kinds.results import state_of
from filaria.tables.kinds.samples import spell_villages_alike, summed, without_totals, years_of
from filaria.tables.sheets.layout import ask_which
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.subjects import MOSQUITOES, names_brugia, other_disease
from filaria.tables.text import says, spaced

_GENERA = {
    "anopheles": r"an|anoph\w*|gambiae|funestus|arabiensis|coluzzii|farauti|punctulatus",
    "culex": r"cx|culex|c quinq\w*|quinquefasciatus|pipiens",
    "aedes": r"ae|aedes|oc|ochlerotatus|stegomyia|finlaya|polynesiensis|aegypti|albopictus",
    "mansonia": r"ma|mn|mansonia",
    "other": r"others?|autres?|armigeres|coquillettidia|unidentified",
}
_METHODS = {"pcr": r"(rt ?|q|real time )?pcr|lamp|dna|adn", "dissection": r"diss?e(ct|qu)\w+"}
_STAGES = {"l3": r"l ?3|infective|infectant", "any": r"any( stage)?|all( stages)?|dna|l1 l3|tous"}
_LARGEST_POOL = 1000
# An average size is printed to few digits, so it may miss the true one by this share of it.
_ROUNDING = 0.05


def _genera(text: str) -> list[str]:
    found = [name for name, clue in _GENERA.items() if re.search(rf"\b({clue})\b", spaced(text))]
    return [name for name in found if name != "other"] or found


def _genus(text: str) -> str:
    if other_disease(text) or names_brugia(text):
        raise CellError(
            f"{quoted(text)} is not a mosquito that was tested for Wuchereria bancrofti",
            "Choose the right rows with `where`",
        )
    if len(found := _genera(text)) != 1:
        raise CellError(
            f"{quoted(text)} does not name one genus of mosquito",
            "Begin it with Anopheles, Culex, Aedes or Mansonia, or write 'other'",
        )
    return found[0]


def find_genus(sheet: Sheet) -> None:
    """Read a column as the genus, whatever its header, if every row names a mosquito there."""
    columns = {
        tuple(tuple(_genera(row.cells[each.at])) for row in sheet.rows): each.at
        for each in reversed(sheet.unread)
        if not sheet.has("genus")
        and all(map(_genera, each.cells))
        and any(says(MOSQUITOES, cell) for cell in each.cells)
    }
    named = [at for genera, at in columns.items() if {*map(len, genera)} == {1}]
    if named[1:]:
        ask_which(sheet.layout, "genus", sorted(named))
    if named:
        sheet.read_as(min(named), "genus")


def _one_pool(sheet: Sheet, row: Row) -> Iterator[Record]:
    name = "pool_size" if sheet.has("pool_size") else "mosquitoes"
    size, state = sheet.count(row, name, required=True), state_of(row.text("positive"))
    if row.raw("positive") == "-":
        sheet.fault(row, "positive", "'-' could be negative or missing", "Write 0, or nothing")
    elif row.text("positive") and not state:
        sheet.fault(
            row,
            "positive",
            f"{quoted(row.text('positive'))} is not one pool's result",
            "Write 1 or 0, or positive or negative; or add `pools` if a row has several",
        )
    if size is not None and not 0 < size <= _LARGEST_POOL:
        sheet.fault(row, name, f"a pool of {size} is not plausible", "Give its mosquitoes' number")
    elif state in ("positive", "negative"):
        yield {"size": size, "mosquitoes": size, "pools": 1, "positive": int(state == "positive")}
    else:
        sheet.findings.set_aside(
            "warning: left out, as the pool has no valid result", row.number, size or 0
        )


def _pools_of_a_catch(sheet: Sheet, row: Row) -> Iterator[Record]:
    pools = sheet.count(row, "pools", required=True)
    mosquitoes, size = sheet.count(row, "mosquitoes"), sheet.amount(row, "pool_size")
    positive, negative = sheet.count(row, "positive"), sheet.count(row, "negative")
    if row.faulty or not pools:
        sheet.findings.set_aside("left out, as no pool was tested", row.number, mosquitoes or 0)
        return
    if positive is None and negative is not None:
        positive = pools - negative
    mosquitoes = round(pools * size) if mosquitoes is None and size else mosquitoes
    if positive is None or mosquitoes is None:
        name = "positive" if positive is None else "mosquitoes"
        sheet.fault(row, name, "the value is missing", "Fill it in, or delete the row")
    elif not 0 <= positive <= pools or negative not in (None, pools - positive):
        name = "positive" if "positive" in row.places else "negative"
        sheet.fault(row, name, f"the results do not fit {pools} pools")
    elif not pools <= mosquitoes <= _LARGEST_POOL * pools:
        cause = f"{mosquitoes} mosquitoes cannot make {pools} pools"
        sheet.fault(row, "pools", cause)
    elif size and abs(mosquitoes / pools - size) > max(_ROUNDING * size, 0.5):
        cause = f"{pools} pools of {size:g} are not {mosquitoes} mosquitoes"
        sheet.fault(row, "pool_size", cause, "Count only the mosquitoes that were tested")
    else:
        if mosquitoes > pools > 1:
            sheet.findings.note("a row's pools are taken to be of equal size")
        counts = {"mosquitoes": mosquitoes, "pools": pools, "positive": positive}
        yield {"size": mosquitoes / pools, **counts}


def _dissected(sheet: Sheet, row: Row) -> Iterator[Record]:
    """Yield a record for each stage that a row of dissections counts.

    A dissected mosquito is a pool of one. Those with L3 are among those with any stage.
    """
    dissected = most = sheet.count(row, "dissected", required=True)
    stages = {"infected" if "infected" in row.places else "positive": None, "infective": "l3"}
    found = {name: sheet.count(row, name) for name in stages if row.text(name)}
    if not found:
        sheet.fault(row, "dissected", "the row has no result", "Fill it in, or delete the row")
    if not dissected:
        sheet.findings.set_aside("left out, as none was dissected", row.number)
    for name, positive in found.items() if dissected and not row.faulty else ():
        if (positive or 0) > (most or 0):
            cause = f"{positive} is more than the {most} that they are among"
            sheet.fault(row, name, cause)
        most = positive
        counts = {"size": 1, "mosquitoes": dissected, "pools": dissected, "positive": positive}
        stage = stages[name] or ("any" if name == "infected" else None)
        yield {**counts, "method": "dissection"} | ({"stage": stage} if stage else {})


def _check_columns(sheet: Sheet) -> None:
    has = sheet.places.keys()
    if "dissected" in has:
        if has & {"pools", "pool", "pool_size"} and "method" not in has:
            remedy = "Give each its own rows, under `method`, `mosquitoes`, `pools` and `positive`"
            sheet.column_fault("dissected", "there are both pools and dissections", remedy)
    elif not has & {"mosquitoes", "pool_size"}:
        cause = "nothing gives the number of mosquitoes in the pools"
        sheet.findings.fault(cause, "Add `mosquitoes` or `pool_size`", sheet.header_row)
    elif "positive" not in has and not has >= {"pools", "negative"}:
        cause = "nothing gives the pools' results"
        sheet.findings.fault(cause, "Head them `positive`", sheet.header_row)
    elif "infective" in has:
        remedy = "Give them rows of their own, with L3 in a column `stage`; or delete the column"
        sheet.column_fault("infective", "pools with L3 cannot be read beside the others", remedy)
    sheet.findings.raise_faults()


def read_mosquitoes(sheet: Sheet) -> list[Record]:
    """Return a record for each year, village, genus, method, stage and size of pool."""
    _check_columns(sheet)
    spell_villages_alike(sheet)
    read = _pools_of_a_catch if "pools" in sheet.places else _one_pool
    if "dissected" not in sheet.places and "method" not in sheet.places:
        sheet.findings.note("the pools are taken to have been tested by PCR")
    counted = next(filter(sheet.has, ("pools", "dissected", "pool_size", "mosquitoes")))
    rows, records = without_totals(sheet, counted), []
    genera = {genus for cell in {row.text("genus") for row in rows} for genus in _genera(cell)}
    for row, year in zip(rows, years_of(sheet), strict=True):
        labels = {
            "year": year,
            "village": row.text("village") or None,
            "genus": sheet.cell(row, "genus", _genus),
            "method": sheet.word(row, "method", _METHODS) or "pcr",
            "stage": sheet.word(row, "stage", _STAGES) or "any",
        }
        if not row.text("genus") and len(genera) > 1:
            remedy = "Fill it in, or give the one genus of all such rows with `fill`"
            sheet.fault(row, "genus", "no genus is given, and other rows have several", remedy)
        elif "genus" in sheet.places and not row.text("genus"):
            text = "warning: no genus is given, so these are taken to be the site's vector"
            sheet.findings.note(text, row.number)
        only_dissections = "dissected" in sheet.places and "pools" not in sheet.places
        of_row = _dissected if only_dissections or row.text("dissected") else read
        records += [labels | dict(counts) for counts in of_row(sheet, row)]
    return summed(records, ("mosquitoes", "pools", "positive"))
