"""`filaria thresholds`: the age-structured model with its published parameters."""

import json
import math
from collections.abc import Sequence
from dataclasses import fields

from filaria.errors import InputError
from filaria.models.age_structured.equilibrium import equilibrium_curve
from filaria.models.age_structured.parameters import AgeStructuredParameters, published
from filaria.models.equilibrium_curve import State

_SETTABLE = [
    field.name
    for field in fields(AgeStructuredParameters)
    if field.name not in ("mating", "facilitation", "antigen_aggregation")
]
_LINES = {
    "threshold_annual_biting_rate": ("Threshold biting rate", " bites per person per year"),
    "breakpoint_at_threshold": ("Breakpoint at the threshold", "% mf"),
    "breakpoint": ("Breakpoint at the given biting rate", "% mf"),
    "endemic_prevalence": ("Endemic prevalence at that rate", "% mf"),
}


def _changes(assignments: Sequence[str]) -> dict[str, float]:
    changes = {}
    for assignment in assignments:
        name, _, value = (part.strip() for part in assignment.partition("="))
        if name not in _SETTABLE:
            raise InputError(f"--set {assignment}: the name must be one of {', '.join(_SETTABLE)}.")
        try:
            changes[name] = float(value)
        except ValueError:
            raise InputError(f"--set {assignment}: write {name}=NUMBER.") from None
    return changes


def _percent(state: State | None) -> float | None:
    return 100 * state.prevalence if state else None


def compute(
    vector: str, annual_biting_rate: float | None, mating: bool, assignments: Sequence[str]
) -> dict[str, float | None]:
    if annual_biting_rate is not None and not 0 <= annual_biting_rate < math.inf:
        raise InputError(f"--annual-biting-rate must be 0 or more; it is {annual_biting_rate}.")
    changes, monthly = _changes(assignments), (annual_biting_rate or 0) / 12
    try:
        curve = equilibrium_curve(published(vector.lower(), mating=mating, **changes))
        return {
            "threshold_annual_biting_rate": 12 * curve.threshold_biting,
            "breakpoint_at_threshold": _percent(curve.fold),
            "breakpoint": _percent(curve.breakpoint(monthly)) if monthly else None,
            "endemic_prevalence": _percent(curve.endemic(monthly)),
        }
    except ValueError as error:
        raise InputError(f"These values cannot be used: {error}.") from None


def describe(found: dict[str, float | None], as_json: bool) -> str:
    if as_json:
        return json.dumps(found)
    lines = [
        f"{label:<37}{'undefined' if found[key] is None else f'{found[key]:.4g}{unit}'}"
        for key, (label, unit) in _LINES.items()
    ]
    note = (
        "Published parameters (Gambhir and Michael 2008), fitted to no site; mf in 20 µl, all ages."
    )
    return "\n".join([*lines, note])
