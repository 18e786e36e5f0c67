import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from scipy import stats

from filaria.advice.survey_plan import SurveyDue
from filaria.advice.treatments import Course, Treatments, loadings
from filaria.analysis.store import read_csv
from filaria.config.planning import Planning
from filaria.reporting.programme import SitePlan, treatment_tables
from filaria.reporting.workbook import write_workbook
from tests.planning.district import NAME, SLUG

pytestmark = pytest.mark.slow


def country(units, shared):
    """Tabulate made-up units of 1,000 people, each with an even chance of two rounds."""
    courses = [Course(50, True, (0, 0, 0)), Course(50, True, (0.8, 0.8, 0))]
    treatments = {"s": Treatments(first_year=2025, courses=courses, loadings={"drugs": shared})}
    rest = {"survey": SurveyDue(), "treatments": treatments, "rounds": [], "surveys": []}
    plans = [SitePlan(site=str(n), population=1000, **rest) for n in range(units)]
    overview = pd.DataFrame({"site": [*map(str, range(units + 1))], "label": "", "country": "U"})
    return treatment_tables(overview, plans, Planning(), 1)


def test_independent_units_add_up_as_a_binomial_and_shared_doubt_widens_that():
    by_year, totals = country(40, 0)
    first = by_year.iloc[0]
    assert (first["level"], first["year"], first["expected"]) == ("total", 2025, 16_000)
    ends = 800 * stats.binom.ppf([0.025, 0.975], 40, 0.5)
    assert [first["lower"], first["upper"]] == pytest.approx(ends, abs=800)
    assert "leaves out 1 unit of 41" in first["note"]
    assert totals["stop_year"][:2].tolist() == [2027, 2025]
    assert not [column for column in by_year if "cost" in column]
    # With a correlation of a half, the number of units that treat is uniform from 0 to 40.
    shared = country(40, 0.5**0.5)[0].iloc[0]
    assert [shared["lower"], shared["upper"]] == pytest.approx([800, 31_200], abs=800)
    assert shared["expected"] == 16_000


def test_a_shared_factor_is_recovered_from_amounts_that_are_mostly_ties():
    drugs, other, own = np.random.default_rng(0).standard_normal((3, 20_000))
    amounts = 2.0 * (0.6 * drugs + 0.8 * own > 0.8)
    found = loadings(amounts, pd.DataFrame({"drugs": drugs, "other": other, "fixed": 0.0}))
    assert found == pytest.approx({"drugs": 0.6, "other": 0}, abs=0.03)


def test_a_units_treatments_are_the_rounds_that_its_forecast_gives(results):
    stored = np.load(results / SLUG / "age_structured/samples/forecast.npz")
    # The models hold this district back, so its surveys follow two more rounds.
    question = ["=drugs", "survey_after_rounds", "rounds"]
    rounds = stored["outcomes"][stored["questions"].tolist().index(question)]
    passed = np.isfinite(rounds)
    assert rounds[passed].min() == 2
    assert stored["treated"][0, 1].sum(axis=0)[passed] == pytest.approx(0.8 * rounds[passed])
    by_year, totals = (read_csv(results / f"{n}.csv") for n in ("treatments", "treatment_totals"))
    assert by_year["year"].tolist() == list(range(2016, 2024))
    assert by_year["expected"].tolist() == pytest.approx(40_000 * by_year["chance_of_treating"])
    assert totals["cost_expected"][0] == pytest.approx(0.5 * by_year["expected"].sum())


def test_another_reader_finds_the_runs_tables_in_the_workbook(results):
    book = CalamineWorkbook.from_path(results / "programme.xlsx")

    def column(sheet, name):
        headings, *rows = book.get_sheet_by_name(sheet).to_python()
        return [row[headings.index(name)] for row in rows]

    assert sorted(column("Order totals", "tablets")) == sorted(column("Order", "tablets")) != []
    for sheet in set(book.sheet_names) - {"Read me", "Order totals"}:
        assert set(column(sheet, "label")) == {NAME}
    assert column("Survey plan", "cutoff") == [2]
    assert column("Calendar", "action")[:3] == ["treat", "treat", "pre-TAS"]
    assert column("Treatments by year", "scenario") == ["=drugs"] * 8
    assert column("Rounds", "year") == list(range(2010, 2016))
    assert column("Surveys", "verdict") == ["failed", "passed"]


def test_text_stays_text_and_the_same_tables_give_the_same_bytes(tmp_path):
    texts = ["=1+1", "007", "1/2", "#N/A", "@A1", "Léo", "a\x07b", "_x0041_"]
    table = pd.DataFrame({"label": texts, "stop_year": [np.inf, np.nan, *range(6)]})
    for name in "ab":
        write_workbook({"Places": table, "Empty": table[:0]}, tmp_path / f"{name}.xlsx")
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()
    rows = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_name("Places").to_python()
    assert [row[0] for row in rows[1:]] == [text.replace("\x07", "\ufffd") for text in texts]
    assert [row[1] for row in rows[1:4]] == ["beyond the forecast", "", 0]
