"""Results by their paths, which is the one way that a stage reads and writes them.

A job's store holds only the inputs that its rule declares, so no result can rest on a file that
Snakemake and the audit do not know of. The store of `filaria.fit` is in memory.
"""

import io
import json
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any, Self, TextIO, TypeVar, cast

import numpy as np
import pandas as pd
from pydantic import BaseModel

from filaria.draws import Array
from filaria.tables.write import unguarded, write_csv

Parsed = TypeVar("Parsed", bound=BaseModel)
_TEXT = (
    "scenario",
    "village",
    "warning",
    "reason",
    "label",
    "unit",
    "item",
    "note",
    "country",
    "region",
)
# From 3.1, pandas reads numbers exactly by itself, and the option is on its way out.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def read_csv(file: Path | TextIO) -> pd.DataFrame:
    """Read what `write_csv` wrote, with exact numbers, and no text taken for a missing value."""
    text = dict.fromkeys(_TEXT, object)
    table = pd.read_csv(file, keep_default_na=False, na_values=[""], dtype=text, **_EXACT)
    for column in table.columns.intersection(_TEXT):
        table[column] = table[column].map(unguarded, na_action="ignore")
    return table


@dataclass(frozen=True)
class Store:
    """The files under one folder of the results. `store / name` is the folder of that name."""

    files: MutableMapping[str, bytes] = field(default_factory=dict)
    folder: str = ""
    caution: str = ""  # which heads the warning of every table that is put here

    def __truediv__(self, name: str) -> Self:
        return replace(self, folder=f"{self.folder}{name}/")

    def __contains__(self, name: str) -> bool:
        return self.folder + name in self.files

    def __getitem__(self, name: str) -> bytes:
        return self.files[self.folder + name]

    def __setitem__(self, name: str, contents: bytes | str) -> None:
        self.files[self.folder + name] = (
            contents.encode() if isinstance(contents, str) else contents
        )

    def glob(self, pattern: str) -> list[PurePosixPath]:
        """Return the paths that match a pattern, in the order that they were declared or put."""
        own = (
            name.removeprefix(self.folder) for name in self.files if name.startswith(self.folder)
        )
        return [path for path in map(PurePosixPath, own) if ("/" / path).match(f"/{pattern}")]

    def table(self, name: str | PurePosixPath) -> pd.DataFrame:
        return read_csv(io.StringIO(self[str(name)].decode()))

    def tables(self, *names: str) -> dict[str, pd.DataFrame]:
        """Return those of the tables NAME.csv that are here."""
        return {name: self.table(f"{name}.csv") for name in names if f"{name}.csv" in self}

    def draws(self, name: str) -> dict[str, Array]:
        parameters = self.table(name).drop(columns=["ensemble", "warning"], errors="ignore")
        return {str(column): values.to_numpy(float) for column, values in parameters.items()}

    def arrays(self, name: str) -> dict[str, Array]:
        with np.load(io.BytesIO(self[name])) as stored:
            return dict(stored)

    def json(self, name: str | PurePosixPath) -> Any:
        return json.loads(self[str(name)])

    def parsed(self, name: str | PurePosixPath, kind: type[Parsed]) -> Parsed:
        return kind.model_validate_json(self[str(name)])

    def put_table(self, name: str, table: pd.DataFrame) -> None:
        write_csv(table, text := io.StringIO())
        self[name] = text.getvalue()

    def put_estimates(self, tables: Mapping[str, pd.DataFrame], warning: str = "") -> None:
        """Put each table as NAME.csv, with any warning on every row so that it travels with it."""
        warning = "; ".join(filter(None, [self.caution, warning]))
        for name, table in tables.items():
            self.put_table(f"{name}.csv", table.assign(warning=warning))

    def put_arrays(self, name: str, arrays: Mapping[str, Array]) -> None:
        np.savez_compressed(stream := io.BytesIO(), **cast(dict[str, Any], arrays))
        self[name] = stream.getvalue()

    def put_json(self, name: str, value: Any) -> None:
        if isinstance(value, BaseModel):
            self[name] = value.model_dump_json(indent=1)
        else:
            self[name] = json.dumps(value, indent=1, ensure_ascii=False) + "\n"
