"""Unread columns that would give other numbers if they were read. The user is asked about them."""

import re

from filaria.tables.findings import quoted, some
from filaria.tables.options import choice
from filaria.tables.sheets.across import YEAR
from filaria.tables.sheets.headers import SEX_OF, english_words
from filaria.tables.sheets.layout import ask_which
from filaria.tables.sheets.places import ask_which_rows, ways_to_choose
from filaria.tables.sheets.sheet import Clue, Sheet
from filaria.tables.subjects import names_brugia, names_other_test, other_disease
from filaria.tables.text import says, squash

_POSITIVE = "positives?|pos|infected|carriers|reactive"
_EXAMINED = "examined|tested|sampled|screened|sample size"
# The two counts of each kind, with the words of a header that could hold each.
_COUNTS = {
    "prevalence": {"positive": _POSITIVE, "examined": _EXAMINED},
    "incidence": {"cases": f"cases|{_POSITIVE}", "examined": _EXAMINED},
    "mosquitoes": {"positive": _POSITIVE, "pools": r"(?<!positive )pools(?! positive)"},
    "coverage_surveys": {
        "treated": "swallow[a-z]*|took|avale[a-z]*|ingest[a-z]*",
        "asked": "asked|interviewed|surveyed|respondents|enquetes",
    },
}
# With these, a header is of a share, of a part of the people, or of something else.
_NOT_A_RIVAL = (
    "pct|prevalence|rate|ci|invalid|not|non|never|jamais|negatives?|controls?|cut ?off"
    "|critical|threshold|target|planned|expected|size(?<!sample size)"
    "|alb|albendazole|date|year|by"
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
    counts, chosen = _COUNTS.get(sheet.kind, {}), sheet.options.columns or {}
    rivals = {
        name: [each.at for each in sheet.unread if _is_rival(sheet, each, name, words)]
        for name, words in counts.items()
        if sheet.has(name) and name not in chosen
    }
    # Our own header is the user's choice, unless the file has a second survey beside it.
    is_plain = chosen.keys().isdisjoint(counts) and not (len(rivals) > 1 and all(rivals.values()))
    for name, others in rivals.items():
        if others and not (is_plain and squash(sheet.header(name)) == name):
            ask_which(sheet.layout, name, [sheet.places[name], *others])


def _is_rival(sheet: Sheet, clue: Clue, name: str, words: str) -> bool:
    said = " ".join(english_words(clue.text))
    is_other = other_disease if sheet.kind == "mosquitoes" else names_other_test
    if (
        not says(words, said)
        or says(_NOT_A_RIVAL, said)
        or SEX_OF.keys() & clue.said - {"mf", "total", "all"}
    ):
        return False
    return (
        not (is_other(clue.text) or names_brugia(clue.text, short=True))
        and all(
            sheet.notation.attempt(re.split("[(/]", cell)[0].strip(), whole=True)
            for cell in clue.cells
        )
        and any(
            row.cells[clue.at] in clue.cells and row.cells[clue.at] != row.text(name)
            for row in sheet.rows
        )
    )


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
