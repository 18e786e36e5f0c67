"""Figures as files, and as the entries by which a page refers to them."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from filaria.pipeline.step import Step
from filaria.reporting.style import Plate, save


class Drawn(NamedTuple):
    name: str
    png: bytes
    finding: str
    caption: str


def draw(plate: Plate) -> Drawn:
    save(plate.figure, stream := io.BytesIO())
    finding = " ".join(plate.figure.get_suptitle().split())
    return Drawn(plate.name, stream.getvalue(), finding, plate.caption)


def save_drawn(drawn: Iterable[Drawn], step: Step, folder: Path) -> dict[str, dict[str, str]]:
    folder.mkdir(parents=True, exist_ok=True)
    saved = {}
    for name, png, finding, caption in drawn:
        step.extra_output(path := folder / f"{name}.png").write_bytes(png)
        saved[name] = {"path": step.relative(path), "finding": finding, "caption": caption}
    return saved


def save_plates(plates: Iterable[Plate], step: Step, folder: Path) -> dict[str, dict[str, str]]:
    return save_drawn(map(draw, plates), step, folder)
