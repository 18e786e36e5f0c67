"""Years and months, from plain numbers, spans such as 1979-80, and dates."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from dateutil import parser

from filaria.tables.findings import CellError, quoted
from filaria.tables.text import plain, squash

FIRST_YEAR, LAST_YEAR = 1800, 2200
# Rounds may be planned some years ahead. Beyond that, a year is a slip of the keyboard.
_MOST_YEARS_AHEAD = 30
_FIRST_DRUG_YEAR = 1947
_MONTH_NAMES = (
    "jan january janv janvier janeiro ene enero januari",
    "feb february fev fevr fevrier fevereiro febrero februari",
    "mar march mars marco marzo maret machi",
    "apr april avr avril abr abril aprili",
    "may mai maio mayo mei",
    "jun june juin junho junio juni",
    "jul july juil juillet julho julio juli julai",
    "aug august aout ago agosto agu agustus agosti",
    "sep sept september septembre set setembro septiembre septemba",
    "oct october octobre out outubro octubre okt oktober oktoba",
    "nov november novembre novembro noviembre novemba",
    "dec december decembre dez dezembro dic diciembre desember desemba",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_IN_ENGLISH = {"de": "", "er": ""} | {name: _MONTH_NAMES[at - 1][:3] for name, at in MONTHS.items()}
_SPAN = re.compile(r"(\d{4}) ?(?:-|/|~|to) ?(\d{4}|\d\d?)")
_DAY_AND_MONTH = re.compile(r"(\d\d?)([/.\- ]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?:[ t,].*)?")
_ISO_DATE = re.compile(r"(\d{4}-\d\d-\d\d)([t ][\d:.+\-z]+)?")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


@dataclass(frozen=True)
class When:
    year: int
    month: int | None = None
    remark: str | None = None


class Calendar:
    """A reader of one column's dates.

    The column's cells together tell day from month, and spans from months.
    """

    def __init__(self, cells: Iterable[str], *, holds_dates: bool, month_matters: bool) -> None:
        texts = {plain(cell) for cell in cells}
        self.holds_dates, self.month_matters = holds_dates, month_matters
        dates = [found for text in texts if (found := _DAY_AND_MONTH.fullmatch(text))]
        firsts, seconds = ({int(found[part]) for found in dates} for part in (1, 3))
        day_first = max(firsts, default=0) > 12 or (firsts == {1} and len(seconds) == 12)
        month_first = max(seconds, default=0) > 12 or (seconds == {1} and len(firsts) == 12)
        self.day_first = day_first if day_first != month_first else None
        pairs = [found for text in texts if (found := _SPAN.fullmatch(text))]
        self.pairs_are_months = all(1 <= int(found[2]) <= 12 for found in pairs) and (
            holds_dates or any(not _is_next_year(found) for found in pairs)
        )

    def parse(self, text: str) -> When:
        when = self._parse(plain(text))
        if when is None or not FIRST_YEAR <= when.year <= LAST_YEAR:
            raise CellError(
                f"{quoted(text)} is not a year or a date",
                "Write a four-digit year, or a date such as 2004-06-30",
            )
        return when

    def _parse(self, text: str) -> When | None:
        text = _without_exponent(text)
        if found := re.fullmatch(r"(\d)[,. '’]?(\d{3})(?:[.,]0+)?", text):
            return When(int(found[1] + found[2]))
        # A form stamps each of many thousand rows, and the general parser is slow.
        if found := _ISO_DATE.fullmatch(text):
            with suppress(ValueError):
                day = datetime.date.fromisoformat(found[1])
                return When(day.year, day.month)
        if self.holds_dates and (found := re.fullmatch(r"([1-6]\d{4})(\.\d+)?", text)):
            day = _SPREADSHEET_EPOCH + datetime.timedelta(int(found[1]))
            return When(day.year, day.month, "five-digit dates are read as spreadsheet day numbers")
        if found := _SPAN.fullmatch(text):
            if self.pairs_are_months:
                return When(int(found[1]), int(found[2]), "2004-05 and the like are year and month")
            if _is_next_year(found):
                return When(int(found[1]) + 1, None, "a span of two years is dated by the later")
            raise CellError(f"{quoted(text)} spans several years", "Give one year in each row")
        if found := _DAY_AND_MONTH.fullmatch(text):
            return self._numeric_date(found)
        return _spelled_date(text)

    def _numeric_date(self, found: re.Match[str]) -> When | None:
        first, second, (year, remark) = int(found[1]), int(found[3]), _with_century(found[4])
        low, high = sorted((first, second))
        # Between dashes, a short year could be at either end.
        if (remark and found[2] == "-") or not 1 <= low <= 12 or high > 31:
            return None
        if not self.month_matters or low == high or high > 12:
            return When(year, low if self.month_matters else None, remark)
        if self.day_first is None:
            raise CellError(
                f"{quoted(found[0])} is ambiguous: the month could be {first} or {second}",
                "Write dates as year-month-day, or give `year` and `month` columns",
            )
        order = f"dates are read with the {'day' if self.day_first else 'month'} first"
        return When(
            year, second if self.day_first else first, "; ".join(filter(None, (order, remark)))
        )


def doubt_year(year: int) -> str | None:
    """Return a warning if the year of a survey or round is unlikely. Refuse one far ahead."""
    ahead = year - datetime.date.today().year
    if ahead > _MOST_YEARS_AHEAD:
        raise CellError(f"{year} is far in the future", "Correct the year")
    if year < _FIRST_DRUG_YEAR:
        return f"warning: {year} is before any drug for filariasis, and may be mistyped"
    return (
        f"warning: {year} is in the future, and is read as if it had passed" if ahead > 0 else None
    )


def parse_month(text: str) -> int | None:
    if found := re.fullmatch(r"(0?[1-9]|1[0-2])([.,]0+)?", _without_exponent(plain(text))):
        return int(found[1])
    return MONTHS.get(re.sub("(average|mean|total)$", "", squash(text)))


def _without_exponent(text: str) -> str:
    return f"{float(text):.10g}" if re.fullmatch(r"\d(\.\d+)?e\+?\d\d?", text) else text


def _is_next_year(span: re.Match[str]) -> bool:
    following = str(int(span[1]) + 1)
    return span[2] in (following, following[2:])


def _with_century(year: str) -> tuple[int, str | None]:
    century = 0 if len(year) > 2 else 2000 if int(year) < 50 else 1900
    return century + int(year), "two-digit years are read as 1950 to 2049" if century else None


def _spelled_date(text: str) -> When | None:
    text = re.sub(r"[a-z]+", lambda word: _IN_ENGLISH.get(word[0], word[0]), text)
    remark = None
    if found := re.fullmatch(r"(\d\d?[- ][a-z]{3}[- ])(\d\d)", text):
        year, remark = _with_century(found[2])
        text = f"{found[1]}{year}"
    if found := re.fullmatch(r"(\d\d?)[/.\-](\d{4})", text):
        text = f"{found[2]}-{int(found[1]):02}"
    try:
        # Whatever differs between two defaults was not in the text.
        one, other = (
            parser.parse(text.upper(), default=datetime.datetime(year, month, 1), ignoretz=True)
            for year, month in ((1804, 1), (1808, 3))
        )
    except (ValueError, ArithmeticError):
        return None
    if one.year != other.year or str(one.year) not in text:
        return None
    return When(one.year, one.month if one.month == other.month else None, remark)
