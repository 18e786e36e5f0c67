"""A programme surveys its children only where a survey of the community has passed first.

So a forecast of such a survey is that of the futures in which it would be held. Otherwise it would
be compared with results from the best places alone, and even a true forecast would look gloomy.
"""

import numpy as np

from filaria.draws import Array, Draws
from filaria.inference.likelihoods import Likelihood
from filaria.models.programme import Survey
from filaria.sites import standards
from filaria.sites.history import History
from filaria.sites.observation import Observation
from filaria.sites.site import Site

_ROUNDS_FIRST, _VILLAGES = 5, 2
# An assumption: how often the children are surveyed although the community would have failed.
_REGARDLESS = 0.05


def community_survey_before(later: Observation, site: Site, history: History) -> Observation | None:
    """Return one village's share of the survey that WHO (2011) asks for before `later`, if any.

    It is taken to follow the last round that was given before `later`.
    """
    if not (site.has_villages and later.survey and later.survey.antigen):
        return None
    fewest = standards.smallest_tas(standards.target_level(site.vector_name))
    if not standards.is_tas("antigen", later.age_max) or (later.examined or 0) < fewest:
        return None
    treated = {each.month // 12 for each in history.rounds if each.month < later.survey.month}
    year = history.origin + max(treated, default=0) + 1
    # One that fell in the fitted years is in the fit already.
    if len(treated) < _ROUNDS_FIRST or year <= (site.fit_until or year):
        return None
    return Observation(
        "mf_prevalence",
        "%",
        "binomial",
        0,
        standards.COMMUNITY_SAMPLE,
        scatter="village_scatter",
        scatter_factor="village_divergence",
        year=year,
        follow_up=True,
        survey=Survey(
            history.survey_month(year), standards.YOUNGEST_BLED, None, False, site.blood_ul
        ),
        sentinel=True,
    )


def chance_of_going_on(village: Observation, expected: Array, draws: Draws) -> Array:
    """Return each draw's chance that the children are surveyed, after two such villages."""
    likelihood = Likelihood([village])
    passing = range(standards.community_cutoff(standards.COMMUNITY_SAMPLE, "mf") + 1)
    logs = [likelihood.log_density(expected, draws, np.array([[count]]))[0] for count in passing]
    return _REGARDLESS + (1 - _REGARDLESS) * np.exp(logs).sum(axis=0) ** _VILLAGES
