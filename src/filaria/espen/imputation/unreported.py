"""The rounds that an export counts or implies but does not report, and when it cannot tell."""

from itertools import pairwise

from filaria.espen.history import History, in_words
from filaria.espen.imputation.site_record import SiteRecord
from filaria.espen.rounds import ReportedYear
from filaria.tables.espen_file import Entry
from filaria.tables.findings import some

_COUNTED = "from the rounds that the surveys count (N_MDA)"


def add_unreported_rounds(history: History, years: list[ReportedYear], sites: list[Entry]) -> None:
    record = SiteRecord(sites)
    if len(record.first_years) > 1:
        history.assumptions.append(
            f"The site file gives {some(sorted(record.first_years))} as the first year of "
            f"treatment; the commonest, {record.first}, is used."
        )
    if any(not each.unreported or each.rounds_so_far for each in years):
        _assume_earlier(history, record, years)
        fill_gaps(history, years, record)
        if not history.rounds and (record.first or 0) > years[-1].year:
            _assume_from_surveys(history, record)
    elif record.first or record.counts:
        _assume_from_surveys(history, record)
    elif not record.says_treated:
        _assume_none(history, record)
    if record.says_treated and not (history.rounds or history.unknown):
        history.unknown = "the site file shows that it was treated, but no round is recorded"
    if history.unknown:
        history.assumptions.append(f"Treatment is unknown: {history.unknown}.")


def _assume(history: History, years: list[int], basis: str, lead: str) -> None:
    if years:
        history.assume(years)
        rounds = "a round is" if len(years) == 1 else f"{len(years)} rounds are"
        history.assumptions.append(f"{lead}, {rounds} assumed {in_words(years)}, {basis}.")


def _spread(count: int, room: range) -> list[int]:
    """Return a round a year from the start, then second rounds in the last years, as far as fit."""
    second = min(max(count - len(room), 0), len(room))
    return sorted([*room[:count], *room[len(room) - second :]])


def _dated(first: int | None, counts: dict[int, int]) -> list[int] | None:
    """Return a year for each counted round, or None if no history at two a year at most fits."""
    years: list[int] = []
    start = first
    for surveyed, count in counts.items():
        new = count - len(years)
        room = range(surveyed - new if start is None else start, surveyed)
        if not 0 <= new <= 2 * len(room):
            return None
        # A stated first year has a round. Other rounds are counted back from the survey.
        years += _spread(new, room if first and not years else room[max(len(room) - new, 0) :])
        start = surveyed
    return years


def _assume_none(history: History, record: SiteRecord) -> None:
    """Note that a unit was untreated up to its last survey, or else that its history is unknown.

    An export that is silent on treatment shows none only up to a survey that says so.
    """
    if record.last in record.untreated:
        history.assumptions.append(
            f"It was untreated up to its last survey, in {record.last}. Treatment since then is "
            f"unknown, so results describe {record.last}, not today."
        )
    else:
        history.unknown = "the export says neither which rounds it had, nor that it had none"


def _assume_from_surveys(history: History, record: SiteRecord) -> None:
    first, lead = record.first, "With no coverage reports"
    end = record.stop or max(record.last or 0, first or 0)
    counts = {min(year, end): count for year, count in record.counts.items()}
    until = f"up to the {'decision to stop' if record.stop else 'last survey'}"
    if counted := _dated(first, counts):
        _assume(history, counted, _COUNTED, lead)
        _assume(history, [*range(max(counts), end)], until, lead)
    elif first:
        _assume(history, [*range(first, max(end, first + 1))], until, lead)
    else:
        told = some(f"{count} by {year}" for year, count in counts.items())
        history.unknown = f"its surveys' counts of rounds contradict each other ({told})"
        return
    if not record.stop:
        history.assumptions.append(f"Treatment since {end} is unknown, and is not in the results.")


def _count_before(years: list[ReportedYear], record: SiteRecord) -> int | None:
    """Return the rounds before the coverage file's first year, if anything counts them."""
    opening = years[0]
    counts = []
    if opening.rounds_so_far is not None:
        # The count does not rise in a year that is not reported.
        counts.append(opening.rounds_so_far - bool(opening.rounds))
    report = next((each for each in years if not each.unreported), opening)
    if report.rounds_so_far is not None and not opening.rounds_so_far:
        counts.append(report.rounds_so_far - bool(report.rounds) - (report.year - opening.year))
    if not counts:
        counts = [
            count - sum(each.rounds or each.unreported for each in years if each.year < surveyed)
            for surveyed, count in record.counts.items()
            if surveyed > opening.year
        ]
    return max(0, *counts) if counts else None


def _assume_earlier(history: History, record: SiteRecord, years: list[ReportedYear]) -> None:
    """Date the rounds before the coverage file, so that they precede the surveys that saw them."""
    opening, lead = years[0].year, "Before the coverage reports"
    count = _count_before(years, record)
    report = next((each for each in years if not each.unreported), None)
    going_on = bool(report and report.is_treating)
    stop = record.stop if record.stop and record.stop < opening and not going_on else None
    counts = {min(y, stop or y): n for y, n in record.counts.items() if y <= opening}
    counted = _dated(record.first, counts) or _dated(None, counts) or []
    _assume(history, counted, _COUNTED, lead)
    start = max(counts) if counted else record.first
    treated = sorted(year for year in {*record.treated, *counts} if year <= opening)
    if count:
        if len(counted) > count:
            history.assumptions.append(
                f"The coverage file counts only {count} earlier rounds; the surveys' count is used."
            )
        elif len(counted) < count:
            if start is None or (start >= opening and not counted):
                start = _counted_back(history, count, stop or opening, treated, record)
            left = count - len(counted)
            # A round may come in the year of the decision to stop, but none after it.
            end = stop + 1 if stop and left <= 2 * (stop + 1 - start) else opening
            rest = _spread(left, range(start, end))
            if counted and len(rest) < left:
                rest = [*range(counted[0] - (left - len(rest)), counted[0]), *rest]
            basis = f"as the coverage file counts {count} (Cum_MDA)"
            _assume(history, rest, basis + ", and no more fit" * (len(rest) < left), lead)
    elif start is not None:
        seen = [year for year in treated if year > start]
        if count is None and going_on:
            _assume(history, [*range(start, opening)], "up to the first report", lead)
        elif seen or (stop and stop > start):
            end = stop or seen[-1]
            _assume(history, [*range(start, end)], "as surveys followed treatment", lead)
        elif start < opening:
            history.assumptions.append(
                f"Treatment from {start} to {opening - 1} is unknown: the coverage file counts no "
                "round then, and none is assumed."
            )
    elif count is None and (counts or min(treated, default=opening) < opening):
        history.unknown = f"it was treated before {opening}, but those rounds are not counted"
    elif count is None:
        history.assumptions.append(f"Treatment before {opening} is unknown; none is assumed.")


def _counted_back(
    history: History, count: int, end: int, treated: list[int], record: SiteRecord
) -> int:
    """Return a first year for rounds that have none, before any survey of treated people."""
    baseline = max(record.untreated, default=0)
    start = min([end - count, *(year - 1 for year in treated if year > baseline)])
    how = "counting back" if start == end - count else "the first survey after treatment"
    history.assumptions.append(
        f"No stated first year fits the {count} earlier rounds; {how} gives {start}."
    )
    return start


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
