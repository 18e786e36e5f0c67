"""JSON, as the portals' APIs give it: a list of records, each of which is a row."""

import json
import re

from filaria.tables.files.grid import (
    SAVE_AGAIN,
    Grid,
    grid_of_records,
    tidy,
)
from filaria.tables.findings import Findings
from filaria.tables.text import StoredNumber

JSON = re.compile(r"\s*(\[\s*[\[{\]]|\{\s*[\"}])")


def split_records(text: str, findings: Findings) -> Grid:
    try:
        found = json.loads(text, parse_float=StoredNumber, parse_int=StoredNumber)
    except (ValueError, RecursionError):
        findings.refuse("this is JSON that is broken or nested too deeply", SAVE_AGAIN)
    if isinstance(found, dict):  # an API may wrap its one list with a count or a status
        lists = [value for value in found.values() if isinstance(value, list)]
        found = lists[0] if len(lists) == 1 else None
    is_flat = (
        isinstance(record, dict)
        and any(record)
        and not any(isinstance(value, dict | list) for value in record.values())
        for record in found or [None]
    )
    if not all(is_flat):
        findings.refuse("this is JSON, but not a list of flat records", SAVE_AGAIN)
    findings.note("read as JSON, whose rows are its records")
    keys = list(dict.fromkeys(key for record in found for key in record))
    return grid_of_records(
        findings, keys, [[_text(record.get(key)) for key in keys] for record in found]
    )


def _text(value: object) -> str:
    return value if isinstance(value, StoredNumber) else tidy("" if value is None else str(value))
