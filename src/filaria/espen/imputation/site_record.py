"""What a unit's rows of the site file say of its treatment."""

from collections import Counter
from statistics import multimode

from filaria.espen.history import MOST_ROUNDS
from filaria.espen.surveys import classify, known_year, period_of
from filaria.tables.cells import programme
from filaria.tables.espen_file import Entry
from filaria.tables.grouping import grouped
from filaria.tables.text import squash


class SiteRecord:
    """The evidence for rounds that no coverage report gives.

    Attributes:
        first_years: How often each year is given as the first of treatment.
        first: The commonest of them, or the earliest in a tie.
        counts: The rounds before each year's surveys, where they are counted.
        stop: The year of the decision to stop, unless a later survey has treatment go on.
        last: The year of the last survey.
        treated: The years of the surveys that are labelled post-intervention.
        untreated: The years of those that say, in any way, that they precede treatment.
    """

    def __init__(self, sites: list[Entry]) -> None:
        # Clinical rows come from morbidity reports, whose treatment years are the least careful.
        surveys = [entry for entry in sites if classify(entry) != "clinical"]
        stated = _years_in(surveys, "first_round") or _years_in(sites, "first_round")
        self.first_years = stated
        self.first = min(stated, key=lambda year: (-stated[year], year), default=None)
        self.counts = _counts_by_year(surveys)
        self.stop = _stop(sites)
        self.last = max(filter(None, map(known_year, surveys)), default=None)
        post = [entry for entry in surveys if period_of(entry) == "post"]
        self.says_treated = bool(self.first or self.counts or post)
        self.treated = {
            year for entry in post if _count(entry) != 0 and (year := known_year(entry))
        }
        self.untreated = {
            year for entry in surveys if _precedes(entry) and (year := known_year(entry))
        }


def _count(entry: Entry) -> int | None:
    """Return the rounds before a survey. The portal writes 99 where it does not know."""
    count = entry.known(Entry.count, "rounds_so_far")
    return count if count is None or count <= MOST_ROUNDS else None


def _precedes(entry: Entry) -> bool:
    mapping = squash(entry.text("survey_type")).startswith(("mapping", "baseline"))
    return period_of(entry) == "pre" or _count(entry) == 0 or mapping


def _counts_by_year(surveys: list[Entry]) -> dict[int, int]:
    counted = grouped(filter(_count, surveys), lambda entry: known_year(entry) or 0)
    return {
        year: max(multimode(_count(entry) or 0 for entry in counted[year]))
        for year in sorted(filter(None, counted))
    }


def _years_in(entries: list[Entry], name: str) -> Counter[int]:
    return Counter(filter(None, (entry.known(Entry.year, name) for entry in entries)))


def _stop(sites: list[Entry]) -> int | None:
    stopped, continued = (
        _years_in([e for e in sites if programme.decision(e.text("decision")) in said], "year")
        for said in ((programme.STOP,), (programme.CONTINUE, programme.RESTART))
    )
    return min((year for year in stopped if year >= max(continued, default=0)), default=None)
