"""A tiny run of an invented country, from its export to its map."""

import html
import json
import re

import pandas as pd
import pytest

from filaria.pipeline.plan import load
from tests.support import filaria, write_config

pytestmark = pytest.mark.slow

HEADER = (
    "Country,ADMIN1_NAME,IU_NAME,IU_ID,EU_NAME,LocationName,Longitude,Latitude,PoT,SurveyYear,"
    "Year_MDA,Method_0,Method_2,Age_start,Age_end,Examined,Positive\n"
)
MAPPED, LATER = "Preintervention,2005,2006,Mapping,ICT (Ag),15,99", "Postintervention,2014,2006"
ROWS = {
    "cards_1": f"North,Cards,1,,A,2.0,12.0,{MAPPED},100,40",
    "late_2": f"North,<i>Late</i>,2,,B,3.0,12.5,{LATER},Spot check,Blood smear,5,99,900,0",
    "clear_3": "South,Clear,3,,C,2.5,11.0,Preintervention,2005,,Mapping,ICT (Ag),15,99,100,0",
    "unknown_4": "South,Unknown,4,,D,,,,2012,,,ICT (Ag),15,99,100,7",
}
LATE = "i_late_i_2"


def square(number, east, north):
    corners = [[east + x, north + y] for x, y in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
    geometry = {"type": "Polygon", "coordinates": [corners]}
    return {"type": "Feature", "properties": {"IU_ID": number}, "geometry": geometry}


def write_export(folder, **changes):
    rows = "".join(f"Utopia,{row}\n" for row in (ROWS | changes).values())
    (folder / "sites.csv").write_text(HEADER + rows, encoding="utf-8")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("country")
    write_export(folder)
    (folder / "nets.csv").write_text("unit,year,coverage\nCards,2006,40%\n")
    areas = [square(1, 1.5, 11.5), square(2, 2.5, 12), square(4, 3, 10.5)]
    (folder / "areas.geojson").write_text(json.dumps({"features": areas}))
    espen = {"surveys": "sites.csv", "nets": "nets.csv", "boundaries": "areas.geojson"}
    write_config(folder, {}, espen=espen, site_defaults={"models": ["age_structured"]})
    return folder, filaria(folder, "run")


def test_the_plan_is_said_before_any_job(run):
    said = run[1].partition("In all, 0 of")[0]
    assert "2 of 4 units will be fitted" in said
    assert "Not fitted, 1: Its treatment is unknown (unknown_4)" in said
    assert re.search(r"will take about \d+ min", said)


def test_every_unit_has_a_row_and_antigen_or_later_negatives_get_an_answer(run):
    overview = pd.read_csv(run[0] / "results/overview.csv", index_col="site")
    assert overview["status"].to_dict() == {
        **dict.fromkeys(["cards_1", LATE], "answered"),
        **dict.fromkeys(["clear_3", "unknown_4"], "not_fitted"),
    }
    assert overview.loc["cards_1", "advice"] == "needs a survey first"
    assert overview.loc["cards_1", "mf_median"] > 10 * overview.loc[LATE, "mf_median"]
    assert overview["risk_rank"].tolist()[:2] == [1, 2]


def test_an_untreated_unit_is_not_offered_dec_and_a_region_may_be_mapped(tmp_path):
    rows = [f"Utopia,NA,U{n},{n},,A,2,12,{MAPPED.replace('2006', '')},90,9" for n in range(1, 6)]
    regions = "North", "North", "South", "NA", "NA"
    lines = (f"{region},{row}\n" for region, row in zip(regions, rows, strict=True))
    (tmp_path / "sites.csv").write_text(f"ADMIN1_GEO,{HEADER}{''.join(lines)}")
    sites = load({"espen": {"surveys": str(tmp_path / "sites.csv")}}).sites.values()
    assert {site.first_regimen for site in sites} == {"IA"}
    near = ["1 of them in its region" in " ".join(site.notes) for site in sites]
    assert near == [True, True, False, False, False]


def test_the_table_of_nets_reaches_its_own_unit_alone(run):
    cards, late = (
        json.loads((run[0] / "results" / unit / "site.json").read_text(encoding="utf-8"))
        for unit in ("cards_1", LATE)
    )
    assert [(c["year"], c["treated_nets"]) for c in cards["vector_control"]] == [(2006, 0.4)]
    assert (late["vector_control"], late["vector"]) == ([], "anopheles")


def test_the_map_has_north_up_and_fetches_nothing(run):
    page = (run[0] / "results/report.html").read_text(encoding="utf-8")
    assert not re.search(r'(src|href)="(?!data:image/png|#)', page)
    assert "<i>Late" not in page
    marks = re.findall(r"<title>([^,<]+), Utopia.*?translate\(([\d.]+),([\d.]+)\)", page)
    places = {html.unescape(name): (float(x), float(y)) for name, x, y in marks}
    assert sorted(places, key=lambda name: places[name][0]) == [
        *("Cards", "Clear", "<i>Late</i>", "Unknown")  # the last, by its boundary alone
    ]
    assert places["<i>Late</i>"][1] < places["Cards"][1] < places["Clear"][1]
    assert page.count('class="area ') == 3


def test_the_map_gives_the_overviews_advice(run):
    page = (run[0] / "results/report.html").read_text(encoding="utf-8")
    on_map = dict(re.findall(r"<title>([^<]+, Utopia): ([a-z ]+)</title>", page))
    overview = pd.read_csv(run[0] / "results/overview.csv", index_col="label")
    assert {html.unescape(label): advice for label, advice in on_map.items()} == (
        overview["advice"].fillna("no answer").to_dict()
    )
