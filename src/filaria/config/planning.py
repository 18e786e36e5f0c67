"""What a programme can afford, and what things cost. None of it bears on a fit or on advice."""

from typing import Annotated

from pydantic import Field

from filaria.section import Section


class Planning(Section):
    surveys: int | None = Field(None, ge=0)
    people_examined: int | None = Field(None, ge=0)
    # By site. It takes the place of an ESPEN export's figure.
    populations: dict[str, Annotated[int, Field(ge=1)]] = {}
    cost_per_treatment: float | None = Field(None, ge=0)
    cost_per_person_examined: float | None = Field(None, ge=0)
    currency: str | None = None
