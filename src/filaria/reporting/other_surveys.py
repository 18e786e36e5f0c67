"""A site's coverage surveys and mosquitoes, as its page shows them."""

from collections.abc import Iterator

from filaria.phrases import listing, number
from filaria.reporting.numbers import ages, ranged, words
from filaria.reporting.site_results import SiteResults
from filaria.sites import coverage_surveys, mosquitoes
from filaria.sites.mosquitoes import Catch

QUANTITIES = (*coverage_surveys.QUANTITIES.values(), *mosquitoes.FACTORS)
_FOUND = {"mosquito_dna": "DNA, any stage", "mosquito_larvae": "Any stage", "mosquito_l3": "L3"}


def _rate(catch: Catch) -> str:
    ends = dict(zip(("median", "lower", "upper"), map(number, 100 * catch.rates()), strict=True))
    return "{median}% ({lower} to {upper})".format(**ends)


def _against_threshold(catch: Catch) -> str:
    if not catch.threshold:
        return "–"
    rate, _, upper = catch.rates()
    side = "Under" if upper < catch.threshold else "Not shown to be under"
    return f"{'Over' if rate > catch.threshold else side} {100 * catch.threshold:g}%"


def mosquito_rows(site: SiteResults) -> Iterator[list[str]]:
    """Yield the cells of a row for each catch, whether or not it was fitted."""
    catches = mosquitoes.catches(site.site)
    for catch in catches:
        reason = mosquitoes.why_not_fitted(site.site, catch, catches)
        reason = reason or site.site.held_out(catch.year)
        pools = f"{catch.positive:,} of {catch.tested:,}"
        yield [
            str(catch.year),
            catch.genus.capitalize(),
            _FOUND[catch.quantity],
            f"{catch.mosquitoes:,}",
            pools + (" pools" if catch.tested < catch.mosquitoes else ""),
            _rate(catch),
            _against_threshold(catch),
            f"Not fitted: {reason}" if reason else "Fitted" if site.fitted else "Not fitted",
        ]


def coverage_rows(site: SiteResults) -> Iterator[list[str]]:
    """Yield the cells of a row for each survey and question, beside the sound models' view."""
    if not site.combined:
        return
    rows = site.combined.rows
    for row in rows[rows["quantity"].isin(coverage_surveys.QUANTITIES.values())].to_dict("records"):
        rounds = [each for each in site.site.rows("treatment") if each["year"] == row["year"]]
        of_a_round = rounds and row["quantity"] == coverage_surveys.QUANTITIES["treated"]
        yield [
            f"{row['year']:.0f}",
            words(row["quantity"]).capitalize(),
            ages(row["age_min"], row["age_max"]),
            f"{number(row['observed'])}%",
            listing(f"{each['coverage']:.0%}" for each in rounds) if of_a_round else "–",
            ranged(row, "%"),
            f"{row['examined']:,.0f}",
            f"Not fitted: {row['reason_held_out']}" if row["held_out"] else "Fitted",
        ]


def warnings(site: SiteResults) -> Iterator[str]:
    """Warn of the latest mosquitoes if they are over WHO's level, and of doubtful reports."""
    treated = [row["year"] for row in site.site.rows("treatment")]
    judged = [each for each in mosquitoes.catches(site.site) if each.threshold]
    judged = [each for each in judged if each.genus == site.site.vector_name]
    for catch in judged[-1:] if treated else ():
        if catch.year > min(treated) and catch.rates()[0] > (catch.threshold or 1):
            yield (
                f"In {catch.year}, {_rate(catch)} of {catch.genus.capitalize()} mosquitoes had the"
                f" parasite's DNA, over WHO's provisional threshold of"
                f" {100 * (catch.threshold or 1):g}%. Mosquitoes alone fail no place here, but"
                " consider a blood survey where they were caught."
            )
    assumed = dict.fromkeys(each for model in site.models for each in model.outcome.assumptions)
    yield from (each for each in assumed if each.startswith(coverage_surveys.FAR_FROM_REPORTS))
