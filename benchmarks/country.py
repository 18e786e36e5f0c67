"""How well the units of an ESPEN export are forecast, on surveys that their fits did not see.

python -m benchmarks.country SURVEYS.csv COVERAGE.csv --until 2010
python -m benchmarks.country SURVEYS.csv COVERAGE.csv --hide-mf
"""

import argparse
import multiprocessing
import tempfile
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from scipy import stats
from threadpoolctl import threadpool_limits

from filaria.decisions.advice import FAILING
from filaria.decisions.combined_fit import combined_fit
from filaria.decisions.weights import weigh
from filaria.evidence import hindcast
from filaria.evidence.scores import scored, summarise
from filaria.fits.calibration import calibrate
from filaria.fits.registry import MODELS
from filaria.pipeline.espen_sites import read_export
from filaria.pipeline.plan import Plan, load
from filaria.sites import surveys
from filaria.sites.ingest import build_site, read_tables
from filaria.sites.observation import Observation
from filaria.sites.site import Site
from filaria.sites.studies import read_learnt, with_lessons
from filaria.tables.write import write_csv

_observations = surveys.survey_observations


def _with_mf_hidden(*arguments: Any) -> list[Observation]:
    return [
        replace(each, unused="hidden") if each.quantity.startswith("mf") else each
        for each in _observations(*arguments)
    ]


def _sites(plan: Plan) -> Iterator[tuple[str, Site]]:
    assert plan.config.espen and plan.config.learnt_priors
    learnt = read_learnt(Path(plan.config.learnt_priors))
    for unit in read_export(plan.config.espen).units:
        if settings := plan.sites.get(unit.slug):
            for kind in ("prevalence", "treatment"):
                (file := Path(settings.sources[kind].path[0])).parent.mkdir(
                    parents=True, exist_ok=True
                )
                write_csv(getattr(unit, kind), file)
            site = build_site(settings, read_tables(settings.sources))
            yield unit.slug, with_lessons(site, unit.slug, learnt)


def _as_known_then(site: Site) -> Site:
    """Later rounds would give away which units went on to fail."""
    rounds = [row for row in site.rows("treatment") if row["year"] <= site.fit_until]
    return site.model_copy(update={"tables": site.tables | {"treatment": rounds}})


def _forecasts(hide_mf: bool, unit: tuple[str, Site]) -> pd.DataFrame:
    """The combined forecasts of one unit's unseen surveys, fitted as in the field record."""
    (slug, site), plan = unit, load({})
    fits, replicates, chances = {}, {}, {}
    hidden = mock.patch.object(surveys, "survey_observations", _with_mf_hidden)
    for name in ("age_structured", "individual"):
        settings = plan.assumptions_with({}, name)
        with hidden if hide_mf else nullcontext():
            fit = calibrate(MODELS[name], site, settings)
        if fit.refusal or not fit.unused:
            return pd.DataFrame()
        with threadpool_limits(1):
            found = hindcast.fitted(fit, plan.config.sampling, plan.config.seed)[1]
        if found.outcome.status == "ok":
            fits[name], replicates[name], chances[name] = found.fit, found.replicates, np.nan
            if not hide_mf:
                then = calibrate(MODELS[name], _as_known_then(site), settings)
                chances[name] = hindcast.after_stop(then, found, plan.config.seed)["elimination"]
    if not (weights := weigh(fits, site.learnt.support if site.learnt else {})):
        print(f"{slug} has no sound fit")
        return pd.DataFrame()
    rows = scored(combined_fit(fits, replicates, weights))
    return rows.assign(unit=slug, elimination=sum(w * chances[m] for m, w in weights.items()))


def _ranking(rows: pd.DataFrame) -> None:
    """AUC is how often a unit that failed is ranked above one that passed."""
    children = rows["age_max"] < 15
    failed = rows["observed"] >= rows["quantity"].map(FAILING)
    units = rows.assign(
        failed=failed, mf=failed & ~children & (rows["quantity"] == "mf_prevalence")
    )
    units = units.groupby("unit").agg(
        any_survey=("failed", "any"),
        an_mf_survey=("mf", "any"),
        elimination=("elimination", "first"),
        carried=("no_change", "min"),
    )
    for outcome in ("any_survey", "an_mf_survey"):
        for name, risk in (
            ("the ranking", -units["elimination"]),
            ("the last survey", units["carried"]),
        ):
            worse, better = (risk[units[outcome] == each].dropna() for each in (True, False))
            area = stats.mannwhitneyu(worse, better).statistic / (len(worse) * len(better))
            print(f"{outcome}: {len(worse)} failed, {len(better)} not; by {name}, AUC {area:.2f}")
        first = units.nsmallest(len(units) // 4, "elimination")
        print(f"  of the {len(first)} ranked riskiest, {first[outcome].sum()} did")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("surveys")
    parser.add_argument("coverage")
    unseen = parser.add_mutually_exclusive_group(required=True)
    unseen.add_argument("--until", type=int, help="the last year that is fitted")
    unseen.add_argument("--hide-mf", action="store_true", help="fit antigen, and predict mf")
    parser.add_argument("--rows", type=Path, help="a CSV file for every forecast")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        config = {"espen": {"surveys": given.surveys, "coverage": given.coverage}}
        plan = load(config | {"results_dir": folder, "site_defaults": {"fit_until": given.until}})
        units = list(_sites(plan))
    with multiprocessing.get_context("fork").Pool() as pool:
        rows = pd.concat(pool.map(partial(_forecasts, given.hide_mf), units, 1), ignore_index=True)
    if given.rows:
        write_csv(rows, given.rows)
    # A survey that several units share is scored once.
    same = ["quantity", "year", "age_min", "age_max", "examined", "observed"]
    once = rows[~(rows.duplicated(same) & (rows["age_max"] < 15))]
    print(f"{rows['unit'].nunique()} units")
    # Carrying a survey forward needs an earlier one of the same test.
    for name, part in (("All", once), ("With one to carry", once[once["no_change"].notna()])):
        if len(part):
            table = summarise(part.assign(model="combined", fitted_to=name, study="export"))
            table = table.query("study == 'export' and fitted_to != 'all'")
            print(table.drop(columns=["model", "study"]).round(2).to_string(index=False))
    if given.until:
        _ranking(rows)


if __name__ == "__main__":
    main()
