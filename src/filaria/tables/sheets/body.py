"""The rows of data under a header, without the clutter among and below them."""

import re

from filaria.tables.files.grid import Grid, NumberedRow
from filaria.tables.findings import quoted, some
from filaria.tables.text import MISSING, TOTAL_WORDS, is_missing, plain, squash

NUMERIC = re.compile(r"[<>≤≥+\-]? ?[.,]?\d[\d\s.,/%()+\-–eE]*")
_FOOTNOTE = re.compile(r"[*†‡]|(sources?|notes?|nb|generated|exported|printed|downloaded|page)\b")


def body_rows(grid: Grid, position: int) -> list[NumberedRow]:
    """Return the rows of data under a header, each as wide as the header."""
    findings = grid.findings
    for number, _ in grid.rows[:position]:
        findings.note("above the header, so not read as data", number)
    header = grid.rows[position][1]
    rows = grid.rows[position + 1 :]
    while rows and _is_footnote(rows[-1][1]):
        findings.set_aside("skipped as a footnote", rows.pop()[0])
    if rows and rows[-1][0] - (grid.header_ends or grid.rows[position][0]) > len(rows):
        findings.note("empty rows are skipped")
    body = []
    for number, cells in rows:
        if cells == header:
            findings.set_aside("skipped, as it repeats the header", number)
        elif cells[0][:1] == "#" and _is_comment(cells):
            findings.set_aside("skipped as a comment", number)
        elif _is_blank(cells[-1]) and all(map(_is_blank, cells)):
            findings.set_aside("skipped, as it holds nothing", number)
        elif len(cells) == len(header):
            body.append((number, cells))
        elif any(cells[len(header) :]):
            findings.fault(
                f"there are {len(cells)} cells under {len(header)} headers",
                "Put quotes round any value that contains the separator, or add the missing header",
                number,
            )
        else:
            if len(cells) < len(header):
                findings.note("shorter than the header; the last cells are read as empty", number)
            body.append((number, (cells + [""] * len(header))[: len(header)]))
    return body


def heed_headings(grid: Grid, rows: list[NumberedRow]) -> None:
    """Refuse, or warn of, a table that is divided by names in rows of their own.

    Such headings divide it, by place or otherwise, where no column does.
    """
    headings = {
        number: cells[0]
        for number, cells in rows[:-1]
        if not cells[-1] and not any(cells[1:]) and _is_heading(cells[0])
    }
    if not headings.keys() - {number for number, _ in rows[:1]}:
        return
    named = some(map(quoted, headings.values()))
    firsts = {cells[0] for number, cells in rows if number not in headings}
    if not any(map(_is_heading, firsts)):
        grid.findings.refuse(
            f"headings divide the table into parts, which would be read as one: {named}",
            "Move them to a column, such as District, and fill it in every row",
            min(headings),
        )
    if rows[0][0] in headings:  # among names, a lone one may just lack its figures
        grid.findings.note(f"warning: if {named} are headings, the rows under them are pooled")


def _is_heading(cell: str) -> bool:
    text = plain(cell)
    is_label = squash(cell) in TOTAL_WORDS or re.match(r"(all|under|over|above)\b", text)
    return bool(re.match(r"[^\W\d]{2}", text)) and not (
        is_label or is_missing(cell) or _FOOTNOTE.match(text)
    )


def _is_blank(cell: str) -> bool:
    return cell.lower() in MISSING or not cell.strip("-=:`")


def _is_comment(cells: list[str]) -> bool:
    marked = re.match(r"#( |$|[a-z])", cells[0], re.I) and not is_missing(cells[0])
    return bool(marked) and not any(map(NUMERIC.fullmatch, cells))


def _is_footnote(cells: list[str]) -> bool:
    if cells[0] == "```":
        return True
    first, *rest = (cell for cell in cells if cell)
    numbers = sum(bool(NUMERIC.fullmatch(cell)) for cell in rest)
    if _FOOTNOTE.match(plain(first)) or first.startswith("# "):
        # One number may be the year of a citation that a comma split off; more are data.
        return not numbers or (numbers == 1 and bool(re.fullmatch(r"\d{4}\.?", rest[-1])))
    if squash(first) in TOTAL_WORDS and not rest:
        return True
    is_prose = bool(re.search(r"[^\W\d]{3}", first)) and not re.match(r"\d+\s*[-+/,;]", first)
    return is_prose and (not rest or (len(first.split()) > 2 and not numbers))
