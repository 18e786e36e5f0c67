"""A programme surveys its children only where a survey of the community has passed first.

So a forecast of such a survey is that of the futures in which it would be held. Otherwise it would
be compared with results from the best places alone, and even a true forecast would look gloomy.
"""

import numpy as np

from filaria.config.fitting import Assumptions
from filaria.draws import Array, Draws
from filaria.inference.likelihoods import Likelihood
from filaria.models.programme import Survey
from filaria.sites.history import History
from filaria.sites.observation import Observation
from filaria.sites.programme_history import rounds_of
from filaria.sites.site import Site
from filaria.who.machine import Standing
from filaria.who.rules import (
    COMMUNITY_SAMPLE,
    COMMUNITY_VILLAGES,
    Rulebook,
    community_cutoff,
    is_of_children,
)

# An assumption: how often the children are surveyed although the community would have failed.
_REGARDLESS = 0.05


def community_survey_before(
    later: Observation, site: Site, history: History, settings: Assumptions
) -> Observation | None:
    """Return one village's share of the survey that must pass before `later`, if any."""
    test = "antigen" if later.survey and later.survey.antigen else ""
    if not (site.has_villages and is_of_children(test, later.age_max)):
        return None
    given = (each for each in rounds_of(site, settings.regimens) if each.year < (later.year or 0))
    standing = Standing(Rulebook(settings.survey, site.vector_name)).after(given)
    step, rules = standing.next_step(0), standing.rules
    year = step.year
    # One that fell in the fitted years is in the fit already.
    if (
        step.kind == "round"
        or year <= (site.fit_until or year)
        or (later.examined or 0) < rules.fewest
    ):
        return None
    return Observation(
        "mf_prevalence",
        "%",
        "binomial",
        0,
        COMMUNITY_SAMPLE,
        scatter="village_scatter",
        scatter_factor="village_divergence",
        year=year,
        follow_up=True,
        survey=Survey(
            history.survey_month(year), rules.community_min_age, None, False, site.blood_ul
        ),
        sentinel=True,
    )


def chance_of_going_on(village: Observation, expected: Array, draws: Draws) -> Array:
    """Return each draw's chance that the children are surveyed, after two such villages."""
    likelihood = Likelihood([village])
    passing = range(community_cutoff(COMMUNITY_SAMPLE, "mf") + 1)
    logs = [likelihood.log_density(expected, draws, np.array([[count]]))[0] for count in passing]
    return _REGARDLESS + (1 - _REGARDLESS) * np.exp(logs).sum(axis=0) ** COMMUNITY_VILLAGES
