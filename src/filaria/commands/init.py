"""`filaria init`: a folder that runs as it is, to be edited into an analysis."""

import datetime
from pathlib import Path

from filaria.errors import InputError
from filaria.resources import PACKAGE, ROOT

_EXAMPLE = ROOT / "data" / "raw" / "usino"
_FILES = {
    "config.yaml": PACKAGE / "commands" / "starter_config.yaml",
    "surveys/usino-prevalence.csv": _EXAMPLE / "prevalence.csv",
    "surveys/usino-treatment.csv": _EXAMPLE / "treatment.csv",
    "surveys/README.md": _EXAMPLE / "README.md",
}


def write_analysis(folder: Path) -> list[Path]:
    if existing := [name for name in _FILES if (folder / name).exists()]:
        raise InputError(f"{folder} already has {', '.join(existing)}. Nothing was written.")
    (folder / "surveys").mkdir(parents=True, exist_ok=True)
    year = str(datetime.date.today().year).encode()
    for name, source in _FILES.items():
        (folder / name).write_bytes(source.read_bytes().replace(b"PRESENT_YEAR", year))
    return [folder / name for name in _FILES]
