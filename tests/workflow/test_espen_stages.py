"""An invented export's stages, years and planned nets, as each unit's settings."""

import pytest

from filaria.commands.status import unfitted_record
from filaria.pipeline.plan import load

SURVEYS = """Country,ADMIN1_NAME,IU_NAME,IU_ID,LocationName,PoT,SurveyYear,Year_MDA,Method_0,\
Method_2,Age_start,Age_end,Examined,Positive
Utopia,North,Ended,1,A,Preintervention,2012,2014,Mapping,ICT (Ag),15,99,100,20
Utopia,South,Going,2,B,Preintervention,2012,2014,Mapping,ICT (Ag),15,99,100,30
"""
UNDER, AFTER = "Endemic (under MDA)", "Endemic (under post-intervention surveillance)"
YEARS = [("North,Ended,1", year, year < 2016) for year in range(2014, 2018)]
YEARS += [("South,Going,2", year, True) for year in range(2014, 2021)]
COVERAGE = "Country,ADMIN1_NAME,IU_NAME,IU_ID,Year,Endemicity,MDA_scheme,MDA,EpiCov\n" + "".join(
    f"Utopia,{unit},{year}," + (f"{UNDER},ALB+IVM,1,80\n" if treated else f"{AFTER},,0,\n")
    for unit, year, treated in YEARS
)


@pytest.fixture
def stated(tmp_path):
    files = {
        "surveys": SURVEYS,
        "coverage": COVERAGE,
        "nets": "unit,year,coverage\nGoing,2029,0.8\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    espen = {name: str(tmp_path / f"{name}.csv") for name in ("surveys", "coverage")}

    def of(unit, espen_settings=None, **config):
        plan = load({"espen": espen | (espen_settings or {})} | config)
        record = unfitted_record(plan, unit)
        told = {"stage": record.stage, "stage_from": record.standing.stage_from}
        return told | {"as_of": record.as_of, "nets": plan.sites[unit].vector_control}

    return of


def test_the_stage_is_the_exports_and_the_year_is_that_of_the_whole_export(stated):
    ended, going = stated("ended_1"), stated("going_2")
    assert (ended["stage"], going["stage"], ended["stage_from"]) == (
        "stopped",
        "treating",
        "export",
    )
    assert ended["as_of"] == going["as_of"] == 2020
    assert stated("ended_1", as_of=2026)["as_of"] == 2026


def test_neither_filters_nor_planned_nets_change_a_unit(stated, tmp_path):
    assert stated("ended_1", {"filters": {"region": "North"}}) == stated("ended_1")
    for unit in ("ended_1", "going_2"):
        assert stated(unit, {"nets": str(tmp_path / "nets.csv")}) == stated(unit)


def test_with_fit_until_the_stage_is_that_of_its_year(stated):
    then = stated("ended_1", site_defaults={"fit_until": 2015})
    assert (then["stage"], then["as_of"]) == ("treating", 2015)
