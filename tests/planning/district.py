"""A made-up district that has passed its community survey, and is due its survey of children."""

import pandas as pd

NAME, SLUG = "=Nord 007", "nord_007"
DISTRICT = {
    "prevalence": "year,test,age_min,age_max,examined,positive\n"
    "2010,mf,5,,500,20\n2016,mf,5,,600,1\n",
    "treatment": "year,regimen,coverage\n" + "".join(f"{y},IA,0.8\n" for y in range(2010, 2016)),
    "vector": "anopheles",
    "models": ["age_structured"],
}
CONFIG = {
    "as_of": 2016,
    "sampling": {"walkers": 40, "max_steps": 100, "min_ess": 30, "max_r_hat": 1.3},
    # So high a line that the district needs more rounds, whatever the priors.
    "forecast": {"draws": 200, "years": 8, "confidence": 0.99},
    "scenarios": {"=drugs": {"coverage": 0.8}},
    "planning": {"surveys": 1, "populations": {NAME: 50_000}, "cost_per_treatment": 0.5},
}


def children(positive, year=2016):
    """Return an imagined survey of children, of WHO's size."""
    row = {"year": year, "test": "antigen", "age_min": 6, "age_max": 7, "examined": 1552}
    return pd.DataFrame([row | {"positive": positive, "antigen_kit": "strip"}])
