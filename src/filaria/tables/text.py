"""Comparing what people typed, whatever its case, accents and spacing."""

import re
import unicodedata
from functools import lru_cache

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nd", "n.d.", "missing"}
    | {"-", "--", "–", "—", ".", "..", "...", "…", "?", "\\n"}
)
TOTAL_WORDS = frozenset(
    {"total", "totals", "totaux", "subtotal", "grandtotal", "sum", "overall", "ensemble"}
)
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—―−", "-"))


class StoredNumber(str):
    """A workbook's numeric cell: its point is a decimal point, whatever text cells use."""


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


def plain(text: str) -> str:
    """Lower case without accents, with one kind of dash and one kind of space."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.translate(_DASHES))
        text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(text.casefold().split())


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(text))


@lru_cache(maxsize=8192)
def squash(text: str) -> str:
    """Only the letters and digits, so that `Centre- Ouest` equals `centre ouest`."""
    return "".join(words(text))
