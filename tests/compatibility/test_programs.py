"""A program or a config written for an earlier release keeps working."""

import inspect
import io
import pkgutil
import re
import tarfile
from pathlib import Path

import pandas as pd
import pytest
import typer
import yaml

from filaria import fit
from filaria.advice.decide import Advice
from filaria.commands.app import app
from filaria.commands.run import snakemake_arguments
from filaria.evidence.scores import MEASURES
from filaria.papers.checks import COLUMNS
from filaria.pipeline.plan import defaults, load
from filaria.pipeline.schema import Config
from tests.support import BASELINE, ROOT, TINY, check_example, examples_in, filaria

HERE = Path(__file__).parent
RELEASES = ("0.1.0", "9ffd637", "3f57dab")


def read_yaml(release, name):
    return yaml.safe_load((HERE / release / name).read_text(encoding="utf-8"))


INTERFACES = {release: read_yaml(release, "interface.yaml") for release in RELEASES}
MANUALS = {release: examples_in(HERE / release / "python.md") for release in RELEASES[:2]}
TODAYS_FIT = examples_in(ROOT / "docs/python.md")["Fitting a site"]
# An example that two releases share runs once.
EXAMPLES = {
    code: f"{release}:{title}" for release in MANUALS for title, code in MANUALS[release].items()
}


def promised(kind):
    return [(release, name) for release in RELEASES for name in INTERFACES[release][kind]]


@pytest.mark.slow
@pytest.mark.parametrize("code", EXAMPLES, ids=EXAMPLES.values())
def test_an_example_of_an_old_manual_prints_what_it_did(code, capsys):
    if code == TODAYS_FIT:
        pytest.skip("It is slow, and test_python_manual.py runs it while the manual still has it.")
    check_example(code, capsys)


@pytest.mark.slow
def test_the_result_of_a_fit_keeps_its_tables_and_their_columns():
    survey, tables = pd.read_csv(io.StringIO(BASELINE)), INTERFACES["9ffd637"]["fit_result"]
    site = fit(survey, models=["age_structured"], seed=1, config=TINY)
    model, forecasts = site.models["age_structured"], site.forecast(scenarios={"none": {}})
    results = [
        (model, "model", "age_structured"),
        (site.combined, "combined", "combined"),
        (forecasts["age_structured"], "forecast", "age_structured"),
        (forecasts["combined"], "forecast", "combined"),
    ]
    with tarfile.open(HERE / "9ffd637/analysis.tar.xz") as archive:
        headers = {
            member.name: archive.extractfile(member).readline().decode().strip().split(",")
            for member in archive
            if member.name.endswith(".csv")
        }
    for result, kind, folder in results:
        for name, file in tables[kind].items():
            stored = headers[f"analysis/results/village/{folder}/{file}"]
            assert set(stored) <= set(getattr(result, name)), (folder, name)
    for sentences in (site.notes, model.assumptions):
        assert {type(sentence) for sentence in sentences} == {str}


@pytest.mark.parametrize(("release", "name"), promised("calls"))
def test_arguments_keep_their_names_and_places(release, name):
    call = INTERFACES[release]["calls"][name]
    required, optional, by_name = (
        call.get(kind, []) for kind in ("required", "optional", "by_name")
    )
    signature = inspect.signature(pkgutil.resolve_name(name))
    signature.bind(*required)
    signature.bind(**dict.fromkeys(required + optional + by_name))
    assert list(signature.bind(*required, *optional).arguments) == required + optional
    # A function that takes any keyword would bind one that it had dropped.
    assert set(by_name) <= set(signature.parameters)


@pytest.mark.parametrize(("release", "name"), promised("commands"))
def test_commands_keep_their_flags(release, name):
    options = typer.main.get_command(app).commands[name].params
    flags = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert set(INTERFACES[release]["commands"][name]) <= flags


def test_targets_and_rules_can_still_be_named(tmp_path):
    listed = re.findall(r"^\w+", filaria(tmp_path, "run", "--list-rules"), re.M)
    assert {*INTERFACES["9ffd637"]["targets"], *INTERFACES["3f57dab"]["rules"]} <= set(listed)


def test_the_advice_keeps_its_fields():
    assert set(INTERFACES["3f57dab"]["advice"]) <= set(Advice.model_fields)


@pytest.mark.parametrize("profile", INTERFACES["9ffd637"]["profiles"])
def test_profiles_can_still_be_named(profile, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arguments = snakemake_arguments(["--profile", profile])
    folder = Path(arguments[arguments.index("--profile") + 1])
    assert yaml.safe_load((folder / "config.yaml").read_text())["executor"] == profile


def test_the_papers_and_the_scores_keep_their_columns():
    columns = INTERFACES["9ffd637"]["columns"]
    assert set(columns["papers/reproduction.csv"]) <= set(COLUMNS)
    assert set(columns["evidence/scores.csv"]) <= set(MEASURES)


@pytest.mark.parametrize("release", RELEASES)
def test_config_keys_are_still_understood(release):
    written = read_yaml(release, "every_key.yaml")
    batches = {key: written.pop(key) for key in ("espen", "site_sheet")}
    plan = load(written, check_files=False)
    assert plan.assumptions("town", "age_structured").priors["k0"].reason == "Made up."
    assert plan.config.scenarios["everything"].peak_month == 7
    # A plan would read these two keys' files.
    assert Config.model_validate(defaults() | batches).espen.earlier_regimen == "DA"
