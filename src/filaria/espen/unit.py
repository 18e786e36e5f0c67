"""One implementation unit's surveys and rounds, made to agree with each other."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from filaria.espen.history import History
from filaria.espen.imputation.practice import Practice
from filaria.espen.imputation.site_record import SiteRecord
from filaria.espen.imputation.unreported import add_unreported_rounds, fill_gaps
from filaria.espen.places import Place
from filaria.espen.rounds import read_years
from filaria.espen.shared import Shared
from filaria.espen.surveys import (
    SetAside,
    Survey,
    classify,
    read_survey,
    without_follow_ups,
    without_repeats,
)
from filaria.tables.cells.ages import ADULT_AGE
from filaria.tables.espen_file import Entry
from filaria.tables.findings import CellError, some

NO_SURVEY = "It has no usable survey."
NO_POSITIVE = "No survey has found a positive, and none follows treatment."


class Reading(NamedTuple):
    surveys: list[Survey]
    history: History
    last_report: int | None  # the last year that the coverage file speaks of
    aside: list[tuple[Entry, str]]

    @property
    def first_round(self) -> int | None:
        return self.history.rounds[0].year if self.history.rounds else None

    @property
    def refusal(self) -> str | None:
        if self.history.unknown:
            return f"Its treatment is unknown: {self.history.unknown}."
        if not self.surveys:
            return NO_SURVEY
        first = self.first_round
        telling = (each.positive or (first and each.year > first) for each in self.surveys)
        return None if any(telling) else NO_POSITIVE

    @property
    def mapping(self) -> list[Survey]:
        """The surveys that show what infection was like across the unit before treatment."""
        return [
            each
            for each in self.surveys
            if (each.period == "pre" or not (each.period or self.history.unknown))
            and each.year <= (self.first_round or each.year)
            and (each.band.high is None or each.band.high > ADULT_AGE)
            and not (each.is_sentinel or each.shared_by)
        ]


@dataclass(frozen=True)
class Reader:
    """A reader of units, with what holds for every unit of an export."""

    practices: dict[Place, Practice]
    coverage_in_percent: bool
    full_prevalence: int | None
    shared: dict[int, Shared]
    dates_earlier: bool  # whether there is a site file, by which to date the earlier rounds

    def read(self, place: Place) -> Reading:
        aside: list[tuple[Entry, str]] = []

        def set_aside(entry: Entry, reason: str) -> None:
            aside.append((entry, reason))

        history = History(assumptions=[*place.doubts], unknown=place.mistaken)
        years = read_years(place.years, self.coverage_in_percent, history, set_aside)
        if self.dates_earlier:
            add_unreported_rounds(history, years, place.sites)
        else:
            fill_gaps(history, years, SiteRecord([]))
        history.rounds.sort(key=lambda each: (each.year, each.month or 0))
        self.practices[place].complete(history)
        surveys = self._surveys(place, set_aside)
        if not history.unknown:
            surveys = _settle_baseline(surveys, history, set_aside)
        surveys.sort(key=lambda survey: survey.year)
        reported = (each.year for each in years if not each.unreported)
        return Reading(surveys, history, max(reported, default=None), aside)

    def _surveys(self, place: Place, set_aside: SetAside) -> list[Survey]:
        surveys = []
        for entry in place.sites:
            if (test := classify(entry)) == "clinical":
                continue
            counted, units = self.shared.get(entry.number) or (entry, 1)
            try:
                survey = read_survey(counted, test, self.full_prevalence)
            except CellError as error:
                set_aside(entry, error.cause)
                continue
            surveys.append(replace(survey, entry=entry, shared_by=units if units > 1 else None))
        return without_follow_ups(without_repeats(surveys, set_aside), set_aside)


def _settle_baseline(surveys: list[Survey], history: History, set_aside: SetAside) -> list[Survey]:
    """Make the dates, which the models go by, agree with the export's own labels.

    A survey of treated people must never pass for a baseline, as it would understate transmission.
    One labelled post-intervention is therefore set aside if it is dated before the first round. In
    that round's own year it is kept, but only where the export says that the unit had a baseline.
    """
    first = history.rounds[0].year if history.rounds else None
    early = {survey for survey in surveys if first is None or survey.year <= first}
    mf = [survey for survey in surveys if survey.test == "mf"]
    attested = any(each.period == "pre" or (each in early and not each.period) for each in mf)
    doubtful = {survey for survey in early if survey.period == "post"}
    same_year = {survey for survey in doubtful if attested and survey.year == first}
    dropped = doubtful - same_year
    when = f"the first round is in {first}" if first else "no round is recorded"
    for survey in dropped:
        set_aside(survey.entry, f"labelled post-intervention in {survey.year}, but {when}")
    if dropped:
        history.assumptions.append(
            f"Surveys of {_years(dropped)} are set aside: they are labelled post-intervention, "
            f"but {when}. Treatment may have begun earlier."
        )
    if same_year:
        history.assumptions.append(
            f"Surveys of {first} are labelled post-intervention, but are taken to precede "
            "that year's round, the first."
        )
    if late := {each for each in surveys if each.period == "pre" and each not in early}:
        history.assumptions.append(
            f"Surveys of {_years(late)} are labelled pre-intervention, but {when}; "
            "they are used as follow-up."
        )
    return [survey for survey in surveys if survey not in dropped]


def _years(surveys: set[Survey]) -> str:
    return some(sorted({survey.year for survey in surveys}))
