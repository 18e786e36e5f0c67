"""Sobol indices, which vary all parameters at once where the papers vary one at a time."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd
from SALib.analyze import sobol as sobol_indices
from SALib.sample import sobol as sobol_design
from scipy.optimize import elementwise

from filaria.errors import InputError
from filaria.models.age_structured.equilibrium import PAPER_AGES, Equilibria, SurveyWeights
from filaria.models.age_structured.parameters import published
from filaria.models.compartment import CompartmentParameters, reproduction_number
from filaria.models.compiled import Array
from filaria.models.programme import Survey
from filaria.papers.checks import Analysis
from filaria.papers.sensitivity.settings import Range, Sensitivity

# From columns of parameter values to columns of outputs.
Model = Callable[[dict[str, Array]], dict[str, Array]]
_SAMPLING = SurveyWeights.of(PAPER_AGES, [Survey()])
_LOG_FORCES = np.log(np.geomspace(1e-8, 10, 7))
_BATCH = 64  # draws whose age profiles fit in a processor's cache


def thresholds(vector: str, draws: dict[str, Array]) -> dict[str, Array]:
    """Return the threshold biting rate and the breakpoint at the fold of each draw's equilibria.

    They are found for all draws together.
    """

    def states(log_force: Array, index: Array) -> Equilibria:
        p = published(vector, **{name: values[index.astype(int)] for name, values in draws.items()})
        return Equilibria(p, np.exp(log_force), _SAMPLING)

    def in_batches(read: Callable[[Equilibria], Array], log_force: Array, index: Array) -> Array:
        parts = [slice(first, first + _BATCH) for first in range(0, len(index), _BATCH)]
        return np.concatenate([read(states(log_force[part], index[part])) for part in parts])

    log_biting = partial(in_batches, lambda equilibria: np.log(equilibria.biting))
    index = np.arange(float(len(next(iter(draws.values())))))
    scan = np.array([log_biting(np.full(len(index), force), index) for force in _LOG_FORCES])
    lowest = np.clip(scan.argmin(axis=0), 1, len(_LOG_FORCES) - 2)
    bracket = tuple(_LOG_FORCES[lowest + offset] for offset in (-1, 0, 1))
    fold = elementwise.find_minimum(
        log_biting, bracket, args=(index,), tolerances={"xatol": 1e-3, "xrtol": 0}
    )
    if not fold.success.all():
        raise InputError(
            f"papers.sensitivity.{vector}: {np.count_nonzero(~fold.success)} of {len(index)} draws "
            "have no breakpoint that we can find, so there are no indices. Narrow the ranges."
        )
    prevalence = in_batches(lambda equilibria: equilibria.prevalence()[0], fold.x, index)
    return {"threshold_bites_per_month": np.exp(fold.f_x), "breakpoint_percent": 100 * prevalence}


def reproduction_numbers(draws: dict[str, Array]) -> dict[str, Array]:
    rows = pd.DataFrame(draws).to_dict("records")
    return {"r0": np.array([reproduction_number(CompartmentParameters(**row)) for row in rows])}


def study(
    model: Model, ranges: list[Range], samples: int, seed: np.random.SeedSequence
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return each output's Sobol indices with their 95% bootstrap margins, and its quantiles."""
    names = [span.name for span in ranges]
    bounds = np.log([[span.low, span.high] for span in ranges])
    problem = {"num_vars": len(names), "names": names, "bounds": bounds.tolist()}
    # SALib takes a seed of 0 to mean none.
    design_seed, bootstrap_seed = (int(value) + 1 for value in seed.generate_state(2))
    design = sobol_design.sample(problem, samples, calc_second_order=False, seed=design_seed)
    indices, quantiles = [], []
    for output, values in model(dict(zip(names, np.exp(design).T, strict=True))).items():
        lower, median, upper = np.percentile(values, [2.5, 50, 97.5])
        quantiles.append({"output": output, "median": median, "lower": lower, "upper": upper})
        # Where nothing matters there is only rounding error to share out.
        if values.std() < 1e-6 * abs(median):
            continue
        result = sobol_indices.analyze(
            problem, values, calc_second_order=False, seed=bootstrap_seed
        )
        columns = {
            "output": output,
            "parameter": names,
            "low": [span.low for span in ranges],
            "high": [span.high for span in ranges],
            "first_order": result["S1"],
            "first_order_margin": result["S1_conf"],
            "total": result["ST"],
            "total_margin": result["ST_conf"],
        }
        indices.append(pd.DataFrame(columns))
    return pd.concat(indices), pd.DataFrame(quantiles).assign(runs=len(design))


def analyse(settings: Sensitivity, tables: Mapping[str, pd.DataFrame], seed: int) -> Analysis:
    models: dict[str, Model] = {
        "culex": partial(thresholds, "culex"),
        "anopheles": partial(thresholds, "anopheles"),
        "compartment": reproduction_numbers,
    }
    seeds = dict(zip(models, np.random.SeedSequence(seed).spawn(len(models)), strict=True))
    indices, outputs = {}, {}
    for name, model in models.items():
        if ranges := getattr(settings, name):
            indices[name], outputs[name] = study(model, ranges, settings.samples, seeds[name])
    return Analysis(
        {
            name: pd.concat(parts, names=["model"]).reset_index("model").reset_index(drop=True)
            for name, parts in (("indices", indices), ("outputs", outputs))
        }
    )
