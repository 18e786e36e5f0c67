"""Why a place keeps failing its surveys, as far as the fits and the surveys can tell."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy import special

from filaria.draws import Draws
from filaria.forecast.weights import Weights
from filaria.phrases import listing, number
from filaria.who.history import ProgrammeHistory

# A cause is named if this share of the posterior lies on its side of the prior's median.
_CLEAR_SHARE = 0.75
# Each parameter, the direction in which it prolongs infection, and the cause that it stands for.
_PARAMETERS = (
    ("coverage_factor", -1, "coverage below the reports"),
    ("adherence", 1, "people who are seldom or never treated"),
    ("antigen_months", 1, "antigen that lingers after the worms have died"),
)
# Programmes that began above this, in per cent of everyone with mf, are called highly endemic here.
_HIGH_BASELINE = 10.0
_BY_CHANCE = 0.01
DrawTables = Mapping[str, Draws]  # by model


def _moved(posterior: DrawTables, prior: DrawTables, weights: Weights) -> Iterator[str]:
    for name, direction, cause in _PARAMETERS:
        shares = [
            np.mean(direction * (posterior[m][name] - np.median(prior[m][name])) > 0)
            if name in prior[m]
            else 0.5
            for m in weights
        ]
        if np.dot(shares, list(weights.values())) >= _CLEAR_SHARE:
            yield cause


def _one_village(record: ProgrammeHistory) -> Iterator[str]:
    """Name the village if it alone failed, and had far more than its share of the positives."""
    last = record.failures[0]
    alike = (last.year, last.test, last.of_children)
    others = [s for s in record.surveys if (s.year, s.test, s.of_children) == alike]
    others = [each for each in others if each.village not in ("", last.village)]
    if last.village and others and not any(each.verdict == "failed" for each in others):
        share = last.examined / (last.examined + sum(each.examined for each in others))
        positives = last.positive + sum(each.positive for each in others)
        if special.bdtrc(last.positive - 1, positives, share) < _BY_CHANCE:
            yield f"one village, {last.village}"


def cause_of_failures(
    record: ProgrammeHistory,
    baseline: float,
    posterior: DrawTables,
    prior: DrawTables,
    weights: Weights,
) -> str:
    """Say what the failures are put down to. `baseline` is the modelled mf, in per cent."""
    if not record.failures:
        return ""
    causes = [*_one_village(record), *_moved(posterior, prior, weights)]
    if baseline >= _HIGH_BASELINE:
        causes.insert(0, f"a high baseline (modelled at {number(baseline)}% mf)")
    if causes:
        return f"The fit puts the repeated failures down to {listing(causes)}."
    return (
        "The fit cannot tell why it keeps failing: the surveys do not separate low coverage, people"
        " who are never treated, one bad village and antigen that lingers."
    )
