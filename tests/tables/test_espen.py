"""A made-up country, with the quirks of real exports."""

import pytest
from typer.testing import CliRunner

from filaria.commands.app import app
from filaria.errors import InputError
from filaria.espen.read import read_espen
from filaria.espen.unit import NO_SURVEY
from filaria.tables.read import read_table

MF, ICT = "Spot check,Parasitological,Blood smear", "TAS1,Serological,ICT (Ag)"
PRE, POST = "Preintervention", "Postintervention"
LEA, BOR, CAM = "Sud-Est,Léa,11.0", "Nord,Bor,12.0", "Nord,Cam,13.0"
SITES = "\n".join(
    [
        "\ufeffCountry,ADMIN1_NAME,IU_NAME,IU_ID,EU_NAME,LocationName,PoT,SurveyYear,Year_MDA,"
        "Method_0,Method_1,Method_2,Blood_volume,Age_start,Age_end,Examined,Positive,Prevalence"
    ]
    + [
        f"Utopia,{row}"
        for row in (
            f"{LEA},null,Alfa,{PRE},2000.0,2009.0,{MF},20.0,null,null,100.0,25.0,0.25",  # row 2
            f"{LEA},null,Alfa,{POST},2015,2009,{MF},60,5,99,300,3,1.0E-2",
            f"{LEA},null,Alfah,{POST},2015,2005,{MF},60,5,99,300,3,0.01",
            f"{LEA},null,Alfa,{POST},2015,2009,{MF},60,5,99,200,0,0",
            f"{LEA},null,Beta,{POST},2007,2009,{MF},60,5,99,200,2,0.01",
            f"{LEA},null,Gama,{POST},2016,2009,{MF},60,5,3,200,2,0.01",
            f"{LEA},null,Dela,{POST},2016,2009,{MF},60,5,99,null,2,0.01",
            f"{LEA},null,Ita,{POST},2016,2009,{MF},60,5,99,200,2,0.4",
            f"{LEA},Lea,null,{POST},2017,2009,{ICT},100,6,7,1500,3,0.002",  # row 10
            f"{BOR},null,Zeta,{POST},2010,2010,{MF},60,5,99,100,9,0.09",
            f"{BOR},North,null,{POST},2017,2010,{ICT},100,6,7,1600,0,0",
            f"{CAM},North,null,{POST},2017,2010,{ICT},100,6,7,1600,0,0",
            f"Nord,null,null,North,null,{POST},2017,2010,{ICT},100,6,7,1600,0,0",
            f"{CAM},null,null,{POST},null,null,Case detection,Clinical,Hydrocele,,,,,,",
        )
    ]
)
COVERAGE = """ADMIN0,ADMIN1,IUs_NAME,IU_ID,Year,PopTot,Endemicity,Cov,Cum_MDA,MDA,EpiCov,MDA_scheme
Utopia,SUD- EST,LEA,11,2013,900,Not reported,0,6,0,0.0,Not delivered
Utopia,SUD- EST,LEA,11,2014,950,Endemic,101,7,1,81.620000000000005,ALB+IVM
Utopia,SUD- EST,LEA,11,2015,1000,Endemic,0,8,0,0.0,Not delivered
Utopia,NORD,BOR,12,2013,500,Endemic,130,3,1,104,ALB+IVM
Utopia,NORD,BOR,12,2014,500,Endemic,90,4,1,70,PZQ
Utopia,NORD,DUN,14,2013,500,Endemic,0,0,0,0,Not delivered
"""


@pytest.fixture
def files(save):
    return save(SITES, "sites.csv"), save(COVERAGE, "units.csv")


@pytest.fixture
def export(files):
    return read_espen(*files, earlier_coverage=0.5, earlier_regimen="DEC+ALB")


def unit(export, slug):
    return next(each for each in export.units if each.slug == slug)


def test_surveys_keep_their_village_and_mf_blood_volume(export, lines):
    lea = unit(export, "lea_11")
    assert (lea.label, lea.population, lea.refusal) == ("Léa, Utopia", 1000, None)
    assert lines(lea.prevalence) == [
        "2000,mf,,,both,100,25,,,20,Alfa,,sentinel,,spot check",
        "2015,mf,5,,both,300,3,,,60,Alfa,,sentinel,,spot check",
        "2015,mf,5,,both,200,0,,,60,Alfa (2),,sentinel,,spot check",
        "2017,antigen,6,7,both,1500,3,,,,TAS1 Lea,card,,,TAS1,Lea",
    ]


def test_bad_rows_are_set_aside_with_reasons(export):
    reasons = {
        ("sites.csv", 4): "duplicate of row 3",
        ("sites.csv", 6): "post-intervention in 2007",
        ("sites.csv", 7): "backwards",
        ("sites.csv", 8): "examined is not given",
        ("sites.csv", 9): "not the stated 0.4",
        ("sites.csv", 11): "post-intervention in 2010",
        ("units.csv", 6): "not a known regimen",
    }
    found = {(row.file[-9:], row.row): row.reason for row in export.set_aside.itertuples()}
    assert found.keys() == reasons.keys()
    assert all(reason in found[place] for place, reason in reasons.items())


def test_earlier_rounds_follow_the_count_and_the_commonest_first_year(export, lines):
    lea = unit(export, "lea_11")
    dates = ["2009,", "2010,", "2011,1", "2011,7", "2012,1", "2012,7", "2013,"]
    assert lines(lea.treatment) == [
        *(f"{date},DA,0.5,yes" for date in dates),
        "2014,,IA,0.8162",
    ]
    for said in ("commonest, 2009", "DA at 50%", "rises in 2015 by more than was delivered"):
        assert said in " ".join(lea.assumptions)
    assert lines(unit(export, "bor_12").treatment) == [
        "2010,,DA,0.5,yes",
        "2011,,DA,0.5,yes",
        "2013,,IA,1",
    ]


def test_a_survey_of_an_evaluation_unit_is_shared_among_its_units(export):
    for slug in ("bor_12", "cam_13"):
        (survey,) = unit(export, slug).prevalence.itertuples()
        assert (survey.examined, survey.positive, survey.shared_by) == (1600, 0, 2)


def test_only_a_unit_with_nothing_to_fit_is_refused(export):
    refusals = {each.slug: each.refusal for each in export.units}
    assert refusals == dict.fromkeys(["bor_12", "cam_13", "lea_11"]) | {"dun_14": NO_SURVEY}


def test_without_a_coverage_file_rounds_are_assumed(files):
    lea = unit(read_espen(files[0]), "lea_11")
    assert lea.treatment.year.tolist() == list(range(2009, 2017))
    assert "no coverage reports" in " ".join(lea.assumptions)


@pytest.mark.parametrize(
    "filters", [{"unit": ["LEA"]}, {"unit": ["11"]}, {"country": ["utopia"], "region": ["sud est"]}]
)
def test_filters(files, filters):
    export = read_espen(*files, filters=filters)
    assert [each.slug for each in export.units] == ["lea_11"]
    assert set(export.set_aside.unit) == {"lea_11"}


@pytest.mark.parametrize(
    ("filters", "cause"),
    [
        ({"unit": ["Lea", "Leo"]}, "no unit is called 'Leo'"),
        ({"district": ["Lea"]}, "not a filter"),
        ({"unit": ["Lea"], "region": ["Nord"]}, "all the filters together"),
    ],
)
def test_filters_that_match_nothing(files, filters, cause):
    with pytest.raises(InputError, match=cause):
        read_espen(*files, filters=filters)


def test_an_older_export_in_percent(save, lines):
    path = save(
        "Country,ADMIN1,ADMIN2,Location_name,Year,Diagnostic,Examined,Positive,Prevalence\n"
        "Utopia,Nord,Bor,A,1999,Blood smear,200,1,0.5\nUtopia,Nord,Bor,B,1999,Blood smear,400,,0.5"
    )
    (only,) = read_espen(path).units
    assert lines(only.prevalence) == ["1999,mf,,,both,200,1,,,,A", "1999,mf,,,both,400,2,,,,B"]


def test_exports_are_not_mistaken_for_other_tables(files):
    with pytest.raises(InputError, match="ESPEN site file"):
        read_table(files[0], "prevalence")
    with pytest.raises(InputError, match="swapped"):
        read_espen(*reversed(files))


def test_check_reports_the_counts(files):
    sites, coverage = (CliRunner().invoke(app, ["check", str(path)]) for path in files)
    assert sites.exit_code == coverage.exit_code == 0
    assert (
        "14 rows in 3 implementation units: 9 mf rows (8 with a denominator, 1,600" in sites.stderr
    )
    assert "2014,,IA,0.8162,lea_11" in coverage.stdout
