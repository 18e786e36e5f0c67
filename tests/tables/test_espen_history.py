"""Exports of other diseases, and what exports do and do not say of treatment."""

import csv

import pytest
from typer.testing import CliRunner

from filaria.commands.app import app
from filaria.errors import InputError
from filaria.espen.read import read_espen
from tests.tables.test_espen import COVERAGE, SITES

HEADER = "IU_ID,LocationName,SurveyYear,PoT,N_MDA,Year_MDA,Method_2,Examined,Positive\n"
BASELINE = "2001,Pre,0,"


def export(*surveys, test="Blood smear"):
    return HEADER + "".join(f"7,Alfa,{each},{test},100,9\n" for each in surveys)


@pytest.mark.parametrize(
    ("later", "years"),
    [
        (["2005,Post,2,", "2009,Post,4,"], [2003, 2004, 2007, 2008]),
        (["2003,Post,1,", "2005,Post,4,"], [2002, 2003, 2004, 2004]),
        (["2004,Post,2,", "2006,Post,99,"], [2002, 2003, 2004, 2005]),
        (["2008,Post,3,2002"], [2002, 2003, 2004]),
        (["2004,Post,3,2002"], [2002, 2003, 2003]),
    ],
)
def test_counted_rounds_are_dated(save, later, years):
    (unit,) = read_espen(save(export(BASELINE, *later))).units
    assert (unit.treatment.year.tolist(), unit.refusal) == (years, None)
    assert len(unit.prevalence) == 1 + len(later)
    assert "N_MDA" in unit.assumptions[0]


@pytest.mark.parametrize(
    "surveys",
    [
        ["2015,,,"],
        [BASELINE, "2015,,,"],
        [BASELINE, "2015,Post,99,"],
        [BASELINE, "2005,Post,4,", "2008,Post,2,"],
        [BASELINE, "2005,Post,1,", "2006,Post,9,"],
    ],
)
def test_a_unit_whose_treatment_is_unknown_is_not_fitted(save, surveys):
    (unit,) = read_espen(save(export(*surveys))).units
    assert unit.refusal.startswith("Its treatment is unknown")
    assert (len(unit.prevalence), len(unit.treatment)) == (len(surveys), 0)


def test_counted_rounds_end_at_the_decision_to_stop(save):
    text = HEADER.replace("PoT", "Decision") + "7,A,2005,Stop MDA,,2002,ICT,90,0\n"
    (unit,) = read_espen(save(text + "7,A,2009,,4,2002,ICT,80,0")).units
    assert unit.treatment.year.tolist() == [2002, 2003, 2004, 2004]


def test_a_baseline_alone_speaks_only_for_its_year(save):
    (unit,) = read_espen(save(export(BASELINE))).units
    assert unit.refusal is None
    assert "results describe 2001, not today" in unit.assumptions[0]


@pytest.mark.parametrize(("status", "known"), [("Not reported", False), ("Endemic", True)])
def test_a_year_unreported_is_not_a_year_untreated(save, status, known):
    coverage = f"IU_ID,Year,Endemicity,Cum_MDA,EpiCov,MDA_scheme\n7,2015,{status},0,0,Not delivered"
    (unit,) = read_espen(save(export("2015,,,")), save(coverage, "units.csv")).units
    assert (unit.refusal is None) == known


@pytest.mark.parametrize(
    ("name", "text", "disease"),
    [
        ("a.csv", export(BASELINE, test="Skin snip (mf)"), "onchocerciasis"),
        ("a.csv", export(BASELINE, test="Kato-Katz"), "intestinal worms"),
        ("data-CM-Loa-sitelevel.csv", export(BASELINE), "loiasis"),
        ("a.csv", "ADMIN2,Method_1,Examined,Positive,CMFL\nA,Parasitological,9,1,2", "onchocerc"),
    ],
)
def test_exports_of_other_diseases(save, name, text, disease):
    with pytest.raises(InputError, match=f"export of {disease}"):
        read_espen(save(text, name))


def test_another_disease_s_coverage_file(save):
    with pytest.raises(InputError, match="export of onchocerciasis"):
        read_espen(save(SITES), save(COVERAGE, "data-UT-Oncho-iu.csv"))


def test_a_stray_skin_snip_is_set_aside(save):
    result = read_espen(save(export(BASELINE) + f"7,Beta,{BASELINE},Skin snip mf,50,20"))
    assert result.units[0].prevalence.positive.tolist() == [9]
    assert result.set_aside.row.tolist() == [3]


def test_long_notes_are_summarised_by_reason(save):
    rows = "".join(f"{unit},Alfa,{BASELINE},Blood smear,5,{9 + unit}\n" for unit in range(1, 41))
    command = ["check", str(save(HEADER + rows)), "--kind", "treatment"]
    brief, full = (CliRunner().invoke(app, command + more).stderr for more in ([], ["--details"]))
    assert "set aside 40 rows, such as row 2: more are positive" in brief
    assert "40 units, such as" in brief
    assert len(brief.partition("Read as")[0].splitlines()) < 9
    assert full.count("more are positive") == full.count("untreated up to") == 40


def test_check_chooses_units(save):
    result = CliRunner().invoke(app, ["check", str(save(SITES)), "--where", "unit=Lea"])
    assert {row["unit"] for row in csv.DictReader(result.stdout.splitlines())} == {"lea_11"}
