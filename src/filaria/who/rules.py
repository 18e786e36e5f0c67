"""The numbers of the procedure, as named sets, and the cut-off of every survey."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

from pydantic import Field, model_validator

from filaria.section import Section
from filaria.tables.cells.ages import ADULT_AGE
from filaria.tables.cells.programme import EMS, PRE_TAS
from filaria.who import sample_size

Test = Literal["antigen", "mf"]
# A round is effective if it reaches this share of the whole population (WHO 2011, section 7.2).
EFFECTIVE_COVERAGE = 0.65
# A survey of a community passes under these shares of those examined (WHO 2011, 2017).
COMMUNITY_LEVELS = {"mf": 0.01, "antigen": 0.02}
# It is of so many people in each of so many villages (WHO 2011, section 6.3.1).
COMMUNITY_SAMPLE, COMMUNITY_VILLAGES = 300, 2
# No village has more young children than this, so a larger survey of them spans many villages.
MOST_CHILDREN_A_VILLAGE = 500
# Every cut-off in WHO's tables for the transmission assessment survey (TAS) is this share of the
# positives that would be expected at the target level, rounded. So 18 of 1,556 pass at 2%.
_CUTOFF_SHARE = 0.59
# WHO's smallest TAS, of 284 children at 2%, would find so many positives at the target level.
_FEWEST_EXPECTED = 284 * 0.02


@dataclass(frozen=True)
class Rules:
    """One version of the procedure. The defaults are WHO's of 2011, but for `ASSUMED_OF_ALL`."""

    name: str = "who_2011"
    title: str = "WHO's procedure of 2011"
    rounds: int = 5  # effective ones, before the surveys
    rounds_of_ida: int | None = None  # so many of IDA are enough
    community_survey: str = PRE_TAS
    community_min_age: int = 5
    # The survey of a whole evaluation unit, by which the programme stops.
    assessment: str = "TAS"
    test: Test = "antigen"
    min_age: int = 6
    max_age: int | None = 7
    level: float = 0.02  # the prevalence that it must rule out
    level_with_aedes: float = 0.01
    surveys: int = 3
    years_between: int = 2
    rounds_after_failure: int = 2
    recent_years: int = 5  # after which a survey is too old to act on
    # Its design: the people of those ages in the unit, and what takes the place of WHO's sample.
    people: int = 20_000
    clusters: int = 30
    examined: int | None = None
    cutoff: int | None = None
    assumed: str = ""  # its own figures that no source gives

    @property
    def is_of_children(self) -> bool:
        return (self.max_age or ADULT_AGE) < ADULT_AGE

    @property
    def _own_sample(self) -> int | None:
        return self.examined or (
            self.people if sample_size.is_census(self.people, self.level) else None
        )

    @cached_property
    def sample(self) -> sample_size.Sample:
        """The people to examine in the assessment, and the clusters that they come from."""
        sample = sample_size.in_clusters(self.people, self.level, self.clusters)
        return sample._replace(examined=self.examined or sample.examined)

    @property
    def fewest(self) -> float:
        """The fewest people examined with whom an assessment can pass."""
        # Surveys often fall a little short of their design.
        return min(_FEWEST_EXPECTED / self.level, 0.9 * (self._own_sample or math.inf))

    def most_positives(self, examined: int) -> int:
        """Return the cut-off of an assessment of so many people."""
        if self.cutoff is not None and self.examined:
            return self.cutoff * examined // self.examined
        if self._own_sample == self.people:
            return _under(self.level, self.people) * examined // self.people
        cutoff = round(_CUTOFF_SHARE * self.level * examined)
        # The one exception: the table for Aedes allows 11 of 1,758.
        return max(cutoff, 11) if self.level == 0.01 and examined >= 1758 else cutoff


ASSUMED_OF_ALL = (
    "Two effective rounds after a failure, and five years for which a survey stays recent, are our"
    " assumptions."
)
WHO_2011 = Rules()
_OF_ADULTS = replace(WHO_2011, assessment="IIS", test="mf", min_age=20, max_age=None)
# Two rounds, then an EMS and an IDA impact survey (Krishnamoorthy et al. 2025).
IDA = replace(
    _OF_ADULTS,
    name="ida",
    title="the procedure for three drugs (IDA)",
    rounds_of_ida=2,
    community_survey=EMS,
    community_min_age=20,
    level=0.01,
    level_with_aedes=0.005,
    assumed="So are the IIS's ages, its level (1% mf, or 0.5% with Aedes), its cut-off, and that"
    " there are three, two years apart.",
)
ONE_PERCENT = replace(
    WHO_2011,
    name="antigen_1_percent",
    title="the stricter rule of 1% antigen (Antony Oliver et al. 2024)",
    level=0.01,
)
ADULT_MF = replace(
    _OF_ADULTS,
    name="adult_mf",
    title="the rule of 0.5% mf in adults (James et al. 2024)",
    level=0.005,
    level_with_aedes=0.005,
    assumed="So are the survey's ages and its cut-off.",
)
NAMED = {rules.name: rules for rules in (WHO_2011, IDA, ONE_PERCENT, ADULT_MF)}


class StoppingSurvey(Section):
    """The user's choice of rules. The keys after `rule` amend it."""

    rule: Literal["who_2011", "ida", "antigen_1_percent", "adult_mf"] | None = None
    test: Test | None = None
    min_age: int | None = Field(None, ge=0, lt=60)
    max_age: int | None = Field(None, ge=1)
    threshold: float | None = Field(None, ge=0.004, le=0.2)
    people: int = Field(WHO_2011.people, ge=50)
    examined: int | None = Field(None, ge=30)
    cutoff: int | None = Field(None, ge=0)
    clusters: int = Field(WHO_2011.clusters, ge=1, le=500)
    community_min_age: int | None = Field(None, ge=0, lt=60)
    min_rounds: int | None = Field(None, ge=0, le=30)
    surveys: int = Field(WHO_2011.surveys, ge=1, le=5)
    years_between: int = Field(WHO_2011.years_between, ge=1, le=5)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        rules = self.amend(self.named or WHO_2011)
        if rules.max_age is not None and rules.min_age > rules.max_age:
            raise ValueError("min_age is above max_age; give both")
        if (self.examined or 0) > self.people:
            raise ValueError("examined is above people")
        if self.cutoff is not None and not self.cutoff < (self.examined or 0):
            raise ValueError("cutoff needs a larger number examined")
        return self

    @property
    def named(self) -> Rules | None:
        """The set that the user has fixed. Describing a survey of one's own fixes that of 2011."""
        own = self.test, self.min_age, self.max_age, self.threshold, self.examined
        if self.rule:
            return NAMED[self.rule]
        return WHO_2011 if any(each is not None for each in own) else None

    def amend(self, rules: Rules) -> Rules:
        changes = self.model_dump(exclude={"rule", "threshold", "min_rounds"}, exclude_none=True)
        if self.threshold:
            changes |= {"level": self.threshold, "level_with_aedes": self.threshold}
        if self.min_rounds is not None:
            changes |= {"rounds": self.min_rounds, "rounds_of_ida": None}
        amended = replace(rules, **changes)
        if amended == rules:
            return rules
        return replace(amended, title=f"{rules.title}, as the settings amend it")


@dataclass(frozen=True)
class Rulebook:
    """The rules of one place, which follow its regimen unless the user has fixed them."""

    settings: StoppingSurvey
    vector: str

    def here(self, rules: Rules) -> Rules:
        """Return a set with the level for this place's vector."""
        return replace(rules, level=rules.level_with_aedes) if self.vector == "aedes" else rules

    @cached_property
    def _sets(self) -> list[Rules]:
        named = self.settings.named
        return [self.here(self.settings.amend(named or rules)) for rules in (WHO_2011, IDA)]

    def under(self, regimen: str | None) -> Rules:
        return self._sets[regimen == "IDA"]


def _under(level: float, examined: int) -> int:
    return math.ceil(level * examined - 1e-9) - 1


def community_cutoff(examined: int, test: str) -> int:
    """Return the most positives with which a survey of a community passes."""
    return _under(COMMUNITY_LEVELS[test], examined)


def is_of_children(test: str, age_max: float | None) -> bool:
    """Return whether a survey is of antigen in children alone."""
    return test == "antigen" and age_max is not None and age_max < ADULT_AGE
