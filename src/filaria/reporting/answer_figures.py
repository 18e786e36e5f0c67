"""The figures of the combined answer."""

import math
import textwrap
from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from filaria.phrases import counted
from filaria.reporting.data_figures import by_year, draw_observed
from filaria.reporting.numbers import number
from filaria.reporting.scenario_words import describe
from filaria.reporting.site_results import ModelResults, SiteResults
from filaria.reporting.style import BLUE, COLOURS, RED, CaptionedFigure, legend_below, new_figure
from filaria.tables.cells.ages import ADULT_AGE
from filaria.who.rules import COMMUNITY_LEVELS, MOST_CHILDREN_A_VILLAGE

# Narrow, so that its lettering can be read on a phone.
_PHONE_INCHES = 5.4
_FEWEST_YEARS_AHEAD = 12
_OLDEST_IN_A_TAS = 7


def label_of(site: SiteResults, scenario: str, width: int = 50) -> str:
    text = describe(site, scenario)
    return textwrap.fill(text[0].upper() + text[1:], width)


def _band(axes: Axes, rows: pd.DataFrame, colour: str, line: str, label: str) -> None:
    axes.fill_between(rows["year"], rows["lower"], rows["upper"], color=colour, alpha=0.15, lw=0)
    axes.plot(rows["year"], rows["median"], line, color=colour, label=label)


def _lead_test(surveys: pd.DataFrame) -> str:
    """Return the test of the latest survey, and antigen if both were used."""
    years = surveys["year"].fillna(0)
    return str(surveys.loc[years == years.max(), "quantity"].min()).removesuffix("_prevalence")


def _finding(site: SiteResults, test: str, led: pd.DataFrame, treated: bool) -> str:
    first, level = site.first_forecast_year, 100 * COMMUNITY_LEVELS[test]
    low = led.loc[led["median"] < level, "year"]
    if site.advice.contradicted:
        return f"A survey that was not fitted has failed: do not rely on this forecast of {test}"
    if len(low) == len(led) and site.overrules_the_models:
        return (
            f"Modelled {test} is under {level:g}% in the place as a whole, but it needs more rounds"
        )
    if len(low) == len(led):
        return f"{'With' if treated else 'Without'} treatment, median {test} stays under {level:g}%"
    course = f"is under {level:g}% by {'' if first else 'year '}{low.min()}"
    if low.empty or low.max() < led["year"].max():
        course = f"ends at {number(led['median'].iloc[-1])}%"
    return f"{'With' if treated else 'Without'} treatment, median {test} {course}"


def _draw_surveys(axes: Axes, surveys: pd.DataFrame) -> None:
    """Draw each year's observed prevalence, with surveys of children set apart.

    Children have far less infection than the people of all ages whom the lines describe.
    """
    of_children = surveys.groupby("year")["age_max"].transform(lambda a: (a < ADULT_AGE).all())
    of_children = of_children.astype(bool) | (surveys["age_max"] <= _OLDEST_IN_A_TAS) & (
        surveys["examined"] > MOST_CHILDREN_A_VILLAGE
    )
    for rows, children in ((surveys[~of_children], False), (surveys[of_children], True)):
        if len(rows):
            seen, unseen = by_year(rows), rows.loc[rows["held_out"], "year"]
            hollow = seen["year"].isin(unseen).to_numpy()
            draw_observed(axes, seen["year"].to_numpy(), seen, hollow, children)


def timeline(site: SiteResults, combined: ModelResults, leading: str) -> CaptionedFigure:
    surveys = combined.rows[combined.rows["unit"] == "%"]
    test = _lead_test(surveys)
    past, ahead, surveys = (
        table[table["quantity"] == f"{test}_prevalence"]
        for table in (combined.tables["history"], combined.tables["forecast"], surveys)
    )
    idle = next((name for name in site.scenarios if name not in site.treating), None)
    # A place that is not told to treat is shown its course without treatment.
    plan = leading if leading in site.treating and (site.needs_a_plan or not idle) else None
    first, safe = site.first_forecast_year, combined.decisions[leading, "safe", "rounds"]["median"]
    marked = plan and 0 < safe < math.inf
    safe_year = combined.stopping(leading)["year"][int(safe)] if marked else 0
    last = max(safe_year + 3, first + _FEWEST_YEARS_AHEAD)
    ahead = ahead[ahead["year"] <= (math.inf if plan and math.isinf(safe) else last)]
    finding = _finding(site, test, ahead[ahead["scenario"] == (plan or idle)], bool(plan))
    figure, (axes,) = new_figure(finding, height=3.7, width=_PHONE_INCHES)
    surveys = surveys.fillna({"year": past["year"].min()})
    if (earliest := surveys["year"].min()) < past["year"].min():
        past = pd.concat([past.iloc[:1].assign(year=earliest), past])
    if len(past) > 1:
        _band(axes, past, combined.colour, "-", "Fitted")
    if idle:
        _band(axes, ahead[ahead["scenario"] == idle], RED, "--", label_of(site, idle))
    if plan:
        _band(axes, ahead[ahead["scenario"] == plan], BLUE, "-", label_of(site, plan))
    _draw_surveys(axes, surveys)
    if marked:
        label = f"{site.forecasting.confidence:.0%} chance of elimination"
        axes.axvline(safe_year, color="black", linewidth=0.9, linestyle=":", label=label)
    axes.set(xlabel="Year" if first else "Years from the survey", ylim=(0, None))
    axes.set_ylabel(f"People with {test} (%)")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.ticklabel_format(axis="x", useOffset=False)
    legend_below(figure)
    caption = (
        "Lines are simulated medians for people of all ages, with 95% bands. A survey may have"
        " examined other ages, or villages chosen for their risk."
    )
    return CaptionedFigure("timeline", figure, caption)


def stopping(site: SiteResults, combined: ModelResults) -> CaptionedFigure:
    confidence, first = site.forecasting.confidence, site.first_forecast_year
    curves = {name: combined.stopping(name) for name in site.treating}
    reached = pd.concat(curves.values()).query("elimination >= @confidence")["year"] - first
    target = f"a {confidence:.0%} chance of elimination"
    finding = f"No plan reaches {target} within {site.forecasting.years} years"
    if len(reached):
        finding = f"The quickest plan takes {counted(reached.min(), 'year')} to reach {target}"
    if reached.min() == 0:
        finding = f"The models give {target} with no more rounds"
    figure, (axes,) = new_figure(finding, height=4.2)
    for index, (name, rows) in enumerate(curves.items()):
        line, colour = ("-", "--", "-.")[index % 3], COLOURS[index % len(COLOURS)]
        chances = 100 * rows["elimination"]
        axes.plot(rows["year"] - first, chances, line, color=colour, label=label_of(site, name))
    axes.axhline(100 * confidence, color="black", linewidth=0.8, linestyle=":")
    axes.set(xlabel="Further years of treatment", ylabel="Chance of elimination (%)")
    axes.set_ylim(0, 100.5)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_below(figure)
    return CaptionedFigure(
        "stopping", figure, "Simulated. Any vector control in a plan is kept up for good."
    )


def draw_figures(site: SiteResults) -> Iterator[CaptionedFigure]:
    if site.combined and site.leading:
        yield timeline(site, site.combined, site.leading)
        if site.treating:
            yield stopping(site, site.combined)
