"""What a label says of a weather series: its variable and its unit."""

import re
from dataclasses import dataclass

from filaria.tables.text import plain, spaced

RAIN, EVAPORATION = "rainfall_mm", "evaporation_mm"
WORDS = {RAIN: "rain", EVAPORATION: "evaporation"}
_CLUES = {
    RAIN: r"\brain|rainfall|precip|prcp|prectot|pluie|pluvio|chuva|lluvia|hujan|mvua|\bchirps\b",
    EVAPORATION: r"evap|penguapan|\b(pet|et0|eto|etp)(?![a-z])",
    "temperature": r"temperat|\b(temp|tmp|t2m|tmax|tmin|tmean|tavg|tas|tasmax|tasmin|suhu)(?![a-z])"
    r"|celsius|fahrenheit|\bdeg ?c\b",
    "humidity": r"h?umid|humedad|\b(rh|rh2m|qv2m)\b|moisture",
    "wind": r"\bwind|\bws\d+m\b|\bvent\b",
    "sunshine": r"sunshine|radiation|irradiance|cloud|allsky",
    "pressure": r"pressure|pression",
    "river flow": r"runoff|discharge|reservoir",
}
# These speak of rain or evaporation, and are not its amount.
_DERIVED = {
    "a count of days": r"(rain\w*|wet|precip\w*) ?days\b|(rainy|wet) ?day|\b(number|no) of days"
    r"|days (of|with)|jours de|dias (de|com|con)|hari hujan",
    "a statistic other than the amount": r"anomal|departure|deviation|probabilit|\bindex\b"
    r"|(max|maximum|highest) (daily|24|1 day|one day)",
}
_FOREIGN_UNIT = re.compile(
    r"tenths?|\b0[.,]1 ?mm|\b1/10\b|kg ?/? ?m|\b(mj|w) ?/? ?m|\(m\)|^m$|\bm ?/ ?[a-z]"
    r"|\bmet(re|er)s\b|(/|per) ?(s|sec|second|h|hr|hour|week|dekad|year|yr)\b"
    r"|(?<![\d ]) ?%|\bpercent"
)
_PER = r"(/|per|par|por|\ba|mm) ?"


@dataclass(frozen=True)
class Unit:
    length: str | None = None  # mm, cm or inches
    period: str | None = None  # day or month
    foreign: str | None = None  # the words of a unit that cannot be converted

    def completed_by(self, other: "Unit") -> "Unit":
        if self.length and other.length not in (None, self.length):
            return self  # the other is the unit of something else
        foreign = self.foreign or (None if self.length else other.foreign)
        return Unit(self.length or other.length, self.period or other.period, foreign)


def variables_in(text: str) -> set[str]:
    said = spaced(text)
    derived = {name for name, clue in _DERIVED.items() if re.search(clue, said)}
    return derived or {name for name, clue in _CLUES.items() if re.search(clue, said)}


def unit_in(text: str) -> Unit:
    written = plain(text)
    # NASA POWER's codes fix the unit, whatever the file's heading says.
    if code := re.match(r"prectot(corr)?(_sum)?\b", written):
        return Unit("mm", "month" if code[2] else "day")
    label = re.sub(r"[_()\[\]]", " ", written)
    period = None
    if re.search(rf"{_PER}(month|mois|mes|bulan)\b", label):
        period = "month"
    elif re.search(rf"{_PER}(day|d|jour|j|dia|hari)\b", label) or (
        re.search(r"daily|journali|diari[ao]", label)
        and not re.search(r"monthly (total|sum)|(from|sums? of) daily", label)
    ):
        period = "day"
    lengths = {
        "inches": r"(?<![a-z])inch|\(in\)|(^|[ _])in$|\bin/",
        "cm": r"(?<![a-z])cm(?![a-z])|centimet",
        "mm": r"(?<![a-z])mm(?![a-z])|millimet",
    }
    length = next((name for name, clue in lengths.items() if re.search(clue, written)), None)
    foreign = _FOREIGN_UNIT.search(written)
    return Unit(length, period, foreign[0] if foreign else None)


def unit_for(quantity: str, lines: list[str]) -> Unit:
    """Return the unit that titles give to one quantity, among whatever they say of others."""
    unit = Unit()
    for line in lines:
        named = variables_in(line)
        parts = re.split(r"[,;&]| (?:and|et|e|y) ", line) if len(named) > 1 else [line]
        for part in parts:
            if variables_in(part) <= {quantity}:
                found = unit_in(part)
                # A line that names no variable may hold "10 m" or "100%" for any reason.
                is_about_it = variables_in(part) or re.match(r"\W*units?\b", plain(part))
                unit = unit.completed_by(found if is_about_it else Unit(found.length, found.period))
    return unit
