"""What lies ahead of a place with no more rounds and no planned control. Advice rests on this."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from filaria.config.scenarios import Forecasting, Scenario
from filaria.draws import Array, Draw, Draws, Each, count, each_draw, select
from filaria.fits.calibration import Calibration
from filaria.forecast.intervals import interval, probability
from filaria.forecast.prospect_table import COLUMNS
from filaria.forecast.scenarios import Forecasts
from filaria.forecast.surveys import FieldSurveys
from filaria.forecast.trajectory import (
    TARGET,
    DrawHistory,
    OutcomeOfStopping,
    ScenarioPlan,
    Trajectory,
    every_year,
)
from filaria.forecast.weights import Weights, pooled
from filaria.who.history import ProgrammeHistory

LOOK_AHEAD_YEARS = 10
SURVEY_KINDS = ("community", "stopping")
_TRIES = 8  # simulated surveys a draw
# A model has at least a quarter of the weight. Only a risk within this factor of the one allowed
# can therefore put the combined chance near the line.
_NEAR = 4


class Prospects(NamedTuple):
    """A place's future with no more rounds, held as arrays so that it can be stored.

    The last axis of each array but `year` is of draws, of which `mf` may have the fewest.
    """

    year: Array = np.array(0)
    outcomes: Array = np.empty((2, 0))  # elimination, then resurgence
    mf: Array = np.empty((0, 0))  # prevalence in each year from `year`
    failing: Array = np.empty((2, 0, 0))  # the chance, by kind of survey and year


def _near_the_line(outcomes: Array, deciding: str, confidence: float) -> bool:
    allowed = 1 - confidence
    risk = probability(1 - outcomes[0] if deciding == "elimination" else outcomes[1])
    return risk.lower < _NEAR * allowed and risk.upper > allowed / 2


def _already_run(found: Forecasts, year: int) -> tuple[Array, Array] | None:
    """Return the `outcomes` and `mf` of a scenario that does nothing from `year` on, if any."""
    idle = np.flatnonzero(found.unaided & (found.regimens == ""))
    if not len(idle) or found.first_year != year or found.ahead.shape[2] <= LOOK_AHEAD_YEARS:
        return None
    questions, name = found.questions.tolist(), found.scenarios[idle[0]]
    rows = [questions.index([name, "now", end]) for end in OutcomeOfStopping._fields]
    return found.outcomes[rows], found.ahead[idle[0], 0, : LOOK_AHEAD_YEARS + 1]


def _failing(fit: Calibration, draws: Draws, surveys: FieldSurveys, start: int, seed: int) -> Array:
    """Return the chance of failing by kind of survey, by year from the month `start`, and by draw.

    A survey is forecast as it will be fitted: in a very large population, whose biting goes on
    drifting. The luck of one small community is in the scatter of real surveys already.
    """
    rng, end = np.random.default_rng([seed, 3]), start + 12 * LOOK_AHEAD_YEARS
    due = [each for whom in surveys.whom.values() for each in every_year(whom, start, end)]
    by_kind = np.split(np.nan_to_num(fit.prevalence_in(due, draws)), 2)
    draws = fit.with_sentinel(draws, rng)
    tries = {name: np.tile(values, _TRIES) for name, values in draws.items()}
    passed = [
        [surveys.passes(kind, np.tile(each, _TRIES), tries, rng) for each in by_year]
        for kind, by_year in zip(SURVEY_KINDS, by_kind, strict=True)
    ]
    return 1 - np.reshape(passed, (2, LOOK_AHEAD_YEARS + 1, _TRIES, -1)).mean(axis=2)


def prospects(
    fit: Calibration,
    draws: Draws,
    first: list[Draw],
    record: ProgrammeHistory,
    year: int,
    deciding: str | None,
    settings: Forecasting,
    seed: int,
    each: Each = map,
    scenarios: Forecasts | None = None,
) -> Prospects:
    """Run the `first` draws, whose villages have been placed, on from `year`.

    `deciding` names the chance on which the advice turns, if any. Where that is near the line, the
    rest of `draws` are run too. `scenarios` of this same fit may have run the first ones already.
    """
    inputs = fit.forecast_inputs()
    plan = ScenarioPlan(inputs, Scenario(), year, 1)
    end = plan.start + 12 * LOOK_AHEAD_YEARS
    of_everyone = every_year(inputs.whole_population, plan.start, end)

    def trajectory_of(draw: Draw, index: int) -> Trajectory:
        return Trajectory(plan, DrawHistory(inputs, draw, [seed, index]))

    def in_full(index: int) -> tuple[Any, ...]:
        trajectory = trajectory_of(first[index], index)
        mf = trajectory.advance(trajectory.after_rounds(0), (), end, of_everyone)[0].prevalence
        return trajectory.if_stopped_after(0), mf

    if scenarios and (known := _already_run(scenarios, year)):
        outcomes, mf = known
    else:
        runs = each(in_full, range(len(first)))
        outcomes, mf = (np.stack(part, -1) for part in zip(*runs, strict=True))
    rest = select(draws, slice(len(first), None))
    if count(rest) and deciding and _near_the_line(outcomes, deciding, settings.confidence):
        placed = first + each_draw(fit.with_villages(rest, np.random.default_rng([seed, 5])))
        more = each(
            lambda index: trajectory_of(placed[index], index).if_stopped_after(0),
            range(len(first), len(placed)),
        )
        outcomes = np.hstack([outcomes, np.array(list(more)).T])
    surveys = FieldSurveys(inputs, record.rules, record.community_test)
    return Prospects(np.array(year), outcomes, mf, _failing(fit, draws, surveys, plan.start, seed))


def combined(by_model: Mapping[str, Prospects], weights: Weights) -> Prospects:
    """Mix the models' draws by their weights."""
    if not (most := max((by_model[name].outcomes.shape[1] for name in weights), default=0)):
        return Prospects()
    # A model that is far from the line ran fewer draws, and must not limit the other's precision.
    outcomes = {
        n: by_model[n].outcomes[:, np.arange(most) % by_model[n].outcomes.shape[1]] for n in weights
    }
    return Prospects(
        by_model[next(iter(weights))].year,
        pooled(outcomes, weights),
        pooled({name: by_model[name].mf for name in weights}, weights),
        pooled({name: by_model[name].failing for name in weights}, weights),
    )


def prospects_table(found: Prospects) -> pd.DataFrame:
    """Summarise the draws as prospects.csv, which has no rows if there are none."""
    if not found.outcomes.size:
        return pd.DataFrame(columns=COLUMNS)
    year, returns = int(found.year), 1.0 * (found.mf[1:].max(axis=0) > TARGET)
    rows = [
        ("elimination", year, "probability", *probability(found.outcomes[0])),
        ("resurgence", year, "probability", *probability(found.outcomes[1])),
        ("mf_over_one_percent", year, "probability", *probability(returns)),
        ("mf_prevalence", year, "%", *interval(100 * found.mf[0])),
    ]
    for kind, by_year in zip(SURVEY_KINDS, found.failing, strict=True):
        rows += [
            (f"failing_{kind}_survey", year + ahead, "probability", *probability(chances))
            for ahead, chances in enumerate(by_year)
        ]
    return pd.DataFrame(rows, columns=COLUMNS)
