"""Night blood taken only from antigen positives, whose mf rate is not that of the population."""

from collections import Counter
from dataclasses import replace

from filaria.tables.findings import quoted
from filaria.tables.kinds.results import Result, state_of
from filaria.tables.kinds.totals import Group, split, sums
from filaria.tables.sheets.headers import (
    english_words,
    header_words,
    recognise,
    test_named_in,
)
from filaria.tables.sheets.sheet import Row, Sheet
from filaria.tables.text import is_missing

# Each antigen positive who is missed lowers the mf prevalence, so not many may be.
_LEAST_FOLLOWED = 2 / 3
# Those with an invalid or doubtful strip are often bled too.
_MOST_BLED_PER_POSITIVE = 1.5
_COUNTED = (
    "night blood was taken only from antigen positives, so antigen negatives count as mf negative"
)
BOTH_DENOMINATORS = (
    "Head the two denominators 'antigen examined' and 'mf examined', and the positives "
    "'antigen positive' and 'mf positive', and map none of them with `columns`"
)
_KNOWN = ("positive", "negative")


def complete_people(
    sheet: Sheet, years: list[int | None], antigen: list[Result], mf: list[Result]
) -> list[Result]:
    """Return each person's mf result, inferred where the protocol implies it."""
    tally = Counter(zip(years, (r.state for r in antigen), (r.state for r in mf), strict=True))

    def followed(year: int | None, state: str) -> float:
        everyone = sum(n for key, n in tally.items() if key[:2] == (year, state))
        return sum(tally[year, state, each] for each in _KNOWN) / (everyone or 1)

    selective, spoilt = set(), {}
    for year in dict.fromkeys(years):
        share = followed(year, "positive")
        if not tally[year, "negative", "untested"] or followed(year, "negative") >= 0.75 * share:
            continue
        if share >= _LEAST_FOLLOWED:
            selective.add(year)
            sheet.findings.note(_COUNTED)
            if share < 1:
                sheet.findings.note("warning: mf is understated, as not all of them gave blood")
        else:
            spoilt[year] = Result(
                "untested",
                why=f"warning: mf{f' of {year}' if year else ''} is left out: night blood was "
                f"taken from antigen positives, but from only {share:.0%} of them",
            )
    return [
        strip
        if year in selective and (strip.state, slide.state) == ("negative", "untested")
        else spoilt.get(year, slide)
        for year, strip, slide in zip(years, antigen, mf, strict=True)
    ]


def refuse_hidden_screening(sheet: Sheet, mf: list[Result]) -> None:
    """Refuse a table in which only those who are positive in an unread column were bled.

    Where no antigen column is known, such a column may be the antigen test.
    """
    bled = [row for row, result in zip(sheet.rows, mf, strict=True) if result.state in _KNOWN]
    for each in sheet.unread if 0 < len(bled) < len(mf) * 0.9 else ():
        if all(state_of(row.cells[each.at]) == "positive" for row in bled):
            positive = sum(state_of(row.cells[each.at]) == "positive" for row in sheet.rows)
            if positive * _LEAST_FOLLOWED <= len(bled):
                sheet.findings.fault(
                    "only those who are positive here have an mf result",
                    "If this is an antigen test, head it 'antigen result'; otherwise `ignore` it",
                    sheet.header_row,
                    each.text,
                )


def complete_groups(sheet: Sheet, groups: list[Group]) -> list[Group]:
    """Count antigen negatives as mf negative, where only the positives seem to have been bled.

    That is where as many gave night blood as were antigen positive. This does for counts what
    `complete_people` does for individuals.
    """
    if {group.test for group in groups} == {"mf"}:
        _doubt_rows_left_out(sheet)
        _doubt_columns_left_out(sheet, groups)
    added: list[Group] = []
    for year in split(groups, lambda group: group.year):
        tested = {group.people: group for group in year if group.test == "antigen"}
        bled = {group.people: group for group in year if group.test == "mf" and group.examined}
        if bled and all(
            key in tested and group.examined == tested[key].positive for key, group in bled.items()
        ):
            if all(group.examined == tested[key].examined for key, group in bled.items()):
                continue
            first = next(iter(bled.values()))
            for key, group in tested.items():
                if key in bled:
                    bled[key].examined = group.examined
                elif not group.positive:  # nobody to bleed; without these, mf would be overstated
                    added.append(replace(group, test="mf", blood_volume_ul=first.blood_volume_ul))
            sheet.findings.note(f"warning: going by the counts, {_COUNTED}", first.row.number)
        else:
            for village in split(year, lambda group: group.survey[2]):
                _doubt(sheet, village)
    return groups + added


def _doubt(sheet: Sheet, village: list[Group]) -> None:
    slides = [group for group in village if group.test == "mf"]
    carriers, bled = sums(slides)
    strips = [group for group in village if group.test == "antigen"]
    positive, tested = sums(strips)
    if not bled or positive == tested:
        return
    commoner = carriers / bled > positive / tested
    # Children's antigen may well be rarer than adults' mf.
    same_ages = all(
        any(each.band.low <= slide.band.low < each.band.end for each in strips) for slide in slides
    )
    if bled <= positive:
        cause = "no more gave night blood than were antigen positive"
    elif commoner and same_ages and 2 * bled <= tested:
        cause = "far fewer gave night blood than were tested for antigen"
    else:
        return
    cause += ", and mf is commoner than antigen" * commoner
    remedy = (
        "If only antigen positives were bled, give the number tested for antigen as the mf "
        "`examined`"
    )
    if only_positives_bled((carriers, bled), (positive, tested)):
        sheet.fault(slides[0].row, "examined", cause, remedy)
    else:
        sheet.findings.note(f"warning: {cause}. {remedy}", slides[0].row.number)


def only_positives_bled(mf: tuple[int, int], antigen: tuple[int, int]) -> bool:
    """Return whether one place's counts show mf among antigen positives alone.

    Each pair of counts is (positive, examined).
    """
    (carriers, bled), (positive, tested) = mf, antigen
    few = bled <= _MOST_BLED_PER_POSITIVE * positive and (bled <= positive or 2 * bled <= tested)
    return few and carriers * tested > positive * bled


def all_positives_bled(bled: int, antigen: tuple[int, int]) -> bool:
    """Return whether those who gave night blood must have been all the antigen positives."""
    positive, tested = antigen
    # Those whose first strip alone was positive are bled too, and may outnumber the rest.
    return positive <= bled <= 3 * positive and 4 * bled <= tested


def _doubt_rows_left_out(sheet: Sheet) -> None:
    """Warn if antigen rows that `where` left out suggest that only their positives were bled."""

    def survey(row: Row, count: str) -> tuple[str, ...]:
        return tuple(map(row.text, ("year", "date", "village", count)))

    if len(sheet.whole_column("test")) > 1 and "examined" in sheet.places:
        strips = (row for row in sheet.all_rows if test_named_in(row.text("test")) == "antigen")
        positives = {survey(row, "positive") for row in strips}
        for row in sheet.rows:
            if row.text("examined") and survey(row, "examined") in positives:
                sheet.findings.note(
                    "warning: as many were bled as were antigen positive in a row that `where` "
                    "leaves out; if only they were bled, keep the antigen rows too",
                    row.number,
                )


def _doubt_columns_left_out(sheet: Sheet, groups: list[Group]) -> None:
    """Refuse or warn if unread antigen counts show that only their positives were bled."""
    for year in split(groups, lambda group: group.year) if sheet.has("examined") else ():
        positives, denominators = _unread_counts(sheet, year)
        carriers, bled = sums(year)
        for header, positive in positives.items():
            cause = f"about as many gave night blood as were positive under {quoted(header)}"
            # A bare `FTS` may also head the number tested.
            same = bled == positive and len(header_words(header)) > 1
            if same or any(
                only_positives_bled((carriers, bled), (positive, tested)) for tested in denominators
            ):
                cause += ", so this is not the population's mf"
                sheet.column_fault("examined", cause, BOTH_DENOMINATORS)
            elif bled <= _MOST_BLED_PER_POSITIVE * positive and bled not in denominators:
                sheet.findings.note(
                    f"warning: {cause}. If only they were bled: {BOTH_DENOMINATORS}"
                )


def _unread_counts(sheet: Sheet, groups: list[Group]) -> tuple[dict[str, int], list[int]]:
    """Return the sums of unused columns: of antigen positives by header, and of people tested."""
    rows = {group.row.number: group.row for group in groups}.values()
    positives, denominators = {}, []
    for each in sheet.unread:
        said, cells = (
            english_words(each.text),
            (row.cells[each.at].partition("(")[0].strip() for row in rows),
        )
        numbers = [
            sheet.notation.attempt(cell, whole=True) for cell in cells if not is_missing(cell)
        ]
        added = int(sum(number.value for number in numbers if number))
        if not (added and all(numbers)) or {"pct", "prevalence", "invalid"} & {*said}:
            continue
        of_antigen, column = (
            test_named_in(" ".join(said)) == "antigen",
            recognise(each.text, "prevalence"),
        )
        if of_antigen and ({"positive", "pos"} & {*said} or len(said) == 1):
            positives[each.text] = added
        elif of_antigen or (column and column.name == "examined"):
            denominators.append(added)
    return positives, denominators
