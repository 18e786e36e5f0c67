"""The order of tablets, for made-up places."""

import pandas as pd
import pytest
from scipy import stats

from filaria.advice.decide import decide
from filaria.advice.order import DRUGS, Need, need
from filaria.advice.place import Place
from filaria.advice.survey_plan import SurveyDue
from filaria.commands.status import unfitted_record
from filaria.config.planning import Planning
from filaria.config.scenarios import Scenario
from filaria.forecast.remedies import is_safe
from filaria.pipeline.plan import load
from filaria.reporting.order import order_tables
from filaria.reporting.programme import SitePlan
from filaria.sites.ingest import build_site, read_tables
from filaria.tables.cells.regimens import REGIMENS
from filaria.who.history import TO_TREAT
from tests.advice.records import CASES

TREATS = Need(
    regimen="IA",
    eligible={"ivermectin": 0.8, "albendazole": 0.8},
    planned={2027: True, 2028: True},
    chances={},
)
RESTS = TREATS.model_copy(update={"planned": {2027: False}, "chances": {2027: 0.2}})
WITH_ROUNDS = sorted(path.name.removesuffix("-rounds.csv") for path in CASES.glob("*-rounds.csv"))


def order(needs, population=1000, population_year=None, **settings):
    """Return both tables, for places that are named by their numbers."""
    sites = [str(number) for number in range(len(needs))]
    common = {"survey": SurveyDue(), "treatments": {}, "rounds": [], "surveys": []}
    size = {"population": population, "population_year": population_year}
    plans = [SitePlan(site=s, need=n, **size, **common) for s, n in zip(sites, needs, strict=True)]
    overview = pd.DataFrame({"site": sites, "label": sites, "country": "Utopia"})
    return order_tables(overview, plans, Planning(**settings), seed=1)


def test_one_districts_order_by_hand():
    stock = {"0": {"ivermectin": 100_000, "albendazole": 300_000}}
    table, totals = order(
        [TREATS],
        250_000,
        2025,
        population_growth=0.02,
        stock=stock,
        central_stock={"ivermectin": 24},
    )
    found = table.set_index(["drug", "year"])[["people", "tablets"]].T.to_dict("list")
    # 250,000 people grow to 260,100 and 265,302, of whom four fifths are five or over.
    assert found == {
        ("ivermectin", 2027): [208_080, 482_624],  # 2.8 each, less the stock
        ("ivermectin", 2028): [212_242, 594_278],
        ("albendazole", 2027): [208_080, 0],
        ("albendazole", 2028): [212_242, 120_322],  # less the 91,920 that are left
    }
    assert totals.query("drug == 'ivermectin'")["tablets"].tolist() == [482_600, 594_278]


def test_the_reserve_suffices_nine_times_in_ten():
    apart = order([RESTS] * 40)[1].set_index("drug").loc["albendazole"]
    assert (apart["people"], apart["tablets"]) == (0, 0)
    assert apart["reserve"] == apart["with_reserve"] == 800 * stats.binom.ppf(0.9, 40, 0.2)
    # Places that share all their luck fail together, one time in five.
    as_one = RESTS.model_copy(update={"loadings": {"drugs": 1.0}})
    assert (
        order([as_one] * 39 + [RESTS])[1].set_index("drug").loc["albendazole", "reserve"] == 32_000
    )


def test_a_place_of_unknown_chances_is_covered_and_one_with_no_calendar_is_named():
    table, totals = order([RESTS.model_copy(update={"chances": {2027: None}}), None])
    assert totals.set_index("drug").loc["albendazole", "reserve"] == 800
    assert "leaves out 1 place" in totals["note"][0]
    assert "no calendar" in table["note"].iloc[-1]


def test_albendazole_alone_is_ordered_for_two_rounds():
    alone = TREATS.model_copy(update={"regimen": "ALB", "eligible": {"albendazole": 0.9}})
    assert order([alone])[0].loc[0, ["people", "tablets"]].tolist() == [900, 1800]


def test_every_regimen_has_its_own_drugs_and_dec_is_kept_from_places_without_it():
    short = {"ivermectin": "IVM", "albendazole": "ALB", "DEC": "DEC"}
    assert {name: {short[drug] for drug in drugs} for name, drugs in DRUGS.items()} == REGIMENS
    later = Scenario(coverage=0.65, by_year={3: {"regimen": "IDA"}})
    assert [is_safe(later, used) for used in ("IA", "DA")] == [False, True]
    assert is_safe(Scenario(coverage=0.65), "IA")


@pytest.mark.parametrize("case", WITH_ROUNDS)
def test_the_advice_the_calendar_and_the_order_agree(case):
    tables = {"prevalence": f"{CASES / case}.csv", "treatment": f"{CASES / case}-rounds.csv"}
    own = tables | {"vector": "anopheles", "periodicity": "subperiodic"}
    year = unfitted_record(load({"sites": {"a": own}}), "a").as_of
    plan = load({"sites": {"a": own}, "as_of": year})
    record, site = unfitted_record(plan, "a"), plan.sites["a"]
    advice = decide(record, None, 0.9)
    place = Place(build_site(site, read_tables(site.sources)), plan.stated("a"), record, {}, {}, 1)
    table = order([need(place, advice, None)])[0]
    ordered = set(table.loc[table["tablets"] > 0, "year"])
    assert ordered == {
        s.year for s in advice.calendar if s.action == "treat" and s.year <= year + 1
    }
    assert bool(ordered) == (advice.advice in TO_TREAT)


def test_stock_at_an_unknown_site_is_refused():
    with pytest.raises(ValueError, match=r"planning\.stock: there is no site nowhere"):
        load({"planning": {"stock": {"nowhere": {"DEC": 5}}}})
