"""What is said of the plan before any job starts."""

import os
from collections import defaultdict
from pathlib import Path

from filaria.pipeline.plan import Plan
from filaria.pipeline.terminal import say
from filaria.tables.findings import some

# Of one core, for one model at one unit with its forecasts and figures (docs/checks.md).
SECONDS_A_FIT = 35


def duration(seconds: float) -> str:
    if seconds >= 2 * 3600:
        return f"{seconds / 3600:,.0f} hours"
    return f"{max(round(seconds / 60), 1)} min"


def announcement(plan: Plan, cores: int) -> str:
    units, by_reason = plan.espen_units, defaultdict(list)
    lines = [f"{len(units):,} of {len(units) + len(plan.refused):,} units will be fitted."]
    for slug, reason in plan.refused.items():
        by_reason[reason.partition(":")[0].rstrip(".")].append(slug)
    for reason, slugs in sorted(by_reason.items(), key=lambda pair: -len(pair[1])):
        lines.append(f"  Not fitted, {len(slugs):,}: {reason} ({some(slugs, 3)}).")
    if plan.countries and plan.config.espen and plan.config.espen.pooling is True:
        lines.append(
            "What a country's units share is pooled first, over all of them. In a large country,"
            " that adds about 10 min of one core."
        )
    results = Path(plan.config.results_dir)
    if new := [slug for slug in units if not (results / slug / "section.json").exists()]:
        seconds = SECONDS_A_FIT * sum(len(plan.sites[slug].model_names) for slug in new)
        lines.append(
            f"The {len(new):,} with no results yet will take about {duration(seconds / cores)} on"
            f" {cores} core{'s' * (cores > 1)}."
        )
    return "\n".join(lines)


def announce(plan: Plan, cores_asked: int | None) -> None:
    for warning in plan.warnings:
        say(warning)
    if plan.config.espen:
        here = os.cpu_count() or 1
        say(announcement(plan, min(cores_asked or here, here)))
