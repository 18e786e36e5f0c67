"""How a user says that a file is to be read, and how we write that back to them."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import yaml

from filaria.tables.findings import CellError, quoted


@dataclass(frozen=True)
class Options:
    """The settings of one table, but for its path."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] | None = None  # our name -> the file's header
    where: Mapping[str, str | Sequence[str]] | None = None  # a header -> the values to keep
    ignore: Sequence[str] | None = None  # headers
    fill: Mapping[str, str] | None = None  # our name -> its value where the file gives none
    repeat_rounds: bool | None = None  # whether a year's rows are rounds of the same people


def pairs(texts: Iterable[str], example: str) -> dict[str, list[str]]:
    """Return the values given to each name, from texts such as `District=Norvale`."""
    found: dict[str, list[str]] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise CellError(f"{quoted(text)} names no column", f"Write it like {example}")
        found.setdefault(name, []).append(value)
    return found


def as_yaml(key: str, value: Any) -> str:
    """Return one setting as a line of a configuration."""
    return yaml.safe_dump(
        {key: value}, default_flow_style=True, allow_unicode=True, sort_keys=False, width=10**6
    ).strip()[1:-1]


def as_flags(key: str, value: Any) -> str:
    """Return one setting as options of `filaria check`."""
    flag = {"columns": "--column"}.get(key, f"--{key.replace('_', '-')}")
    if isinstance(value, Mapping):
        value = [f"{name}={each}" for name, given in value.items() for each in listed(given)]
    shown = ("".join(c if c.isprintable() else " " for c in str(each)) for each in listed(value))
    return flag if value is True else " ".join(f"{flag} {shlex.quote(each)}" for each in shown)


def listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def choice(key: str, value: Any, meaning: str = "") -> str:
    """Return the line that offers one reading, both as a setting and as options."""
    return f"{as_yaml(key, value)}  # {meaning}{', ' if meaning else ''}or {as_flags(key, value)}"
