"""The scenarios of a site, run forward from each of its posterior draws."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from filaria.config.scenarios import Forecasting, Scenario
from filaria.draws import Array, Draw, Each
from filaria.errors import InputError
from filaria.fits.forecast_inputs import ForecastInputs
from filaria.forecast.outcomes import Result, ScenarioEvaluator
from filaria.forecast.trajectory import DrawHistory
from filaria.forecast.weights import Weights, pooled
from filaria.who.history import ProgrammeHistory


class Forecasts(NamedTuple):
    """Every scenario's forecasts, held as arrays so that they can be stored.

    The last axis of `past`, `ahead`, `outcomes` and `treated` is of draws.
    """

    scenarios: Array = np.empty(0, str)
    regimens: Array = np.empty(0, str)  # each scenario's first; empty if it has no round
    # Rows of a scenario's place, a number of rounds, and the years from the start until they end.
    stops: Array = np.empty((0, 3))
    # Whether a stop now, in each scenario, is the very case that the prospects are of.
    unaided: Array = np.empty(0, bool)
    first_year: Array = np.array(0)
    questions: Array = np.empty((0, 3), str)  # rows of scenario, stop and quantity
    past: Array = np.empty((2, 0, 0))  # test × year, up to the first year
    ahead: Array = np.empty((0, 2, 0, 0))  # scenario × test × year
    outcomes: Array = np.empty((0, 0))  # for each question
    treated: Array = np.empty((0, 2, 0, 0))  # scenario × course × year, as in `outcomes.Result`


def forecast(
    inputs: ForecastInputs,
    draws: list[Draw],
    scenarios: Mapping[str, Scenario],
    first_year: int | None,
    settings: Forecasting,
    seed: int,
    record: ProgrammeHistory,
    each: Each = map,
    may_be_held: bool = False,
) -> Forecasts:
    """Run every scenario from each draw. The scenarios share that draw's random numbers.

    If the place `may_be_held` back by the models for more rounds, that course is run too.
    """
    present = inputs.history.present
    if first_year is not None and first_year < present:
        raise InputError(
            f"forecast_from is {first_year}, but the site's surveys and rounds reach into"
            f" {present}. Give that year or a later one; to test a forecast on past surveys, use"
            " fit_until."
        )
    if not scenarios:
        return Forecasts()
    # With no dated survey or round, the baseline is taken to be the forecast's first year.
    first_year = first_year or present
    evaluators = [
        ScenarioEvaluator(inputs, one, first_year, settings, record, may_be_held)
        for one in scenarios.values()
    ]

    def follow(index: int) -> list[Result]:
        start = DrawHistory(inputs, draws[index], [seed, index])
        return [evaluator.evaluate(start) for evaluator in evaluators]

    by_draw = list(each(follow, range(len(draws))))
    plans = [evaluator.plan for evaluator in evaluators]
    return Forecasts(
        np.array(list(scenarios)),
        np.array([plan.regimen_name if plan.planned else "" for plan in plans]),
        np.array(
            [
                (place, rounds, (month - plan.start) / 12)
                for place, plan in enumerate(plans)
                for rounds, month in enumerate(plan.checks)
            ]
        ),
        np.array([plan.is_unaided for plan in plans]),
        np.array(first_year),
        np.array(
            [(n, *key) for n, r in zip(scenarios, by_draw[0], strict=True) for key in r.outcomes]
        ),
        np.stack([results[0].past for results in by_draw], axis=-1),
        np.stack([[result.ahead for result in results] for results in by_draw], axis=-1),
        np.array(
            [[v for r in results for v in r.outcomes.values()] for results in by_draw], float
        ).T,
        np.stack([[result.treated for result in results] for results in by_draw], axis=-1),
    )


def combined(by_model: Mapping[str, Forecasts], weights: Weights) -> Forecasts:
    """Mix the models' draws by their weights. A question that a model lacks is undefined."""
    if not weights:
        return Forecasts()
    models = {name: by_model[name] for name in weights}
    questions = list(dict.fromkeys(tuple(q) for each in models.values() for q in each.questions))
    outcomes = {}
    for name, each in models.items():
        outcomes[name] = np.full((len(questions), each.outcomes.shape[1]), np.nan)
        outcomes[name][[questions.index(tuple(q)) for q in each.questions]] = each.outcomes
    return next(iter(models.values()))._replace(
        questions=np.array(questions),
        past=pooled({name: each.past for name, each in models.items()}, weights),
        ahead=pooled({name: each.ahead for name, each in models.items()}, weights),
        outcomes=pooled(outcomes, weights),
        treated=pooled({name: each.treated for name, each in models.items()}, weights),
    )
