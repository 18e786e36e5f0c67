"""What all papers' settings share. Their defaults are in config/papers.yaml."""

from collections.abc import Sequence
from typing import Annotated, ClassVar

from pydantic import Field, field_validator

from filaria.config.tables import TableSource
from filaria.section import Section

Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Share = Annotated[float, Field(gt=0, le=1)]
Label = Annotated[str, Field(pattern=r"\S")]
Year = Annotated[int, Field(ge=1900, le=2200)]


def require_distinct(what: str, names: Sequence[object]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"{name} appears twice among the {what}")


class Settings(Section):
    """What every analysis has: the source of each kind of table that it reads."""

    title: ClassVar[str]
    kinds: ClassVar[tuple[str, ...]] = ()
    tables: dict[str, TableSource]

    @field_validator("tables")
    @classmethod
    def _names_its_tables(cls, tables: dict[str, TableSource]) -> dict[str, TableSource]:
        if set(tables) != set(cls.kinds) or not all(all(t.path) for t in tables.values()):
            wanted = ", ".join(cls.kinds)
            raise ValueError(f"give a path for each of {wanted}" if wanted else "it reads no table")
        return tables
