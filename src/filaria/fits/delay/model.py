"""The delay model's parameters and default priors, which are assumptions."""

from pydantic import Field

from filaria.config.priors import PriorSpec
from filaria.fits.model import Model, Parameter
from filaria.section import Section


class Constants(Section):
    """The delay model's fixed values. docs/models/delay.md says which are assumptions."""

    mosquito_infection_rate: float = Field(0.04, gt=0)  # a, km² per person a year
    mosquito_death_rate: float = Field(14.61, gt=0)  # s, a year
    exposure_years: float = Field(0.875, gt=0, le=5)  # τ
    human_density: float = Field(1028.0, gt=0)  # N, per km², unless the decay table gives it
    mosquito_density: float = Field(20000.0, gt=0)  # n, per km²


PARAMETERS = {
    "infection_rate": Parameter(
        "b",
        "km² per mosquito per year²",
        PriorSpec(
            log_uniform=(1e-06, 0.001),
            reason=(
                "Not published. At the assumed a and n, a lower value could not have kept "
                "infection endemic even if carriers stayed infected for twenty years."
            ),
        ),
        derived=True,
    ),
    "removal_rate": Parameter(
        "r",
        "per year",
        PriorSpec(
            log_uniform=(0.05, 3),
            reason="Not published. A carrier stays one for between four months and twenty years.",
        ),
    ),
    "initial_prevalence": Parameter(
        "Y0/N",
        "share of people",
        PriorSpec(log_uniform=(1e-07, 0.6), reason="Any level at which cases are counted."),
        at_most=1,
    ),
    "mosquito_change": Parameter(
        "n'/n",
        "ratio",
        PriorSpec(
            log_normal=(0.2, 5),
            reason="Weather or control may move mosquito numbers several times over, either way.",
        ),
        derived=True,
    ),
    "count_scatter": Parameter(
        "sigma_c",
        "coefficient of variation",
        PriorSpec(
            log_normal=(0.03, 0.8),
            reason="The effort and the places of screening change from year to year.",
        ),
    ),
}

MODEL = Model(
    name="delay",
    title="delay model",
    colour="#009E73",
    parameters=PARAMETERS,
    calibration="filaria.fits.delay.calibration:DelayFit",
    tables=("incidence", "decay"),
    constants=Constants(),
)
