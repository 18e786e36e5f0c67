"""A hash of the code that a step depends on, and of no other.

Snakemake does not notice an edit to an imported module. Each rule therefore has this hash as a
parameter, so that a change to a figure redraws it without sampling again.
"""

import functools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from filaria.files import digest, sha256
from filaria.resources import PACKAGE, ROOT

SCRIPTS = ROOT / "workflow" / "scripts"
# The package has only absolute `from` imports; a test holds it to that.
_IMPORT = re.compile(r"^\s*from (filaria[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_TEMPLATE = re.compile(r"\"([\w/]+\.(?:html\.j2|css|js))\"")


def _module_file(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


def _named(module: str, names: str) -> list[str]:
    return [module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))]


@functools.cache
def _used_by(file: Path) -> list[Path]:
    text = file.read_text(encoding="utf-8")

    def candidates() -> Iterator[Path]:
        for module, names in _IMPORT.findall(text):
            yield from map(_module_file, _named(module, names))
        yield from (PACKAGE / "reporting" / "templates" / name for name in _TEMPLATE.findall(text))

    return [path for path in candidates() if path.is_file()]


def imported_by(script: str) -> list[str]:
    """The package's modules that the script itself names."""
    text = (SCRIPTS / f"{script}.py").read_text(encoding="utf-8")
    names = (name for module, names in _IMPORT.findall(text) for name in _named(module, names))
    return [name for name in names if _module_file(name).is_file()]


def source_files(script: str, modules: Sequence[str] = ()) -> set[Path]:
    """`modules` are those that the script imports by name as it runs."""
    waiting, found = [SCRIPTS / f"{script}.py", *map(_module_file, modules)], set()
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += _used_by(file)
    return found


@functools.cache
def code_hash(script: str, modules: tuple[str, ...] = ()) -> str:
    return digest(sorted(sha256(file) for file in source_files(script, modules)))
