"""Making sure that nobody in a prevalence table is counted twice."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass

from filaria.tables.cells.ages import OLDEST, Band, settle_bands, subtotals
from filaria.tables.findings import name_rows, quoted
from filaria.tables.grouping import grouped
from filaria.tables.kinds.recorded import Recorded
from filaria.tables.sheets.places import dividing_column
from filaria.tables.sheets.sheet import Record, Row, Sheet
from filaria.tables.text import plain

_NOTHING_RECORDED = Recorded()


@dataclass(eq=False, slots=True)
class Group:
    """Some people who were examined, and what was found."""

    row: Row
    year: int | None
    test: str
    village: str | None
    sex: str
    band: Band
    examined: int = 0
    positive: int = 0
    mf_mean: float | None = None
    mf_se: float | None = None
    blood_volume_ul: float | None = None
    ageless: bool = False  # its people's ages were not known; a total may include them
    recorded: Recorded = _NOTHING_RECORDED

    @property
    def survey(self) -> tuple[int | None, str, str, Hashable]:
        return self.year, self.test, plain(self.village or ""), self.recorded.sample

    @property
    def people(self) -> Hashable:
        return plain(self.village or ""), self.sex, self.band

    @property
    def is_of_children(self) -> bool:
        """Whether it is of antigen in the first years of school, as a TAS is."""
        return self.test == "antigen" and self.band.low >= 5 and (self.band.high or OLDEST) <= 10

    def record(self) -> Record:
        names = ("year", "test", "sex", "examined", "positive", "mf_mean", "mf_se", "village")
        return {name: getattr(self, name) for name in names} | {
            "age_min": None if self.band.is_everyone else self.band.low,
            "age_max": self.band.high,
            "blood_volume_ul": self.blood_volume_ul,
            **self.recorded._asdict(),
        }


def count_once(sheet: Sheet, groups: list[Group], spoiled: set[int | None]) -> list[Group]:
    """Check sums against their parts and drop them; refuse duplicates and overlaps.

    `spoiled` holds the years that lost a row to a fault, whose sums cannot be judged.
    """
    surveys = split(groups, lambda group: group.survey)
    series = split(groups, lambda group: (group.survey, group.sex))
    meant = settle_bands(([group.band for group in rows] for rows in series), sheet.findings.note)
    for group in groups:
        band = meant.get(group.band, group.band)
        group.band = Band(band.low, band.high)
    kept: set[Group] = set()
    for survey in surveys:
        judge = survey[0].year not in spoiled
        ageless = [group for group in survey if group.ageless]
        survey = _without_duplicates(sheet, [group for group in survey if not group.ageless])
        for rows in split(survey, lambda group: group.sex):
            survey = _without_subtotals(sheet, survey, rows)
        for rows in split(survey, lambda group: group.sex):
            survey = _without_all_ages(sheet, survey, rows, judge, ageless)
        survey = _without_summed_sexes(sheet, survey, judge)
        if any(group.sex == "both" for group in survey):
            survey = _without_all_ages(sheet, survey, survey, judge, ageless)
        _refuse_overlaps(sheet, survey)
        kept.update(survey)
    groups = [group for group in groups if group in kept]
    for rows in split(groups, lambda g: (g.year, g.test, g.recorded.sample, g.is_of_children)):
        unnamed = [group for group in rows if not group.village]
        if 0 < len(unnamed) < len(rows):
            sheet.fault(
                unnamed[0].row,
                "village",
                "the village is missing, so these people may be those of the named villages",
                "Name the village in every row of that year, or write Total if this is their sum",
            )
    return groups


def split(groups: Iterable[Group], key: Callable[[Group], Hashable]) -> list[list[Group]]:
    return list(grouped(groups, key).values())


def sums(groups: list[Group]) -> tuple[int, int]:
    return sum(group.positive for group in groups), sum(group.examined for group in groups)


def check_sum(sheet: Sheet, total: list[Group], parts: list[Group]) -> None:
    stated, added = sums(total), sums(parts)
    if stated != added:
        sheet.fault(
            total[0].row,
            "examined" if stated[1] != added[1] else "positive",
            f"the total is {stated[0]} of {stated[1]}, but its parts "
            f"({name_rows(part.row.number for part in parts)}) add up to {added[0]} of {added[1]}",
            "Correct the figures, or keep only the total or only its parts",
        )


def _without_duplicates(sheet: Sheet, survey: list[Group]) -> list[Group]:
    firsts = []
    for first, *repeats in split(survey, lambda group: (group.sex, group.band)):
        firsts.append(first)
        for repeat in repeats:
            sheet.fault(
                repeat.row,
                _age_column(repeat),
                f"this is a duplicate of row {first.row.number}: "
                f"the same year, test and sex, and {first.band}",
                "Delete one, tell them apart with a `year`, `test`, `sex` or `village` column, "
                "or choose rows with `where`" + _differing(sheet, first, repeat),
            )
    return firsts


def _without_subtotals(sheet: Sheet, survey: list[Group], rows: list[Group]) -> list[Group]:
    """Return the survey without the age bands that are the sums of narrower ones.

    A wider band that is not the sum of its parts is left in, to be reported as an overlap.
    """
    wider = subtotals(group.band for group in rows if not group.band.is_everyone)
    finest = [group for group in rows if group.band not in wider]
    for total in (group for group in rows if group.band in wider):
        if sums([total]) == sums([group for group in finest if total.band.holds(group.band)]):
            sheet.findings.set_aside(
                "a subtotal, checked against its parts and left out", total.row.number
            )
            survey = [group for group in survey if group is not total]
    return survey


def _without_all_ages(
    sheet: Sheet, survey: list[Group], rows: list[Group], judge: bool, ageless: list[Group]
) -> list[Group]:
    total = [group for group in rows if group.band.is_everyone]
    parts = [group for group in rows if not group.band.is_everyone]
    if not (total and parts):
        return survey
    others = [group for group in ageless if group.sex in {part.sex for part in parts}]
    if judge and sums(total) != sums(parts + others):
        check_sum(sheet, total, parts)
    for group in total:
        sheet.findings.set_aside(
            "a total, checked against its parts and left out", group.row.number
        )
    return [group for group in survey if group not in total]


def _without_summed_sexes(sheet: Sheet, survey: list[Group], judge: bool) -> list[Group]:
    kept = []
    for rows in split(survey, lambda group: group.band):
        both = [group for group in rows if group.sex == "both"]
        sexes = [group for group in rows if group.sex != "both"]
        if not (both and sexes):
            kept += rows
            continue
        if judge:
            check_sum(sheet, both, sexes)
        by_sum = both[0].mf_mean is not None and all(group.mf_mean is None for group in sexes)
        kept += both if by_sum else sexes
        outcome = (
            "the sum is kept, as only it has a mean mf count" if by_sum else "the sexes are kept"
        )
        for group in sexes if by_sum else both:
            sheet.findings.set_aside(f"the sexes add up to their sum; {outcome}", group.row.number)
    return kept


def _refuse_overlaps(sheet: Sheet, survey: list[Group]) -> None:
    for sex in ("male", "female"):
        reaching: Group | None = None  # the band that extends furthest so far
        rows = [group for group in survey if group.sex in (sex, "both")]
        # Children who outnumber everyone else are no subgroup, but a survey of their own.
        children = [group for group in rows if group.is_of_children]
        others = [group for group in rows if not group.is_of_children]
        if len(children) == 1 and children[0].examined > sums(others)[1]:
            rows = others
        for group in sorted(rows, key=lambda group: group.band.low):
            if reaching and (reaching.band.high is None or group.band.low <= reaching.band.high):
                sheet.fault(
                    group.row,
                    _age_column(group),
                    f"{group.band} overlap {reaching.band} in row {reaching.row.number}",
                    "Give bands that share no age; subtract a subgroup from the group it is in. "
                    + _how_to_mark_two(sheet, reaching, group),
                )
                if (group.band.high or 999) <= (reaching.band.high or 999):
                    continue
            reaching = group


def _differing(sheet: Sheet, one: Group, other: Group) -> str:
    at = dividing_column(sheet, [(one.row, None), (other.row, None)])
    return "" if at is None else f"; these two differ in {quoted(sheet.layout.headers[at])}"


def _how_to_mark_two(sheet: Sheet, one: Group, other: Group) -> str:
    if "age_min" in sheet.places and "age_max" not in sheet.places:
        return "With no `age_max` column, every band is open-ended"
    return (
        "If these are two surveys of different people, give each its own name in a `village` "
        f"column, such as community and school{_differing(sheet, one, other)}"
    )


def _age_column(group: Group) -> str:
    return next((name for name in ("age", "age_min") if name in group.row.places), "examined")
