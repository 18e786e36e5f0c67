"""Every table of a run agrees with its advice. The records are invented."""

import pandas as pd
import pytest

from filaria.reporting.overview import overview
from tests.advice.records import CASES
from tests.support import filaria, write_config
from tests.workflow.test_whole_advice import CONFIG, text_of

pytestmark = pytest.mark.slow

SETTINGS = {
    "just_failed": {"as_of": 2020},
    "three_narrow_passes": {"as_of": 2018, "stage": "treating"},
    "textbook": {},
}
MUST_TREAT = ["just_failed", "three_narrow_passes"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("agreeing")
    sites = {
        name: own | {"prevalence": f"{CASES / name}.csv", "treatment": f"{CASES / name}-rounds.csv"}
        for name, own in SETTINGS.items()
    }
    shared = {"vector": "anopheles", "models": ["age_structured"], "population": 10_000}
    forecast = CONFIG["forecast"] | {"survey": {"examined": 1000}}
    write_config(folder, sites, **CONFIG | {"site_defaults": shared, "forecast": forecast})
    filaria(folder, "run")
    return folder / "results"


def table(results, name):
    return pd.read_csv(results / f"{name}.csv")


@pytest.mark.parametrize("site", MUST_TREAT)
def test_a_place_that_must_treat_is_given_its_rounds_before_its_survey(results, site):
    row, year = table(results, "overview").set_index("site").loc[site], SETTINGS[site]["as_of"]
    assert row["advice"] == "needs more rounds"
    assert row["rounds_until_safe"] >= 2
    steps = table(results, "calendar").query("site == @site")
    assert steps.query("action == 'treat'")["year"].tolist() == [year, year + 1]
    due = table(results, "survey_plan").set_index("site").loc[site, "year"]
    assert row["next_survey_year"] == due == steps["year"].iloc[2] == year + 2
    treated = table(results, "treatments").query("site == @site and scenario == 'drugs'")
    assert treated.set_index("year").loc[[year, year + 1], "expected"].tolist() == [8000, 8000]


def test_tables_that_ended_long_ago_get_advice_and_a_request_in_place_of_a_calendar(results):
    row = table(results, "overview").set_index("site").loc["textbook"]
    assert (row["as_of"], row["needs_as_of"]) == (2020, True)
    assert set(table(results, "calendar")["site"]) == set(MUST_TREAT)
    for page in ("report.html", "textbook/report.html"):
        assert "set as_of to the present year" in text_of(results / page)
        assert "judged by WHO's procedure of 2011" in text_of(results / page)
    assert "set as_of" not in text_of(results / "just_failed/report.html")


def test_the_fit_and_the_advice_have_one_cutoff(results):
    fitted = table(results, "three_narrow_passes/combined/fit").query("age_max == 7")
    assert fitted["cutoff"].tolist() == [18] * 3
    assert "at most 18 would pass" in text_of(results / "three_narrow_passes/report.html")


def test_places_that_must_treat_rank_first_and_then_those_with_a_failure():
    facts = {
        "gloomy": {"advice": "needs a survey first", "elimination": 0.1},
        "safe": {"advice": "stay stopped", "elimination": 0.9},
        "not cleared": {"advice": "needs a survey first", "elimination": 1, "failure_stands": True},
        "failing": {"advice": "needs more rounds", "elimination": 1},
        "with no fit": {"advice": "treat again"},
        "unknown": {},
    }
    sections = [{"slug": name, "label": name, "facts": own} for name, own in facts.items()]
    found = overview(sections, None, {})
    assert found["site"].tolist() == [
        *("failing", "with no fit", "not cleared", "gloomy", "safe", "unknown")
    ]
    assert found["risk_rank"].fillna(0).tolist() == [1, 2, 3, 4, 5, 0]
