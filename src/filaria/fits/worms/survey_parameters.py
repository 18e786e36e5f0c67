"""The parameters of coverage surveys and of mosquitoes. Only a site with that table has them."""

from filaria.config.priors import PriorSpec
from filaria.fits.model import Parameter

_PER_MEAL = "positive mosquitoes / blood meals with mf"
_ANY_STAGE = (
    "An assumption. A mosquito has had a few meals or none, depending on the trap, and may lose"
    " what it took up."
)

OF_OTHER_SURVEYS = {
    "coverage_scatter": Parameter(
        "sigma_c",
        "standard deviation of the log odds",
        PriorSpec(
            log_normal=(0.1, 0.6),
            reason="One round is assumed to stray from its report otherwise than the rest do.",
        ),
        pooled=False,
    ),
    "wrong_answers": Parameter(
        "e_c",
        "share of those asked",
        PriorSpec(
            logit_normal=(0.003, 0.06),
            reason="Some people are assumed to forget a dose, and as many to claim one.",
        ),
        at_most=1,
        optional=True,
        pooled=False,
    ),
    "mosquito_scatter": Parameter(
        "sigma_x",
        "standard deviation of the log odds",
        PriorSpec(
            log_normal=(0.3, 1.3),
            reason="Catches are assumed to differ by their villages, traps and season.",
        ),
        pooled=False,
    ),
    "mosquito_dna_factor": Parameter(
        "c_d", _PER_MEAL, PriorSpec(log_normal=(0.1, 5), reason=_ANY_STAGE), pooled=False
    ),
    "mosquito_larvae_factor": Parameter(
        "c_l", _PER_MEAL, PriorSpec(log_normal=(0.1, 5), reason=_ANY_STAGE), pooled=False
    ),
    "mosquito_l3_factor": Parameter(
        "c_3",
        _PER_MEAL + ", at the baseline",
        PriorSpec(
            log_normal=(0.01, 0.8),
            reason=(
                "About an eighth of the factor for any stage, as are the thresholds of Pedersen et"
                " al. (2009): 0.085% with L3, and 0.65% with any stage."
            ),
        ),
        pooled=False,
    ),
}
