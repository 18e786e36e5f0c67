"""A site's tables and settings, as the events that WHO's procedure is given."""

import datetime
from collections.abc import Callable, Mapping

from filaria.config.fitting import Regimen
from filaria.config.stated import Stated
from filaria.sites.rounds import eligible_share
from filaria.sites.site import UNCOUNTED, Row, Site, age_distribution
from filaria.who import surveys
from filaria.who.events import Round, Statement
from filaria.who.history import ProgrammeHistory, whole_unless_split
from filaria.who.rules import Rulebook, StoppingSurvey


def _as_reported(site: Site) -> list[Round]:
    rows = sorted(site.rows("treatment"), key=lambda r: (r["year"], r["month"] or 0))
    return [
        Round(row["year"], row["coverage"], row["regimen"], row.get("round_assumed") == "yes")
        for row in rows
        if row["coverage"]
    ]


def rounds_of(site: Site, regimens: Mapping[str, Regimen]) -> list[Round]:
    """Return the site's rounds in order, with their coverage of the whole population."""
    if site.coverage_of == "population":
        return _as_reported(site)
    ages = age_distribution(site)
    eligible = {name: eligible_share(ages, each.min_age) for name, each in regimens.items()}
    return [r._replace(coverage=r.coverage * eligible[str(r.regimen)]) for r in _as_reported(site)]


def cutoffs_of(site: Site, settings: StoppingSurvey) -> Callable[[Row], int]:
    """Return the function that gives the cut-off of a row of the site's prevalence."""
    book, rounds = Rulebook(settings, site.vector_name), _as_reported(site)
    return lambda row: surveys.cutoff_of(row, surveys.rules_in(row["year"], rounds, book), book)


def programme_history(
    site: Site, stated: Stated, regimens: Mapping[str, Regimen], settings: StoppingSurvey
) -> ProgrammeHistory:
    """Put a site's tables to the procedure, as they stand in the year for which advice is given."""
    book, rounds = Rulebook(settings, site.vector_name), rounds_of(site, regimens)
    rows = [*site.rows("prevalence"), *site.rows(UNCOUNTED), *stated.uncounted]
    judged = [
        each._replace(held_out=bool(site.held_out(each.year)))
        for each in surveys.judge(rows, rounds, book)
    ]
    caught = [row["year"] for row in site.rows("mosquitoes") if rounds]
    caught = [year for year in caught if not site.held_out(year)]
    # A round in a year that is still to come is a plan, unless the user sets `as_of` that late.
    latest = stated.as_of or datetime.date.today().year
    listed = [each.year for each in judged] + [r.year for r in rounds if r.year <= latest]
    if stated.of_export and stated.forecast_from:
        listed.append(stated.forecast_from - 1)  # its last report, which may be of no round
    end = min(max([*listed, *caught], default=0), site.fit_until or 9999)
    # The fit has seen its surveys, so the advice cannot be for a year before them.
    fitted = [each.year for each in judged if not each.held_out]
    as_of = max([stated.as_of or max(end, stated.forecast_from or 0), *fitted, *caught])
    last_seen = min(as_of, site.fit_until or as_of)
    statements = [each for each in stated.statuses if each.year <= last_seen]
    if stated.stage:
        statements.append(Statement(as_of, stated.stage, "site"))
    return ProgrammeHistory(
        book,
        tuple(whole_unless_split(judged) if stated.of_export else judged),
        tuple(each for each in rounds if each.year <= last_seen),
        tuple(statements),
        as_of,
        min(end, as_of),
        0 if site.fit_until else stated.forecast_from or 0,
        bool(stated.as_of) and not stated.as_of_by_export,
        tuple(each for each in rounds if each.year > last_seen),
        site.first_regimen,
    )
