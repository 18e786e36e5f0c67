"""The years that the coverage file does not report, which are unknown and not untreated."""

from itertools import pairwise

from filaria.espen.history import History, in_words
from filaria.espen.imputation.site_record import SiteRecord
from filaria.espen.rounds import ReportedYear
from filaria.tables.findings import some


def fill_gaps(history: History, years: list[ReportedYear], record: SiteRecord) -> None:
    """Assume a round in each unknown year that the unit seems to have spent under treatment."""
    if not years:
        return
    counted = _counted(history, years)
    missing = set(range(years[0].year, years[-1].year)) - {each.year for each in years}
    silent = {each.year for each in years if each.unreported}
    if years[0].rounds_so_far is None:
        silent |= missing
    likely = [y for y in sorted(silent - counted) if _was_treating(y, history, years, record)]
    history.assume(likely)
    if likely:
        history.assumptions.append(
            f"Treatment in {some(likely)} is unknown, as it is not reported. A round is assumed, "
            "since treatment had begun and had not yet stopped."
        )
    if rest := sorted((silent | missing) - counted - set(likely)):
        history.assumptions.append(
            f"Treatment in {some(rest)} is unknown, as it is not reported. No round is assumed, "
            "since nothing shows that the unit was then being treated."
        )
    _after_the_file(history, years[-1], record)


def _after_the_file(history: History, last: ReportedYear, record: SiteRecord) -> None:
    """Add the rounds that surveys count after the coverage file ends, and note unknown years.

    Surveys after the file's last year are fitted too, so the years up to them matter.
    """
    start = last.year + 1
    for surveyed, count in record.counts.items():
        extra = count - len(history.rounds)
        if years := [*range(start, surveyed)][: max(extra, 0)]:
            history.assume(years)
            history.assumptions.append(
                f"The survey of {surveyed} counts {count} rounds (N_MDA), so treatment is assumed "
                f"{in_words(years)}, after the coverage reports."
            )
        start = max(start, surveyed)
    unknown = range(start, record.stop or record.last or 0)
    if unknown and (last.is_treating or last.unreported):
        history.assumptions.append(
            f"Treatment in {some(unknown)} is unknown, as the coverage file ends in {last.year}. "
            "No round is assumed; if there were some, add their rows."
        )


def _counted(history: History, years: list[ReportedYear]) -> set[int]:
    """Add the rounds by which the cumulative count rises over years that have no report."""
    found: set[int] = set()
    waiting = [years[0].year] if years[0].unreported else []
    for before, after in pairwise(years):
        waiting += [*range(before.year + 1, after.year), *([after.year] * after.unreported)]
        if before.rounds_so_far is not None and after.rounds_so_far is not None:
            extra = max(after.rounds_so_far - before.rounds_so_far - after.rounds, 0)
            if extra > len(waiting) and (before.rounds_so_far or not before.unreported):
                history.assumptions.append(
                    f"The count of rounds rises in {after.year} by more than was delivered; "
                    "only delivered rounds are used."
                )
            found.update(waiting[max(len(waiting) - extra, 0) :] if extra else ())
        waiting = [year for year in waiting if year not in found and after.unreported]
    if found:
        history.assume(sorted(found))
        history.assumptions.append(
            f"The count of rounds rises with no report for {some(sorted(found))}; "
            "a round is assumed."
        )
    return found


def _was_treating(
    year: int, history: History, years: list[ReportedYear], record: SiteRecord
) -> bool:
    reports = [each for each in years if not each.unreported]
    before = next((each for each in reversed(reports) if each.year < year), None)
    after = next((each for each in reports if each.year > year), None)
    begun = (
        any(each.year < year for each in history.rounds)
        or any(each.rounds_so_far for each in years if each.year <= year)
        or (record.first is not None and record.first <= year)
    )
    if not begun or (before and not before.is_treating):
        return False
    if after:
        return after.is_treating or (record.stop is not None and year <= record.stop)
    return year < (record.stop or record.last or 0)
