"""The tutorial's path from a simulated export to next year's plan, and the page that it prints."""

import contextlib
import html
import json
import re
import shlex

import pandas as pd
import pytest
from typer.testing import CliRunner

from filaria.commands.app import app
from filaria.phrases import chance
from tests.support import ROOT, filaria

pytestmark = pytest.mark.slow

TUTORIAL = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def run(folder, arguments):
    """Only the workflow gets a process of its own, since each takes seconds to start."""
    if arguments[0] == "run":
        return filaria(folder, *arguments)
    with contextlib.chdir(folder):
        done = CliRunner().invoke(app, arguments)
    assert done.exit_code == 0, done.output
    return done.output


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """Return the results folder, and what each command printed."""
    folder, printed = tmp_path_factory.mktemp("tutorial"), {}
    blocks = r"`(\S+)`:\n\n```(?:csv|yaml)\n(.*?)```|```bash\n(.*?)```"
    for file, text, commands in re.findall(blocks, TUTORIAL, re.S):
        if file:
            (folder / file).write_text(text, encoding="utf-8")
        for command in commands.splitlines():
            printed[command] = run(folder, shlex.split(command.removeprefix("filaria ")))
    return folder / "results", printed


def first_page(file):
    page = file.read_text(encoding="utf-8").partition("<main>")[2].partition('class="overleaf"')[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def test_the_commands_give_what_the_tutorial_says(followed):
    results, printed = followed
    assert "Read as treatment: 14 rows" in " ".join(printed.values())
    plan = pd.read_csv(results / "survey_plan.csv", index_col="site")
    advice = {"norvale_1": "needs a survey first", "sudmere_2": "needs more rounds"}
    assert plan["advice"].to_dict() == advice
    assert plan.loc["norvale_1", ["age_max", "examined", "chosen"]].tolist() == [7, 1552, True]
    assert "people aged 6 to 7" in printed["filaria advice norvale_1"]
    imagined = printed["filaria what-if norvale_1 children.csv"]
    assert re.search("IMAGINED. After these surveys: (stay stopped|needs a survey first)", imagined)
    assert (results / "programme.xlsx").exists()


def test_the_countrys_first_page_gives_the_advice_the_survey_and_the_tablets(followed):
    results = followed[0]
    page = first_page(results / "report.html")
    assert "as of 2025 Needs more rounds (1) Sudmere Plan further rounds" in page
    assert "Needs a survey first (1) Norvale Do a survey" in page
    survey = pd.read_csv(results / "survey_plan.csv", index_col="site").loc["norvale_1"]
    chances = " ".join(map(chance, survey[["chance_of_passing", "chance_treatment_changes"]]))
    assert f"Norvale Antigen, 1,552 people aged 6 to 7 (required) {chances}" in page
    order = pd.read_csv(results / "order.csv").query("drug == 'ivermectin' and year == 2025")
    assert order.set_index("site")["people"].gt(0).to_dict() == {
        "sudmere_2": True,
        "norvale_1": False,
    }
    plan = json.loads((results / "sudmere_2/plan.json").read_bytes())
    assert plan["population_year"] < 2025
    grown = plan["population"] * 1.025 ** (2025 - plan["population_year"])
    assert order["people"].sum() == pytest.approx(0.824 * grown, rel=1e-3)
    assert re.search(
        f"For 2025, [\\d,]+ of albendazole and {order['tablets'].sum():,} of iver", page
    )


def test_a_districts_first_page_leads_with_what_to_do_and_has_no_jargon(followed):
    page = first_page(followed[0] / "sudmere_2/report.html")
    assert "filariasis Needs more rounds What to do Plan further rounds" in page
    assert "found mf in 11 of 305 people" in page
    assert not re.search("posterior|prior|draws|breakpoint|threshold", page)
