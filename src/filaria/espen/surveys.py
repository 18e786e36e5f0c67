"""The surveys of an ESPEN site file: reading a row, and finding those that repeat another."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import lru_cache

from filaria.tables.cells import programme
from filaria.tables.cells.ages import Band, band_between
from filaria.tables.espen_file import Entry, EspenFile
from filaria.tables.findings import CellError, quoted
from filaria.tables.grouping import grouped
from filaria.tables.kinds.night_blood import all_positives_bled, only_positives_bled
from filaria.tables.kinds.recorded import kit_named_in
from filaria.tables.sheets.headers import SEX_OF, test_named_in
from filaria.tables.sheets.sheet import Record
from filaria.tables.subjects import names_brugia
from filaria.tables.text import squash

SetAside = Callable[[Entry, str], None]
OPEN_AGE = 99  # the portal's way of writing "and over"
_CLINICAL = re.compile("clinical|lympho?edema|hydrocele")
_SENTINEL = re.compile("sentinel|spot|pretas")


@dataclass(eq=False)
class Survey:
    entry: Entry
    year: int
    test: str
    band: Band
    sex: str
    examined: int
    positive: int
    blood_volume_ul: float | None
    village: str
    shared_by: int | None = None  # the units that it stands for together
    positives_bled: bool = False  # whether it is the night blood of a village's antigen positives

    @property
    def is_sentinel(self) -> bool:
        """Whether it is of a sentinel or spot-check village.

        Those are chosen where infection is thought to be worst.
        """
        return bool(_SENTINEL.search(squash(self.entry.text("survey_type"))))

    @property
    def period(self) -> str:
        return period_of(self.entry)

    def record(self) -> Record:
        names = ("year", "test", "sex", "examined", "positive", "blood_volume_ul", "village")
        kit = kit_named_in(self.entry.text("diagnostic"))
        return {name: getattr(self, name) for name in names} | {
            "age_min": None if self.band.is_everyone else self.band.low,
            "age_max": self.band.high,
            "antigen_kit": kit if self.test == "antigen" else None,
            "village_choice": "sentinel" if self.is_sentinel else None,
            "shared_by": self.shared_by,
            **recorded(self.entry),
            **({"survey": programme.POSITIVES_BLED} if self.positives_bled else {}),
        }


def recorded(entry: Entry) -> Record:
    """Return what a row says that its survey was, and what the programme then decided."""
    label = programme.survey_label(entry.text("survey_type"))
    # The portal names the evaluation unit of a village too, though the village stands for no part.
    unit = entry.text("evaluation_unit") if programme.assessment_named(label) else ""
    decided = programme.decision(entry.text("decision"))
    return {"survey": label, "evaluation_unit": unit or None, "decision": decided}


def uncounted(entries: list[Entry], kept: list[Survey]) -> list[Record]:
    """Return the assessments that have no usable counts, but a decision."""
    assessed = (each for each in kept if programme.assessment_named(each.entry.text("survey_type")))
    counted = {(each.year, recorded(each.entry)["evaluation_unit"]) for each in assessed}
    found = {
        (year, *told.values()): {"year": year, "test": "antigen", **told}
        for entry in entries
        if programme.assessment_named(entry.text("survey_type"))
        and (told := recorded(entry))["decision"]
        and (year := known_year(entry))
        and (year, told["evaluation_unit"]) not in counted
    }
    return list(found.values())


def year_of(entry: Entry) -> int | None:
    return entry.year("year") or entry.year("year_end") or entry.year("year_start")


def known_year(entry: Entry) -> int | None:
    """Return a row's year, or None if it is faulty."""
    return entry.known(lambda each, _: year_of(each), "year")


def classify(entry: Entry) -> str:
    """Return which of mf, antigen, clinical and other a row reports."""
    return _classify(entry.text("method"), entry.text("diagnostic"), entry.text("disease"))


@lru_cache(maxsize=1024)
def _classify(method: str, diagnostic: str, disease: str) -> str:
    if _CLINICAL.search(squash(method) + squash(diagnostic)):
        return "clinical"
    # "Serological" alone is not enough: antibody tests are serological too.
    return test_named_in(f"{method} {diagnostic} {disease}") or "other"


def period_of(entry: Entry) -> str:
    """Return "pre" or "post" treatment, as the export calls a survey, or "" if it does not say."""
    label = squash(entry.text("period"))
    return next((period for period in ("pre", "post") if label.startswith(period)), "")


def describe_rows(file: EspenFile, units: int) -> str:
    rows = Counter(map(classify, file.entries))
    parts = []
    for test in ("mf", "antigen"):
        sizes = [
            size
            for entry in file.entries
            if classify(entry) == test and (size := denominator(entry))
        ]
        parts.append(
            f"{rows[test]:,} {test} rows ({len(sizes):,} with a denominator, "
            f"{sum(sizes):,} examined)"
        )
    parts += [f"{rows['other']:,} rows of other tests"] if rows["other"] else []
    return (
        f"an ESPEN site file of {len(file.entries):,} rows in {units:,} implementation units: "
        f"{', '.join(parts)} and {rows['clinical']:,} clinical rows, which are not prevalence"
    )


def denominator(entry: Entry) -> int:
    return entry.known(Entry.count, "examined") or 0


def full_prevalence(file: EspenFile) -> int | None:
    """Return 1 if `Prevalence` is a fraction, or 100 if it is a percent.

    This is judged by the rows with counts.
    """
    votes: Counter[int] = Counter()
    for entry in file.entries:
        examined, positive = denominator(entry), entry.known(Entry.count, "positive")
        stated = entry.known(Entry.figure, "prevalence")
        if stated and not stated.percent and stated.value:
            if examined and positive:
                votes[100 if stated.value > 10 * positive / examined else 1] += 1
            elif stated.value > 1:
                votes[100] += 1
    return votes.most_common(1)[0][0] if votes else None


def read_survey(entry: Entry, test: str, full: int | None) -> Survey:
    """Read a row as a survey, or raise a CellError whose cause is why to set it aside."""
    entry.check_width()
    if test == "other":
        method = f"{entry.text('method')} {entry.text('diagnostic')}".strip()
        raise CellError(f"the test, {quoted(method)}, is neither mf nor antigen of filariasis")
    if names_brugia(entry.text("disease"), short=True):
        raise CellError("it is of Brugia, and the models are of Wuchereria bancrofti")
    if (year := year_of(entry)) is None:
        raise CellError("the survey has no year")
    if not (examined := entry.count("examined")):
        raise CellError("the number examined is not given")
    if test == "mf" and programme.says_by_day(f"{entry.text('timing')} {entry.text('diagnostic')}"):
        raise CellError("the blood was taken by day, when mf are absent from it in Africa")
    # Antigen rows carry the test card's volume, which has no bearing on sensitivity to mf.
    volume = entry.figure("blood_volume", most=10_000) if test == "mf" else None
    if volume and 0 < volume.value < 5:
        raise CellError(f"a blood volume of {volume.value:g} is not in microlitres")
    low, high = entry.count("age_min") or 0, entry.count("age_max")
    band = band_between(low, None if high is None or high >= OPEN_AGE else high)
    return Survey(
        entry,
        year,
        test,
        Band(band.low, band.high),
        SEX_OF.get(squash(entry.text("sex")), "both"),
        examined,
        _positive(entry, examined, full),
        (volume.value or None) if volume else None,
        entry.text("village")
        or f"{entry.text('survey_type') or 'Survey'} {entry.text('evaluation_unit')}".strip(),
    )


def _positive(entry: Entry, examined: int, full: int | None) -> int:
    positive, stated = entry.count("positive"), entry.figure("prevalence")
    full = 100 if stated and stated.percent else full
    if positive is None:
        if not stated or (stated.value and not full):
            raise CellError("the number positive is not given, and cannot be derived")
        positive = round(examined * stated.value / (full or 1))
        entry.file.findings.note("the number positive is derived from prevalence", entry.number)
    elif stated and full and positive <= examined:
        slack = 0.005 + min(stated.rounding / full, 0.005)
        if abs(positive / examined - stated.value / full) > slack:
            raise CellError(f"{positive} of {examined} is not the stated {stated.value:.4g}")
    if positive > examined:
        raise CellError(f"more are positive ({positive}) than were examined ({examined})")
    return positive


def without_repeats(surveys: list[Survey], set_aside: SetAside) -> list[Survey]:
    """Return one unit's surveys, each once and under a name of its own."""
    same_result: dict[object, list[Survey]] = defaultdict(list)
    same_village: dict[object, list[Survey]] = defaultdict(list)
    kept = set()
    # Largest first, so that a subgroup gives way to the group that it is part of.
    for survey in sorted(surveys, key=lambda survey: -survey.examined):
        twins = same_result[survey.year, survey.test, survey.examined, survey.positive]
        namesakes = same_village[survey.year, survey.test, squash(survey.village)]
        if twin := next((each for each in twins if _same_survey(each, survey)), None):
            set_aside(survey.entry, f"a duplicate of row {twin.entry.number}")
        elif whole := next((each for each in namesakes if _shares_people(each, survey)), None):
            set_aside(survey.entry, f"its people may be among those of row {whole.entry.number}")
        else:
            kept.add(survey)
            twins.append(survey)
            namesakes.append(survey)
    for namesakes in same_village.values():
        for ordinal, survey in enumerate(namesakes[1:], 2):
            survey.village += f" ({ordinal})"
    return [survey for survey in surveys if survey in kept]


def without_follow_ups(surveys: list[Survey], set_aside: SetAside) -> list[Survey]:
    """Return the surveys without those of mf that seem to be of antigen positives alone.

    Night blood from those people does not give a village's mf prevalence.
    """
    strips = grouped(surveys, lambda each: (each.test, each.year, squash(each.village)))
    kept = []
    for survey in surveys:
        tested = (
            strips["antigen", survey.year, squash(survey.village)] if survey.test == "mf" else []
        )
        antigen = sum(each.positive for each in tested), sum(each.examined for each in tested)
        if only_positives_bled((survey.positive, survey.examined), antigen):
            cause = f"it seems to be only of the antigen positives in row {tested[0].entry.number}"
            set_aside(survey.entry, cause)
        else:
            survey.positives_bled = all_positives_bled(survey.examined, antigen)
            kept.append(survey)
    return kept


def _same_survey(one: Survey, other: Survey) -> bool:
    """Return whether two surveys with equal counts are of one place, allowing for its spelling."""
    here, there = (
        (each.entry.text("latitude"), each.entry.text("longitude")) for each in (one, other)
    )
    name, its = squash(one.village), squash(other.village)
    return (
        _overlap(one, other)
        and (here == there or bool(one.entry.text("village") or other.entry.text("village")))
        and re.findall(r"\d+", name) == re.findall(r"\d+", its)
        and SequenceMatcher(None, name, its).ratio()
        >= (0.5 if all(here) and here == there else 0.85)
    )


def _shares_people(one: Survey, other: Survey) -> bool:
    # With the same ages and sex but other counts, it is a second visit or a namesake village.
    differs = (one.band, one.sex) != (other.band, other.sex)
    return bool(one.entry.text("village")) and differs and _overlap(one, other)


def _overlap(one: Survey, other: Survey) -> bool:
    ages = max(one.band.low, other.band.low) < min(one.band.end, other.band.end)
    return ages and {one.sex, other.sex} != {"male", "female"}
