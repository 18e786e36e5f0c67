"""Where a table is, and how to read it."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from filaria.section import Section


def listed(value: object) -> object:
    return [value] if isinstance(value, str | int | float) else value


_Choices = Annotated[
    list[str],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
    Field(min_length=1),
]


class TableSource(Section):
    path: Annotated[list[str], BeforeValidator(listed), Field(min_length=1)]
    sheet: str | None = None
    columns: dict[str, str] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    where: dict[str, _Choices] | None = None
    ignore: _Choices | None = None
    fill: dict[str, str] | None = None
    repeat_rounds: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, value: object) -> object:
        return {"path": value} if isinstance(value, str | list) else value

    @property
    def options(self) -> dict[str, Any]:
        """Return all but the path, as a reader's keyword arguments."""
        return self.model_dump(exclude={"path"})


class OneFile(TableSource):
    """A table that cannot be split among files."""

    @model_validator(mode="after")
    def _one_path(self) -> Self:
        if len(self.path) > 1:
            raise ValueError("give one file")
        return self

    @property
    def file(self) -> Path:
        return Path(self.path[0])
