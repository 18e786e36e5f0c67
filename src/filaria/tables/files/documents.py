"""Text files that are not tables, such as configs and boundaries, read within stated limits."""

import json
import re
from itertools import accumulate
from pathlib import Path
from typing import Any

from filaria.errors import InputError
from filaria.tables.files.delimited import decode
from filaria.tables.findings import Findings, quoted

MAX_DEPTH = 30
# The closing quote is optional, or a text that has none would be searched again from each quote.
_JSON_TEXT = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def as_text(content: bytes, path: Path) -> tuple[str, list[str]]:
    """Decode a file as a table would be, with a warning if its encoding had to be guessed."""
    try:
        text, encoding = decode(content, None, Findings(str(path)))
    except InputError:
        raise InputError(f"{path}: this is not text. Save it as plain text in UTF-8.") from None
    if encoding.startswith("utf") or not (word := re.search(r"\w{0,30}[^\0-\x7f]\w{0,30}", text)):
        return text, []
    return text, [
        f"{path}: warning: it is not in UTF-8, so its encoding was guessed. If"
        f" {quoted(word[0])} is misspelt, save the file as UTF-8."
    ]


def too_deep(source: object) -> InputError:
    return InputError(f"{source}: it is nested deeper than the limit of {MAX_DEPTH} levels.")


def too_many(source: object, most: int, what: str) -> InputError:
    return InputError(f"{source}: it holds more than the limit of {most:,} {what}.")


def parse_json(text: str, source: object, most_values: int, *, may_repeat: bool = False) -> Any:
    """Parse JSON once its punctuation shows that it is within the limits.

    With `may_repeat`, a key may recur with the same value. Other text raises JSONDecodeError.
    """

    def one_value_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            if key in mapping and not (may_repeat and mapping[key] == value):
                raise InputError(f"{source}: {quoted(key)} is given twice. Keep one.")
            mapping[key] = value
        return mapping

    # Counted first, since taking the texts out of a file of little else costs memory too.
    if text.count('"') > 4 * most_values:
        raise too_many(source, most_values, "values")
    bare = _JSON_TEXT.sub("", text).encode("ascii", "ignore")
    brackets = bare.translate(None, bytes(set(range(256)) - set(b"[]{}")))
    depths = accumulate(1 if each in b"[{" else -1 for each in brackets[: 2 * most_values])
    if any(depth > MAX_DEPTH for depth in depths):
        raise too_deep(source)
    if bare.count(b",") + len(brackets) // 2 > most_values:
        raise too_many(source, most_values, "values")
    return json.loads(text, object_pairs_hook=one_value_each)
