"""Figures of the posterior: thresholds, what the data decided, and convergence."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.ticker import LogLocator, NullLocator

from filaria.forecast.thresholds import TARGET_PERCENT
from filaria.reporting.numbers import listing, number, words
from filaria.reporting.site_results import Estimated, SiteResults
from filaria.reporting.style import GREY, RED, CaptionedFigure, legend_below, new_figure


def bifurcation(site: SiteResults) -> Iterator[CaptionedFigure]:
    def share(found: dict[str, Estimated]) -> float:
        return (found.get("threshold_share_of_biting") or found["critical_mosquito_share"])[
            "median"
        ]

    if not (models := [model for model in site.fitted if len(model.tables["bifurcation"])]):
        return
    shares = [f"{number(share(m.thresholds))}% ({m.title})" for m in models if m in site.trusted]
    finding = (
        f"Median threshold, as a share of the site's biting: {listing(shares)}"
        if shares
        else "No reliable threshold"
    )
    figure, panels = new_figure(finding, columns=len(models), height=4.2, sharey=True)
    for axes, model in zip(panels, models, strict=True):
        curve, colour, found = (
            model.tables["bifurcation"],
            model.colour,
            model.thresholds,
        )
        level, turn = curve["prevalence_percent"], curve["median"].argmin()
        axes.fill_betweenx(
            level, curve["lower"], curve["upper"], color=colour, alpha=0.2, linewidth=0
        )
        axes.plot(curve["median"][turn:], level[turn:], color=colour)
        axes.plot(curve["median"][: turn + 1], level[: turn + 1], "--", color=colour)
        axes.axvline(100, color=GREY, linewidth=0.8, label="The site's biting")
        axes.plot([], [], color="black", label="Endemic state")
        highest, lowest = 100.0, 0.01
        if endemic := found.get("endemic_prevalence"):
            axes.plot([], [], "--", color="black", label="Breakpoint")
            axes.axhline(
                TARGET_PERCENT, color=RED, linewidth=0.9, linestyle=":", label="WHO's 1% target"
            )
            axes.plot(100, endemic["median"], "D", color="black", label="The site at baseline")
            highest = min(100.0, 8 * endemic["upper"])
            lowest = float(np.clip(np.nan_to_num(found["breakpoint"]["median"] / 30), 1e-4, 0.01))
        least = min(curve["lower"].min(), 70)
        axes.set(
            xscale="log",
            yscale="log",
            xlim=(0.8 * least, max(500, 3 * share(found))),
            ylim=(lowest, highest),
        )
        axes.set(title=model.marked_title, xlabel="Biting (% of the site's own)")
    panels[0].set_ylabel("Prevalence at equilibrium (%)")
    legend_below(figure)
    caption = (
        "The biting that would hold each prevalence steady: posterior median and 95% band. To the "
        "right of the curve infection grows, and to the left it fades."
    )
    yield CaptionedFigure("bifurcation", figure, caption)


def priors_and_posteriors(site: SiteResults) -> Iterator[CaptionedFigure]:
    for model in site.fitted:
        summary, draws, prior = (model.tables[name] for name in ("summary", "draws", "prior_draws"))
        decided = model.decided.sum()
        finding = (
            f"{model.marked_title}: the data narrow down {decided} of {len(summary)} parameters"
        )
        columns = 3 if len(summary) < 10 else 4
        rows = math.ceil(len(summary) / columns)
        height = 0.8 + 1.65 * rows
        figure, panels = new_figure(finding, rows, columns, height)
        # Placed by hand, since the automatic layout of so many panels takes a second.
        figure.set_layout_engine(None)
        margins = 0.035, 0.8 / height, 0.965, 1 - 0.75 / height
        figure.subplots_adjust(*margins, wspace=0.22, hspace=0.95)
        figure.texts[0].set_y(1 - 0.08 / height)
        for axes, row in zip(panels, summary.to_dict("records"), strict=False):
            both = prior[row["parameter"]], draws[row["parameter"]]
            ends = np.quantile(np.concatenate(both), [0.001, 0.999])
            logarithmic = ends[0] > 0 and ends[1] / ends[0] > 12
            edges = (np.geomspace if logarithmic else np.linspace)(ends[0], ends[1], 31)
            for values, colour, label in zip(
                both, ("0.6", model.colour), ("Prior", "Posterior"), strict=True
            ):
                counts = np.histogram(values, edges)[0] / len(values)
                axes.stairs(counts, edges, fill=True, color=colour, alpha=0.6, label=label)
            if not math.isnan(row["published"]):
                axes.axvline(
                    row["published"], color="black", linestyle="--", linewidth=1, label="Published"
                )
            axes.yaxis.set_visible(False)
            if logarithmic:
                axes.set_xscale("log")
                axes.xaxis.set_major_locator(LogLocator(numticks=4))
                axes.xaxis.set_minor_locator(NullLocator())
            axes.set_title(f"{words(row['parameter'])}\n{row['verdict']}", fontsize=8.5)
            axes.set_xlabel(row["unit"].replace("standard deviation", "SD"), fontsize=7.5)
            axes.tick_params(labelsize=8)
            axes.spines["left"].set_visible(False)
        for axes in panels[len(summary) :]:
            axes.remove()
        legend_below(figure)
        caption = (
            "Shares of draws. The prior is shown as it acts: only draws that the model allows are"
            " counted."
        )
        yield CaptionedFigure(f"parameters_{model.name}", figure, caption)


def ridges(site: SiteResults) -> Iterator[CaptionedFigure]:
    found = [(model, *ridge) for model in site.fitted for ridge in model.outcome.ridges][:3]
    if not found:
        return
    pairs = "; ".join(f"{words(first)} and {words(second)}" for _, first, second, _ in found)
    figure, panels = new_figure(
        f"The data fix only a combination of {pairs}", columns=len(found), height=3.3
    )
    for axes, (model, first, second, _) in zip(panels, found, strict=True):
        unit = model.tables["summary"].set_index("parameter")["unit"]
        for table, colour, label in (
            ("prior_draws", "0.75", "Prior"),
            ("draws", model.colour, "Posterior"),
        ):
            axes.plot(
                model.tables[table][first],
                model.tables[table][second],
                ".",
                ms=2.5,
                color=colour,
                label=label,
            )
        axes.set(xscale="log", yscale="log", title=model.marked_title)
        axes.set(
            xlabel=f"{words(first)} ({unit[first]})", ylabel=f"{words(second)}\n({unit[second]})"
        )
    legend_below(figure)
    yield CaptionedFigure(
        "ridges", figure, "Each point is a draw. Along a ridge, only the priors decide."
    )


def convergence(site: SiteResults) -> Iterator[CaptionedFigure]:
    summaries = [model.tables["summary"] for model in site.fitted]
    r_hat = max(summary["r_hat"].max() for summary in summaries)
    size = min(summary[["ess_bulk", "ess_tail"]].min(axis=None) for summary in summaries)
    failed = [model.title for model in site.fitted if model.outcome.status == "not_converged"]
    verdict = (
        f"Not converged: {listing(failed)}" if failed else "The four independent samples agree"
    )
    finding = (
        f"{verdict}. R-hat is at most {r_hat:.3f}, and the effective sample size at least"
        f" {size:,.0f}"
    )
    heights = [len(summary) + 2 for summary in summaries]
    figure, panels = new_figure(
        finding,
        len(summaries),
        3,
        1.3 + 0.2 * sum(heights),
        sharey="row",
        sharex="col",
        height_ratios=heights,
    )
    limits = site.settings["sampling"]
    for model, summary, row in zip(site.fitted, summaries, panels.reshape(-1, 3), strict=True):
        y, colour, draws = (
            -np.arange(len(summary)),
            model.colour,
            model.tables["draws"],
        )
        ranks = 100 * draws[summary["parameter"]].rank(pct=True)
        for ensemble, part in ranks.groupby(draws["ensemble"]):
            offset = y + 0.17 * (float(str(ensemble)) - 2.5)
            row[0].hlines(
                offset, part.quantile(0.1), part.quantile(0.9), color=colour, linewidth=0.9
            )
            row[0].plot(part.median(), offset, "|", color="black", ms=3)
        row[0].set_yticks(y, summary["parameter"].map(words), fontsize=8)
        row[0].set(title=model.marked_title, xlim=(0, 100))
        row[1].plot(summary["r_hat"], y, "o", color=colour, ms=4)
        row[1].axvline(limits["max_r_hat"], color=RED, linestyle=":", label="Required")
        row[2].plot(summary["ess_bulk"], y, "o", color="black", ms=4, label="Bulk ESS")
        row[2].plot(summary["ess_tail"], y, "o", color="black", mfc="white", ms=4, label="Tail ESS")
        row[2].axvline(limits["min_ess"], color=RED, linestyle=":")
    for axes, label in zip(
        panels[-3:], ("Rank in the pooled draws (%)", "R-hat", "Effective sample size"), strict=True
    ):
        axes.set_xlabel(label)
    panels[-2].locator_params(axis="x", nbins=3)
    panels[-1].set_xlim(left=0)
    legend_below(figure)
    caption = (
        "Left: each sample's 10th to 90th percentile and median, as ranks among all draws. They"
        " should line up."
    )
    yield CaptionedFigure("convergence", figure, caption)
