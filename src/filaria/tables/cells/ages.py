"""Age bands, in completed years with both ends included."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from filaria.tables.cells.dates import MONTHS
from filaria.tables.findings import CellError, quoted
from filaria.tables.text import TOTAL_WORDS, plain, squash, words

ADULT_AGE = 15
OLDEST = 125
_ALL_WORDS = TOTAL_WORDS | {"all", "allages", "allagegroups", "any", "tous", "tousages", "todos"}
_ALL_WORDS |= {"todas", "todasasidades", "todaslasedades", "semua", "semuaumur"}
_UNKNOWN = re.compile(
    r"(age|idade|edad|umur)?(unknown|unk|not(stated|known|specified|given|recorded|declared)|ns|dk"
    r"|un(stated|specified|declared)|do(es)?no?tknow|refused|inconnue?|non(declare|precise)e?|nsp"
    r"|nesaitpas|desconh?[eo]cid[ao]|ignorad[ao]|n(ao|o)(declarad|especificad)[ao]|tidakdiketahui)"
    r"(age)?|age(missing|notreported)"
)
_AGE = r"(\d{1,3})(?:[.,]0+)?"
_UNITS = re.compile(
    r"(?<![a-z])(years?|yrs?|y|ans?|anos?|tahun|thn?|miaka|old|aged?|of|de)(?![a-z])\.?"
)


@dataclass(frozen=True)
class Band:
    low: int
    high: int | None  # None is open-ended
    # How it was written, where neighbouring bands can change the meaning: "range" or "above".
    form: str = ""

    @property
    def is_everyone(self) -> bool:
        return self.low == 0 and self.high is None

    @property
    def end(self) -> int:
        """The first age beyond it."""
        return OLDEST + 2 if self.high is None else self.high + 1

    def holds(self, other: "Band") -> bool:
        return self.low <= other.low and other.end <= self.end

    def __str__(self) -> str:
        if self.is_everyone:
            return "all ages"
        return f"ages {self.low}+" if self.high is None else f"ages {self.low}-{self.high}"


EVERYONE = Band(0, None)


def band_between(low: int, high: int | None) -> Band:
    if max(low, high or 0) > OLDEST:
        raise CellError(
            f"{max(low, high or 0)} is not a possible age",
            "Give ages in years, and leave the upper age empty for an open-ended band",
        )
    if high is not None and high < low:
        raise CellError(f"the ages run backwards, from {low} to {high}", "Put the lower age first")
    return Band(low, high, "range" if high is not None and high > low else "")


def is_unknown_age(text: str) -> bool:
    return bool(_UNKNOWN.fullmatch(squash(text)))


def parse_band(text: str) -> Band:
    if squash(text) in _ALL_WORDS:
        return EVERYONE
    refuse_date(text)
    label = _UNITS.sub("", plain(text)).replace(" ", "")
    if found := re.fullmatch(rf"{_AGE}(?:--?|to|a|ate|hadi|~|_){_AGE}", label):
        return band_between(int(found[1]), int(found[2]))
    if found := re.fullmatch(rf"{_AGE}(?:-|to)<{_AGE}|\[(\d+)[,;-](\d+)[)\[]", label):
        low, limit = (int(part) for part in found.groups() if part)
        return Band(low, band_between(low, limit - 1).high)
    if found := re.fullmatch(rf"(?:<|under|below|lessthan|moins|menos|menor(?:es)?){_AGE}", label):
        return Band(0, band_between(0, int(found[1]) - 1).high)
    if found := re.fullmatch(rf"(?:<=|≤|upto){_AGE}|{_AGE}(?:and|or|&)(?:under|younger)", label):
        return Band(0, band_between(0, int(found[1] or found[2])).high)
    more = r"\+|plus|mas|keatas|(?:and|or|&|et|ou|e|o)(?:over|above|older|more|up|plus|mai?s|\+)"
    if found := re.fullmatch(rf"(?:>=|≥){_AGE}|{_AGE}(?:{more})", label):
        return band_between(int(found[1] or found[2]), None)
    if found := re.fullmatch(rf"(?:>|over|above|morethan|plus|mai?s|mayor(?:es)?){_AGE}", label):
        return Band(band_between(int(found[1]) + 1, None).low, None, "above")
    if found := re.fullmatch(_AGE, label):
        return band_between(int(found[1]), int(found[1]))
    raise CellError(
        f"{quoted(text)} is not an age band", "Write it in years, like 6-10, <11, 61+ or All"
    )


def refuse_date(text: str) -> None:
    named = any(word in MONTHS for word in words(text)) and re.search(r"\d", text)
    numeric = re.fullmatch(r"\d+([/.\-])\d+\1\d+([ T].*)?|\d\d?/\d+|[2-5]\d{4}(\.0+)?", text)
    if named or numeric:
        raise CellError(
            f"{quoted(text)} is a date: a spreadsheet has turned the age band into one",
            "Format the column as text and type the bands again, or write them like '6 to 10'",
        )


def settle_bands(surveys: Iterable[Iterable[Band]]) -> tuple[dict[Band, Band], list[str]]:
    """Return the band that each written band means beside its neighbours, and remarks on that.

    In 0-5, 5-10 the age 5 belongs to the second band. That is believed only of a survey in which
    all neighbours share an end; a single shared end among others is an overlap.
    """
    meant: dict[Band, Band] = {}
    remarks = set()
    for survey in surveys:
        bands = sorted({band for band in survey if not band.is_everyone}, key=lambda b: b.low)
        shared = [
            first.high == second.low and second.low != second.high
            for first, second in pairwise(bands)
            if first.form == "range"
            # 41-50, >50 fits both conventions, so it is no evidence for either.
            and not (second.form == "above" and first.high == second.low - 1)
        ]
        if shared and all(shared):
            remarks.add("age bands share their ends, so 0-5, 5-10 is read as 0-4, 5-9")
            for band in bands:
                if band.form == "range" and band.high is not None:
                    meant[band] = Band(band.low, band.high - 1)
        for first, second in pairwise(bands):
            if second.form == "above" and meant.get(first, first).high == second.low - 2:
                meant[second] = Band(second.low - 1, None)
                remarks.add(f"'over {second.low - 1}' is read as including that age, or none would")
    return meant, sorted(remarks)


def subtotals(bands: Iterable[Band]) -> set[Band]:
    """Return the bands that narrower ones fill exactly, as 0-4 and 5-9 fill 0-9."""
    distinct = sorted(set(bands), key=lambda band: band.low)
    found = set()
    for whole in distinct:
        reached = {whole.low}
        for part in distinct:
            if part.low in reached and (part.low, part.high) != (whole.low, whole.high):
                reached.add(part.end)
        if whole.end in reached:
            found.add(whole)
    return found
