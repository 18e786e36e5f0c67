"""In words: what stands in for a site's missing data, and why a site cannot be fitted."""

from collections.abc import Sequence

from scipy import special

from filaria.sites import coverage_surveys, mosquitoes
from filaria.sites.history import History
from filaria.sites.observation import Observation
from filaria.sites.site import Site, age_distribution
from filaria.sites.surveys import COUNT_VARIATION


def refusal(fitted: Sequence[Observation], history: History) -> str | None:
    """Say why these observations cannot be fitted, or return None if they can."""
    counts = [observation for observation in fitted if observation.is_prevalence]
    if not counts:
        return "It has no survey that this model can use: all are held out or set aside."
    # A place is treated because it was endemic, so later negatives show how far it has come.
    last = max(o.survey.month if o.survey else 0 for o in counts)
    if any(observation.value for observation in counts) or len(history.rounds_before(last)):
        return None
    largest = max(_examined_by_survey(counts).values())
    bound = 100 * special.betaincinv(1, largest, 0.95)
    return (
        f"No positives were found among {sum(o.examined or 0 for o in counts):,} people examined, "
        "so there is no endemic state to fit and no threshold can be estimated. That does not show "
        f"that transmission has ended: a random sample of {largest:,} with no positives allows a "
        f"prevalence of up to {bound:.2g}% (one-sided 95% bound)."
    )


def _examined_by_survey(counts: Sequence[Observation]) -> dict[tuple[str, int | None], int]:
    totals: dict[tuple[str, int | None], int] = {}
    for each in counts:
        totals[each.quantity, each.year] = totals.get((each.quantity, each.year), 0) + (
            each.examined or 0
        )
    return totals


def assumptions(site: Site, history: History, observations: Sequence[Observation]) -> list[str]:
    """Return a sentence for each assumption that the fit makes of this site."""
    rows = site.rows("prevalence")
    counts = [observation for observation in observations if observation.is_prevalence]
    tests = sorted({row["test"] for row in rows if not row.get("antigen_kit")} - set(site.tests))
    no_volume = [row for row in rows if row["test"] == "mf" and not row.get("blood_volume_ul")]
    treated = "the whole population" if site.coverage_of == "population" else "the eligible ages"
    ageless = any(o.age_min is None and o.age_max is None for o in counts)
    by_age = any(o.survey and o.survey.turnout for o in counts)
    statements = [
        (True, "Before any intervention, infection was at a stable, endemic equilibrium."),
        (not site.vector, f"No vector was given, so {site.vector_name.title()} is assumed."),
        (site.vector == "aedes", "Aedes is assumed to take up mf as Culex does (limitation)."),
        (
            not site.blood_volume_ul and (no_volume or not site.stated_blood_ul),
            f"Where no blood volume was given, {site.blood_ul:g} µl is assumed.",
        ),
        (
            not history.measured.baseline and not history.measured.under_control,
            "No biting rate was given. A prior stands in for it, so a threshold in bites a year is "
            "mostly that prior: use the threshold as a share of baseline biting.",
        ),
        (
            history.measured.under_control,
            "Biting was measured only after vector control began. The baseline rate is estimated "
            "from those measurements and the stated effect of the control.",
        ),
        (
            not site.rows("demography"),
            "No demography was given. The number of people is assumed to fall by 3.5% with each "
            "year of age, up to 70.",
        ),
        (
            tests,
            f"No sensitivity or specificity was given for {' or '.join(tests)}. Testing is assumed "
            "to be perfect, apart from mf that the blood sample misses by chance.",
        ),
        (
            ageless and not by_age,
            "A survey with no ages is assumed to be a random sample of all ages.",
        ),
        (
            ageless and by_age,
            "A survey with no ages is assumed to have the age mix of the first that gives ages.",
        ),
        (
            not any(o.quantity == "mf_mean" for o in observations),
            "No baseline mf counts were given. A prior stands in for the density in carriers.",
        ),
        (
            any(row["mf_mean"] and not row["mf_se"] for row in rows),
            f"Where a mean mf count has no standard error, carriers' counts are assumed to have a "
            f"standard deviation of {COUNT_VARIATION} times their mean.",
        ),
        (
            any(row["mf_mean"] and not history.is_baseline(row["year"]) for row in rows),
            "Mean mf counts from after the baseline are not used.",
        ),
        (
            not history.rounds,
            "No treatment table was given, so nobody is assumed to have been treated.",
        ),
        (
            history.changed and any(o.year is None for o in counts),
            "A survey with no year is assumed to precede all interventions.",
        ),
        (
            any(row["month"] is None for row in site.rows("treatment")),
            "A round with no month is assumed to fall in January, or spread evenly with the others "
            "of its year. A survey precedes its year's rounds.",
        ),
        (
            history.rounds,
            f"Past coverage is read as a share of {treated}.",
        ),
        (
            history.rounds and not site.vector_control and not site.rows("transmission"),
            "No vector control was given, so biting is assumed only to drift from the baseline's.",
        ),
        (
            history.measured.changes,
            "A later biting rate holds for its own year only, and not in forecasts. Otherwise "
            "biting is assumed to drift from the baseline's, less any vector_control.",
        ),
        (
            not any(o.value for o in counts if not o.unused),
            "No survey has found a positive. The place is assumed to have been endemic, since it "
            "was treated.",
        ),
        (
            any(o.sentinel for o in counts),
            "Sentinel and spot-check villages are assumed to have been chosen for their high risk.",
        ),
        (
            any(o.decades_early for o in counts),
            "Infection may have changed between the early surveys and the baseline, so they count "
            "for less.",
        ),
        (
            any(o.weight < 1 for o in counts),
            "A survey that several places share counts here only for this one's share of it.",
        ),
        (
            bool(history.assumed_years),
            "Some rounds are assumed, so their coverage and timing are taken to be uncertain.",
        ),
        (
            site.has_villages,
            "Villages scatter around one mean prevalence, to which the thresholds refer. A village "
            "well above that mean needs more than they suggest.",
        ),
    ]
    return [
        *(statement for applies, statement in statements if applies),
        *coverage_surveys.assumptions(site, history, age_distribution(site)),
        *mosquitoes.assumptions(site),
    ]
