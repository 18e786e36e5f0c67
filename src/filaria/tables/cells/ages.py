"""Age bands, in completed years with both ends included."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise

from filaria.tables.cells.dates import MONTHS
from filaria.tables.findings import CellError, quoted
from filaria.tables.text import TOTAL_WORDS, plain, squash, words

ADULT_AGE = 15
OLDEST = 125
_ALL_WORDS = (
    TOTAL_WORDS
    | {"all", "allages", "allagegroups", "any", "tous", "tousages", "todos"}
    | {"todas", "todasasidades", "todaslasedades", "semua", "semuaumur"}
)
_UNKNOWN = re.compile(
    r"(age|idade|edad|umur)?(unknown|unk|not(stated|known|specified|given|recorded|declared)|ns|dk"
    r"|un(stated|specified|declared)|do(es)?no?tknow|refused|inconnue?|non(declare|precise)e?|nsp"
    r"|nesaitpas|desconh?[eo]cid[ao]|ignorad[ao]|n(ao|o)(declarad|especificad)[ao]|tidakdiketahui)"
    r"(age)?|age(missing|notreported)"
)
_AGE = r"(\d{1,3})(?:[.,]0+)?"
_MORE = r"\+|plus|mas|keatas|(?:and|or|&|et|ou|e|o)(?:over|above|older|more|up|plus|mai?s|\+)"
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


# The ways of writing a band, each with the band that its numbers mean.
_FORMS: dict[str, Callable[..., Band]] = {
    rf"{_AGE}(?:--?|to|a|ate|hadi|~|_){_AGE}": lambda low, high: band_between(low, high),
    rf"{_AGE}(?:-|to)<{_AGE}|\[(\d+)[,;-](\d+)[)\[]": lambda low, end: band_between(
        low, end - 1, ""
    ),
    rf"(?:<|under|below|lessthan|moins|menos|menor(?:es)?){_AGE}": lambda end: band_between(
        0, end - 1, ""
    ),
    rf"(?:<=|≤|upto){_AGE}|{_AGE}(?:and|or|&)(?:under|younger)": lambda high: band_between(
        0, high, ""
    ),
    rf"(?:>=|≥){_AGE}|{_AGE}(?:{_MORE})": lambda low: band_between(low, None),
    rf"(?:>|over|above|morethan|plus|mai?s|mayor(?:es)?){_AGE}": lambda age: band_between(
        age + 1, None, "above"
    ),
    _AGE: lambda age: band_between(age, age),
}
EVERYONE = Band(0, None)


def band_between(low: int, high: int | None, form: str | None = None) -> Band:
    if max(low, high or 0) > OLDEST:
        raise CellError(
            f"{max(low, high or 0)} is not a possible age",
            "Give ages in years, and leave the upper age empty for an open-ended band",
        )
    if high is not None and high < low:
        raise CellError(f"the ages run backwards, from {low} to {high}", "Put the lower age first")
    usual = "range" if high is not None and high > low else ""
    return Band(low, high, usual if form is None else form)


def is_unknown_age(text: str) -> bool:
    return bool(_UNKNOWN.fullmatch(squash(text)))


def parse_band(text: str) -> Band:
    if squash(text) in _ALL_WORDS:
        return EVERYONE
    refuse_date(text)
    label = _UNITS.sub("", plain(text)).replace(" ", "")
    for form, band in _FORMS.items():
        if found := re.fullmatch(form, label):
            return band(*map(int, filter(None, found.groups())))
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


def settle_bands(
    surveys: Iterable[Iterable[Band]], note: Callable[[str], None]
) -> dict[Band, Band]:
    """Return the band that each written band means beside its neighbours, and `note` any change.

    In 0-5, 5-10 the age 5 belongs to the second band. That is believed only of a survey in which
    all neighbours share an end; a single shared end among others is an overlap.
    """
    meant: dict[Band, Band] = {}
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
            note("age bands share their ends, so 0-5, 5-10 is read as 0-4, 5-9")
            meant |= {band: Band(band.low, band.end - 2) for band in bands if band.form == "range"}
        for first, second in pairwise(bands):
            if second.form == "above" and meant.get(first, first).high == second.low - 2:
                meant[second] = Band(second.low - 1, None)
                note(f"'over {second.low - 1}' is read as including that age, or none would")
    return meant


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
