"""Every sign for which a table is refused or doubted, with its cause and remedy."""

import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from filaria.tables.findings import CHOOSE, quoted
from filaria.tables.options import choice
from filaria.tables.sheets import signs
from filaria.tables.sheets.headers import SAMPLED
from filaria.tables.sheets.places import ways_to_choose
from filaria.tables.sheets.sheet import Clue, Row, Sheet
from filaria.tables.subjects import (
    ANIMALS,
    names_bancrofti,
    names_brugia,
    names_other_test,
    other_disease,
)
from filaria.tables.text import says, words


class Refusal(NamedTuple):
    """A sign, and what is said of it. With no remedy it is only a note.

    The texts may use {source}, {header}, {cell}, {found} and, in quotes, {text}.
    """

    kinds: tuple[str, ...]
    among: str  # which of a sheet's `names`, `read` columns and `unread` columns to look at
    sign: Callable[[Sheet, Clue], Any]
    cause: str
    remedy: str = ""
    settings: Callable[[Sheet, Clue, str], list[str]] = lambda *_: []


def _ignoring(sheet: Sheet, clue: Clue, found: str) -> list[str]:
    return [choice("ignore", [sheet.layout.called(clue.at)], "if it is something else")]


def _mapping(sheet: Sheet, clue: Clue, name: str) -> list[str]:
    return [choice("columns", {name: sheet.layout.called(clue.at)}), *_ignoring(sheet, clue, name)]


def _tests(sheet: Sheet, clue: Clue, found: str) -> list[str]:
    return [choice("fill", {"test": test}) for test in ("antigen", "mf")]


def _bancrofti(sheet: Sheet, clue: Clue, remedy: str) -> list[str]:
    ours = (cell for cell in sorted(clue.cells) if names_bancrofti(cell) and not names_brugia(cell))
    return ways_to_choose(sheet, clue.at, ours) if remedy.startswith("Choose") else []


_SURVEY = ("prevalence",)
_OF_WORMS = ("prevalence", "mosquitoes")
_OF_INFECTION = (*SAMPLED, "incidence", "transmission")
_ANY = (*_OF_INFECTION, "treatment", "nets", "demography", "mortality")
_INSECTS = "these seem to be counts of mosquitoes, not people"
_GIVE_PEOPLE = (
    "Give a survey of people; if this is one, add their ages or a `test` column. Mosquitoes are a "
    "table of their own: use the key `mosquitoes`, or that --kind"
)
_ONLY_BANCROFTI = "and the models are of Wuchereria bancrofti only"
_NAME_THE_TEST = "Add a `test` column, with mf or antigen in each row, or one of these settings"

# The table is of something else. The first of these that is met ends the reading.
OTHER_SUBJECTS = (
    Refusal(
        _ANY,
        "names",
        lambda sheet, name: (
            name is sheet.names[0]
            and sheet.has("age", "age_min", "age_max")
            and says(
                r"(ages?|idades?|edad) (are |is )?(in |en |em )?(months|mois|meses)", name.text
            )
        ),
        "the title says that ages are in months",
        "Give them in years",
    ),
    Refusal(
        _ANY,
        "read",
        signs.other_quantity,
        "the header names another test, quantity or unit than our `{found}`",
        "Map another column, or convert this one and rename it",
    ),
    Refusal(
        (*_OF_INFECTION, "treatment"),
        "unread",
        signs.foreign_rows,
        "{cell} is {found}, not lymphatic filariasis",
        "Choose the filariasis rows with `where`; or, if this is another parasite seen in a "
        "filariasis survey, record its mf as negative and empty this cell",
    ),
    Refusal(
        ("prevalence", "incidence"),
        "unread",
        signs.other_things,
        "{cell} {found}",
        "Choose the right rows with `where`; if these are right, `ignore` the column",
    ),
    Refusal(
        ("incidence",),
        "names",
        lambda _, name: (
            names_other_test(name.text)
            and not other_disease(name.text)
            and "mf" not in words(name.text)
        ),
        "{source} speaks of clinical cases or another test, not of mf",
        "Give the cases found with mf; if these are they, put 'mf' in {source}",
    ),
    Refusal(
        _OF_INFECTION,
        "names",
        signs.disease_in_name,
        "{source} says that this is {found}, not lymphatic filariasis",
        "Give a filariasis table; if this is one, put 'LF' in {source}",
    ),
    Refusal(
        _OF_INFECTION,
        "read unread",
        signs.disease_in_header,
        "this belongs to {found}, and nothing says that the rest is filariasis",
        "Give a filariasis table; if this is one, put 'LF' in the file's name or a title",
    ),
    Refusal(
        _SURVEY,
        "read",
        lambda sheet, clue: (
            signs.holds_results(sheet, clue)
            and (clue.said & signs.MOSQUITO_WORK or says(ANIMALS, clue.text))
        ),
        _INSECTS,
        "Map another column",
    ),
    Refusal(
        _SURVEY,
        "read unread",
        lambda sheet, clue: clue.said & signs.MOSQUITO_WORK and not sheet.layout.is_of_people,
        _INSECTS,
        _GIVE_PEOPLE,
    ),
    Refusal(
        _SURVEY,
        "names",
        lambda sheet, name: (
            says(r"(mosquito(e?s)?|moustiques?|pools|entomolog\w+)\b(?! ?nets?)", name.text)
            and not says(
                r"mf|people|persons|humans?|blood|children|adults|residents|parasitolog\w+",
                name.text,
            )
            and not sheet.layout.is_of_people
        ),
        f"going by {{source}}, {_INSECTS}",
        _GIVE_PEOPLE,
    ),
    Refusal(
        _OF_WORMS,
        "read",
        lambda sheet, clue: (
            signs.holds_results(sheet, clue) and names_brugia(clue.text, short=True)
        ),
        f"this column is of Brugia, {_ONLY_BANCROFTI}",
        "Map that species' column",
    ),
    Refusal(
        _OF_WORMS,
        "read unread",
        signs.brugia_rows,
        f"{{cell}} is Brugia, {_ONLY_BANCROFTI}",
        "{found}",
        _bancrofti,
    ),
    Refusal(
        _OF_WORMS,
        "names",
        lambda sheet, name: signs.brugia_in_name(sheet, name) and not names_bancrofti(name.text),
        f"{{source}} says that this is Brugia, {_ONLY_BANCROFTI}",
        "Give a survey of that species; if this is one, put 'bancrofti' in {source}",
    ),
)

# No column says which test was used, and it may not be our default.
UNNAMED_TESTS = (
    Refusal(
        _SURVEY,
        "unread",
        signs.other_technique,
        "{text} seems to be the test, and is not known to be of mf",
        _NAME_THE_TEST,
        _tests,
    ),
    Refusal(
        _SURVEY,
        "names read unread",
        signs.test_spoken_of,
        "{source} speaks of {found}, but no column says which test was used",
        _NAME_THE_TEST,
        _tests,
    ),
    Refusal(
        _SURVEY,
        "read",
        signs.result_of_no_test,
        "nothing says which test this is the result of",
        "Put FTS or mf in the header, or add a `test` column, or one of these settings",
        _tests,
    ),
)

# Something that is not read may change what the counts mean. All of these are told together.
DOUBTS = (
    Refusal(
        _SURVEY,
        "unread",
        signs.label_passed_over,
        "this column seems to give the {found}, but its header is not recognised",
        CHOOSE,
        _mapping,
    ),
    Refusal(
        ("coverage_surveys", "mosquitoes"),
        "unread",
        signs.several_years,
        "this column seems to give the {found}, but its header is not recognised",
        CHOOSE,
        _mapping,
    ),
    Refusal(
        ("mosquitoes",),
        "unread",
        signs.genus_passed_over,
        "this column seems to give the mosquitoes' genus, and only the site's vector is fitted",
        "Name each genus under `genus`, or add one of these settings",
        lambda sheet, clue, found: [
            *ways_to_choose(sheet, clue.at, sorted(clue.cells)),
            *_ignoring(sheet, clue, found),
        ],
    ),
    Refusal(
        _SURVEY,
        "unread",
        lambda sheet, clue: (
            {"volume", "vol"} & clue.said and clue.cells and not sheet.has("blood_volume_ul")
        ),
        "this seems to be the blood volume, but not in a known unit",
        "Give it in microlitres, headed `blood_volume_ul`, or add this setting",
        _ignoring,
    ),
    Refusal(
        _SURVEY,
        "unread",
        signs.ages_not_in_years,
        "some ages are not in years",
        "Give every age in years",
    ),
    Refusal(
        _SURVEY,
        "names",
        signs.antigen_positives,
        "{source} speaks of antigen positives, whose mf rate is not the population's",
        "Add everyone's antigen results; or, if everyone was bled, reword it",
    ),
    Refusal(
        _SURVEY,
        "unread",
        lambda sheet, clue: (
            sheet.has("examined")
            and clue.cells - {"0"}
            and any(re.match("invalid|in?determin|inconclusi", word) for word in clue.said)
        ),
        "warning: {header} is not read; if invalid tests are among those examined, take them off, "
        "or they count as negative",
    ),
    Refusal(
        _SURVEY,
        "unread",
        lambda _, clue: {"round", "rounds", "mda", "treatment"} & clue.said and clue.cells - {"0"},
        "warning: {header} speaks of treatment, and is not read; a site's rounds come only from "
        "its treatment table",
    ),
    Refusal(
        _OF_WORMS,
        "unread",
        lambda _, clue: names_brugia(clue.text) and clue.cells - {"0"},
        "warning: {header} is not read; if its Brugia are among the positives, take them off, as "
        "the models are of Wuchereria bancrofti",
    ),
    Refusal(
        _OF_WORMS,
        "names",
        signs.brugia_in_name,
        "warning: {source} names Brugia too; every positive is read as bancrofti",
    ),
    Refusal(
        ("mosquitoes",),
        "names read",
        lambda sheet, clue: (
            not sheet.has("stage", "infective")
            and clue.at in (-1, sheet.places.get("positive"))
            and says("l3|infective", clue.text)
        ),
        "warning: L3 is mentioned, but a positive is read as having any stage; if only L3 were "
        "counted, add a column `stage` that says L3",
    ),
    Refusal(
        ("treatment",),
        "unread",
        signs.diseases_of_rows,
        "ivermectin given for onchocerciasis counts as a round",
    ),
    Refusal(
        ("treatment",),
        "unread",
        lambda _, clue: any("rounds" in word for word in clue.said),
        "warning: {header} is not read, so each row is one round; if it counts a year's rounds, "
        "head it `rounds_a_year`",
    ),
    Refusal(
        ("nets",),
        "read",
        signs.nets_owned,
        "warning: {text} is read as the share of people who sleep under a net, but owning one, or "
        "having access to one, is not using it. Give use, which is lower",
    ),
    Refusal(
        ("nets",),
        "read",
        signs.nets_of_some,
        "warning: {text} is read as everyone's use of nets, but is of only some people, who use "
        "them more",
    ),
)


def heed(sheet: Sheet, refusals: Iterable[Refusal], *, one_is_enough: bool) -> bool:
    """Record what the signs show, and return whether any of them refuses the table."""
    refused = False
    for refusal in (each for each in refusals if sheet.kind in each.kinds):
        for clue in (clue for among in refusal.among.split() for clue in getattr(sheet, among)):
            if not (shown := refusal.sign(sheet, clue)):
                continue
            if isinstance(shown, dict):
                for row in (row for row in sheet.rows if row.cells[clue.at] in shown):
                    _tell(sheet, refusal, clue, shown[row.cells[clue.at]], row)
            else:
                _tell(sheet, refusal, clue, str(shown), None)
            if (refused := refused or bool(refusal.remedy)) and one_is_enough:
                return True
    return refused


def _tell(sheet: Sheet, refusal: Refusal, clue: Clue, found: str, row: Row | None) -> None:
    cell, number = (row.cells[clue.at], row.number) if row else ("", None)
    cause, remedy = (
        text.format(
            source=clue.source,
            header=quoted(clue.text),
            cell=quoted(cell),
            found=found,
            text=quoted(found),
        )
        for text in (refusal.cause, refusal.remedy)
    )
    if remedy:
        sheet.findings.fault(
            cause,
            remedy,
            number or sheet.header_row,
            (clue.text or str(clue.at + 1)) if clue.at >= 0 else None,
            refusal.settings(sheet, clue, found),
        )
    else:
        sheet.findings.note(cause, number)
