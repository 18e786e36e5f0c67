"""Words that show a table to be of another disease or test, which share our headers."""

from functools import lru_cache

from filaria.tables.text import says

# These are filariae too, so a count of "mf" does not rule them out.
OTHER_FILARIAE = {
    "onchocerciasis": r"on[ck]h?o(cer\w*)?|river blindness|volvulus|ov ?16|skin ?(snip|biops)\w*"
    r"|biops\w+ (cutan\w+|exsangue)|nodules?|simuli\w+|black ?fl(y|ies)|^cmfl$",
    "loiasis": r"loa|loaloa|loi?as[ei]s?|raploa|eye ?worm",
    "mansonellosis": r"mansonell\w+|perstans|ozzardi",
    "dirofilariasis": r"dirofilari\w+|heart ?worms?|immitis",
}
_OTHER_DISEASES = OTHER_FILARIAE | {
    "schistosomiasis": r"schisto\w*|^sch$|esquistos\w+|bilharz\w+|ha?ematobium|mansoni"
    r"|urine|cca",
    "intestinal worms": r"sth|soil transmitted|geo ?helmin\w+|hookworms?|ascaris|trichuris"
    r"|kato ?katz|stool",
    "malaria": r"malaria|paludisme|plasmodium|falciparum|vivax",
    "trachoma": r"trach?om[ae]",
    "dengue": r"dengue",
    "leprosy": r"leprosy|lepr[ae]|hanseniase|kusta",
    "leishmaniasis": r"leishmani\w+|kala azar",
    "scabies": r"scabies",
    "yaws": r"yaws",
}
_OURS = r"lf|fl|lymphatic|lymphatique|linfatica|wuchereria|\w*bancroft\w*|brugia|malayi|timori"
_ANTIBODY = r"antibod\w+|anticorp\w+|anticuerpos?|ab|igg ?4?|bm ?(14|33|r1)|wb ?123|brugia rapid"
_OTHER_TESTS = rf"{_ANTIBODY}|pcr|xenomonitoring|lympho?edema|hydroceles?"
MOSQUITOES = (
    r"mosquito(e?s)?|moustiques?|nyamuk|mbu|anophel\w+|culex|culicin\w+|aedes|mansonia"
    r"|ochlerotatus|cx|(an|ae|ma) [a-z]{3,}(ae|us|is|i)|quinquefasciatus|pipiens|gambiae|funestus"
    r"|arabiensis|coluzzii|farauti|punctulatus|polynesiensis|aegypti"
)
ANIMALS = rf"{MOSQUITOES}|dogs?|canine|cats?|feline"
_BRUGIA = r"brugian?(?! rapid)|b ?(malayi|timori)|(malayi|timori|malayan|timorian) filari\w+"
_NONE = r"no|not|non|without|sans|pas|sem|tidak"


def names_filariasis(text: str) -> bool:
    return says(_OURS, text)


def names_bancrofti(text: str) -> bool:
    return says(r"wuchereria|\w*bancroft\w*|w ?b", text)


def names_brugia(text: str, *, short: bool = False) -> bool:
    """Return whether a text says Brugia. `short` admits abbreviations, such as Bm."""
    denied = says(rf"({_NONE}) (de |for )?({_BRUGIA})|brugia (free|absent)", text)
    return not denied and says(_BRUGIA + "|malayi|timori|b ?[mt](?! ?\\d)" * short, text)


@lru_cache(maxsize=4096)
def other_disease(text: str) -> str | None:
    """Return the disease that a text names, unless it names ours as well."""
    found = next((name for name, clue in _OTHER_DISEASES.items() if says(clue, text)), None)
    return None if found and names_filariasis(text) else found


@lru_cache(maxsize=4096)
def names_other_test(text: str) -> bool:
    """Return whether a text names anything but mf or antigen of lymphatic filariasis."""
    return says(_OTHER_TESTS, text) or other_disease(text) is not None
