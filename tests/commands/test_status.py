"""`filaria status` on invented tables and exports."""

import datetime
import io

import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

from filaria.commands.app import app
from tests.advice.records import CASES

SITES = (CASES / "espen_pending_sites.csv").read_text()
UNITS = (CASES / "espen_pending_units.csv").read_text()
PENDING, ENDED = "Endemic (pending IA)", "Endemic (under post-intervention surveillance)"
ROUNDS = str(CASES / "ten_rounds.csv")


@pytest.fixture
def status(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(config, *options, expect=0, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text)
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
        before = set(tmp_path.rglob("*"))
        done = CliRunner().invoke(app, ["status", *options])
        assert (done.exit_code, set(tmp_path.rglob("*"))) == (expect, before), done.output
        return done.stderr if expect else pd.read_csv(io.StringIO(done.stdout), index_col="site")

    return run


def of_export(status, sites=SITES, units=UNITS):
    espen = {"surveys": "sites.csv", "coverage": "units.csv"}
    return status({"espen": espen}, sites=sites, units=units).loc["norvale_101"]


def with_assessments(*rows):
    """Add rows of year, label, evaluation unit, examined, positive and decision."""
    head, *lines = SITES.splitlines()
    added = [
        f"X,Up,Norvale,101,,Postintervention,{year},{label},Serological,FTS (Ag),6,7,{n},{k},"
        f"{eu},{then}"
        for year, label, eu, n, k, then in rows
    ]
    return "\n".join([f"{head},EU_NAME,Decision", *(f"{line},," for line in lines), *added])


@pytest.mark.parametrize(
    ("label", "stage", "advice", "said"),
    [
        (PENDING, "treating", "needs a survey first", "no decision to stop"),
        ("Endemic (under targeted treatment)", "treating", "needs a survey first", "do not know"),
        ("Endemic (surveillance suspended)", "treating", "needs a survey first", "do not know"),
        (ENDED, "stopped", "stay stopped", "own statement"),
    ],
)
def test_only_a_status_that_is_known_to_mean_a_stop_stands_for_a_tas(
    status, label, stage, advice, said
):
    row = of_export(status, units=UNITS.replace(PENDING, label))
    assert (row["stage"], row["advice_at_best"]) == (stage, advice)
    assert said in row["reason"]


def test_an_unknown_status_outweighs_an_earlier_pass(status):
    passed = with_assessments((2022, "TAS1", "Up 1", 1600, 0, "Stop MDA"))
    advice = [
        of_export(status, passed, UNITS.replace(PENDING, label))["advice_at_best"]
        for label in (ENDED, "Endemic (under targeted treatment)")
    ]
    assert advice == ["stay stopped", "needs a survey first"]


@pytest.mark.parametrize(
    ("later", "advice", "passed"),
    [
        ([(2024, "TAS2", "Renamed", 1600, 1, "Continue Surveillance")], "stay stopped", 2),
        ([(2024, "TAS2", "Up 1", "", "", "Continue Surveillance")], "stay stopped", 2),
        ([(2024, "TAS2", "Up 1", "", "", "Restart MDA")], "treat again", 0),
        (
            [(2024, "TAS2", "East", 1600, 0, ""), (2024, "TAS2", "West", 1600, 30, "")],
            "treat again",
            0,
        ),
    ],
)
def test_an_exports_assessments_are_followed_through_new_names_and_missing_counts(
    status, later, advice, passed
):
    sites = with_assessments((2022, "TAS1", "Up 1", 1600, 0, "Stop MDA"), *later)
    row = of_export(status, sites, UNITS.replace(PENDING, ENDED))
    assert (row["advice_at_best"], row["assessments_passed"]) == (advice, passed)


@pytest.mark.parametrize(("bled", "advice"), [(10, "stay stopped"), (5, "treat again")])
def test_night_blood_of_all_the_antigen_positives_answers_for_their_village(status, bled, advice):
    visit = "X,Up,Norvale,101,Cole,Postintervention,2023,Spot check"
    rows = f"{visit},Serological,FTS (Ag),5,99,354,8\n"
    rows += f"{visit},Parasitological,Blood smear,5,99,{bled},0\n"
    row = of_export(status, SITES + rows, UNITS.replace(PENDING, ENDED))
    assert row["advice_at_best"] == advice
    assert ("were bled" in row["reason"]) == (bled == 10)


def test_each_site_has_its_next_action_and_settings_are_taken_as_by_run(status):
    sites = {
        name: {"prevalence": str(CASES / f"{name}.csv"), "treatment": ROUNDS}
        for name in ("clear_pass", "came_back")
    }
    table = status({"sites": sites}, "--config", "as_of=2025")
    found = table[["advice_at_best", "next_action", "next_action_year"]]
    assert found.T.to_dict("list") == {
        "came_back": ["treat again", "treat", 2025],
        "clear_pass": ["stay stopped", "TAS2", 2025],
    }
    assert "--cores is not one of" in status({"sites": sites}, "--cores", "2", expect=2)


def test_a_failed_tas_with_no_counts_is_not_lost(status):
    table = (
        "year,survey,test,examined,positive,result\n2020,TAS1,FTS,1600,0,Pass\n2022,TAS2,FTS,,,Fail"
    )
    found = status({"sites": {"a": {"prevalence": "a.csv", "treatment": ROUNDS}}}, a=table)
    assert found.loc["a", "advice_at_best"] == "treat again"


def test_a_table_that_cannot_be_read_is_named(status):
    said = status({"sites": {"a": {"prevalence": "a.csv"}}}, a="examined,positive\n5,9", expect=2)
    assert "a.csv" in said


def test_init_sets_the_present_year(tmp_path):
    assert CliRunner().invoke(app, ["init", str(tmp_path)]).exit_code == 0
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    assert config["as_of"] == datetime.date.today().year
