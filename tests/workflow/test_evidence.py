"""`snakemake evidence` on a record of the user's own, which is made up."""

import json

import pandas as pd
import pytest

from filaria.pipeline.plan import load
from tests.support import BASELINE, ROUNDS, filaria, write_config, write_tables

pytestmark = pytest.mark.slow

TABLES = {
    "east": BASELINE + "2012,,,401,22\n2016,,,403,30\n",
    "west": "year,examined,positive\n2010,507,150\n2012,509,60\n",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("record")
    own = {
        name: write_tables(folder, name, {"prevalence": table, "treatment": ROUNDS})
        | {"models": ["age_structured"], "label": f"<i>{name}</i>"}
        for name, table in TABLES.items()
    }
    own["east"] |= {"stopped": 2012, "outcome": "resurged"}
    record = dict.fromkeys(load({}).record) | own
    evidence = {"sites": record, "countries": {"burkina_faso": None}}
    write_config(folder, {"a": {"prevalence": TABLES["west"]}}, evidence=evidence)
    filaria(folder, "run", "evidence")
    return folder


def test_each_later_survey_is_scored_beside_no_change(folder):
    surveys = pd.read_csv(folder / "results/evidence/surveys.csv")
    rows = surveys.query("model == 'age_structured' and fitted_to != 'everything'")
    assert rows[["site", "fitted_to", "year"]].to_numpy().tolist() == [
        *(["east", "baseline", 2012], ["east", "baseline", 2016]),
        *(["east", "stop", 2016], ["west", "baseline", 2012]),
    ]
    unchanged = [111 / 720, 111 / 720, 22 / 401, 150 / 507]
    assert (rows["no_change"] / 100).tolist() == pytest.approx(unchanged)
    scores = pd.read_csv(folder / "results/evidence/scores.csv")
    overall = scores.query("study == 'all' and fitted_to == 'all'").set_index("model")
    assert overall["surveys"].to_dict() == {"age_structured": 3, "combined": 3}
    once = rows.iloc[[0, 2, 3]]
    assert overall["interval_score"].tolist() == pytest.approx([once["interval_score"].mean()] * 2)
    brier = ((1 - once["baseline_chance_of_failing"]) ** 2).mean()
    kinds = pd.read_csv(folder / "results/evidence/scores_by_kind.csv")
    assert kinds["baseline_brier"].tolist() == pytest.approx([brier] * 8)


def test_the_chance_given_at_the_stop_stands_beside_what_followed(folder):
    surveys = pd.read_csv(folder / "results/evidence/surveys.csv")
    given = surveys.query("fitted_to == 'stop' and model == 'combined'")["resurgence"].item()
    outcomes = pd.read_csv(folder / "results/evidence/outcomes.csv").query("model == 'combined'")
    assert outcomes[["site", "stopped", "outcome", "resurgence"]].to_numpy().tolist() == [
        ["east", 2012, "resurged", given]
    ]
    page = (folder / "results/evidence/report.html").read_text(encoding="utf-8")
    assert "<td>2012</td><td>resurged</td>" in page


def test_the_stated_priors_are_checked_against_the_age_profile_and_the_rebound(folder):
    checks = pd.read_csv(folder / "results/evidence/prior_checks.csv")
    assert checks.groupby("prior_check")["surveys"].sum().to_dict() == {
        "age_profile": 4,
        "rebound": 1,
    }
    taught = json.loads(
        (folder / "results/evidence/sites/east/age_structured/moments.json").read_text()
    )
    # One count of 403 people, which the forecast neither pins down nor rules out.
    assert -9 < taught["stop_score"] < -2


def test_the_page_has_a_figure_a_site_and_keeps_labels_as_text(folder):
    page = (folder / "results/evidence/report.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == 2
    assert "<i>east" not in page


def test_the_learnt_priors_serve_a_later_run_without_the_sites_own_study(folder):
    (folder / "results/evidence/learnt_priors.json").rename(folder / "mine.json")
    filaria(folder, "run", "results/a/site.json", "--config", "learnt_priors=mine.json")
    learnt = json.loads((folder / "results/a/site.json").read_text(encoding="utf-8"))["learnt"]
    assert (learnt["studies"], learnt["left_out"]) == (["east"], "west")


def test_a_site_may_still_be_called_evidence(tmp_path):
    write_config(tmp_path, {"evidence": {"prevalence": BASELINE}})
    assert "results/evidence/individual/fit.csv" in filaria(tmp_path, "run", "--dry-run")
