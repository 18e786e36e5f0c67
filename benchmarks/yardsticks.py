"""Our combined answers for simulated places, beside what other groups published for such places.

Beside other models, coverage is taken as true, as they take it.
"""

from collections.abc import Iterator

import pandas as pd

import filaria
from filaria.reporting import numbers

_PRIORS = {"shared": {"coverage_factor": {"fixed": 1}}}
_EXAMINED = 2000
# Vector, per cent with mf in 60 µl, regimen, coverage, and what was published.
TO_ONE_PERCENT = (
    ("culex", 5, "DA", 0.65, "2 to 5 (Smith et al. 2017)"),
    ("anopheles", 10, "DA", 0.65, "4 to 7 (Smith et al. 2017)"),
    ("anopheles", 40, "DA", 0.65, "4 to 10 (Smith et al. 2017)"),
)
TO_ELIMINATION = (
    *(
        ("culex", p, "DA", 0.7, f"{n} (Stolk et al. 2013)")
        for p, n in ((7.7, 2), (11.5, 3), (15, 5))
    ),
    *(
        ("anopheles", p, "IA", 0.7, f"{n} (Stolk et al. 2013)")
        for p, n in ((12.5, 5), (20, 7), (27.5, 13))
    ),
)
AFTER_ONE_PERCENT = (
    ("anopheles", 20, "IA", 0.65, "29 to 49% (Sharma et al. 2023)"),
    ("anopheles", 20, "IDA", 0.65, "1 to 8% (Sharma et al. 2023)"),
)
# Per cent of adults with antigen, and the median rounds that Burkina Faso's units took from there.
TO_PASS = ((30, 9), (45, 14), (57, 17))


def _rounds_to_pass(percent: float) -> pd.Series:
    """Forecast a district that was mapped as Burkina Faso's were, with no prior from there."""
    survey = {"year": 2001, "test": "antigen", "antigen_kit": "card", "age_min": 15}
    survey |= {"examined": _EXAMINED, "positive": round(_EXAMINED * percent / 100)}
    site = filaria.fit(
        pd.DataFrame([survey]), vector="anopheles", villages_vary=True, study="burkina_faso"
    )
    found = site.forecast({"plan": {"coverage": 0.8, "regimen": "IA"}})["combined"]
    return found.decisions.set_index(["stop", "quantity"]).loc["survey", "rounds"]


def _answers(
    vector: str, percent: float, regimen: str, coverage: float
) -> tuple[pd.DataFrame, pd.Series]:
    survey = pd.DataFrame({"examined": [_EXAMINED], "positive": [round(_EXAMINED * percent / 100)]})
    site = filaria.fit(survey, vector=vector, blood_volume_ul=60, priors=_PRIORS)
    found = site.forecast({"plan": {"coverage": coverage, "regimen": regimen}})["combined"]
    return found.decisions.set_index(["stop", "quantity"]), found.stopping["elimination"]


def beside_burkina_faso() -> Iterator[str]:
    for percent, taken in TO_PASS:
        ours = numbers.rounds(_rounds_to_pass(percent), 30)
        yield f"Rounds to pass from {percent}% antigen: {ours}; {taken} in Burkina Faso"


def beside_published_values() -> Iterator[str]:
    for *place, published in TO_ONE_PERCENT:
        row = _answers(*place)[0].loc["one_percent", "rounds"]
        yield f"Rounds to 1%, {place}: {numbers.rounds(row, 30)}; {published}"
    for *place, published in TO_ELIMINATION:
        chances = _answers(*place)[1]
        rounds = [next(iter(chances.index[chances >= p]), "over 30") for p in (0.5, 0.9, 0.99)]
        yield f"Rounds for 50, 90 and 99% elimination, {place}: {rounds}; for 99%, {published}"
    for *place, published in AFTER_ONE_PERCENT:
        chance = _answers(*place)[0].loc[("one_percent", "elimination"), "median"]
        yield f"Elimination after stopping at 1%, {place}: {chance:.0%}; {published}"
