"""Surveys that ask who swallowed the drugs, and who never has: a row a cluster, or a person."""

import bisect
import re

from filaria.tables.cells.ages import EVERYONE, Band
from filaria.tables.findings import CHOOSE, CellError, quoted
from filaria.tables.kinds.samples import spell_villages_alike, summed, without_totals, years_of
from filaria.tables.options import choice
from filaria.tables.sheets.headers import SEX_OF
from filaria.tables.sheets.places import dividing_column, other_labels, refuse_repeats
from filaria.tables.sheets.questions import ask_whether_split, keep_occasions_apart
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.text import meaning, says, spaced, squash

_ANSWERS = {
    "yes": r"1( 0)?|yes|y|true|oui|o|vrai|sim?",
    "no": r"0( 0)?|no|n|false|non|faux|nao",
    "unknown": r"(do not|don t|dont|does not|doesn t) (know|remember)|dk|unknown|unsure|not sure"
    r"|(je )?ne sai[st] pas|nsp|ne se souvient pas",
    # These may have missed the drugs, or only the question.
    "open": r"|refused?|refus|absent|not applicable|skipped",
    "not given": r"(not|non|no|nao|pas) ?(el[ie]gible|elegivel|offered|received|recu|given|treated"
    r"|traitee?)( .*)?|(ineligible|too young|trop jeune|under ?age|pregnant|enceinte"
    r"|did not (receive|take|swallow))( .*)?",
}
# Questions after whose "no" a form does not ask whether the drugs were swallowed.
_GIVEN = r"rec(u|eiv|eb|ib)\w*|offer\w*|given|got|el[ie]gib\w+|propos\w+"
_INTERVIEWED = (
    r"consent\w*|agree\w*|accord|present|available|disponible|interview\w*|particip\w* (in )?survey"
)
_NETS = r"(bed ?)?nets?|llins?|itns?|moustiquaires?|info\w*"
_DRUGS = r"ivm|ivermectin\w*|mectizan|alb|albendazole|dec|pzq|praziquantel"
_SETTINGS = {"home": r"home|household|menage|domicile", "blood survey": r"blood( survey)?|pre ?tas"}
# People are put in these bands, whose first ages include the youngest that are treated.
_BANDS = Band(0, 1), Band(2, 4), Band(5, 9), Band(10, 14), Band(15, 24), Band(25, None)
_OLDEST = 120
# More contradictions or blanks than these shares show that a question is not the one we mean.
_MOST_CONTRADICTED, _MOST_UNANSWERED = 0.1, 0.2
_MOST_OPEN = 0.05  # of people, who may be left out unasked for having no answer
_COUNTS = ("asked", "treated", "never_treated")


def _answer(text: str) -> str | None:
    # A code such as -1 is no answer, though its words are those of 1.
    return None if re.match(r"-\d", text) else meaning(spaced(text.lower()), _ANSWERS)


def _answers(sheet: Sheet, name: str) -> list[str]:
    """Return each person's answer to one question."""

    def parse(text: str) -> str:
        if (answer := _answer(text)) is None or (answer, name) == ("not given", "never_treated"):
            raise CellError(
                f"{quoted(text)} is not one person's answer, and there is no `asked` column",
                "Write yes or no, or 1 or 0; or add `asked` if a row is a group",
            )
        return "no" if answer == "not given" else answer

    return sheet.read_each(sheet.places, [name], lambda row: sheet.cell(row, name, parse) or "open")


def _labels(sheet: Sheet, row: Row, year: int | None, band: Band) -> dict[str, float | str | None]:
    return {
        "year": year,
        "village": row.text("village") or None,
        "asked_at": sheet.word(row, "asked_at", _SETTINGS),
        "age_min": None if band == EVERYONE else band.low,
        "age_max": band.high,
    }


def _count(sheet: Sheet, row: Row, asked: int, name: str, of_share: str) -> int | None:
    """Return a count, checked against its share of those asked, or else worked out from that."""
    count, share = sheet.count(row, name), sheet.number(row, of_share, most=100)
    if (count or 0) > asked:
        sheet.fault(row, name, f"{count} is more than the {asked} asked")
    if share is None or row.faulty:
        return count
    scale = "percent" if share.percent else sheet.stated_scale(of_share)
    if not scale and (share.value > 1 or sheet.largest(of_share, sheet.rows, 100) > 1):
        scale = "percent"
    shares = [
        share.value / by
        for each, by in (("fraction", 1), ("percent", 100))
        if scale in (each, None)
    ]
    if count is not None:
        if all(abs(count / asked - each) > 0.01 for each in shares):
            cause = f"{count} of {asked} is {100 * count / asked:.1f}%, not {row.text(of_share)}"
            sheet.fault(row, of_share, cause, "Correct the figures, or delete this column")
        return count
    if (len(shares) > 1 and share.value) or shares[0] > 1:
        cause = f"{share.value:g} is ambiguous: it could be a fraction or a percent"
        sheet.fault(row, of_share, cause, "End the header with (%) or (fraction), whichever it is")
    return round(shares[0] * asked)


def _groups(sheet: Sheet, took: str) -> list[Record]:
    records: list[Record] = []
    keyed = []
    for row, year in zip(sheet.rows, years_of(sheet), strict=True):
        asked, band = sheet.count(row, "asked", required=True), sheet.band(row)
        if not asked or band is None:
            sheet.findings.set_aside("left out, as nobody was asked", row.number)
            continue
        treated = _count(sheet, row, asked, took, "coverage")
        never = _count(sheet, row, asked, "never_treated", "never_share")
        if treated is None and never is None and not row.faulty:
            sheet.fault(row, "asked", "the row has no answers", "Fill them in, or delete the row")
        # One more is allowed, since both may have been worked out from rounded shares.
        elif (treated or 0) + (never or 0) > asked + 1 and not row.faulty:
            cause = f"{treated} treated and {never} never treated are more than the {asked} asked"
            sheet.fault(row, "asked", cause)
        records.append(
            _labels(sheet, row, year, band)
            | dict(zip(_COUNTS, (asked, treated, never), strict=True))
        )
        keyed.append((row, (year, row.text("village"), band)))
    # Rows for each drug, or for each of anything in one village, may be of the same people.
    dividing = dividing_column(sheet, keyed) if sheet.has("village") else None
    for each in other_labels(sheet) if len({key for _, key in keyed}) < len(keyed) else ():
        by_drug = all(says(_DRUGS, cell) for cell in each.cells)
        if by_drug or (each.at == dividing and not SEX_OF.keys() >= {*map(squash, each.cells)}):
            ask_whether_split(sheet, each.at, "the same people may be counted under each of ")
    if sheet.has("village"):
        refuse_repeats(
            sheet, [(row, tuple(row.cells)) for row, _ in keyed], "village", "Delete the repeat"
        )
    return records


def _follow_skips(sheet: Sheet, answers: list[str]) -> bool:
    """Answer for those who were not asked because they had said no to an earlier question.

    Return whether a question that we do not know seems to have been followed by a skip too.
    """
    questions = [each for each in sheet.read if each.at == sheet.places.get("received")]
    questions += [each for each in sheet.unread if all(map(_answer, each.cells))]
    doubted = False
    for each in questions:
        is_received = each.at == sheet.places.get("received")
        noes = {cell for cell in each.cells if _answer(cell) in ("no", "not given")}
        after = [at for at, row in enumerate(sheet.rows) if row.cells[each.at] in noes]
        skipped = [at for at in after if answers[at] in ("open", "unknown")]
        if not skipped or (not is_received and 2 * len(skipped) < len(after)):
            continue
        was_given = is_received or (says(_GIVEN, each.text) and not says(_NETS, each.text))
        if was_given or says(_INTERVIEWED, each.text):
            for at in skipped:
                answers[at] = "no" if was_given else "unknown"
            sheet.findings.note(
                f"no answer after a no under {quoted(each.text)} is read as {answers[at]}"
            )
        else:
            doubted |= len(skipped) == len(after) > 1
    return doubted


def _swallowed(sheet: Sheet, took: str) -> list[str]:
    """Return who swallowed the drugs, and ask about those with no answer if they may matter."""
    answers, fill = _answers(sheet, took), (sheet.options.fill or {}).get(took)
    if not sheet.has(took):
        return answers
    doubted = _follow_skips(sheet, answers)
    left = answers.count("open")
    reasons = [
        each.at
        for each in sheet.unread
        if says("reasons?|raisons?|motifs?|why|pourquoi", each.text)
    ]
    doubted |= any(
        answer == "open" and row.cells[at]
        for row, answer in zip(sheet.rows, answers, strict=True)
        for at in reasons
    )
    is_many = left > max(_MOST_OPEN * len(answers), 1) or "no" not in answers
    if left and not (fill or sheet.findings.faults) and (doubted or is_many):
        sheet.findings.fault(
            f"{left:,} of {len(answers):,} people have no yes or no here, and may not have "
            "been asked because they were given nothing",
            CHOOSE,
            sheet.header_row,
            sheet.header(took),
            [
                choice("fill", {took: "no"}, "if they did not swallow the drugs"),
                choice("fill", {took: "unknown"}, "to leave them out"),
            ],
        )
    return [(_answer(fill or "") or "open") if answer == "open" else answer for answer in answers]


def _never_treated(sheet: Sheet, swallowed: list[str]) -> list[str]:
    """Return who was never treated. Those who swallowed the drugs were, whether asked or not."""
    header, unknown = quoted(sheet.header("never_treated")), ["unknown"] * len(swallowed)
    if not sheet.has("never_treated"):
        return unknown
    if sheet.has("treated") and not any(
        _answer(cell) in ("yes", "no", "unknown")
        for cell in sheet.distinct(sheet.places["never_treated"])
    ):
        sheet.findings.note(f"warning: {header} holds no yes or no, and is not used")
        return unknown
    people = list(zip(sheet.rows, swallowed, _answers(sheet, "never_treated"), strict=True))
    contradicted = [row for row, took, never in people if took == never == "yes"]
    if len(contradicted) > max(_MOST_CONTRADICTED * swallowed.count("yes"), 1):
        sheet.column_fault(
            "never_treated",
            f"{len(contradicted)} people who swallowed the drugs say yes here, so it seems to ask"
            " whether they were ever treated",
            "Make yes mean never treated, or `ignore` the column",
        )
    for row in contradicted:
        sheet.findings.note("warning: both treated and never treated; read as treated", row.number)
    blank = [not row.text("never_treated") for row, took, _ in people if took != "yes"]
    if "yes" in swallowed and sum(blank) > _MOST_UNANSWERED * len(blank):
        sheet.findings.note(
            f"warning: {header} is not used, as it is empty for {sum(blank)} of the {len(blank)} "
            "people who did not say that they swallowed the drugs"
        )
        return unknown
    return ["no" if took == "yes" else never for _, took, never in people]


def _people(sheet: Sheet, took: str) -> list[Record]:
    if not sheet.has(took, "never_treated"):
        cause = "there are shares, but not the number of people asked"
        sheet.findings.refuse(cause, "Add a column `asked`", sheet.header_row)
    swallowed, records = _swallowed(sheet, took), []
    for row, year, *said in zip(
        sheet.rows, years_of(sheet), swallowed, _never_treated(sheet, swallowed), strict=True
    ):
        treated, never = ({"yes": True, "no": False}.get(answer) for answer in said)
        age = sheet.amount(row, "age", most=_OLDEST)
        if (treated is None and never is None) or (age is None and sheet.has("age")):
            lacking = "answer" if treated is None and never is None else "age"
            sheet.findings.set_aside(f"warning: left out, with no {lacking}", row.number, 1)
            continue
        band = (
            (sheet.band(row) or EVERYONE)
            if age is None
            else _BANDS[bisect.bisect_right(_BANDS, age, key=lambda each: each.low) - 1]
        )
        answers = dict(zip(_COUNTS, (1, treated, never), strict=True))
        records.append({**_labels(sheet, row, year, band), **answers})
    sheet.findings.note(f"a row is a person; {len(records):,} are grouped by cluster and age")
    order = ("year", "village", "age_min")
    records.sort(key=lambda record: [str(record[name]).zfill(3) for name in order])
    return summed(records, _COUNTS)


def read_coverage_surveys(sheet: Sheet) -> list[Record]:
    """Return a record for each year, cluster and band of ages."""
    has, took = sheet.places.keys(), "treated"
    if "received" in has and not has & {"treated", "coverage"}:
        took = "received"
        sheet.findings.note("warning: all who received the drugs are taken to have swallowed them")
    if not has & {"age", "age_min", "age_max"}:
        sheet.findings.note(
            "warning: no ages are given, so people of all ages are taken to have been asked; if "
            "only those old enough for the drugs were, add `age_min`"
        )
    if not has & {took, "coverage", "asked_at"}:
        sheet.findings.note(
            "warning: people are taken to have been asked at home; if they had come to a blood "
            "survey, add a column `asked_at` that says 'blood survey'"
        )
    without_totals(sheet, "asked")
    spell_villages_alike(sheet)
    keep_occasions_apart(sheet, dated=True, pooled=True)
    return _groups(sheet, took) if "asked" in has else _people(sheet, took)
