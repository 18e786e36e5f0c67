"""The quantities that can be given a prior: their symbols, units and possible values."""

import math
from typing import NamedTuple


class Parameter(NamedTuple):
    symbol: str
    unit: str
    at_most: float = math.inf
    # Solved for from the other parameters, so it needs a range and cannot be fixed.
    derived: bool = False
    at_least: float = 0


PARAMETERS: dict[str, dict[str, Parameter]] = {
    "age_structured": {
        "immunity": Parameter("beta", "per worm-month"),
        "fecundity": Parameter("alpha", "mf per 20 µl per worm per month"),
        "k0": Parameter("k0", "dimensionless"),
        "k1": Parameter("k1", "per mf per 20 µl"),
        "uptake_rate": Parameter("r", "L3 per mf per 20 µl"),
        "establishment": Parameter("psi2_s2", "share of released L3", 1, derived=True),
        "antigen_aggregation": Parameter("k_w", "dimensionless"),
    },
    "individual": {
        "success_rate": Parameter("sr", "worms per L3", 1),
        "immunity": Parameter("gamma", "per L3 remembered"),
        "uptake_limit": Parameter("b", "L3 per mosquito"),
        "mf_production": Parameter("r", "mf per 20 µl per female per month"),
        "clumping": Parameter("k", "dimensionless"),
        "exposure_shape": Parameter("shape_e", "dimensionless", 8, at_least=0.07),
        "full_exposure_months": Parameter("a_max", "months", 720, at_least=70),
        "carrying_capacity": Parameter("K", "per person per month", derived=True),
    },
    "delay": {
        "infection_rate": Parameter("b", "km² per mosquito per year²", derived=True),
        "removal_rate": Parameter("r", "per year"),
        "initial_prevalence": Parameter("Y0/N", "share of people", 1),
        "mosquito_change": Parameter("n'/n", "ratio", derived=True),
        "count_scatter": Parameter("sigma_c", "coefficient of variation"),
    },
    "shared": {
        "annual_biting_rate": Parameter("ABR", "bites per person per year"),
        "carrier_density": Parameter("m+", "mf per 20 µl", derived=True),
        "intensity_scatter": Parameter("sigma_m", "standard deviation of the logarithm"),
        "village_scatter": Parameter("sigma_v", "standard deviation of the log odds"),
        "follow_up_scatter": Parameter("sigma_f", "standard deviation of the log odds"),
        "coverage_factor": Parameter("f_c", "true / reported"),
        "adherence": Parameter("rho", "correlation", 1),
        "worm_kill_odds": Parameter("f_w", "odds ratio"),
        "mf_kill_odds": Parameter("f_m", "odds ratio"),
        "pause_factor": Parameter("f_p", "ratio"),
    },
}
