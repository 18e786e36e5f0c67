"""A layout of the rule graph, simple enough to need no Graphviz."""

from graphlib import TopologicalSorter
from typing import NamedTuple

WIDTH, ROW = 860, 62


class Graph(NamedTuple):
    places: dict[str, tuple[float, float]]
    paths: list[str]  # SVG path data, one an edge
    width: int
    height: int


def lay_out(edges: set[tuple[str, str]]) -> Graph:
    """Each rule sits one row below its lowest source. Edges that others imply are left out."""
    sources: dict[str, list[str]] = {rule: [] for edge in sorted(edges) for rule in edge}
    for source, target in sorted(edges):
        sources[target].append(source)
    depth: dict[str, int] = {}
    earlier: dict[str, set[str]] = {}
    for rule in TopologicalSorter(sources).static_order():
        depth[rule] = 1 + max((depth[source] for source in sources[rule]), default=-1)
        earlier[rule] = {each for source in sources[rule] for each in (source, *earlier[source])}

    places: dict[str, tuple[float, float]] = {}
    rows = 1 + max(depth.values(), default=0)
    for row in range(rows):

        def pull(rule: str) -> float:
            return min((places[source][0] for source in sources[rule]), default=0)

        wanted = 0.0
        for rule in sorted((rule for rule in sources if depth[rule] == row), key=pull):
            wanted = max(wanted + 165, pull(rule)) if wanted else max(85.0, pull(rule))
            wanted += 330 * (row == 0 and wanted > 85)
            places[rule] = wanted, ROW * (row + 0.5)
    paths = []
    for source, target in sorted(edges):
        if not any(source in earlier[other] for other in sources[target]):
            (x0, y0), (x1, y1) = places[source], places[target]
            paths.append(f"M{x0},{y0 + 14} C{x0},{y1 - 20} {x1},{y1 - 44} {x1},{y1 - 16}")
    return Graph(places, paths, WIDTH, ROW * rows)
