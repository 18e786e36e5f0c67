"""Changes to a scenario that might bring elimination where the scenario itself does not."""

from filaria.config.scenarios import Change, Scenario

COVERAGE, NETS = 0.8, 0.8
_NET_YEARS = 3
_WITH_DEC = ("DA", "DEC", "DI", "IDA")
# DEC is unsafe where there is onchocerciasis, which is why such places use these.
_WITHOUT_DEC = ("IA", "IVM", "ALB")


def remedies(scenario: Scenario, regimen: str, used_before: str | None) -> dict[str, Scenario]:
    """Return each change that would strengthen the scenario, and all of them together.

    All have a round in every year at the scenario's best coverage, and keep its changes of drugs.
    """
    reach = scenario.highest_coverage
    drugs = {year: Change(regimen=each.regimen) for year, each in scenario.by_year.items()}
    steady = {"coverage": reach, "by_year": drugs, "gap_years": [], "end_year": None}
    steady["interval_months"] = min(scenario.interval_months, 12)
    changes: dict[str, dict[str, object]] = {}
    if reach < COVERAGE <= 1 - scenario.never_treated:
        changes["more_coverage"] = {"coverage": COVERAGE}
    used = {regimen, used_before, *(change.regimen for change in drugs.values())}
    if used.isdisjoint(_WITHOUT_DEC) and regimen != "IDA":
        changes["three_drugs"] = {"regimen": "IDA", "by_year": {}}
    elif scenario.interval_months > 6:
        changes["twice_yearly"] = {"interval_months": 6}
    if max(scenario.nets, scenario.treated_nets) < NETS:
        renewed = min(scenario.replaced_every or _NET_YEARS, _NET_YEARS)
        changes["nets"] = {"nets": 0, "treated_nets": NETS, "replaced_every": renewed}
    if len(changes) > 1:
        changes["all_changes"] = {key: v for each in changes.values() for key, v in each.items()}
    return {name: scenario.model_copy(update=steady | each) for name, each in changes.items()}


def includes_dec(regimen: str | None) -> bool:
    return regimen in _WITH_DEC


def is_safe(scenario: Scenario, used_before: str | None) -> bool:
    """Return whether a scenario keeps DEC from a place that has been treated without it."""
    planned = [scenario.regimen, *(change.regimen for change in scenario.by_year.values())]
    return used_before not in _WITHOUT_DEC or not any(map(includes_dec, planned))
