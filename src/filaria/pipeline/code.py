"""A hash of the code that a script depends on, and of no other.

Snakemake does not notice an edit to an imported module. Each task therefore carries this hash, so
that a change to a figure redraws it without sampling again. It is a hash of syntax trees, which
comments, docstrings and layout do not change.
"""

import ast
import functools
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import platformdirs

from filaria.files import digest, read_json, sha256, whole_file, write_json
from filaria.resources import PACKAGE, ROOT

SCRIPTS = ROOT / "workflow" / "scripts"
_TEMPLATES = PACKAGE / "reporting" / "templates"
_TEMPLATE_NAME = re.compile(r"\"([\w/]+\.(?:html\.j2|css|js|txt))\"")


def _module_file(module: str) -> Path:
    return PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _meaning(node: object) -> object:
    """Return a syntax tree as lists, without the empty fields that Python's versions differ in."""
    if isinstance(node, list):
        return [_meaning(each) for each in node if not _is_docstring(each)]
    if not isinstance(node, ast.AST):
        return repr(node)
    fields = ((name, value) for name, value in ast.iter_fields(node) if value not in (None, []))
    return [type(node).__name__, {name: _meaning(value) for name, value in fields}]


def _imports(tree: ast.AST) -> Iterator[str]:
    """Yield each name that could be a module of the package, which has no relative imports."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
            yield str(node.module)


def _parse(file: Path) -> list[list[str]]:
    """Return a file's hash, the names that it imports, and the templates that it names."""
    text = file.read_text(encoding="utf-8")
    if file.suffix != ".py":
        return [[sha256(file)], [], _TEMPLATE_NAME.findall(text)]
    tree = ast.parse(text)
    modules = [name for name in _imports(tree) if name.startswith("filaria.")]
    return [[digest(_meaning(tree))], modules, _TEMPLATE_NAME.findall(text)]


@functools.cache
def _read(file: Path) -> tuple[str, list[Path]]:
    """Return a file's hash, and the files that it uses."""
    # Parsing the whole package takes a second, so the user's cache keeps what was found.
    name = digest([sha256(file), _own_hash()])
    cached = platformdirs.user_cache_path("filaria") / "code" / f"{name}.json"
    try:
        parsed = read_json(cached)
    except (OSError, ValueError):
        parsed = _parse(file)
        with suppress(OSError), whole_file(cached, cached.parent) as partial:
            write_json(parsed, partial)
    (sha,), modules, templates = parsed
    used = [*map(_module_file, modules), *(_TEMPLATES / name for name in templates)]
    return sha, [path for path in used if path.is_file()]


@functools.cache
def _own_hash() -> str:
    return sha256(Path(__file__))


def source_files(script: str, modules: Sequence[str] = ()) -> set[Path]:
    """Return the files that a script uses. `modules` are those that it imports by name."""
    waiting, found = [SCRIPTS / f"{script}.py", *map(_module_file, modules)], set()
    while waiting:
        if (file := waiting.pop()) not in found:
            found.add(file)
            waiting += _read(file)[1]
    return found


@functools.cache
def code_hash(script: str, modules: tuple[str, ...] = ()) -> str:
    return digest(sorted(_read(file)[0] for file in source_files(script, modules)))
