"""A config file, read as it was typed and within stated limits.

Left to itself, PyYAML keeps the last of two equal keys, reads `NO` as false and `0123` as 83, and
expands aliases without limit.
"""

import json
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from filaria.errors import InputError
from filaria.tables.files import documents
from filaria.tables.files.documents import MAX_DEPTH, too_deep, too_many
from filaria.tables.files.grid import read_bytes
from filaria.tables.findings import quoted

if TYPE_CHECKING or not yaml.__with_libyaml__:
    from yaml import SafeLoader
else:
    from yaml import CSafeLoader as SafeLoader

MAX_MEGABYTES = 10
MAX_VALUES = 500_000
_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_TAG + name for name in ("str", "int", "float", "bool", "null", "seq", "map")}


class _Loader(SafeLoader):
    """A YAML loader that keeps as text whatever would not print as it was typed.

    The schema then gives such a value its type.
    """

    def as_typed(self, node: yaml.ScalarNode) -> object:
        text = self.construct_scalar(node)
        if node.tag == _TAG + "float" and text.lower().endswith(".inf"):
            return -math.inf if text.startswith("-") else math.inf
        for number in (int, float) if node.tag in (_TAG + "int", _TAG + "float") else ():
            with suppress(ValueError):
                if str(number(text)) == text:
                    return number(text)
        return text

    def with_text_keys(self, node: yaml.MappingNode) -> dict[str, Any]:
        self.flatten_mapping(node)  # which puts what `<<` brings before the mapping's own keys
        return {key.value: self.construct_object(value, deep=True) for key, value in node.value}


_Loader.add_constructor(_TAG + "map", _Loader.with_text_keys)
for _name in ("int", "float", "bool", "timestamp", "value", "merge"):
    _Loader.add_constructor(_TAG + _name, _Loader.as_typed)


@dataclass
class _Extent:
    """How much a value holds once its aliases are written out."""

    values: int = 1
    letters: int = 0
    depth: int = 0

    def add(self, inner: "_Extent", source: object) -> None:
        self.values += inner.values
        self.letters += inner.letters
        self.depth = max(self.depth, inner.depth + 1)
        if self.depth > MAX_DEPTH + 1:
            raise too_deep(source)
        if self.values > MAX_VALUES:
            raise too_many(source, MAX_VALUES, "values, counting each alias in full")
        if self.letters > MAX_MEGABYTES * 10**6:
            raise too_many(source, MAX_MEGABYTES, "MB of text, counting each alias in full")


def _check_limits(text: str, source: object) -> None:
    """Refuse YAML that is too large or too deep, or has a tag that is not read.

    It goes through the parser's events, which cost no memory and no recursion.
    """
    whole, anchored = _Extent(), dict[str | None, _Extent]()
    within: list[tuple[str | None, _Extent]] = []
    for event in yaml.parse(text, _Loader):
        if (tag := getattr(event, "tag", None)) and tag not in _PLAIN_TAGS:
            raise InputError(
                f"{source}: the tag {quoted(tag)} is not read. If it is text, put it in quotes."
            )
        if isinstance(event, yaml.CollectionStartEvent):
            within.append((event.anchor, _Extent()))
            if len(within) > MAX_DEPTH:
                raise too_deep(source)
            continue
        if isinstance(event, yaml.CollectionEndEvent):
            anchor, extent = within.pop()
        elif isinstance(event, yaml.ScalarEvent):
            anchor, extent = event.anchor, _Extent(letters=len(event.value))
        elif isinstance(event, yaml.AliasEvent):
            if any(event.anchor == outer for outer, _ in within):
                raise too_deep(source)
            anchor, extent = None, anchored.get(event.anchor, _Extent())
        else:
            continue
        anchored[anchor] = extent
        (within[-1][1] if within else whole).add(extent, source)


def _check_keys(node: yaml.Node, source: object) -> None:
    if isinstance(node, yaml.SequenceNode):
        for each in node.value:
            _check_keys(each, source)
    elif isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{source}, line {line}: a key must be a name. Put it in quotes.")
            if key.value in lines:
                raise InputError(
                    f"{source}, line {line}: {quoted(key.value)} is given twice, first on line"
                    f" {lines[key.value]}. Join the two, or rename one."
                )
            lines[key.value] = line
            _check_keys(value, source)


def parse_yaml(text: str, source: object) -> Any:
    """Return the value that the text holds. `source` names it in errors."""
    try:
        _check_limits(text, source)
        loader = _Loader(text)
        if (node := loader.get_single_node()) is None:
            return None
        _check_keys(node, source)
        return loader.construct_document(node)
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # libyaml looks ahead, and has a limit too
            raise too_deep(source) from None
        line = error.problem_mark.line if error.problem_mark else 0
        cause = " ".join(filter(None, [error.context, error.problem]))
        remedy = "Check its indentation, and put text that has punctuation in single quotes"
        if "\t" in "".join(text.splitlines()[line : line + 1]):
            remedy = "Use spaces in place of tabs"
        raise InputError(
            f"{source}, line {line + 1}: this is not YAML ({cause}). {remedy}."
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{source}: it holds a control character. Delete it.") from None


def _parse(text: str, path: Path) -> Any:
    # Snakemake takes JSON too, and not all of JSON is YAML.
    if text.lstrip().startswith("{"):
        with suppress(json.JSONDecodeError):
            return documents.parse_json(text, path, MAX_VALUES)
    return parse_yaml(text, path)


def overlay(base: Any, changes: Any, depth: int = MAX_DEPTH) -> Any:
    """Lay `changes` over `base`, joining their mappings down to `depth` levels."""
    if depth == 0 or not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base} | {k: overlay(base.get(k), value, depth - 1) for k, value in changes.items()}


def read_configs(paths: Iterable[Path]) -> tuple[dict[str, Any], list[str]]:
    """Return the files' settings, with each laid over those before it, and any warnings."""
    merged: dict[str, Any] = {}
    warnings = []
    for path in paths:
        content = read_bytes(path, MAX_MEGABYTES * 10**6, "List the sites in a site_sheet.")
        text, guessed = documents.as_text(content, path)
        settings = _parse(text, path)
        if not isinstance(settings, dict):
            raise InputError(
                f"{path}: it holds no settings, or is not text. Give keys, such as `sites:`."
            )
        merged = overlay(merged, settings)
        warnings += guessed
    return merged, warnings


def check_extent(settings: object) -> None:
    """Hold settings that came from no file to a file's limits, before anything recurses."""
    waiting, count = [(settings, 1)], 1
    while waiting:
        value, depth = waiting.pop()
        if isinstance(value, Mapping | list | tuple | set):
            if depth > MAX_DEPTH:
                raise too_deep("The configuration")
            if (count := count + len(value)) > MAX_VALUES:
                raise too_many("The configuration", MAX_VALUES, "values")
            inner = value.values() if isinstance(value, Mapping) else value
            waiting += [(each, depth + 1) for each in inner]
