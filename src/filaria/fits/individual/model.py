"""The individual model's parameters and default priors, which are assumptions."""

from filaria.config.priors import PriorSpec
from filaria.fits.model import Model, Parameter
from filaria.fits.worms.parameters import FULL_EXPOSURE, SHARED_PARAMETERS

PARAMETERS = {
    "success_rate": Parameter(
        "sr",
        "worms per L3",
        PriorSpec(
            log_uniform=(1e-06, 0.1),
            reason="Decades either side of the published 3.2e-4, which was itself found by trial.",
        ),
        at_most=1,
        learnt=True,
    ),
    "immunity": Parameter(
        "gamma",
        "per L3 remembered",
        PriorSpec(
            log_uniform=(1e-07, 0.01),
            reason="From no effect at any usual exposure to ten times the published 9.2e-4.",
        ),
        learnt=True,
    ),
    "uptake_limit": Parameter(
        "b",
        "L3 per mosquito",
        PriorSpec(
            log_normal=(2.2, 20),
            reason="The published 6.6 comes from feeding experiments. Allow a factor of three.",
        ),
        learnt=True,
    ),
    "mf_production": Parameter(
        "r",
        "mf per 20 µl per female per month",
        PriorSpec(
            log_normal=(0.3, 8),
            reason="The published 1.56 is inferred, not counted. Allow a factor of five.",
        ),
        learnt=True,
    ),
    "clumping": Parameter(
        "k",
        "dimensionless",
        PriorSpec(
            log_uniform=(0.0001, 10),
            reason=(
                "The published 1.3e-3 caps prevalence at low levels; by 10, worms arrive one by "
                "one."
            ),
        ),
        learnt=True,
    ),
    "exposure_shape": Parameter(
        "shape_e",
        "dimensionless",
        PriorSpec(
            log_uniform=(0.1, 2),
            reason=(
                "The published 1 is an assumption. The more the bites fall on a few people, the "
                "more easily scarce worms find mates, so fixing it would make breakpoints look far "
                "surer than they are."
            ),
        ),
        at_most=8,
        at_least=0.07,
        learnt=True,
    ),
    "full_exposure_months": FULL_EXPOSURE,
    "exposure_at_birth": Parameter(
        "E_0",
        "share of an adult's bites",
        PriorSpec(
            fixed=0,
            reason=(
                "As in the age-structured model. With the published 0.18, infants take in worms "
                "before they are old enough to be treated, and children are forecast too high."
            ),
        ),
        at_most=1,
        optional=True,
    ),
    "sample_spread": Parameter(
        "sigma_s",
        "standard deviation of the logarithm",
        PriorSpec(
            uniform=(0, 3),
            reason=(
                "Worms differ in output, and the hour of sampling matters, so counts vary far "
                "more than by chance. Without that, more blood would find almost no more carriers."
            ),
        ),
        at_most=5,
        optional=True,
        learnt=True,
    ),
    "carrying_capacity": Parameter(
        "K",
        "per person per month",
        PriorSpec(
            log_uniform=(1000, 100000),
            reason="A factor of ten either side of the 10,500 that the climate of Madras gives.",
        ),
        derived=True,
    ),
}

MODEL = Model(
    name="individual",
    title="individual model",
    colour="#E69F00",
    parameters=PARAMETERS,
    calibration="filaria.fits.individual.calibration:IndividualFit",
    tables=("prevalence",),
    shared=SHARED_PARAMETERS,
    forecasts=True,
    stochastic=True,
)
