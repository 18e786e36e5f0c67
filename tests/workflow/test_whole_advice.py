"""Invented records through whole fits, and the same advice wherever it is printed."""

import html
import json
import re

import pandas as pd
import pytest

import filaria as package
from tests.advice.records import CASES
from tests.support import filaria, write_config

pytestmark = pytest.mark.slow

RIGHT = {
    "clear_pass": "safe to stop",
    "stayed_down": "stay stopped",
    "came_back": "treat again",
    "failed_later": "treat again",
}
COMMON = {"treatment": str(CASES / "ten_rounds.csv"), "vector": "anopheles"}
CONFIG = {
    "sampling": {"walkers": 40, "max_steps": 100, "min_ess": 30, "max_r_hat": 1.3},
    "forecast": {"draws": 20, "years": 4},
    "scenarios": {"nothing": {"coverage": 0}, "drugs": {"coverage": 0.8}},
}
ONE_MODEL = {"models": ["age_structured"]}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("advice")
    sites = {name: COMMON | {"prevalence": str(CASES / f"{name}.csv")} for name in RIGHT}
    # A failed survey decides these two, whatever the models say.
    sites["came_back"] |= ONE_MODEL
    sites["failed_later"] |= ONE_MODEL | {"fit_until": 2020}
    write_config(folder, sites, **CONFIG)
    said = filaria(folder, "run")
    return folder / "results", " ".join(said.split())


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.read_text("utf-8"))).split())


@pytest.mark.parametrize("name", RIGHT)
def test_every_surface_gives_the_right_advice_for_the_same_reason(run, name):
    results, terminal = run
    decided = json.loads((results / name / "advice.json").read_text("utf-8"))
    row = pd.read_csv(results / "overview.csv", index_col="site").loc[name]
    assert row["advice"] == decided["advice"] == RIGHT[name]
    assert (row["stage"], row["reason"]) == (decided["stage"], " ".join(decided["reasons"]))
    lead = f"{RIGHT[name].capitalize()}. {decided['reasons'][0]}"
    for text in (
        terminal,
        text_of(results / name / "report.html"),
        text_of(results / "report.html"),
    ):
        assert lead in text


def test_a_held_out_failure_has_no_hopeful_figure_beside_it(run):
    page = text_of(run[0] / "failed_later/report.html")
    first_screen = page.partition("How far to trust it")[0]
    assert "held out" in first_screen
    assert "dies out" not in first_screen


def test_the_overviews_chances_are_those_of_the_decisions(run):
    row = pd.read_csv(run[0] / "overview.csv", index_col="site").loc["stayed_down"]
    decisions = pd.read_csv(run[0] / "stayed_down/combined/decisions.csv")
    now = decisions.query("stop == 'now'").set_index("quantity")["median"]
    assert (row["elimination"], row["resurgence"]) == (now["elimination"], now["resurgence"])


def test_python_gives_the_workflows_advice(run):
    settings = COMMON | ONE_MODEL | {"fit_until": 2020}
    advice = package.fit(CASES / "failed_later.csv", config=CONFIG, **settings).advice
    assert advice.model_dump_json(indent=1) == (run[0] / "failed_later/advice.json").read_text()


def test_neither_planned_nets_nor_the_order_of_scenarios_changes_the_advice():
    def advice(scenarios, **more):
        config = CONFIG | {"scenarios": scenarios}
        fit = package.fit(CASES / "lingering.csv", config=config, **COMMON, **ONE_MODEL, **more)
        return fit.forecast()["combined"].stopping["elimination"][0], fit.advice

    plain, nets = {"plain": {"coverage": 0.65}}, {"nets": {"coverage": 0.65, "nets": 0.8}}
    (without, first), (planned, second) = advice(plain | nets), advice(nets | plain)
    assert first == second == advice(plain, vector_control=[{"year": 2029, "nets": 0.8}])[1]
    assert first.elimination == without < planned - 0.1


def test_carriers_who_are_all_in_one_village_mean_more_risk():
    def risk(positives):
        later = [
            (2020, village, 500, count) for village, count in zip("ABCDEF", positives, strict=True)
        ]
        rows = [(2010, village, 300, 24) for village in "ABCDEF"] + later
        table = pd.DataFrame(rows, columns=["year", "village", "examined", "positive"])
        config = CONFIG | {"forecast": {"draws": 300, "years": 1}}
        return package.fit(
            table, config=config, villages=6, **COMMON, **ONE_MODEL
        ).advice.resurgence

    assert risk([12, 0, 0, 0, 0, 0]) > risk([2] * 6) + 0.05
