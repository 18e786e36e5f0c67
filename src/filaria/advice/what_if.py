"""A place as it would stand after surveys that have not been done, and the marks that say so."""

from collections.abc import Sequence

from filaria.advice.decide import Advice
from filaria.config.stated import Stated
from filaria.errors import InputError
from filaria.phrases import aged
from filaria.sites.site import Row, Site

WARNING = "imagined: it rests on surveys that were not done"


def with_rows(site: Site, **rows: Sequence[Row]) -> Site:
    """Return the site with these rows after those of its tables."""
    added = {kind: [*site.rows(kind), *more] for kind, more in rows.items() if more}
    return site.model_copy(update={"tables": site.tables | added})


def stated_after(stated: Stated, year: int) -> Stated:
    """Return what would be stated of the place once it had been surveyed in `year`."""
    forecast_from = stated.forecast_from and max(stated.forecast_from, year)
    return stated.model_copy(update={"forecast_from": forecast_from})


def described(row: Row) -> str:
    where = f" in {row['village']}" if row.get("village") else ""
    ages = aged(row["age_min"] or 0, row["age_max"])
    return (
        f"{row['test']} in {row['positive']:,.0f} of {row['examined']:,} people {ages}{where}"
        f" in {row['year']}"
    )


def check_imagined(site: Site, rows: Sequence[Row]) -> None:
    """Refuse surveys that would be silently left out, or counted twice."""
    if not site.rows("prevalence"):
        raise InputError("This site has no prevalence table to add surveys to.")
    if not any(row["examined"] for row in rows):
        raise InputError("The imagined surveys examine nobody.")
    if any(row["year"] is None for row in rows):
        raise InputError("An imagined survey needs a year, or it would be taken for the baseline.")
    if site.fit_until and (last := max(row["year"] for row in rows)) > site.fit_until:
        raise InputError(
            f"The site was fitted with fit_until: {site.fit_until}, which would hold out a survey"
            f" of {last}. Fit it without fit_until first."
        )
    known = set(map(described, site.rows("prevalence")))
    if repeated := [text for text in map(described, rows) if text in known]:
        raise InputError(
            f"The site already has the survey that found {repeated[0]}. Give only the new surveys."
        )


def marked(advice: Advice, imagined: Sequence[str]) -> Advice:
    """Return the advice with its first reason, and its assumptions, saying what was imagined."""
    if not imagined:
        return advice
    assumption = (
        f"These surveys are imagined: {'; '.join(imagined)}. No round is assumed to come before"
        " them but those in the site's tables."
    )
    changes = {
        "imagined": True,
        "reasons": [f"Imagined result. {advice.reason}", *advice.reasons[1:]],
        "assumptions": [assumption, *advice.assumptions],
    }
    return advice.model_copy(update=changes)
