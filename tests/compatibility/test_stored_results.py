"""What an earlier release stored opens whole, and a run brings it up to date."""

import functools
import json
import re
import subprocess
from pathlib import Path

import pandas as pd
import pytest
import xarray
import yaml

import filaria as package
from filaria import __version__
from filaria.analysis.store import read_csv
from filaria.fits.outcome import Outcome
from filaria.pipeline.plan import load
from filaria.sites.studies import read_learnt
from tests.support import filaria

pytestmark = pytest.mark.slow

GROUPS = {
    *("posterior", "prior", "log_likelihood"),
    *("posterior_predictive", "prior_predictive", "observed_data"),
}
FITS = {
    "0.1.0": ["village/age_structured"],
    "9ffd637": ["village/age_structured", "village/individual", "norvale_1/age_structured"],
}
FITS["3f57dab"] = FITS["9ffd637"]
RELEASES = list(FITS)
# The documented tables, each with the columns by which a program finds a row.
ROW_KEYS = {
    "summary.csv": ["parameter"],
    "fit.csv": ["quantity", "year", "examined"],
    "thresholds.csv": ["quantity", "unit"],
    "forecast.csv": ["scenario", "year", "quantity", "unit"],
    "decisions.csv": ["scenario", "stop", "quantity", "unit"],
    "stopping.csv": ["scenario", "rounds", "year"],
    "history.csv": ["year", "quantity", "unit"],
    "prospects.csv": ["quantity", "year", "unit"],
    "prior_predictive.csv": ["quantity", "year", "examined"],
    "survey_plan.csv": ["site", "label"],
    "treatments.csv": ["level", "site", "scenario", "year"],
    "treatment_totals.csv": ["level", "site", "scenario"],
    "weights.csv": ["model"],
    "draws.csv": ["ensemble"],
    "comparison.csv": ["model"],
    "prevalence.csv": ["year", "examined", "positive"],
    "treatment.csv": ["year", "regimen", "coverage"],
    "overview.csv": ["site", "label", "status"],
    "units.csv": ["unit", "label", "country", "region"],
    "excluded.csv": ["unit", "label"],
    "set_aside.csv": ["file", "row", "unit"],
}


def archive(release):
    return Path(__file__).with_name(release) / "analysis.tar.xz"


def stored_tables(release):
    """Return the path under results/ of each documented table in a release's archive."""
    names = subprocess.check_output(["tar", "--list", "--file", archive(release)], text=True)
    tables = re.findall(r"^analysis/results/(.*\.csv)$", names, re.M)
    return [name for name in tables if Path(name).name in ROW_KEYS]


TABLES = [(release, name) for release in RELEASES for name in stored_tables(release)]
POSTERIORS = [(release, fit) for release in RELEASES for fit in FITS[release]]


def unpacked(release, folder):
    subprocess.run(["tar", "--extract", "--file", archive(release)], cwd=folder, check=True)
    return folder / "analysis"


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """Return a function that gives a release's analysis folder as it was stored."""
    return functools.cache(lambda release: unpacked(release, tmp_path_factory.mktemp("old")))


@pytest.fixture(scope="module")
def updated(tmp_path_factory):
    """Return a function that gives a release's analysis folder after a run of today's code."""

    @functools.cache
    def run(release):
        folder = unpacked(release, tmp_path_factory.mktemp("updated"))
        filaria(folder, "run")
        return folder

    return run


def test_each_documented_table_is_in_an_archive():
    assert {Path(name).name for _, name in TABLES} == set(ROW_KEYS)


@pytest.mark.parametrize(("release", "name"), TABLES)
def test_a_table_opens_whole(old, release, name):
    file = old(release) / "results" / name
    lines, table = file.read_text(encoding="utf-8").splitlines(), read_csv(file)
    assert (list(table), len(table)) == (lines[0].split(","), len(lines) - 1)


@pytest.mark.parametrize(("release", "fit"), POSTERIORS)
def test_a_posterior_opens_whole(old, release, fit):
    folder = old(release) / "results" / fit
    assert Outcome.model_validate_json((folder / "fit.json").read_bytes()).status == "ok"
    stored = xarray.load_datatree(folder / "posterior.nc")
    assert set(stored.children) == GROUPS
    for row in read_csv(folder / "summary.csv").itertuples():
        assert float(stored["posterior"][row.parameter].median()) == pytest.approx(row.median)


@pytest.mark.parametrize("release", RELEASES)
def test_audit_finds_it_whole_and_made_by_other_code(old, release):
    *differences, _count = filaria(old(release), "audit", expect=1).splitlines()
    assert {line.split(":")[0] for line in differences} == {"stale"}
    thresholds = "results/village/age_structured/thresholds.csv"
    lineage = filaria(old(release), "audit", thresholds, expect=1)
    assert "prevalence.csv  [raw data" in lineage
    assert re.search(r"rule (posterior|calibrate),.*\n.*seed 7", lineage)


@pytest.mark.parametrize(
    ("folder", "site"), [("results", "village"), ("results", "norvale_1"), ("saved", "village")]
)
def test_a_fit_of_other_code_opens_with_todays_advice_but_is_not_run_on(old, folder, site):
    stored = old("3f57dab") / folder
    fit = package.load(stored, site)
    thresholds = read_csv(stored / site / "age_structured/thresholds.csv")
    assert fit.models["age_structured"].thresholds.equals(thresholds)
    assert set(fit.models["age_structured"].posterior.groups()) == GROUPS
    then = json.loads((stored / site / "advice.json").read_bytes())
    assert (fit.advice.elimination, fit.advice.as_of) == (then["elimination"], then["as_of"])
    assert "filaria 0.2.0" in fit.advice.reasons[-1]
    assert fit.methods()
    assert fit.figures()
    with pytest.raises(ValueError, match="another release"):
        fit.forecast()


def old_defaults(analysis):
    written = {}
    for file in (analysis.parent / "filaria/config").glob("*.yaml"):
        written |= yaml.safe_load(file.read_text(encoding="utf-8"))
    return written


def test_a_copy_of_the_first_defaults_is_still_a_config(old):
    plan = load(old_defaults(old("0.1.0")), check_files=False)
    assert list(plan.sites) == ["pondicherry", "sri_lanka", "usino"]
    assert plan.assumptions("usino", "individual").priors["clumping"].range == (1e-4, 10)


@pytest.mark.parametrize("release", RELEASES[1:])
def test_a_copy_of_the_later_defaults_is_still_a_config(old, release):
    written = old_defaults(old(release))
    plan = load(written, check_files=False)
    assert list(plan.sites) == list(written["sites"])
    assert plan.assumptions("pondicherry", "individual").priors["clumping"].fixed == 1.3e-3


def test_the_priors_that_a_release_learnt_open_whole(old):
    file = old("9ffd637").parent / "filaria/config/learnt_priors.json"
    read = read_learnt(file).model_dump(mode="json", exclude_unset=True)
    assert read == json.loads(file.read_bytes())


@pytest.mark.parametrize("release", RELEASES)
def test_a_run_brings_it_up_to_date(old, updated, release):
    before, now = old(release) / "results", updated(release) / "results"
    assert "match provenance.json" in filaria(now.parent, "audit")
    for page in before.rglob("report.html"):
        assert (now / page.relative_to(before)).stat().st_mtime != page.stat().st_mtime
    then, today = (
        json.loads((folder / "provenance.json").read_bytes())["filaria_version"]
        for folder in (before, now)
    )
    assert today == __version__ != then


@pytest.mark.parametrize(("release", "name"), TABLES)
def test_a_table_keeps_its_columns_and_rows(old, updated, release, name):
    before, now = (pd.read_csv(folder(release) / "results" / name) for folder in (old, updated))
    assert set(before) - set(now) == set()
    if "round_assumed" in before:
        # The coverage of an assumed round is an estimate, which may change as fitted values do.
        for table in (before, now):
            table.loc[table["round_assumed"] == "yes", "coverage"] = None
    # An empty cell would not equal itself.
    rows_before, rows_now = (
        set(table[ROW_KEYS[Path(name).name]].astype(object).fillna("").itertuples(index=False))
        for table in (before, now)
    )
    assert rows_before - rows_now == set()


@pytest.mark.parametrize("site", ["norvale_1", "village"])
def test_the_overview_is_still_of_the_forecasts_first_year(updated, site):
    results = updated("9ffd637") / "results"
    overview = pd.read_csv(results / "overview.csv", index_col="site")
    forecast = pd.read_csv(results / site / "combined/forecast.csv")
    assert overview.loc[site, "year"] == forecast["year"].min()


@pytest.mark.parametrize(("release", "fit"), POSTERIORS)
def test_a_posterior_keeps_its_groups_and_variables(old, updated, release, fit):
    before, now = (
        xarray.load_datatree(folder(release) / "results" / fit / "posterior.nc")
        for folder in (old, updated)
    )
    for group in GROUPS:
        for name, values in before[group].data_vars.items():
            assert now[group][name].dims == values.dims


def test_a_second_run_only_repeats_the_answer(updated):
    printed = filaria(updated("0.1.0"), "run")
    assert re.fullmatch(
        r"(?s)\nSimulated village\n  \S.+\nReport: results/report.html\nNothing to be done[^\n]*\n",
        printed,
    )
