"""Snakemake's rule graph as Graphviz has laid it out, so that a run needs no Graphviz.

docs/development.md has the command that renews the layout, and a test holds it to the rules.
"""

from pathlib import Path
from typing import NamedTuple

_LAYOUT = Path(__file__).with_name("templates") / "rulegraph.txt"
_PIXELS_AN_INCH, _MARGIN = 72, 4


class Graph(NamedTuple):
    """The centre of each rule and the SVG path of each edge, in pixels."""

    places: dict[str, tuple[int, int]]
    paths: list[str]
    width: int
    height: int


def lay_out(pairs: set[tuple[str, str]]) -> Graph:
    """Return the graph of the rules that are named in these pairs."""
    (_, _, width, height), *lines, _ = map(str.split, _LAYOUT.read_text("utf-8").splitlines())

    def point(x: str, y: str) -> tuple[int, int]:
        return _pixels(float(x)), _pixels(float(height) - float(y))

    used = {rule for pair in pairs for rule in pair}
    nodes = {line[1]: line for line in lines if line[0] == "node" and line[6] in used}
    paths = []
    for kind, source, target, *rest in lines:
        if kind == "edge" and source in nodes and target in nodes:
            # The count of the spline's points comes first, and its style and colour last.
            first, *others = (f"{x},{y}" for x, y in map(point, rest[1:-2:2], rest[2:-2:2]))
            paths.append(f"M{first} C{' '.join(others)}")
    places = {line[6]: point(line[2], line[3]) for line in nodes.values()}
    size = (_pixels(float(inches)) + _MARGIN for inches in (width, height))
    return Graph(places, paths, *size)


def _pixels(inches: float) -> int:
    return round(_PIXELS_AN_INCH * inches) + _MARGIN
