"""Figures of the checks on the inference."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from filaria.evidence import rank_tests
from filaria.fits.registry import MODELS
from filaria.reporting.style import RED, CaptionedFigure, new_figure

# Where each check's simulated surveys come from.
SOURCES = {
    "ranks": "the likelihood",
    "stochastic": "the stochastic model",
    "simulated_countries": "pooled countries",
}


def draw_figures(ranks: pd.DataFrame, summary: pd.DataFrame) -> Iterator[CaptionedFigure]:
    even = rank_tests.LEVELS / (rank_tests.RANKED_DRAWS + 1)
    for key, rows in summary.groupby(["site", "model", "check"], sort=False):
        site, model, check = map(str, key)
        size = int(rows["data_sets"].iloc[0])
        finding = (
            f"{site}, {MODELS[model].title}: ranks stay in the band for {rows['uniform'].sum()} of "
            f"{len(rows)} quantities, over {size} data sets simulated from {SOURCES[check]}"
        )
        lines = math.ceil(len(rows) / 4)
        figure, panels = new_figure(finding, lines, 4, 1.1 + 1.4 * lines, sharex=True, sharey=True)
        chosen = ranks[
            (ranks["site"] == site) & (ranks["model"] == model) & (ranks["check"] == check)
        ]
        for axes, row in zip(panels, rows.to_dict("records"), strict=False):
            shares = rank_tests.shares_below(
                chosen.loc[chosen["quantity"] == row["quantity"], "rank"].to_numpy()
            )
            axes.fill_between(
                even, *(np.array(rank_tests.band(size)) - even), color="0.88", linewidth=0
            )
            axes.plot(even, shares - even, color=MODELS[model].colour if row["uniform"] else RED)
            axes.set_title(
                f"{row['quantity'].replace('_', ' ')}\n90% interval covers {row['coverage']:.0%}",
                fontsize=8,
            )
        for axes in panels[len(rows) :]:
            axes.set_visible(False)
        figure.supxlabel("Rank of the truth among the posterior draws (share)", fontsize=9.5)
        figure.supylabel("Share below, less the even share", fontsize=9.5)
        caption = (
            "Simulated data. With a correct sampler, one line in twenty leaves the grey band by"
            " chance."
        )
        yield CaptionedFigure(f"{site}_{model}_{check}", figure, caption)
