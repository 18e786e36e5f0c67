"""Comparing what people typed, whatever its case, accents and spacing."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import filterfalse
from typing import TypeVar

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nd", "n.d.", "missing"}
    | {"no data", "nodata", "not available", "not reported", "not done", "not tested"}
    | {"n/d", "not examined", "not performed", "not assessed", "not measured", "non fait"}
    | {"-", "--", "–", "—", ".", "..", "...", "…", "?", "\\n"}
)
TOTAL_WORDS = frozenset(
    {"total", "totals", "totaux", "subtotal", "grandtotal", "sum", "overall", "ensemble"}
    | {"totais", "totales", "jumlah", "jumla"}
)
EVERY = TOTAL_WORDS | {"all", "allvillages", "allsites", "allyears"}
Meaning = TypeVar("Meaning")
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—―−", "-"))


class StoredNumber(str):
    """A workbook's numeric cell: its point is a decimal point, whatever text cells use."""


def without_digits(cells: Iterable[str]) -> Iterator[str]:
    """Return the cells that have no digit.

    This is a quick way past a long list's codes and dates, before slower tests of its words.
    """
    return filterfalse(re.compile(r"\d").search, cells)


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


def plain(text: str) -> str:
    """Return the text in lower case without accents, with one kind of dash and of space."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.translate(_DASHES))
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(text.casefold().split())


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(text))


def spaced(text: str) -> str:
    """Return the words of a name such as `LFSurvey_2004` or `meanTemp`, joined by spaces."""
    return " ".join(words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", text)))


@lru_cache(maxsize=8192)
def squash(text: str) -> str:
    """Return only the letters and digits, so that `Centre- Ouest` equals `centre ouest`."""
    return "".join(words(text))


def meaning(text: str, spellings: Mapping[Meaning, str]) -> Meaning | None:
    """Return the first meaning whose pattern matches the whole text."""
    return next((ours for ours, theirs in spellings.items() if re.fullmatch(theirs, text)), None)


def says(pattern: str, text: str) -> bool:
    """Return whether a pattern matches whole words of a text, whatever its case and accents."""
    return bool(re.search(rf"\b(?:{pattern})(?![a-z])", spaced(text)))
