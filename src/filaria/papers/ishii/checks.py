"""What Ishii et al. 2002 claim, as tests on the mean of the replicates.

The paper's results are curves without printed values, so its words are read as follows.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from filaria.models.individual import parameters as laws
from filaria.papers.checks import SLIGHT, Checks

PAPER = "Ishii et al. 2002"
LOW = 0.5  # of the prevalence without control
A_WHILE, SEVERAL, LONG = 3, 2, 10  # years, each to be exceeded
CONFORMS = 0.05  # relative gap between a simulated and an estimated population
READINGS = {"kept": "that share is kept for good", "fading": "the effect fades to that share"}


def check(
    tables: Mapping[str, pd.DataFrame], transmission: pd.DataFrame, changes: list[str]
) -> pd.DataFrame:
    checks = Checks(PAPER, changes)
    _inputs(checks, tables, transmission)
    _control(checks, tables)
    _lasting_effects(checks, tables)
    return checks.frame()


def _series(table: pd.DataFrame, column: str, kind: str, percent: float | None = None) -> pd.Series:
    rows = table[table.kind == kind]
    if percent is not None:
        rows = rows[rows.lasting_percent == percent]
    return rows.set_index("year")[column]


def _inputs(checks: Checks, tables: Mapping[str, pd.DataFrame], transmission: pd.DataFrame) -> None:
    climate, survey, design = tables["climate"], tables["survey"], tables["design"].iloc[0]
    checks.above(
        "Figure 8, carrying capacity follows the seasons: highest monthly mean ÷ lowest",
        1 + SLIGHT,
        climate.groupby("month").capacity.mean().pipe(lambda mean: mean.max() / mean.min()),
        note=f"Its mean is {climate.capacity.mean():,.0f}.",
    )
    checks.above(
        "Figure 8, it follows wet and dry years: correlation of its yearly mean with rain",
        0,
        climate.groupby("year")[["capacity", "rainfall_mm"]].mean().corr().iloc[0, 1],
    )
    index = transmission.set_index("year").sort_index()
    index = index.annual_biting_rate * index.infective_fraction * index.l3_per_infective
    if index.notna().all():
        fall = 100 * (1 - index.iloc[1:] / index.iloc[0])
        checks.equal(
            "Table 1, control cut the transmission index by this percentage: its last year",
            "90",
            fall.iloc[-1],
            5,
            reason=f"The cut was {fall.max():.0f}% in the best year, {fall.idxmax()}, and "
            f"{fall.mean():.0f}% on average.",
            note="An observation that the paper quotes, to one significant figure.",
        )
    shape = laws.LIFESPAN_SHAPE
    checks.equal(
        "The commonest life of a worm, years: mode of the paper's Weibull law",
        "5.42",
        laws.LIFESPAN_SCALE * (1 - 1 / shape) ** (1 / shape) / 12,
        reason="With the printed shape of 68.47, nearly every worm lives 5 to 5.5 years, against "
        "a stated maximum of 10. That number may be a scale; we use it as printed.",
    )
    checks.above(
        "Counts of mf are more dispersed than Poisson: least variance ÷ mean in an age group",
        1,
        (survey.mf_variance / survey.mf_mean)[survey.positive > 1].min(),
    )
    profiles = tables["age_profiles"]
    start = _series(profiles, "prevalence_percent", "none")[[design.first_year]].to_numpy()
    inside = (survey.lower_observed_percent <= start) & (start <= survey.upper_observed_percent)
    checks.equal(
        "Figure 10, the start agrees with the survey: age groups outside its 95% intervals",
        "0",
        (~inside).sum(),
        0,
        note="The start is drawn from the survey, so this tests the drawing and not the model.",
    )
    observed = survey.positive.sum() / survey.examined.sum()
    checks.equal(
        "sr and γ fit the prevalence in Pondicherry, %: equilibrium at the survey's ages",
        f"{100 * observed:.2f}",
        np.average(survey.equilibrium_percent, weights=survey.examined),
        round(196 * np.sqrt(observed * (1 - observed) / survey.examined.sum()), 2),
        reason="The authors fitted by trial simulations, with a climate record that we "
        "lack. The tolerance is the survey's 95% margin.",
    )
    if not np.isnan(design.census_year):
        people = _series(tables["monthly"], "people", "none")
        checks.equal(
            f"Figure 11, the population grows as India's did: factor by {design.census_year:.0f}",
            f"{design.census_growth_factor:g}",
            people[design.census_year] / people.iloc[0],
            CONFORMS * design.census_growth_factor,
            note="The paper only plots its census; this is the UN's estimate. Mortality is held at "
            "its starting level, as in the paper.",
        )


def _control(checks: Checks, tables: Mapping[str, pd.DataFrame]) -> None:
    release = tables["design"].release_year.item()
    none = _series(tables["prevalence"], "prevalence_percent", "none")
    control = _series(tables["prevalence"], "prevalence_percent", "control")
    start = none.iloc[0] or np.nan  # a very small run may start with no carrier
    checks.below(
        "Figure 12, prevalence is almost stable without control: largest relative change",
        SLIGHT,
        (none / start - 1).abs().max(),
        reason=f"It moves from {start:.2f}% to {none.iloc[-1]:.2f}%, to the equilibrium of the "
        "published parameters, which is above the survey.",
    )
    checks.below(
        "Figure 12, prevalence falls under control: at its end ÷ at its start",
        1,
        control[release] / start,
        note=f"It peaks at {control.loc[:release].max():.2g}% first: the immature worms at the "
        "start, which the paper does not give, are those of the equilibrium.",
    )
    checks.above(
        "Figure 12, it rebounds beyond the starting level: highest afterwards ÷ start",
        1,
        control.loc[release:].max() / start,
        reason="The recovery is still under way when the run ends.",
    )
    checks.above(
        "Lost immunity pushes the rebound up: highest prevalence after control ÷ without control",
        1,
        (control / none).loc[release:].max(),
        reason="Prevalence stays below that without control: the loss of worms outweighs the loss "
        "of immunity.",
    )
    profiles = tables["age_profiles"]
    profiles = profiles[profiles.year == release].set_index(["kind", "age_min"]).prevalence_percent
    ratio = profiles["control"] / profiles["none"]
    checks.below(
        "Figures 13 and 14, control lowers prevalence at every age: largest ratio to no control",
        1,
        ratio.max(),
    )
    checks.below(
        "It does so most in the youngest: their ratio ÷ the lowest of the rest",
        1,
        (ratio.iloc[0] / ratio.iloc[1:]).max(),
        reason="Worms live about five years, so by the end of control every age group has lost "
        "those from before it.",
    )


def _years_until(reached: pd.Series) -> float:
    """Return the years from the series' start to its first True, or to its end if there is none."""
    return float((reached.idxmax() if reached.any() else reached.index[-1]) - reached.index[0])


def _half_recovery(ratio: pd.Series) -> float:
    """Return the year when a ratio to no control is halfway from its lowest back to 1, or NaN."""
    if ratio.isna().all():
        return np.nan
    rise = ratio.loc[ratio.idxmin() :].dropna().cummax()
    return float(np.interp((1 + ratio.min()) / 2, rise, rise.index, right=np.nan))


def _lasting_effects(checks: Checks, tables: Mapping[str, pd.DataFrame]) -> None:
    release = tables["design"].release_year.item()

    def relative(table: str, column: str, kind: str, percent: float) -> pd.Series:
        values = _series(tables[table], column, kind, percent)
        return (values / _series(tables[table], column, "none")).loc[release:]

    unaided = relative("prevalence", "prevalence_percent", "control", 0)
    for kind, reading in READINGS.items():
        rows = tables["prevalence"][tables["prevalence"].kind == kind]
        percents = list(rows.lasting_percent.unique())
        prevalence = {x: relative("prevalence", "prevalence_percent", kind, x) for x in percents}
        note = f"Reading: {reading}."
        weak = "Biting returns too far under this reading."
        for percent, years, words in ((2, A_WHILE, "a while"), (10, LONG, "a long time")):
            if percent in percents:
                checks.above(
                    f"Figure 15 ({kind}), at {percent}% prevalence stays low for {words}: years "
                    "after control until half that without it",
                    years,
                    _years_until(prevalence[percent] >= LOW),
                    reason=weak,
                    note=f"{note} With no lasting effect it is {_years_until(unaided >= LOW):g}.",
                )
        if 10 in percents:
            course = _series(rows, "prevalence_percent", kind, 10).loc[release:]
            checks.above(
                f"Figure 15 ({kind}), at 10% it falls for several more years: years to its low",
                SEVERAL,
                course.idxmin() - release,
                reason=weak,
                note=note,
            )
        leads = [
            _half_recovery(prevalence[x])
            - _half_recovery(relative("monthly", "l3_per_mosquito", kind, x))
            for x in percents
            if len(unaided) > 1
        ]
        if leads := [lead for lead in leads if not np.isnan(lead)]:
            checks.above(
                f"Figure 16 ({kind}), L3 get halfway back before prevalence: least lead, years",
                round(unaided.index[1] - unaided.index[0], 6),
                min(leads),
                reason="By equations 1 and 2, L3 per mosquito follow the mf in people with no life "
                "of their own, so they cannot run far ahead.",
                note=f"{note} Both get halfway back in {len(leads)} of {len(percents)} cases. The "
                "bound is the interval at which prevalence is recorded.",
            )
