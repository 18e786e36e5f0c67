"""Drug regimens, by short name or by their drugs in any order."""

import re

from filaria.tables.findings import CellError, quoted
from filaria.tables.text import plain, squash

REGIMENS = {
    "DA": {"DEC", "ALB"},
    "IA": {"IVM", "ALB"},
    "IDA": {"IVM", "DEC", "ALB"},
    "ALB": {"ALB"},
    "IVM": {"IVM"},
    "DEC": {"DEC"},
    "DI": {"DEC", "IVM"},
}
_SPELLINGS = {
    "ALB": "albendazole?|albz?|abz",
    "IVM": "iverme[ck]tin[ea]?|mectizan|ivm|iver|ivr",
    "DEC": "dieth?[yi]lcarbamazin[ea]?(?:citrate)?|dec",
}
_JOINING_WORDS = "and|with|plus|et|e|y|dan|na|only|alone|seule?"
_TIMES = re.compile(r"^([12]) ?[x*×] ?|\(?[x*×] ?([12])\)?$|\(?\b([12]) ?x\)?$")


def without_times(text: str) -> tuple[str, int]:
    """Return the drugs of `2 * ALB` or `ALB (x2)`, and how many times a year they are given."""
    if found := _TIMES.search(plain(text)):
        return _TIMES.sub("", plain(text), count=1), int(found[found.lastindex or 0])
    return text, 1


def canonical_regimen(text: str) -> str:
    """Return the short name of a regimen: `IA` for `ALB+IVM` or `ivermectin and albendazole`."""
    rest = squash(text)
    if rest.upper() in REGIMENS:
        return rest.upper()
    drugs = set()
    for drug, spellings in _SPELLINGS.items():
        rest, found = re.subn(spellings, " ", rest)
        if found > 1:
            raise CellError(
                f"{quoted(text)} names several regimens", "Give the one that this place received"
            )
        if found:
            drugs.add(drug)
    if all(re.fullmatch(_JOINING_WORDS, word) for word in rest.split()):
        for name, members in REGIMENS.items():
            if drugs == members:
                return name
    raise CellError(
        f"{quoted(text)} is not a known regimen",
        f"Use one of {', '.join(REGIMENS)}, or name the drugs, as in DEC+ALB",
    )
