"""The settings that a stage is given, and the names of the tables that the stages write."""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

from pydantic import TypeAdapter

from filaria.config.fitting import Assumptions, Regimen, Sampling
from filaria.config.scenarios import Forecasting, Scenario
from filaria.config.site import Conditions, TableSource
from filaria.config.stated import Stated

ENSEMBLES = range(1, 5)
FIT_TABLES = ("summary", "fit", "draws", "prior_draws")
THRESHOLD_TABLES = ("thresholds", "bifurcation")
FORECAST_TABLES = ("forecast", "decisions", "stopping", "history", "prospects")
COMBINED_TABLES = ("fit", "thresholds", "weights")


class Settings:
    """Settings as JSON holds them, of which each one below is parsed when it is asked for.

    A job is given only those for which it is run again, so a stage cannot use any other.
    """

    site: str
    model: str
    models: list[str]
    conditions: Conditions
    tables: dict[str, TableSource]
    assumptions: dict[str, Assumptions]
    pooled_prior: dict[str, str]  # its path among the results, for each model that has one
    seed: int
    sampling: Sampling
    stated: Stated
    forecast: Forecasting
    scenarios: list[tuple[str, Scenario]]  # a list, since their order is the user's
    regimens: dict[str, Regimen]
    population: int | None

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.given = given

    def __getitem__(self, name: str) -> Any:
        return self.given[name]

    def changed(self, **changes: Any) -> Self:
        return type(self)({**self.given, **changes})

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in Settings.__annotations__:
                raise AttributeError(name)
            return _parser(name).validate_python(self.given[name])


@functools.cache
def _parser(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(Settings.__annotations__[name])
