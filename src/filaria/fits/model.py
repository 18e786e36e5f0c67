"""All that the rest of the package knows of a calibrated model. It is light to import."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from filaria.config.priors import PriorSpec
from filaria.section import Section

# The group under `priors` for the parameters that several models have in common.
SHARED = "shared"
# What stands in the place of a model's name for the mixture of those that forecast.
COMBINED = "combined"


class Parameter(NamedTuple):
    """A quantity of a posterior. One with a default `prior` can be given another by users."""

    symbol: str
    unit: str
    prior: PriorSpec | None = None
    at_most: float = math.inf
    # Solved for from the other parameters, so it needs a range and cannot be fixed.
    derived: bool = False
    at_least: float = 0
    # Fixing it at 0 turns off what it describes.
    optional: bool = False
    # Thought to be alike from place to place, so its prior is learnt from the field record.
    learnt: bool = False
    # The units of a country draw it from one distribution, which is learnt from them all.
    pooled: bool = True


@dataclass(frozen=True)
class Model:
    name: str
    title: str
    colour: str
    # The kinds of table that it can be fitted to; it needs one of them.
    tables: tuple[str, ...]
    parameters: Mapping[str, Parameter]
    # "module:Class" of its `Calibration`, which is imported only by the jobs that fit it.
    calibration: str
    # Those of the group `SHARED` that it uses.
    shared: Mapping[str, Parameter] = field(default_factory=dict)
    # What is held fixed, with its defaults: the configuration's key NAME_constants.
    constants: Section | None = None
    forecasts: bool = False
    stochastic: bool = False

    @property
    def calibration_module(self) -> str:
        return self.calibration.partition(":")[0]
