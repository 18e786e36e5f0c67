"""The share of people who sleep under a treated net, by implementation unit and year."""

import re

from filaria.tables.findings import quoted
from filaria.tables.kinds.series import in_order, without_summaries
from filaria.tables.kinds.treatment import read_coverages
from filaria.tables.sheets.mistaken import names_of
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.text import spaced

_OWNING = re.compile(
    r"\b(own(s|ed|ing|ership)?|posses\w*|possed\w*|posse|posesion|acc?ess?o?|households?|hhs?"
    r"|menages?|agregados?|hogares|distribu\w+|delivered|at least one|per capita)\b"
)
_USING = re.compile(r"\b(use[ds]?|usage|using|slept|sleep\w*|utili[sz]\w+|uso|dormi\w*)\b")
_SOME_PEOPLE = re.compile(
    r"\b(child\w*|under (5|five)|u5|pregnant|enfants?|enceintes?|criancas|gravidas"
    r"|among|with access)\b"
)


def read_nets(sheet: Sheet) -> list[Record]:
    rows = without_summaries(sheet)
    if sheet.layout.grid.had_years_across:
        rows = [row for row in rows if row.text("coverage")]
    _doubt_measure(sheet, rows)
    records = [
        {
            "unit": sheet.cell(row, "unit", str, required=True),
            "year": sheet.when(row)[0],
            "coverage": coverage,
        }
        for row, coverage in zip(rows, read_coverages(sheet, rows, "no new net"), strict=True)
    ]
    return in_order(sheet, rows, records, ("unit", "year"), "Keep one row for each unit and year")


def _doubt_measure(sheet: Sheet, rows: list[Row]) -> None:
    """Warn if the coverage seems to be of owning nets, or of their use by only some people.

    Surveys report several shares of nets, and use by everyone is the lowest of them.
    """
    unused = [at for at in range(len(sheet.layout.headers)) if at not in sheet.layout.columns]
    cells = sorted({row.cells[at] for row in rows for at in unused})
    header = sheet.header("coverage")
    names = list(names_of(sheet.path, sheet.layout).values())
    for text in [header] if _USING.search(spaced(header)) else [header, *cells, *names]:
        said = spaced(text)
        if _OWNING.search(said) and not _USING.search(said):
            sheet.findings.note(
                f"warning: {quoted(text)} is read as the share of people who sleep under a net, "
                "but owning one, or having access to one, is not using it. Give use, which is lower"
            )
            return
        if _USING.search(said) and _SOME_PEOPLE.search(said):
            sheet.findings.note(
                f"warning: {quoted(text)} is read as everyone's use of nets, but is of only some "
                "people, who use them more"
            )
            return
