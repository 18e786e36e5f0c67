"""One number from a site's tables, as a fit sees it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from filaria.models.programme import Survey

# Each size of pool, with the number of such pools. A dissected mosquito is a pool of one.
Pools = tuple[tuple[float, int], ...]


class Asked(NamedTuple):
    """Whom a coverage survey asked, and about what."""

    month: int
    rounds: tuple[int, ...]  # their places in the site's history
    ages: tuple[tuple[tuple[int, int | None], int], ...]  # each band, with the number asked
    at_blood_survey: bool


@dataclass(frozen=True)
class Observation:
    """One observed number, with its sampling distribution and the survey that it came from.

    The fields from `distribution` to `same_village` are those of `inference.likelihoods.Datum`.

    `unused` says why a row is not fitted, and `survey` is what a model must imitate to predict it.
    """

    quantity: str
    unit: str
    distribution: Literal["binomial", "count", "log_normal", "normal"]
    value: float
    examined: int | None = None
    error: float = 0.0
    scatter: str | None = None
    scatter_factor: str | None = None
    weight: float = 1.0
    same_village: str | None = None
    year: int | None = None
    age_min: int | None = None
    age_max: int | None = None
    village: str | None = None
    follow_up: bool = False
    unused: str | None = None
    survey: Survey | None = None
    cutoff: int | None = None  # the most positives with which it passes
    kit: str | None = None  # of antigen, if its errors are to be estimated
    sentinel: bool = False
    # How long before the baseline it was taken, beyond the few years that make no difference.
    decades_early: float = 0.0
    pools: Pools = ()  # of mosquitoes
    asked: Asked | None = None
    # The parameters that it informs, beyond those that any survey of people does.
    depends_on: tuple[str, ...] = ()

    @property
    def is_prevalence(self) -> bool:
        """Whether it counts the people who were found with mf or antigen."""
        return self.distribution == "binomial" and not (self.pools or self.asked)

    @property
    def report_scale(self) -> float:
        """The factor that turns `value` into `unit`, such as positives into percent."""
        return 100 / self.examined if self.distribution == "binomial" and self.examined else 1.0
