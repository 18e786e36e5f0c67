"""Scenarios and stopping rules in words, so that a reader needs none of their keys."""

from collections.abc import Iterator

from filaria.config.scenarios import LAST_COUNTED_YEAR, Scenario
from filaria.forecast.remedies import COVERAGE, NETS
from filaria.reporting.numbers import listing
from filaria.reporting.site_results import SiteResults

_DRUGS = {
    "DA": "DEC and albendazole",
    "IA": "ivermectin and albendazole",
    "IDA": "ivermectin, DEC and albendazole",
    "DI": "DEC and ivermectin",
    "ALB": "albendazole",
    "IVM": "ivermectin",
}
REMEDIES = {
    "with_more_coverage": f"raising coverage to {COVERAGE:.0%}",
    "with_three_drugs": "changing to three drugs (IDA)",
    "with_twice_yearly": "treating twice a year",
    "with_nets": f"giving treated nets to {NETS:.0%}",
}


def _year(year: int) -> str:
    return str(year) if year > LAST_COUNTED_YEAR else f"year {year}"


def _changes(scenario: Scenario) -> Iterator[str]:
    if scenario.start_year:
        yield f"from {_year(scenario.start_year)}"
    for year, change in sorted(scenario.by_year.items()):
        coverage = None if change.coverage is None else f"{change.coverage:.0%} coverage"
        if changed := " at ".join(filter(None, [change.regimen, coverage])):
            yield f"then {changed} from {_year(year)}"
    if scenario.gap_years:
        yield f"with no round in {listing(map(_year, sorted(scenario.gap_years)))}"
    if scenario.end_year:
        yield f"until {_year(scenario.end_year)}"


def scenario_wording(scenario: Scenario, regimen: str | None) -> str:
    months = scenario.interval_months
    pace = "yearly" if months == 12 else f"every {months} months"
    first = f"{regimen} {pace} at {scenario.coverage:.0%} coverage"
    parts = [first if regimen and scenario.coverage else "no treatment"]
    renewed = scenario.replaced_every
    optional = (
        (scenario.min_age is not None, f"from age {scenario.min_age}"),
        (scenario.max_age < 120, f"up to age {scenario.max_age}"),
        (scenario.nets, f"nets for {scenario.nets:.0%}"),
        (scenario.treated_nets, f"treated nets for {scenario.treated_nets:.0%}"),
        (
            scenario.treated_nets and renewed != 3,
            f"replaced every {renewed} years" if renewed else "never replaced",
        ),
        (scenario.biting_cut, f"biting cut by {scenario.biting_cut:.0%}"),
        (scenario.adherence is not None, f"adherence {scenario.adherence}"),
        (scenario.never_treated, f"{scenario.never_treated:.0%} never treated"),
        (scenario.seasonality, f"seasons of ±{scenario.seasonality:.0%}"),
        (scenario.importation, f"{100 * scenario.importation:g}% of bites imported"),
    )
    parts += _changes(scenario) if regimen else ()
    return ", ".join(parts + [text for applies, text in optional if applies])


def describe(site: SiteResults, name: str, spelt_out: bool = False) -> str:
    regimen = site.forecasters[0].decisions[name, "safe", "rounds"].get("regimen")
    if not isinstance(regimen, str):
        return scenario_wording(site.scenarios[name], None)
    return scenario_wording(
        site.scenarios[name], _DRUGS.get(regimen, regimen) if spelt_out else regimen
    )
