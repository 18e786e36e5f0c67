import json

import pytest
from typer.testing import CliRunner

from filaria import __version__
from filaria.commands.app import app
from filaria.commands.run import snakemake_arguments
from filaria.errors import InputError


def call(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_version():
    assert call("--version").output == f"filaria {__version__}\n"


def test_thresholds_are_yearly_and_in_percent():
    found = json.loads(
        call("thresholds", "--vector", "anopheles", "--annual-biting-rate", 3360, "--json").output
    )
    expected = {
        "threshold_annual_biting_rate": 12 * 267.3,
        "breakpoint": 0.730,
        "breakpoint_at_threshold": 0.899,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=0.005)
    assert found["endemic_prevalence"] > 0.899


def test_undefined_thresholds_are_null():
    arguments = "--vector", "culex", "--no-mating", "--annual-biting-rate", 40, "--json"
    found = json.loads(call("thresholds", *arguments).output)
    assert found.pop("threshold_annual_biting_rate") == pytest.approx(12 * 4.43, rel=0.005)
    assert list(found.values()) == [None] * 3


def test_set_changes_a_parameter():
    assert "61.2" in call("thresholds", "--vector", "culex", "--set", "fecundity=0.4").output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--vector", "tsetse"], "culex, anopheles, aedes"),
        (["--vector", "culex", "--set", "beta=1"], "immunity"),
        (["--vector", "culex", "--set", "k0=many"], "k0=NUMBER"),
        (["--vector", "culex", "--set", "k0=-1"], "k0 must be"),
        (["--vector", "culex", "--annual-biting-rate", "nan"], "0 or more"),
    ],
)
def test_bad_arguments_are_refused_plainly(arguments, cause):
    result = call("thresholds", *arguments)
    assert (result.exit_code, cause in result.output) == (2, True)


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert call("init", tmp_path).exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_audit_without_a_run_says_so(tmp_path):
    result = call("audit", tmp_path)
    assert (result.exit_code, "no provenance.json" in result.output) == (2, True)


def test_run_adds_only_what_the_user_left_out(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("config.yaml", "other.yaml"):
        (tmp_path / name).touch()
    assert snakemake_arguments(["validate"])[:5] == [
        "validate",
        "--configfile",
        "config.yaml",
        "--cores",
        "all",
    ]
    assert snakemake_arguments(["-c2", "--configfile", "other.yaml"])[3] == "--snakefile"
    assert snakemake_arguments(["--profile=slurm"])[1].endswith("profiles/slurm")
    with pytest.raises(InputError, match="no file missing"):
        snakemake_arguments(["--configfile", "missing.yaml"])
