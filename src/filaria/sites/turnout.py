"""Who comes to a site's surveys, by age. Night blood is seldom taken from small children."""

from collections import Counter
from itertools import pairwise

from filaria.draws import Array
from filaria.sites.rounds import eligible_share
from filaria.sites.site import Site

Turnout = tuple[tuple[int, float], ...]
_FEWEST_BANDS, _OLDEST = 3, 120


def _age_table(site: Site) -> list[tuple[int, int, int]]:
    """Return the first age, last age and people examined of each band of one survey.

    It is the first survey that has all ages in bands. If there is none, the list is empty.
    """
    surveys: dict[tuple[int, bool], Counter[tuple[int, int]]] = {}
    for row in site.rows("prevalence"):
        band = row["age_min"] or 0, _OLDEST if row["age_max"] is None else row["age_max"]
        key = row["year"] or 0, row["test"] != "mf"
        if not site.fit_until or key[0] <= site.fit_until:
            surveys.setdefault(key, Counter())[band] += row["examined"]
    for key in sorted(surveys):
        bands = sorted((*band, people) for band, people in surveys[key].items() if people)
        joined = all(younger[1] + 1 == older[0] for younger, older in pairwise(bands))
        if len(bands) >= _FEWEST_BANDS and joined and bands[0][0] <= 10 and bands[-1][1] >= 49:
            return bands
    return []


def turnout(site: Site, ages: Array) -> Turnout:
    """Return the relative chance of being examined, as steps of (first age in years, chance).

    That is the form that `Survey` takes. It is empty if no survey shows the turnout.

    If the first band is short of people beside the second, those missing are its youngest.
    """
    bands = [band for band in _age_table(site) if ages[12 * band[0] : 12 * band[1] + 12].any()]
    if len(bands) < _FEWEST_BANDS:
        return ()
    steps = [(first, people / eligible_share(ages, first, last)) for first, last, people in bands]
    first, last, people = bands[0]
    youngest = min(
        range(first, last + 1),
        key=lambda age: abs(eligible_share(ages, age, last) * steps[1][1] - people),
    )
    steps[0] = youngest, people / eligible_share(ages, youngest, last)
    highest = max(chance for _, chance in steps)
    # Not quite nobody, so that a survey of small children alone still has people in it.
    return (0, 1e-6), *((age, chance / highest) for age, chance in steps)
