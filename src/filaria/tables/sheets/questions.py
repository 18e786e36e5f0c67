"""Unread columns that would give other numbers if they were read. The user is asked about them."""

import re

from filaria.tables.findings import quoted, some
from filaria.tables.grouping import grouped
from filaria.tables.options import choice
from filaria.tables.sheets.across import YEAR
from filaria.tables.sheets.headers import english_words, test_named_in
from filaria.tables.sheets.layout import ask_which
from filaria.tables.sheets.places import ask_which_rows, ways_to_choose
from filaria.tables.sheets.sheet import Clue, Sheet
from filaria.tables.sheets.signs import tests_named
from filaria.tables.subjects import names_brugia, names_other_test, other_disease
from filaria.tables.text import says, squash

_POSITIVE = "positives?|pos|infected|carriers|reactive"
_EXAMINED = r"examined|tested|sampled|screened|slides|sample size|^n( ?\d+)?$"
# The counts of each kind, with the words of a header that could hold each. The first match wins.
_COUNTS = {
    "prevalence": {
        "examined": _EXAMINED,
        "prevalence": "prevalence|pct|rate",
        "positive": _POSITIVE,
    },
    "incidence": {"examined": _EXAMINED, "cases": "cases|positives?"},
    "mosquitoes": {"positive": "positives?|pos|infected", "pools": "pools"},
    "coverage_surveys": {
        "coverage": "coverage|pct",
        "treated": "swallow[a-z]*|took|avale[a-z]*|ingest[a-z]*",
        "asked": "asked|interviewed|surveyed|respondents|enquetes",
    },
}
_SHARE_OF = {"prevalence": "positive", "coverage": "treated"}
# With these, a header is of something else.
_NOT_A_RIVAL = (
    "ci|upper|lower|invalid|not|non|never|jamais|negatives?|controls?|cut ?off|critical|threshold"
    "|target|planned|expected|size(?<!sample size)|alb|albendazole|date|year|by|lot|batch|id|code"
    "|cumul[a-z]*|mean|density|count|intensity|volume|males?|females?|men|women|boys|girls"
)
_TREATMENT = "(mda|tdm|treatment|traitement|tratamento|intervention|control)"
_BEFORE = re.compile(rf"baseline(survey)?|mapping(survey)?|(pre|before|avant|antes){_TREATMENT}?")
_AFTER = re.compile(
    r"(pre|re)?(tas|iis)(\d|i{1,3})?|followup\d*|endline|midterm|midline|suivi\d*|seguimento\d*"
    rf"|(post|after|apres|depois){_TREATMENT}?\d*"
)
_NUMBERED = re.compile(r"(survey|round|wave|phase|visit|assessment|mda|tour)\d+")
_COUNTS_OCCASIONS = (
    "(no|number)?(surveyround|roundsurvey|surveyphase|wave|timepoint|tas)(no|number)?"
)
_MOST_OCCASIONS = 20


def ask_which_counts(sheet: Sheet) -> None:
    """Refuse an unread column that could be a count in place of the one that was recognised."""
    chosen = (sheet.options.columns or {}).keys() & _COUNTS.get(sheet.kind, {})
    rivals = grouped(sheet.unread, lambda clue: _rival_to(sheet, clue))
    rivals.pop(None, None)
    # Our own header is the user's choice, unless the file has a second survey beside it.
    is_plain = not chosen and len(rivals) < 2
    for name, others in rivals.items():
        if name and name not in chosen and not (is_plain and squash(sheet.header(name)) == name):
            ask_which(sheet.layout, name, [sheet.places[name], *(each.at for each in others)])


def _rival_to(sheet: Sheet, clue: Clue) -> str | None:
    """Return the count that an unread column could hold, if it would give other numbers."""
    said, counts = " ".join(english_words(clue.text)), _COUNTS.get(sheet.kind, {})
    is_other = other_disease if sheet.kind == "mosquitoes" else names_other_test
    name = next((name for name, words in counts.items() if says(words, said)), "")
    if sheet.kind == "prevalence":
        name = _of_survey(sheet, clue, name)
    # Beside its count, a share is only a check.
    if not sheet.has(name) or sheet.has(_SHARE_OF.get(name, "")) or says(_NOT_A_RIVAL, said):
        return None
    figures = (re.split("[(/]", cell)[0].strip() for cell in clue.cells)
    is_rival = (
        not (is_other(clue.text) or names_brugia(clue.text, short=True))
        and all(sheet.notation.attempt(each, whole=name not in _SHARE_OF) for each in figures)
        and any(
            row.cells[clue.at] in clue.cells and row.cells[clue.at] != row.text(name)
            for row in sheet.rows
        )
    )
    return name if is_rival else None


def _of_survey(sheet: Sheet, clue: Clue, name: str) -> str:
    """Return the count of a survey that a column could hold, going by its test too."""
    test = test_named_in(clue.text)
    if not (sheet.has("examined") or "/" in "".join(clue.cells)):
        return ""  # a row is a person
    if sheet.options.columns:  # these are not our headers, so a bare `2008 ICT` may be a count
        return name or ("positive" if test else "")
    return name if test is None or tests_named(sheet) in ({test}, set()) else ""


def keep_occasions_apart(sheet: Sheet, *, dated: bool, pooled: bool) -> None:
    """Refuse surveys of several times that would be read as one.

    `pooled` says that the rows of one year and village are added together.
    """
    for clue in sheet.unread:
        found = _occasions(clue)
        named, called = list(found.values()), sheet.layout.called(clue.at)
        if len(found) > 1 and not dated:
            sheet.findings.refuse(
                f"there are {len(found)} surveys, {some(map(quoted, named))}, and no year",
                "Add a `year` column, or choose one",
                sheet.header_row,
                called,
                ways_to_choose(sheet, clue.at, named),
            )
        if not dated and any(map(_AFTER.fullmatch, found)) and sheet.kind == "prevalence":
            sheet.findings.note(
                f"warning: {quoted(named[0])} follows treatment, but a survey with no year is "
                "taken to precede it; add a `year` column"
            )
        elif len(found) > 1 and pooled and _shares_a_year(sheet, clue.at):
            ask_whether_split(
                sheet,
                clue.at,
                "one year and village has several surveys, whose people would be pooled: ",
            )


def ask_whether_split(sheet: Sheet, at: int, cause: str) -> None:
    """Refuse a column that may divide the rows, with the settings for one part or for all."""
    ask_which_rows(
        sheet, at, cause, "", choice("ignore", [sheet.layout.called(at)], "to read them together")
    )


def _occasions(clue: Clue) -> dict[str, str]:
    """Return the times that a column names, each with one of its spellings."""
    counts_them = re.fullmatch(_COUNTS_OCCASIONS, "".join(english_words(clue.text)))
    found: dict[str, str] = {}
    for cell in sorted(clue.cells) if len(clue.cells) <= _MOST_OCCASIONS else ():
        if _BEFORE.fullmatch(key := squash(cell)):
            found.setdefault("before", cell)
        elif _AFTER.fullmatch(key) or _NUMBERED.fullmatch(key) or (counts_them and key.isdigit()):
            found.setdefault(key, cell)
    return found


def _shares_a_year(sheet: Sheet, at: int) -> bool:
    """Return whether rows of one year and village differ in a column."""
    surveys = {
        (
            *YEAR.findall(row.text("year") or row.text("date"))[:1],
            row.text("village"),
            squash(row.cells[at]),
        )
        for row in sheet.rows
    }
    return len(surveys) > len({survey[:-1] for survey in surveys})
