"""What Mwamtobe et al. 2017 print and claim, beside what their equations give."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from filaria.models import compartment as model
from filaria.models.compartment import CompartmentParameters
from filaria.papers.checks import SLIGHT, Checks, Correction, changed

PAPER = "Mwamtobe et al. 2017"
METHOD = 1e-6  # relative precision asked of an identity; the integrator's is 1e-8
TABLE_3 = {
    "human_recruitment": ("Λh", "-0.5"),
    "mosquito_death_rate": ("μv", "-1.36013"),
    "mosquito_recruitment": ("Λv", "0.5"),
    "quarantine_rate": ("κ", "0.462806"),
    "biting_rate": ("β", "1"),
    "treatment_rate": ("φ", "-0.466545"),
    "screening": ("n", "-0.466545"),
    "human_infection_chance": ("ϑh", "0.5"),
    "mosquito_infection_chance": ("ϑv", "0.5"),
    "human_progression_rate": ("αh", "0.0000819193"),
    "mosquito_progression_rate": ("αv", "0.360131"),
    "chronic_infectiousness": ("θ", "0.49613"),
}
# Four values solved for from four of Table 3's indices, so their agreement is no test of the model.
TABLE_3_VALUES = {
    "quarantine_rate": 0.01,
    "screening": 0.2,
    "treatment_rate": 0.7,
    "chronic_infectiousness": 0.5,
    "human_progression_rate": 0.238,
}
TEXT_R0 = {
    "no intervention": "0.482",
    "repellent": "0.128",
    "repellent, treatment": "0.094",
    "repellent, shorter life": "0.072",
    "repellent, shorter life, treatment": "0.052",
}
NOT_TABLE_2 = "Equation 6 at Table 2 does not give it, and the paper lists no other values."
UNCONTROLLED = "R0 without intervention is far above 1 at Table 2, not the text's 0.482."


def _r0(p: CompartmentParameters, **changes: float) -> float:
    return model.reproduction_number(replace(p, **changes))


def _index(p: CompartmentParameters, name: str) -> float:
    """Return the sensitivity index of R0 to a parameter.

    It is found by central differences, so that the paper's formulas are tested too. Only for a
    probability too near 1 for that is the formula used.
    """
    up, down = (getattr(p, name) * math.exp(step) for step in (1e-4, -1e-4))
    if name.endswith(("chance", "infectiousness")) and up > 1:
        return model.sensitivity_indices(p)[name]
    return math.log(_r0(p, **{name: up}) / _r0(p, **{name: down})) / 2e-4


def table_3(p: CompartmentParameters) -> pd.DataFrame:
    corrected = replace(p, **TABLE_3_VALUES)
    rows = [
        (name, symbol, float(printed), _index(p, name), _index(corrected, name))
        for name, (symbol, printed) in TABLE_3.items()
    ]
    return pd.DataFrame(rows, columns=["parameter", "symbol", "published", "computed", "corrected"])


def check(
    p: CompartmentParameters,
    cases: Mapping[str, CompartmentParameters],
    tables: Mapping[str, pd.DataFrame],
) -> pd.DataFrame:
    checks = Checks(PAPER, changed(p, CompartmentParameters()))
    summary = tables["scenarios"].set_index("scenario")
    _theorems(checks, p, summary, tables["invasions"])
    _equations(checks, p)
    _indices(checks, tables["indices"].set_index("parameter"))
    _printed_r0(checks, p, cases)
    _strategies(checks, p, summary.r0_formula, tables["invasions"])
    return checks.frame()


def _theorems(
    checks: Checks, p: CompartmentParameters, summary: pd.DataFrame, invasions: pd.DataFrame
) -> None:
    ratios = summary.r0_formula / summary.r0_matrix
    checks.equal(
        "Equation 6 is the next-generation R0: ratio, worst scenario",
        "1",
        max(ratios, key=lambda ratio: abs(ratio - 1)),
        METHOD,
        note=f"R0 is {model.reproduction_number(p):.7f} with treatment and quarantine.",
    )
    counts = invasions.filter(like="_count")
    checks.above(
        "Theorem 1, solutions stay positive: smallest count in any invasion",
        -1e-9,
        counts.min().min(),
        note="The bound allows for the integrator's error.",
    )
    free = model.disease_free_state(p)
    start = free._replace(susceptible=free.susceptible / 2, chronic=free.susceptible / 2)
    path = model.simulate(p, start, np.geomspace(0.1, 10 / p.human_death_rate, 60))
    checks.equal(
        "Equations 4 and 5, an invariant region: largest population ÷ its bound, from the edge",
        "1",
        max(path[:, :4].sum(1).max() / free[0], path[:, 4:].sum(1).max() / free[4]),
        METHOD,
    )
    checks.equal(
        "Lemma 2, the disease-free state is stable exactly when R0 < 1: scenarios against it",
        "0",
        ((summary.disease_free_eigenvalue_per_day < 0) != (summary.r0_formula < 1)).sum(),
        0,
    )
    ends = {}
    for r0 in (0.95, 1.05):
        q = replace(p, biting_rate=p.biting_rate * r0 / model.reproduction_number(p))
        ends[r0] = q, model.simulate(q, start, [1000 / p.human_death_rate])[-1]
    checks.below(
        "No backward bifurcation: share still infected at R0 = 0.95, long after half were",
        METHOD,
        abs(ends[0.95][1][1:4].sum()) / free.susceptible,
    )
    q, end = ends[1.05]
    endemic = model.endemic_state(q)
    checks.equal(
        "Lemma 3, an endemic state at R0 = 1.05: chronic cases, derived ÷ long integration",
        "1",
        endemic.chronic / end[3] if endemic else math.nan,
        METHOD,
    )
    checks.below(
        "The endemic state is stable: largest eigenvalue a day in any scenario that has one",
        0,
        summary.endemic_eigenvalue_per_day.max(),
    )


def _equations(checks: Checks, p: CompartmentParameters) -> None:
    death, mosquito_death, beta = p.human_death_rate, p.mosquito_death_rate, p.biting_rate
    onset, maturing = p.human_progression_rate, p.mosquito_progression_rate
    if endemic := model.endemic_state(p):
        on_people, on_mosquitoes = model.forces_of_infection(p, endemic)
        balance = endemic.susceptible / ((onset + death) * endemic.latent)
        checks.equal(
            "Equation 9 holds at the endemic state: entries to the latent class ÷ exits",
            "1",
            on_mosquitoes * balance,
            METHOD,
            correction=Correction("It swaps λh and λv.", on_people * balance),
        )
        infectious = p.chronic_infectiousness * p.quarantine_rate + death
        common = p.human_recruitment * mosquito_death * (maturing + mosquito_death)
        uptake = beta * p.mosquito_infection_chance * infectious
        a = common * (
            death * mosquito_death * p.acute_exit_rate
            + onset * (uptake + mosquito_death * (death + p.quarantine_rate))
        )
        b = common * death * mosquito_death * p.acute_exit_rate * (onset + death)
        root = b * (model.reproduction_number(p) ** 2 - 1) / a / on_people
        checks.equal(
            "Equation 10 gives the endemic force of infection: its root ÷ λh",
            "1",
            -root,
            METHOD,
            correction=Correction("A sign slip: the factor should be Aλ - B.", root),
        )
    chain = onset * maturing * p.human_infection_chance * p.mosquito_infection_chance
    chain *= p.mosquito_recruitment
    exits = (onset + death) * (maturing + mosquito_death) * (death + p.cure_rate + 1)
    infectious = death + p.chronic_infectiousness
    printed = beta * chain * infectious / math.sqrt(chain * p.human_recruitment * exits)
    printed /= mosquito_death * _r0(p, quarantine_rate=1)
    checks.equal(
        "Equation 12 is R0 at κ = 1: ratio to equation 6",
        "1",
        printed,
        METHOD,
        correction=Correction(
            "The root should cover the whole denominator, with a factor μh + θ added.",
            printed / math.sqrt(infectious),
        ),
    )
    edge = p.quarantine_threshold
    for name, theta, compare in [
        ("helps below", edge / 2, checks.below),
        ("harms above", min(2 * edge, 1), checks.above),
        ("does nothing at", edge, None),
    ]:
        q = replace(p, chronic_infectiousness=theta)
        effect = _r0(q, quarantine_rate=1) / _r0(q, quarantine_rate=0)
        item = f"Lemma 4, quarantine {name} θ = μh/(μh + nφ) = {edge:.3g}: R0 at κ = 1 ÷ κ = 0"
        if compare:
            compare(item, 1, effect)
        else:
            checks.equal(item, "1", effect, METHOD)
    checks.below(
        "Lemma 5, treatment helps at any θ from 0 to 1: largest index of R0 to φ",
        0,
        max(
            _index(replace(p, chronic_infectiousness=theta), "treatment_rate")
            for theta in np.linspace(0, 1, 5)
        ),
    )


def _indices(checks: Checks, table: pd.DataFrame) -> None:
    repair = (
        "Table 3 follows from κ = 0.01, nφ = 0.14, θ = 0.5 and αh = 0.238, not from Table 2. "
        "We inferred these round values from Table 3 itself."
    )
    for name, (symbol, printed) in TABLE_3.items():
        checks.equal(
            f"Table 3, sensitivity index of R0 to {symbol}",
            printed,
            table.computed[name],
            METHOD if printed in ("1", "0.5", "-0.5") else None,
            correction=Correction(repair, table.corrected[name]),
        )
    size = table.computed.abs()
    rank = size.round(9).rank(ascending=False, method="min")
    checks.equal("μv is the most sensitive parameter: rank", "1", rank["mosquito_death_rate"], 0)
    checks.equal("β is the next most sensitive: rank", "2", rank["biting_rate"], 0)
    checks.equal(
        "The text's least sensitive parameter, αv, has this index",
        "8.19e-5",
        table.computed["mosquito_progression_rate"],
        correction=Correction(
            "It is the index of αh, at ten times Table 2's αh.",
            table.corrected["human_progression_rate"],
        ),
    )


def _printed_r0(
    checks: Checks, p: CompartmentParameters, cases: Mapping[str, CompartmentParameters]
) -> None:
    treated = _r0(p, quarantine_rate=0)
    checks.equal(
        "Figure 3, R0 without quarantine",
        "9.795e-3",
        treated,
        correction=Correction("The last two digits look swapped.", treated, "9.759e-3"),
    )
    for item, printed, changes in [
        ("Figure 3, R0 with full quarantine (κ = 1)", "0.329", {"quarantine_rate": 1}),
        ("Figure 3, R0 without treatment", "0.264", {"treatment_rate": 0}),
        ("Figure 3, R0 with full treatment (φ = 1)", "0.077", {"treatment_rate": 1}),
    ]:
        checks.equal(item, printed, _r0(p, **changes), reason=NOT_TABLE_2)
    for name, printed in TEXT_R0.items():
        other = _r0(cases[name], quarantine_rate=0)
        note = (
            f"We keep quarantine here; without it R0 is {other:.3g}." if "repellent" in name else ""
        )
        item = f"R0 in the scenario: {name}"
        checks.equal(item, printed, _r0(cases[name]), reason=NOT_TABLE_2, note=note)
    before = _r0(p, treatment_rate=0.3)
    checks.equal(
        "R0 with treatment (φ = 0.3), before repellent and a shorter life",
        "0.105",
        before,
        reason=NOT_TABLE_2,
    )
    checks.equal(
        "Repellent and a shorter mosquito life together cut R0 by this percentage",
        "50",
        100 * (1 - _r0(cases["repellent, shorter life, treatment"]) / before),
        reason="R0 is proportional to biting, so the repellent alone cuts it by 50%. The paper's "
        "0.105 may already include the shorter life.",
    )


def _strategies(
    checks: Checks, p: CompartmentParameters, r0: pd.Series, invasions: pd.DataFrame
) -> None:
    both = r0["treatment, quarantine"]
    counterproductive = (
        "By the paper's own Lemma 4, quarantine raises R0 at Table 2: it moves people out of "
        "treatment's reach while they stay infectious for life."
    )
    checks.below(
        "Treatment does more than quarantine: ratio of their R0",
        1,
        r0["treatment"] / r0["quarantine"],
    )
    checks.below(
        "Both together do more than either: R0 with both ÷ the better alone",
        1,
        both / min(r0["treatment"], r0["quarantine"]),
        reason=counterproductive,
    )
    checks.below("Both together bring R0 below 1", 1, both, reason=counterproductive)
    checks.above(
        "With treatment, quarantine need not help: R0 with both ÷ treatment alone",
        1,
        both / r0["treatment"],
    )
    checks.below(
        "Every strategy lowers R0: the largest ÷ R0 without intervention",
        1,
        r0.drop("no intervention").max() / r0["no intervention"],
    )
    checks.below(
        "Halving the mf passed to mosquitoes lowers R0: ratio", 1, r0["both, mf halved"] / both
    )
    checks.below(
        "Repellent, a shorter life and treatment guarantee eradication: R0",
        1,
        r0["repellent, shorter life, treatment"],
    )
    checks.below(
        "They do so without treatment too: R0",
        1,
        r0["repellent, shorter life"],
        reason=UNCONTROLLED,
    )
    infected = invasions.assign(
        people=invasions[["latent_count", "acute_count", "chronic_count"]].sum(axis=1)
    )
    runs = infected.groupby(["invader", "scenario"]).people
    first, peak, last = runs.first(), runs.max(), runs.last()
    checks.below(
        "Case 1 dies out without intervention: infected people at the end ÷ at the start",
        1,
        last["people", "no intervention"] / first["people", "no intervention"],
        reason=UNCONTROLLED,
    )
    checks.below(
        "Case 1, adding treatment to repellent shrinks the outbreak: ratio of peaks",
        1,
        peak["people", "repellent, treatment"] / peak["people", "repellent"],
    )
    checks.equal(
        "Case 1, a shorter mosquito life leaves human infection the same: ratio at the end",
        "1",
        last["people", "repellent, shorter life"] / last["people", "repellent"],
        SLIGHT,
        reason="The mosquito death rate is the parameter to which R0 is most sensitive.",
    )
    checks.below(
        "Case 2, treatment and quarantine shrink the outbreak: ratio of peaks",
        1,
        peak["mosquitoes", "treatment, quarantine"] / peak["mosquitoes", "no intervention"],
    )
