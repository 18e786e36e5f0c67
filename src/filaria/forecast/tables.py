"""Forecasts, summarised over their draws."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from filaria.draws import Array
from filaria.forecast.intervals import Estimate, interval, probability
from filaria.forecast.no_treatment import Prospects, prospects_table
from filaria.forecast.scenarios import Forecasts
from filaria.forecast.trajectory import OutcomeOfStopping

_SERIES = ["year", "quantity", "median", "lower", "upper", "unit"]
COLUMNS = {
    "forecast": ["scenario", *_SERIES],
    "decisions": ["scenario", "regimen", "stop", "quantity", "unit", *Estimate._fields],
    "stopping": ["scenario", "rounds", "year", "elimination", "lower", "upper"],
    "history": _SERIES,
}
Row = tuple[object, ...]


def _series(by_test: Array, first_year: int) -> Iterator[Row]:
    for test, values in zip(("mf", "antigen"), by_test, strict=True):
        for year, prevalence in enumerate(100 * values, first_year):
            yield year, f"{test}_prevalence", *interval(prevalence)[:3], "%"


def _safe(chances: list[Estimate], confidence: float) -> dict[str, tuple[str, Estimate]]:
    """Return the fewest rounds after which it is safe to stop, and the chance of elimination then.

    `chances` holds the chance of elimination after each number of rounds, with its Monte Carlo
    error, which gives the interval. If none reaches `confidence`, the rounds are infinite and the
    chance is the last.
    """
    middle, latest, earliest = (
        next((rounds for rounds, each in enumerate(chances) if each[end] >= confidence), np.inf)
        for end in range(3)
    )
    return {
        "rounds": ("rounds", Estimate(middle, earliest, latest, chances[-1].median)),
        "elimination": ("probability", chances[int(min(middle, len(chances) - 1))]),
    }


def forecast_tables(
    found: Forecasts, confidence: float, prospects: Prospects | None = None
) -> dict[str, pd.DataFrame]:
    """Return the tables by the names of their files.

    Where a scenario asks what the prospects have answered from more draws, their answer is used.
    """
    first_year, prospects = int(found.first_year), prospects or Prospects()
    known = {}
    if prospects.outcomes.size and prospects.year == first_year:
        known = dict(
            zip(OutcomeOfStopping._fields, map(probability, prospects.outcomes), strict=True)
        )
    rows: dict[str, list[Row]] = {name: [] for name in COLUMNS}
    rows["history"] += _series(found.past, first_year + 1 - found.past.shape[1])
    for place, name in enumerate(found.scenarios.tolist()):
        rows["forecast"] += [(name, *row) for row in _series(found.ahead[place], first_year)]
        own, now = found.questions[:, 0] == name, known if found.unaided[place] else {}
        for (_, stop, quantity), values in zip(
            found.questions[own].tolist(), found.outcomes[own], strict=True
        ):
            if (stop, quantity) == ("safe", "rounds"):
                waits = found.stops[found.stops[:, 0] == place, 2]
                chances = [probability(1.0 * (values <= rounds)) for rounds in range(len(waits))]
                if now:
                    chances = [
                        now["elimination"],
                        *(max(c, now["elimination"]) for c in chances[1:]),
                    ]
                rows["stopping"] += [
                    (name, rounds, first_year + int(waits[rounds]), *chance[:3])
                    for rounds, chance in enumerate(chances)
                ]
                answers = _safe(chances, confidence)
            elif stop == "now" and quantity in now:
                answers = {quantity: ("probability", now[quantity])}
            elif quantity.startswith("rounds"):
                reached = float(np.isfinite(values).mean())
                answers = {quantity: ("rounds", interval(values)._replace(share_defined=reached))}
            else:
                answers = {quantity: ("probability", probability(values))}
            rows["decisions"] += [
                (name, str(found.regimens[place]) or None, stop, each, unit, *estimate)
                for each, (unit, estimate) in answers.items()
            ]
    tables = {name: pd.DataFrame(rows[name], columns=COLUMNS[name]) for name in COLUMNS}
    return tables | {"prospects": prospects_table(prospects)}
