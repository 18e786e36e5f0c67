"""The threshold biting rate and the breakpoints of each draw."""

import numpy as np

from filaria.draws import Draws, count, each_draw
from filaria.fits.calibration import Thresholds
from filaria.fits.worms.mechanism import Mechanism
from filaria.models.programme import Survey

BITES = "bites per person per year"
DIAGRAM_LEVELS = np.geomspace(1e-6, 0.95, 120)


def thresholds(mechanism: Mechanism, survey: Survey, draws: Draws) -> Thresholds:
    """Return each draw's threshold biting rate, breakpoints and bifurcation diagram.

    Prevalence is as `survey` would find it.
    """
    share, own, highest = np.full((3, count(draws)), np.nan)
    diagram = np.empty((count(draws), len(DIAGRAM_LEVELS)))
    for index, draw in enumerate(each_draw(draws)):
        curve = mechanism.relative_curve(draw, survey)
        share[index] = curve.threshold_biting
        highest[index] = curve.fold.prevalence if curve.fold else np.nan
        own[index] = state.prevalence if (state := curve.breakpoint(1.0)) else np.nan
        rising = np.log(np.maximum.accumulate(curve.prevalence))
        logs = np.interp(np.log(DIAGRAM_LEVELS), rising, np.log(curve.biting), right=50)
        diagram[index] = np.exp(logs)
    resting = mechanism.steady(draws, draws["force_of_infection"], (survey,))
    quantities = {
        "threshold_annual_biting_rate": (BITES, share * draws["annual_biting_rate"]),
        "threshold_share_of_biting": ("% of baseline biting", 100 * share),
        "biting_cut": ("% of baseline biting", 100 * (1 - share)),
        "breakpoint": ("% mf prevalence", 100 * own),
        "breakpoint_at_threshold": ("% mf prevalence", 100 * highest),
        "endemic_prevalence": ("% mf prevalence", 100 * resting.prevalence()[0]),
    }
    return Thresholds(quantities, DIAGRAM_LEVELS, diagram)
