"""What Gambhir and Michael 2008 print and claim, beside what their equations give."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from filaria.papers.checks import SLIGHT, Checks, Correction, printed_precision

PAPER = "Gambhir and Michael 2008"
# The paper used Euler steps and a scan of biting rates, both of unstated size, and unstated ages.
METHOD = 0.03
THRESHOLDS = {
    "culex": {
        "no mating": "4",
        "baseline": "9",
        "k1 = 0.0118": "9",
        "k1 = 0.0354": "9",
        "β = 0.1": "9",
        "β = 0.122": "9",
        "α = 0.4": "5",
    },
    "anopheles": {
        "no mating": "197",
        "baseline": "271",
        "k1 = 0.0118": "233",
        "k1 = 0.0354": "306",
        "β = 0.1": "252",
        "β = 0.122": "285",
        "α = 0.4": "104",
    },
}
MISPRINT = "Table 2 prints the Culex r as 0.019; we read 0.19."
AGES = "The paper gives no age distribution; ours was chosen because it gives these thresholds."
CUT_OFF = "Our value would print as the paper's if cut off instead of rounded."
SCANNED = (
    "The paper found breakpoints by scanning in steps of unstated size, and near the threshold "
    "they change steeply with biting. That may be the cause."
)


def _tolerance(published: str) -> float:
    return max(printed_precision(published), METHOD * float(published))


def check(
    tables: Mapping[str, pd.DataFrame], culex_breakpoints: list[float], changes: list[str]
) -> pd.DataFrame:
    """Compare the tables with the paper's numbers and claims.

    `culex_breakpoints` are in percent, at the biting rates of the Anopheles basins.
    """
    checks = Checks(PAPER, changes)
    thresholds = tables["thresholds"].set_index(["vector", "variant"])
    basins = tables["basins"].set_index(["vector", "bites_per_month"])
    _numbers(checks, thresholds, basins)
    _bifurcations(checks, thresholds, basins, tables["uptake"])
    _basins(checks, basins, tables["dynamics"], culex_breakpoints)
    _sensitivity(checks, thresholds)
    return checks.frame()


def _numbers(checks: Checks, thresholds: pd.DataFrame, basins: pd.DataFrame) -> None:
    for vector, values in THRESHOLDS.items():
        for variant, published in values.items():
            row = thresholds.loc[vector, variant]
            ours = row.threshold_bites_per_month
            checks.equal(
                f"Threshold biting rate a month, {vector.title()}, {variant}",
                published,
                row.as_printed_threshold_bites_per_month,
                _tolerance(published),
                correction=Correction(MISPRINT, ours) if vector == "culex" else None,
                reason=CUT_OFF if int(ours) == int(published) else "",
                note=AGES,
            )
    for vector, published in (("culex", "0.53"), ("anopheles", "1.01")):
        row = thresholds.loc[vector, "baseline"]
        checks.equal(
            f"Breakpoint at the threshold biting rate, %, {vector.title()}",
            published,
            row.as_printed_breakpoint_percent,
            _tolerance(published),
            correction=Correction(MISPRINT, row.breakpoint_percent) if vector == "culex" else None,
            reason=SCANNED,
            note="The prevalence of the mean mf density, as in the paper; a survey would measure "
            f"{row.age_weighted_breakpoint_percent:.3g}%.",
        )
    for vector, biting, published in (("culex", 11, "0.21"), ("anopheles", 280, "0.82")):
        ours = basins.breakpoint_percent[vector, biting]
        # With the printed r there is no transmission at this biting rate, and so no breakpoint.
        misprinted = vector == "culex" and (
            thresholds.as_printed_threshold_bites_per_month[vector, "baseline"] > biting
        )
        checks.equal(
            f"Breakpoint at {biting} bites a month, %, {vector.title()}",
            published,
            np.nan if misprinted else ours,
            _tolerance(published),
            correction=Correction(MISPRINT, ours) if misprinted else None,
            reason=SCANNED,
        )


def _bifurcations(
    checks: Checks, thresholds: pd.DataFrame, basins: pd.DataFrame, uptake: pd.DataFrame
) -> None:
    for vector, shape, compare in [
        ("culex", "limited", checks.below),
        ("anopheles", "facilitated", checks.above),
    ]:
        rows = uptake[(uptake.vector == vector) & (uptake.source == "used")]
        larvae = rows.set_index("mf_per_20_ul").l3_per_mosquito
        item = f"Figure 1, {vector.title()} uptake is {shape}: L3 from 10 mf ÷ from 5"
        compare(item, 2, larvae[10] / larvae[5])
    jump, biting = thresholds.breakpoint_percent.fillna(0), thresholds.threshold_bites_per_month
    checks.equal(
        "Figure 2, Culex without mating has no breakpoint: jump at the threshold, %",
        "0",
        jump["culex", "no mating"],
        0,
        note="The caption swaps panels A and B; we follow the text.",
    )
    for vector, variant in [
        ("culex", "baseline"),
        *(("anopheles", v) for v in ("no mating", "baseline")),
    ]:
        item = f"Figure 2, {vector.title()}, {variant}, is bistable: jump at the threshold, %"
        checks.above(item, 0, jump[vector, variant])
    for name, values in (("threshold biting rate", biting), ("breakpoint", jump)):
        ratio = values["anopheles", "baseline"] / values["anopheles", "no mating"]
        checks.above(f"Mating raises the Anopheles {name}: ratio", 1, ratio)
        checks.below(
            f"Mating changes the Anopheles {name} only slightly: ratio",
            1 + SLIGHT,
            ratio,
            reason=f"We read 'slightly' as under {SLIGHT:.0%}. The paper's own threshold biting "
            "rates, 197 and 271, differ by 38%.",
        )
        checks.above(
            f"The {name} is higher for Anopheles than for Culex: ratio",
            1,
            values["anopheles", "baseline"] / values["culex", "baseline"],
        )
    slopes = {}
    for vector, rate in (("culex", 11), ("anopheles", 280)):
        low = basins.breakpoint_percent[vector, rate]
        checks.below(
            f"The {vector.title()} breakpoint falls as biting rises: at {rate} ÷ at the threshold",
            1,
            low / jump[vector, "baseline"],
        )
        slopes[vector] = (jump[vector, "baseline"] - low) / (rate - biting[vector, "baseline"])
    checks.above(
        "It falls more steeply for Culex: ratio of those two falls for each bite",
        1,
        slopes["culex"] / slopes["anopheles"],
    )
    invasion = thresholds.invasion_bites_per_month.xs("baseline", level="variant")
    loss = biting.xs("baseline", level="variant")
    for vector in THRESHOLDS:
        item = f"Figure 6, {vector.title()} hysteresis: biting at which 0.1% invades ÷ threshold"
        checks.above(item, 1, invasion[vector] / loss[vector])
    width = invasion - loss
    item = "Figure 6, the loop is wider for Anopheles: ratio of widths"
    checks.above(item, 1, width["anopheles"] / width["culex"])


def _basins(
    checks: Checks, basins: pd.DataFrame, dynamics: pd.DataFrame, culex_breakpoints: list[float]
) -> None:
    lower, upper = basins.breakpoint_percent, basins.endemic_percent - basins.breakpoint_percent
    culex, anopheles = ("culex", 11), ("anopheles", 280)
    checks.above(
        "Figure 3, the endemic basin is larger for Culex: breakpoint to endemic state, ratio",
        1,
        upper[culex] / upper[anopheles],
    )
    checks.above(
        "Figure 3, the basin of extinction is larger for Anopheles: ratio of breakpoints",
        1,
        lower[anopheles] / lower[culex],
    )
    item = "Figure 4, from 280 to 350 to 600 bites the {} % points"
    checks.below(
        item.format("basin of extinction shrinks: least fall,"),
        0,
        np.diff(lower["anopheles"]).max(),
    )
    checks.above(
        item.format("endemic basin grows: least rise,"), 0, np.diff(upper["anopheles"]).min()
    )
    checks.above(
        "At the same biting rate the Anopheles breakpoint is higher: least ratio at those three",
        1,
        np.min(lower["anopheles"].to_numpy() / culex_breakpoints),
    )

    for vector, biting in (culex, anopheles):
        runs = dynamics[(dynamics.vector == vector) & (dynamics.bites_per_month == biting)]
        if runs.empty:
            continue
        rise, fall = (
            runs[runs.start == s].prevalence_percent.to_numpy() for s in ("above", "below")
        )
        name, row = vector.title(), basins.loc[vector, biting]
        low, high = row.age_weighted_breakpoint_percent, row.age_weighted_endemic_percent
        checks.equal(
            f"Figure 3, {name} from just above the breakpoint becomes endemic: end ÷ equilibrium",
            "1",
            rise[-1] / high,
            METHOD,
        )
        checks.below(
            f"Figure 3, {name} from just below it dies out: end ÷ start",
            METHOD,
            fall[-1] / fall[0],
        )
        progress = np.maximum.accumulate((rise - low) / (high - low))
        marks = [0.05, 0.15, 0.45, 0.55, 0.85, 0.95]
        times = np.interp(marks, progress, np.arange(len(rise)), left=np.nan, right=np.nan)
        leaving, middle, arriving = times[1::2] - times[::2]
        waves = f"In time, prevalence overshoots the endemic state by {rise.max() / high - 1:.0%}."
        for place, years, note in (("breakpoint", leaving, ""), ("endemic state", arriving, waves)):
            checks.above(
                f"{name} changes slowly near the {place}: time over a tenth of the rise there ÷ "
                "over the middle tenth",
                1,
                years / middle,
                reason="The paper judged speed by its iterations, which leave out the lag in "
                "immunity.",
                note=note,
            )


def _sensitivity(checks: Checks, thresholds: pd.DataFrame) -> None:
    low, biting = thresholds.breakpoint_percent, thresholds.threshold_bites_per_month
    effects = [
        ("less aggregation (larger k) raises", "k1 = 0.0118", "k1 = 0.0354", checks.above),
        ("stronger immunity lowers", "β = 0.1", "β = 0.122", checks.below),
        ("higher fecundity raises", "baseline", "α = 0.4", checks.above),
    ]
    for vector in THRESHOLDS:
        for effect, before, after, compare in effects:
            item = f"Figure 5, {effect} the {vector.title()} breakpoint: ratio"
            compare(item, 1, low[vector, after] / low[vector, before])
    checks.above(
        "Figure 5, the Anopheles threshold is more sensitive than the Culex one: least ratio of "
        "their log changes over k, β and α",
        1,
        min(
            abs(
                np.log(biting["anopheles", after] / biting["anopheles", before])
                / np.log(biting["culex", after] / biting["culex", before])
            )
            for _, before, after, _ in effects
        ),
    )
