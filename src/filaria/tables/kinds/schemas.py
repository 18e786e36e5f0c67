"""The finished frames: their types, and the last check of what every reader promises."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import pandera.pandas as pa

from filaria.errors import InputError
from filaria.tables.cells.regimens import REGIMENS
from filaria.tables.sheets.headers import KINDS
from filaria.tables.write import unguarded

_TEXT = {
    "test": ["mf", "antigen"],
    "sex": ["male", "female", "both"],
    "regimen": list(REGIMENS),
    "village": None,
    "unit": None,
    "antigen_kit": ["card", "strip"],
    "village_choice": ["sentinel", "random"],
    "round_assumed": ["yes", "no"],
    "round_planned": ["yes"],
    **dict.fromkeys(("survey", "evaluation_unit", "result", "decision")),
    "blood_taken": ["day"],
    "asked_at": ["home", "blood survey"],
    "genus": ["anopheles", "culex", "aedes", "mansonia", "other"],
    "method": ["pcr", "dissection"],
    "stage": ["any", "l3"],
}
_WHOLE = {
    "year",
    "first_year",
    "last_year",
    "month",
    "age_min",
    "age_max",
    "examined",
    "positive",
    "cases",
    "population",
    "shared_by",
    "cutoff",
    "asked",
    "treated",
    "never_treated",
    "mosquitoes",
    "pools",
}
_MOST = {"month": 12, "coverage": 1, "infective_fraction": 1, "percent": 100.000001}
_OPTIONAL = {
    "prevalence": {"year", "age_min", "age_max", "mf_mean", "mf_se", "blood_volume_ul", "village"},
    "transmission": {"infective_fraction", "l3_per_infective"},
    "treatment": {"month"},
    "incidence": {"examined", "population"},
    "climate": {"year", "rainfall_mm", "evaporation_mm"},
    "demography": {"age_max"},
    "mortality": {"age_max"},
    "decay": {"population", "area_km2"},
    "coverage_surveys": {"village", "age_min", "age_max", "treated", "never_treated"},
    "mosquitoes": {"village", "genus"},
}


def build_frame(kind: str, records: Sequence[Mapping[str, object]]) -> pd.DataFrame:
    """Return a validated frame. Whole numbers that may be missing are Int64, and others float64."""
    extras = (n for n in KINDS[kind].extras if any(each.get(n) is not None for each in records))
    columns = {name: _column(kind, name) for name in (*KINDS[kind].columns, *extras)}
    frame = pd.DataFrame(
        {
            name: pd.Series([record.get(name) for record in records], dtype=_dtype(kind, name))
            for name in columns
        }
    )
    within = pa.Check(lambda rows: rows.positive <= rows.examined, name="positive <= examined")
    checks = [within] if kind == "prevalence" else []
    try:
        return pa.DataFrameSchema(columns, checks=checks, strict=True).validate(frame)
    except pa.errors.SchemaError as error:
        raise InputError(f"The {kind} table is not valid: {error}. Correct those values.") from None


def read_own(path: Path, kind: str) -> pd.DataFrame:
    """Return a frame that `write_csv` wrote. Nothing in it is interpreted."""
    with path.open(encoding="utf-8", newline="") as stream:
        rows = [
            {
                name: unguarded(cell) if name in _TEXT else float(cell)
                for name, cell in row.items()
                if cell
            }
            for row in csv.DictReader(stream)
        ]
    return build_frame(kind, rows)


def _is_optional(kind: str, name: str) -> bool:
    return name in _OPTIONAL.get(kind, ()) or name in KINDS[kind].extras


def _dtype(kind: str, name: str) -> str:
    if name in _TEXT:
        return "string"
    if name in _WHOLE:
        return "Int64" if _is_optional(kind, name) else "int64"
    return "float64"


def _column(kind: str, name: str) -> pa.Column:
    if name in _TEXT:
        checks = [pa.Check.isin(allowed)] if (allowed := _TEXT[name]) else []
    else:
        checks = [pa.Check.in_range(0, _MOST.get(name, 1e12))]
    return pa.Column(checks=checks, nullable=_is_optional(kind, name))
