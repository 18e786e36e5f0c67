"""A site's surveys as observations, each with what a model must imitate to predict it."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from filaria.models.programme import Survey
from filaria.sites import coverage_surveys, mosquitoes
from filaria.sites.history import History
from filaria.sites.observation import Observation
from filaria.sites.site import Row, Site, age_distribution
from filaria.sites.turnout import turnout
from filaria.tables.cells.programme import assessment_named
from filaria.tables.sheets.headers import DESIGN
from filaria.who.events import name_key
from filaria.who.rules import MOST_CHILDREN_A_VILLAGE, is_of_children

# Assumed for the counts of carriers when a mean comes with no standard error.
COUNT_VARIATION = 1.5
_RECENT_YEARS = 5


def _pool_sexes(site: Site) -> list[list[Row]]:
    # Neither model knows sex, so the sexes of one age group are one observation.
    groups = defaultdict(list)
    for index, row in enumerate(site.rows("prevalence")):
        keys: tuple[str, ...] = (
            "year",
            "test",
            "age_min",
            "age_max",
            "village",
            "blood_volume_ul",
            *DESIGN,
        )
        keys += ("survey", "evaluation_unit")
        apart = index if row["sex"] == "both" else None
        groups[*(row.get(key) for key in keys), apart].append(row)
    return list(groups.values())


def _mean_among_carriers(rows: list[Row]) -> tuple[float, float] | None:
    """Return the pooled mean mf count of carriers, and its standard error.

    It is None unless every row with carriers gives a mean.
    """
    carriers = [row for row in rows if row["positive"]]
    if not carriers or not all(row["mf_mean"] for row in carriers):
        return None
    total = sum(row["positive"] for row in carriers)
    mean = sum(row["positive"] * row["mf_mean"] for row in carriers) / total
    errors = [
        row["positive"]
        * (row["mf_se"] or COUNT_VARIATION * row["mf_mean"] / row["positive"] ** 0.5)
        for row in carriers
    ]
    return mean, math.hypot(*errors) / total


def survey_observations(
    site: Site, history: History, cutoff_of: Callable[[Row], int]
) -> list[Observation]:
    """Return the observations of all the site's surveys: of blood, coverage and mosquitoes."""
    return [
        *_blood_surveys(site, history, cutoff_of),
        *coverage_surveys.observations(site, history),
        *mosquitoes.observations(site, history),
    ]


def idle_parameters(site: Site) -> list[str]:
    """Return the parameters of the optional tables that the site does not have."""
    by_table = {
        "coverage_surveys": (coverage_surveys.SCATTER, coverage_surveys.WRONG_ANSWERS),
        "mosquitoes": (mosquitoes.SCATTER, *mosquitoes.FACTORS.values()),
    }
    return [name for kind, names in by_table.items() if not site.rows(kind) for name in names]


def _blood_surveys(
    site: Site, history: History, cutoff_of: Callable[[Row], int]
) -> list[Observation]:
    result, by_age = [], turnout(site, age_distribution(site))
    for rows in _pool_sexes(site):
        row, year = rows[0], rows[0]["year"]
        examined = sum(each["examined"] for each in rows)
        if examined == 0:
            continue
        follow_up = not history.is_baseline(year)
        unused = site.held_out(year)
        if not unused and site.trial and row["test"] == "antigen":
            unused = "the models do not know the antigen of those who had mf"
        survey = Survey(
            history.survey_month(year) if follow_up else 0,
            row["age_min"] or 0,
            row["age_max"],
            row["test"] == "antigen",
            row.get("blood_volume_ul") or site.blood_ul,
            by_age,
        )
        scatter = "follow_up_scatter" if follow_up else "baseline_scatter"
        of_unit = is_of_children(row["test"], row["age_max"]) or assessment_named(row.get("survey"))
        clustered = follow_up and of_unit and examined > MOST_CHILDREN_A_VILLAGE
        # Beside named villages, a row with no name is of the whole place.
        of_village = site.has_villages and bool(row.get("village") or site.villages_vary)
        of_village = of_village and not clustered
        shared_by = row.get("shared_by") or 1
        named = of_village and shared_by == 1 and row.get("village")
        counted = Observation(
            f"{row['test']}_prevalence",
            "%",
            "binomial",
            sum(each["positive"] for each in rows),
            examined,
            scatter="village_scatter" if of_village else scatter,
            scatter_factor="village_divergence" if of_village and follow_up else None,
            same_village=name_key(named) if named else None,
            year=year,
            age_min=row["age_min"],
            age_max=row["age_max"],
            village=row.get("village"),
            follow_up=follow_up,
            unused=unused,
            survey=survey,
            cutoff=cutoff_of(row | {"examined": examined}),
            weight=1 / shared_by,
            kit=None if "antigen" in site.tests else row.get("antigen_kit"),
            sentinel=row.get("village_choice") == "sentinel",
            decades_early=max(history.origin - _RECENT_YEARS - year, 0) / 10 if year else 0,
        )
        result.append(counted)
        # The time-dependent models report prevalence only, so later means have no prediction.
        if row["test"] == "mf" and not follow_up and (mean := _mean_among_carriers(rows)):
            intensity = replace(
                counted,
                quantity="mf_mean",
                unit="mf per sample, among carriers",
                distribution="log_normal",
                value=mean[0],
                examined=int(counted.value),
                error=math.sqrt(math.log1p((mean[1] / mean[0]) ** 2)),
                scatter="intensity_scatter",
                scatter_factor=None,
                same_village=None,
                cutoff=None,
            )
            result.append(intensity)
    return result


def transmission_indices(site: Site, history: History, error: float) -> list[Observation]:
    """Return the annual transmission indices, in L3 per person per year, as observations."""
    indices = []
    for row in site.rows("transmission"):
        index = row["annual_biting_rate"] * (row["infective_fraction"] or 0)
        if index := index * (row["l3_per_infective"] or 0):
            later = history.changed and row["year"] >= history.origin
            late = site.fit_until and row["year"] > site.fit_until
            observation = Observation(
                "annual_transmission_index",
                "L3 per person per year",
                "log_normal",
                index,
                error=error,
                year=row["year"],
                follow_up=later,
                unused="later indices are a test of the fit" if later or late else None,
            )
            indices.append(observation)
    return indices


def biting_under_control(history: History, error: float) -> list[Observation]:
    """Return the rates that tell of the baseline's only through the control's effect."""
    unit = "bites per person per year"
    return [
        Observation("biting_under_control", unit, "log_normal", rate, error=error, year=year)
        for year, rate in history.measured.under_control.items()
        if rate > 0
    ]
