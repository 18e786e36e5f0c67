"""Numbers as people write them, with the decimal mark decided by the whole file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from filaria.errors import InputError
from filaria.tables.findings import CellError, quoted
from filaria.tables.text import StoredNumber, plain

# 1,309 and 1.309 are the only forms that read both ways.
_TWO_READINGS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_FORMS = {
    mark: re.compile(
        rf"(\d+|[1-9]\d{{0,2}}(?P<gap>[{other} '’])\d{{3}}((?P=gap)\d{{3}})*"
        rf"|[1-9]\d?(,\d\d)+,\d{{3}}|(?=[{mark}]\d))"
        rf"([{mark}]\d*)?(e[+-]?\d{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
_LARGEST = 1e12


@dataclass(frozen=True)
class Number:
    value: float
    percent: bool = False  # written with a % sign
    rounding: float = 0.5  # half of the last digit shown
    remark: str | None = None  # what was interpreted


@dataclass(frozen=True)
class Notation:
    """How a file writes its numbers.

    `decimal` is the mark that the user or the file's other numbers establish.
    """

    decimal: str | None = None
    usual: str | None = None  # what the container suggests when nothing establishes it
    imposed: bool = False

    @classmethod
    def of(cls, cells: Iterable[str], delimiter: str | None, decimal: str | None) -> "Notation":
        if decimal is not None:
            if decimal not in _FORMS:
                raise InputError(f"The decimal mark cannot be {decimal!r}. Use '.' or ','.")
            return cls(decimal, imposed=True)
        marked = {c for c in cells if ("." in c or "," in c) and not isinstance(c, StoredNumber)}
        marks = {fits[0] for fits in map(_marks, map(_digits, marked)) if len(fits) == 1}
        if marks:
            return cls(marks.pop() if len(marks) == 1 else None)
        return cls(usual="." if delimiter == "," else None)

    def parse(self, text: str, *, whole: bool = False, most: float = _LARGEST) -> Number:
        """Read a number that is not negative. `whole` and `most` can rule out a second reading."""
        is_plain = text.isascii() and text.isdigit() and len(text) < 12
        number = Number(float(text)) if is_plain else self._parse_marked(text, whole, most)
        if number.value > most:
            raise CellError(
                f"{quoted(text)} is above the largest plausible value, {most:,.0f}",
                "Check the value and its unit",
            )
        if whole and (number.percent or not number.value.is_integer()):
            raise CellError(
                f"{quoted(text)} is not a whole number",
                "Give the count itself, with no thousands separator",
            )
        return number

    def attempt(self, text: str, *, whole: bool = False, most: float = _LARGEST) -> Number | None:
        """Return a number, or None for a text that is not one. Whoever needs it says why."""
        try:
            return self.parse(text, whole=whole, most=most)
        except CellError:
            return None

    def _parse_marked(self, text: str, whole: bool, most: float) -> Number:
        digits = _digits(text)
        marks = _marks(digits)
        if isinstance(text, StoredNumber):
            marks = ["."] if "." in marks else []
        elif self.imposed:
            marks = [mark for mark in marks if mark == self.decimal]
        if not marks:
            raise CellError(f"{quoted(text)} is not a number", _remedy(text))
        percent = plain(text).endswith("%")
        if _TWO_READINGS.fullmatch(digits) and len(marks) == 2:
            marks = [self._choose(text, digits, whole, 200 if percent else most)]
        exact = _exact(digits, marks[0])
        if plain(text).startswith("-") and exact:
            raise CellError(
                f"{quoted(text)} is negative", "Correct it, or leave the cell empty if unknown"
            )
        remark = None
        if marks == [","] and "," in digits:
            remark = "a comma in a number is read as the decimal mark"
        elif separator := re.search(rf"[^\de+\-{marks[0]}]", digits):
            remark = f"{separator[0]!r} in a number is read as a thousands separator"
        last_digit = min(int(exact.as_tuple().exponent), 0)
        return Number(float(exact), percent, 0.5 * 10.0**last_digit, remark)

    def _choose(self, text: str, digits: str, whole: bool, most: float) -> str:
        if mark := self.decimal or self.usual:
            as_established = _exact(digits, mark)
            if as_established <= most and not (whole and as_established % 1):
                return mark
        readings = {mark: _exact(digits, mark) for mark in _FORMS}
        possible = [
            mark for mark, value in readings.items() if value <= most and not (whole and value % 1)
        ]
        # Against the file's own usage, only the commonest thousands separator is believed.
        if mark and possible != ["."]:
            return mark
        if len(possible) < 2:
            return possible[0] if possible else "."
        small, large = sorted(readings.values())
        raise CellError(
            f"{quoted(text)} is ambiguous: it could be {small.normalize():f} or {large}",
            "Write it with no thousands separator or with a fourth decimal, "
            "or set `decimal` to '.' or ','",
        )


def hundredth(value: float) -> float:
    """Return value / 100 without binary residue, so that 68.4% equals 0.684."""
    return float(Decimal(repr(value)) / 100)


def _digits(text: str) -> str:
    # Normalising would turn a footnote's raised 2 into one more digit.
    if re.search("[¹²³⁰⁴-⁹₀-₉]", text):
        return text
    return re.sub(r"^[+-]| ?%$", "", plain(text))


def _marks(digits: str) -> list[str]:
    """Return the decimal marks with which the digits make a number."""
    return [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]


def _exact(digits: str, mark: str) -> Decimal:
    return Decimal(re.sub(rf"[^\de+\-{mark}]", "", digits).replace(",", "."))


def _remedy(text: str) -> str:
    if text.startswith("="):
        return "Open the file in a spreadsheet and save it, so that the formula has a value"
    return "Write one number, with no unit or footnote mark"
