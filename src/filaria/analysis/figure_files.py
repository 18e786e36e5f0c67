"""Figures as files, and as the entries by which a page refers to them."""

import io
from collections.abc import Iterable
from typing import NamedTuple

from filaria.analysis.store import Store
from filaria.reporting.style import CaptionedFigure, save


class Rendered(NamedTuple):
    """A figure as PNG, with its name, its title and its caption."""

    name: str
    png: bytes
    finding: str
    caption: str


def render(figures: Iterable[CaptionedFigure]) -> list[Rendered]:
    rendered = []
    for each in figures:
        save(each.figure, stream := io.BytesIO())
        finding = " ".join(each.figure.get_suptitle().split())
        rendered.append(Rendered(each.name, stream.getvalue(), finding, each.caption))
    return rendered


def put_figures(figures: Iterable[Rendered], folder: Store) -> dict[str, dict[str, str]]:
    """Put each figure in the folder, and return their entries by name."""
    saved = {}
    for name, png, finding, caption in figures:
        folder[f"{name}.png"] = png
        saved[name] = {"path": f"{folder.folder}{name}.png", "finding": finding, "caption": caption}
    return saved
