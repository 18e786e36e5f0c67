"""Figures that compare scenarios."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from filaria.forecast.thresholds import TARGET_PERCENT
from filaria.reporting.answer_figures import label_of
from filaria.reporting.site_results import SiteResults
from filaria.reporting.style import COLOURS, CaptionedFigure, legend_below, new_figure

_PANELS = (
    ("one_percent", "rounds", "Rounds to 1% mf"),
    ("one_percent", "elimination", "Elimination after\nstopping at 1% (%)"),
    ("breakpoint", "rounds", "Rounds to\nthe breakpoint"),
    ("breakpoint", "elimination", "Elimination after stopping\nat the breakpoint (%)"),
)
_FLOOR_PERCENT = 0.01


def _best(site: SiteResults) -> str:
    def cautious(name: str) -> float:
        return max(
            model.decisions[name, "breakpoint", "rounds"]["median"] for model in site.forecasters
        )

    fewest = min(map(cautious, site.treating))
    if math.isinf(fewest):
        return "No scenario is likely to reach the breakpoint in the years considered"
    basis = ", by the more cautious model" if len(site.forecasters) > 1 else ""
    return f"The quickest plan reaches the breakpoint after a median of {fewest:.0f} rounds{basis}"


def decisions(site: SiteResults) -> Iterator[CaptionedFigure]:
    if not (site.forecasters and site.treating):
        return
    figure, panels = new_figure(_best(site), 1, 4, 1.7 + 0.5 * len(site.treating), sharey=True)
    y, most = (
        -np.arange(len(site.treating)),
        np.array([site.most_rounds(name) for name in site.treating]),
    )
    for axes, (stop, quantity, label) in zip(panels, _PANELS, strict=True):
        for index, model in enumerate(site.forecasters):
            rows = pd.DataFrame([model.decisions[name, stop, quantity] for name in site.treating])
            values = rows[["median", "lower", "upper"]].to_numpy(float).T
            place, colour = (
                y - 0.28 * (index - (len(site.forecasters) - 1) / 2),
                model.colour,
            )
            beyond = np.isinf(values[2])
            # A chance that rests on a minority of draws would mislead, so it is left to the table.
            values = (
                np.minimum(values, most)
                if quantity == "rounds"
                else np.where(rows["share_defined"] >= 0.5, 100 * values, np.nan)
            )
            axes.hlines(place, values[1], values[2], color=colour, linewidth=1.6)
            axes.plot(
                values[0], place, "o", color=colour, ms=5, label=model.marked_title, clip_on=False
            )
            axes.plot(values[2][beyond], place[beyond], ">", color=colour, mfc="white", ms=6)
        axes.set(xlabel=label, xlim=(0, None if quantity == "rounds" else 100))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 2.5, 5, 10]))
        axes.grid(axis="x", color="0.9")
    panels[0].set_yticks(y, [label_of(site, name, 26) for name in site.treating])
    panels[0].set_ylim(y[-1] - 0.5, 0.5)
    legend_below(figure)
    caption = (
        "Simulated. Rounds are medians with 95% intervals, and an open arrow means that some draws"
        " need more than were simulated. Bars on chances show Monte Carlo error. A chance is left"
        " out where under half of the draws reach the stop."
    )
    yield CaptionedFigure("scenarios", figure, caption)


def trajectories(site: SiteResults) -> Iterator[CaptionedFigure]:
    if not site.forecasters:
        return
    series = {
        m.name: m.tables["forecast"].query("quantity == 'mf_prevalence'") for m in site.forecasters
    }
    last = (
        pd.concat(series.values()).query("year == year.max()").groupby("scenario")["median"].max()
    )
    finding = (
        f"If kept up for {site.forecasting.years} years,"
        f" {int((last < TARGET_PERCENT).sum())} of {len(last)} scenarios bring median mf prevalence"
        " under 1%"
    )
    figure, panels = new_figure(finding, columns=len(series), height=4, sharey=True)
    for axes, model in zip(panels, site.forecasters, strict=True):
        for index, (name, rows) in enumerate(series[model.name].groupby("scenario", sort=False)):
            colour, line = COLOURS[(index + 2) % len(COLOURS)], ("-", "--", "-.")[index % 3]
            middle, lower, upper = (
                rows[key].clip(lower=_FLOOR_PERCENT / 2) for key in ("median", "lower", "upper")
            )
            axes.fill_between(rows["year"], lower, upper, color=colour, alpha=0.11, linewidth=0)
            axes.plot(rows["year"], middle, line, color=colour, label=label_of(site, str(name)))
        axes.axhline(
            TARGET_PERCENT, color="black", linewidth=0.8, linestyle=":", label="WHO's 1% target"
        )
        axes.set(
            yscale="log",
            title=model.marked_title,
            xlabel="Year" if site.first_forecast_year else "Years from the survey",
        )
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    highest = max(rows["upper"].max() for rows in series.values())
    panels[0].set(ylim=(_FLOOR_PERCENT, max(2.0, 1.3 * highest)), ylabel="mf prevalence (%)")
    legend_below(figure)
    yield CaptionedFigure(
        "forecast", figure, "Simulated: medians and 95% bands, just before each year's round."
    )
