"""The parameters that the models of worm burden share, with their default priors."""

from filaria.config.priors import PriorSpec
from filaria.fits.model import Parameter
from filaria.fits.worms.programme_parameters import OF_PROGRAMMES
from filaria.fits.worms.survey_parameters import OF_OTHER_SURVEYS

# Each model has one of its own, since their papers give different ages.
FULL_EXPOSURE = Parameter(
    "a_max",
    "months",
    PriorSpec(
        log_uniform=(84, 600),
        reason=(
            "The papers have 120 and 187. Were it fixed, prevalence that goes on rising in adults "
            "could be fitted only by placing a site at the brink of its threshold."
        ),
    ),
    at_most=720,
    at_least=70,
    learnt=True,
)

_OF_INFECTION = {
    "worm_lifespan_years": Parameter(
        "T_w",
        "years",
        PriorSpec(
            log_uniform=(3, 12),
            reason="The papers have 5.2 and 8. It is inferred from declines, and never seen.",
        ),
        at_least=1,
        at_most=30,
        learnt=True,
    ),
    "mf_lifespan_months": Parameter(
        "T_m",
        "months",
        PriorSpec(log_uniform=(5, 24), reason="About a factor of two either side of the usual 10."),
        at_least=1,
        at_most=60,
        learnt=True,
    ),
    "annual_biting_rate": Parameter(
        "ABR",
        "bites per person per year",
        PriorSpec(
            log_normal=(500, 50000),
            reason=(
                "Stands in where none was measured. Endemic places report hundreds to tens of "
                "thousands."
            ),
        ),
        pooled=False,
    ),
    "carrier_density": Parameter(
        "m+",
        "mf per 20 µl",
        PriorSpec(
            log_normal=(2, 100),
            reason=(
                "The mean count in 20 µl among carriers. Prevalence alone would allow absurd "
                "burdens, and this rules them out."
            ),
        ),
        derived=True,
    ),
    "volume_odds_ratio": Parameter(
        "OR_v",
        "odds of mf in 1 ml / in 20 µl",
        PriorSpec(
            log_normal=(1.3, 4.4),
            reason=(
                "Vinkeles Melchers et al. (2020) found 2.39 (1.62 to 3.53) over many surveys. "
                "One place may lie further out."
            ),
        ),
        derived=True,
    ),
    "bad_years": Parameter(
        "sigma_b",
        "standard deviation of log biting",
        PriorSpec(
            fixed=0.2,
            reason=(
                "Biting is assumed to differ this much between spells of years, and an endemic "
                "place to have stayed above its threshold in ten of them."
            ),
        ),
        optional=True,
    ),
}

_OF_SURVEYS = {
    "baseline_scatter": Parameter(
        "sigma_0",
        "standard deviation of the log odds",
        PriorSpec(
            log_normal=(0.03, 0.25),
            reason="People are recruited by household, and each age group has its own past.",
        ),
    ),
    "attendance": Parameter(
        "q",
        "power of the rank in willingness",
        PriorSpec(
            log_uniform=(0.1, 6),
            reason=(
                "People who avoid the drugs avoid the survey too. At 1, the least willing tenth "
                "make up 1% of those examined."
            ),
        ),
        at_most=10,
        optional=True,
        learnt=True,
    ),
    "intensity_scatter": Parameter(
        "sigma_m",
        "standard deviation of the logarithm",
        PriorSpec(
            log_normal=(0.08, 0.8),
            reason="Means of very skewed counts stray further than their standard errors say.",
        ),
    ),
    "village_scatter": Parameter(
        "sigma_v",
        "standard deviation of the log odds",
        PriorSpec(
            log_normal=(0.3, 2),
            reason=(
                "Filariasis is focal, and neighbouring villages often differ several times over."
            ),
        ),
    ),
    "village_divergence": Parameter(
        "f_v",
        "later scatter / baseline scatter",
        PriorSpec(
            log_normal=(0.7, 2.5),
            reason=(
                "Villages also differ in how well they are treated, so they are assumed to "
                "drift apart under control."
            ),
        ),
    ),
    "village_lasting_share": Parameter(
        "rho_v",
        "share of the variance between villages",
        PriorSpec(
            logit_normal=(0.2, 0.9),
            reason=(
                "Breeding sites and habits stay with a village, while those who come to be "
                "examined change."
            ),
        ),
        at_most=1,
        optional=True,
    ),
    "follow_up_scatter": Parameter(
        "sigma_f",
        "standard deviation of the log odds",
        PriorSpec(
            log_normal=(0.1, 0.6),
            reason=(
                "Repeat surveys are not random samples of the same people, and the model is "
                "imperfect."
            ),
        ),
        learnt=True,
    ),
}

_OF_TREATMENT = {
    "coverage_factor": Parameter(
        "f_c",
        "true / reported",
        PriorSpec(
            uniform=(0.6, 1.1),
            reason=(
                "Reported coverage counts tablets handed out, and more often overstates than "
                "understates."
            ),
        ),
    ),
    "adherence": Parameter(
        "rho",
        "correlation",
        PriorSpec(
            logit_normal=(0.1, 0.6),
            reason=(
                "Centred on TRANSFIL's 0.3, from nearly random participation to mostly the same "
                "people."
            ),
        ),
        at_most=1,
    ),
    "worm_kill_odds": Parameter(
        "f_w",
        "odds ratio",
        PriorSpec(
            log_normal=(0.12, 8),
            reason="Deaths of adult worms are inferred. This turns a stated 55% into 13% to 91%.",
        ),
        learnt=True,
    ),
    "mf_kill_odds": Parameter(
        "f_m",
        "odds ratio",
        PriorSpec(log_normal=(0.05, 20), reason="This turns a stated 95% into 49% to 99.7%."),
        learnt=True,
    ),
    "pause_factor": Parameter(
        "f_p",
        "ratio",
        PriorSpec(
            log_normal=(0.3, 3.3),
            reason="Modelling groups disagree on how long surviving worms make no mf.",
        ),
        learnt=True,
    ),
    "dose_variation": Parameter(
        "v",
        "share",
        PriorSpec(
            uniform=(0, 1),
            reason="From a dose that acts alike in all, to one that clears some people wholly.",
        ),
        at_most=1,
        optional=True,
        learnt=True,
    ),
    "antigen_months": Parameter(
        "T_a",
        "months",
        PriorSpec(
            log_uniform=(3, 80),
            reason=(
                "How long antigen outlasts a killed worm. EPIFIL allows 5 to 80, and most people "
                "still had it five years after three drugs (King et al. 2020)."
            ),
        ),
        optional=True,
        learnt=True,
    ),
}

_OF_BITING = {
    "biting_drift": Parameter(
        "d",
        "ratio after ten years",
        PriorSpec(
            log_normal=(0.5, 2),
            reason="Weather, housing and nets that nobody recorded move biting over the years.",
        ),
    ),
    "malaria_control": Parameter(
        "d_m",
        "Anopheles biting in 2015 / in 2000",
        PriorSpec(
            log_normal=(0.1, 1.2),
            reason=(
                "Nets and other changes cut Anopheles widely in those years, by 79% and by over "
                "99% at two places in Tanzania (Russell et al. 2010; Meyrowitsch et al. 2011). "
                "Most places are assumed to have seen less, and some nothing."
            ),
        ),
        learnt=True,
    ),
    "neighbours": Parameter(
        "i",
        "share of bites",
        PriorSpec(
            fixed=0,
            reason="The places around are assumed to have had the same control, or not to matter.",
        ),
        at_most=1,
        optional=True,
    ),
    "net_protection": Parameter(
        "p_n",
        "share of a user's bites",
        PriorSpec(
            logit_normal=(0.85, 0.99),
            reason="TRANSFIL and EPIFIL have 0.97 for Anopheles. Some bites are had out of bed.",
        ),
        at_most=1,
    ),
    "net_killing": Parameter(
        "kappa_n",
        "added deaths / natural deaths",
        PriorSpec(
            log_normal=(0.2, 3.4),
            reason=(
                "Of mosquitoes, at full coverage. Centred on TRANSFIL's 4.1 to 5, and wide enough "
                "for the cuts of 68 to 95% that Reimer et al. (2013) saw."
            ),
        ),
        optional=True,
    ),
    "net_half_life_years": Parameter(
        "T_n",
        "years",
        PriorSpec(log_normal=(1.5, 4.7), reason="Centred on EPIFIL's decay of 0.26 a year."),
    ),
}

SHARED_PARAMETERS = _OF_INFECTION | _OF_SURVEYS | _OF_TREATMENT | _OF_BITING | OF_PROGRAMMES
SHARED_PARAMETERS |= OF_OTHER_SURVEYS
