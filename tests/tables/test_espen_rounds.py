"""What a coverage file does to a unit's history. Every place and figure here is invented."""

from pathlib import Path

import pytest

from filaria.espen.read import read_espen

CASES = Path(__file__).parent / "cases"
SITES = (
    "Country,ADMIN1,IU_NAME,IU_ID,SurveyYear,PoT,N_MDA,Year_MDA,Decision,"
    "Method_2,Examined,Positive\n"
)
YEARS = (
    "ADMIN0,ADMIN1,IUs_NAME,IU_ID,Year,Endemicity,Cum_MDA,MDA,EpiCov,MDA_scheme,"
    "PopTot,PopReq,PopTrg,PopTreat\n"
)
BASELINE = "2000,Pre,0,,"
SILENT = "Not reported,{},0,0,Not delivered,1000,0,0,0"
STOPPED = "Endemic (under post-intervention surveillance),{},0,0,Not delivered,1000,0,0,0"


def treated(count, coverage=70, drugs="ALB+IVM", required=1000, targeted=800):
    people = coverage * required // 100
    return f"Endemic (under MDA),{count},1,{coverage},{drugs},1000,{required},{targeted},{people}"


def case(*names, **options):
    export = read_espen(*(CASES / f"espen_{name}.csv" for name in names), **options)
    return next(unit for unit in export.units if unit.slug.startswith("norvale"))


def said(unit):
    return " ".join(unit.assumptions)


@pytest.fixture
def unit_of(save):
    def unit_of(surveys, years=None, country="Utopia", others="", **options):
        place = f"{country},Nord,Alfa,7"
        text = SITES + "".join(f"{place},{each},Blood smear,100,9\n" for each in surveys)
        files = [save(text, "sites.csv")]
        if years:
            text = YEARS + "".join(f"{place},{year},{row}\n" for year, row in years.items())
            files.append(save(text + others, "units.csv"))
        return read_espen(*files, filters={"unit": ["7"]}, **options).units[0]

    return unit_of


def test_coverage_of_a_part_is_brought_to_the_whole_that_was_targeted_before():
    unit = case("sites", "part_of_unit_treated")
    assert (unit.treatment.coverage.tolist(), unit.population) == ([0.2] * 4, 530_000)
    assert "PopReq is 25% of PopTot in 2016, 2017" in said(unit)
    assert "Treatment in 2018 is unknown, as the coverage file ends in 2017" in said(unit)


def test_a_unit_only_ever_treated_in_one_part_has_that_denominator(unit_of):
    years = {2014: treated(1, 20, targeted=200), 2015: treated(2, 80, required=250, targeted=200)}
    unit = unit_of([BASELINE], years)
    assert (unit.treatment.coverage.tolist(), unit.population) == ([0.8, 0.8], 250)
    assert "not the rest of the unit" in said(unit)


@pytest.mark.parametrize(("required", "coverage"), [(250, 0.2), (800, 0.64)])
def test_a_unit_once_treated_whole_has_everyone_as_denominator(unit_of, required, coverage):
    years = {2014: treated(1), 2015: treated(2, 80, required=required, targeted=required)}
    unit = unit_of([BASELINE], years)
    assert (unit.treatment.coverage.tolist(), unit.population) == ([0.7, coverage], 1000)
    assert "whole population, PopTot" in said(unit)


def test_a_year_not_reported_between_rounds_gets_an_assumed_round(lines):
    unit = case("sites", "year_not_reported")
    assert lines(unit.treatment)[1:4] == ["2015,,IA,0.72", "2016,,IA,0.71,yes", "2017,,IA,0.75"]
    assert "Treatment in 2016 is unknown" in said(unit)
    assert (unit.last_report, 2016 in unit.stages) == (2018, False)


@pytest.mark.parametrize(
    ("survey", "years", "rounds"),
    [
        ("2000,Pre,0,2011,", {2013: SILENT.format(2), 2014: treated(3)}, [2011, 2012, 2013, 2014]),
        ("2000,Pre,0,2011,", {2013: SILENT.format(2), 2014: STOPPED.format(2)}, [2011, 2012]),
        (
            "2013,Post,,2011,Stop MDA",
            {2013: SILENT.format(2), 2014: STOPPED.format(2)},
            [2011, 2012, 2013],
        ),
        (BASELINE, {2013: SILENT.format(0), 2014: treated(1)}, [2014]),
        (BASELINE, {2012: treated(1), 2013: SILENT.format(1)}, [2012]),
        ("2015,Post,,,", {2012: treated(1), 2013: SILENT.format(1)}, [2012, 2013]),
        ("2015,Post,3,,", {2012: treated(1)}, [2012, 2013, 2014]),
    ],
)
def test_what_a_year_not_reported_is_taken_to_be(unit_of, survey, years, rounds):
    unit = unit_of([survey], years)
    assert unit.treatment.year.tolist() == rounds
    assert "2013" in said(unit)


def test_a_count_that_is_first_given_after_a_silent_year_is_not_lost(unit_of):
    unit = unit_of([BASELINE], {2013: SILENT.format(0), 2014: treated(4)})
    assert unit.treatment.year.tolist() == [2011, 2012, 2013, 2014]


def test_a_coverage_file_leaves_rounds_before_the_surveys_that_count_them():
    alone, both = case("sites_counted"), case("sites_counted", "stopped_long_ago")
    assert alone.treatment.year.tolist() == both.treatment.year.tolist() == [*range(2001, 2007)]
    assert len(both.prevalence) == 3


@pytest.mark.parametrize("count", ["", 0, 2, 6, 9])
@pytest.mark.parametrize(
    "surveys",
    [
        ["2003,Post,2,,", "2005,Post,4,,", "2009,Post,9,,"],
        ["2004,Post,,2002,", "2008,Post,,2002,Stop MDA"],
        ["2004,Post,3,2001,", "2007,Post,,2001,"],
    ],
)
def test_a_coverage_file_loses_no_survey_and_adds_no_late_round(unit_of, surveys, count):
    unit = unit_of([BASELINE, *surveys], {2014: STOPPED.format(count)})
    assert (unit.refusal, len(unit.prevalence)) == (None, 1 + len(surveys))
    assert unit.treatment.year.min() < int(surveys[0][:4])
    assert unit.treatment.year.max() <= 2009


def test_rounds_with_no_dates_begin_before_a_survey_of_treated_people(unit_of):
    unit = unit_of([BASELINE, "2004,Post,,,"], {2014: STOPPED.format(3)})
    assert (unit.treatment.year.tolist(), len(unit.prevalence)) == ([2003, 2004, 2005], 2)


def test_people_treated_are_a_round_whatever_the_flag(check):
    result = check("espen_treated_not_flagged.csv --details")
    assert result.rows == ["2014,,IA,0.7,norvale_101", "2015,,IA,0.75,norvale_101"]
    assert "75,000 people were treated in 2015 though MDA is 0" in result.notes


def test_a_renumbered_unit_keeps_its_rounds(check):
    result = check("espen_sites_old_id.csv espen_renumbered.csv --kind treatment --details")
    assert result.rows[2:] == ["2014,,IA,0.71,norvale_101", "2015,,IA,0.74,norvale_101"]
    assert "warning: 'Norvale' has the ids 101 and 140" in result.notes


def test_a_unit_renumbered_within_the_coverage_file(unit_of):
    unit = unit_of([BASELINE], {2014: treated(1)}, others=f"Utopia,Nord,ALFA,9,2015,{treated(2)}")
    assert unit.treatment.year.tolist() == [2014, 2015]


def test_namesakes_reported_in_one_year_stay_apart(unit_of):
    other = f"Utopia,Nord,Alfa,9,2014,{treated(1, 50)}"
    unit = unit_of([BASELINE], {2014: treated(1)}, others=other)
    assert (unit.treatment.coverage.tolist(), unit.assumptions) == ([0.7], [])


def test_a_namesake_in_another_region_lends_no_rounds(save):
    text = (CASES / "espen_renumbered.csv").read_text().replace("Upland,Norvale", "Coast,Norvale")
    export = read_espen(CASES / "espen_sites_old_id.csv", save(text))
    assert next(unit for unit in export.units if unit.slug == "norvale_101").treatment.empty
    assert "101 in the site file, but 140 in the coverage file" in " ".join(export.notes)


def test_an_id_given_to_another_unit_is_not_fitted(save):
    text = (CASES / "espen_renumbered.csv").read_text()
    text += "Examplia,Upland,Westby,101,2014,9,1,1,50,IA"
    export = read_espen(CASES / "espen_sites_old_id.csv", save(text))
    assert "'Norvale' is 140" in next(u for u in export.units if u.slug == "norvale_101").refusal


def test_columns_of_co_endemicity_do_not_change_the_disease(lines):
    assert lines(case("sites", "with_coendemicity").treatment) == ["2014,,IA,0.7", "2015,,IA,0.72"]


@pytest.mark.parametrize(
    ("options", "coverage"),
    [
        ({}, 0.8),
        ({"fit_until": 2014}, 0.6),
        ({"fit_until": 2010}, 0.65),
        ({"earlier_coverage": 0.5}, 0.5),
    ],
)
def test_assumed_coverage_is_the_whole_country_s_up_to_fit_until(unit_of, options, coverage):
    others = "".join(f"Utopia,Sud,Bor,8,{year},{treated(1, 80)}\n" for year in (2015, 2016))
    others += f"Erewhon,Sud,Cam,9,2014,{treated(1, 10)}"
    unit = unit_of([BASELINE], {2014: treated(2, 60)}, others=others, **options)
    assert unit.treatment.coverage.tolist() == [coverage, 0.6]


def test_before_its_first_report_a_country_s_coverage_is_that_told_to_who(unit_of):
    unit = unit_of([BASELINE], {2014: treated(2, 30)}, "Burkina Faso", fit_until=2010)
    assert unit.treatment.coverage.tolist() == [0.78, 0.3]
    assert "up to 2009, in WHO's PCT databank" in said(unit)


@pytest.mark.parametrize(
    ("country", "years", "regimen", "basis"),
    [
        ("Madagascar", None, "DA", "PCT databank"),
        ("Togo", None, "IA", "PCT databank"),
        ("Utopia", None, "IA", "cannot be known"),
        ("Utopia", {2014: treated(3, drugs="DEC+ALB")}, "DA", "nearest report"),
        ("Kenya", {2020: treated(3, drugs="IDA")}, "DA", "PCT databank"),
    ],
)
def test_assumed_rounds_take_the_country_s_regimen(unit_of, country, years, regimen, basis):
    unit = unit_of(["2010,Post,2,,"], years, country)
    assert unit.treatment.regimen.tolist()[:2] == [regimen] * 2
    assert basis in said(unit)


def test_a_country_that_used_two_regimens_cannot_tell_a_unit_s(unit_of):
    unit = unit_of(["2022,Post,1,,"], country="Congo (Kinshasa)")
    assert "cannot be known: WHO's PCT databank has the country use both" in said(unit)


def test_treatment_that_begins_after_the_coverage_file_is_dated_as_without_it(unit_of):
    surveys = ["2000,Pre,0,2015,", "2018,Post,,2015,"]
    waiting = {2014: "Endemic (MDA not started),0,0,0,Not delivered,1000,1000,0,0"}
    assert unit_of(surveys, waiting).treatment.year.tolist() == [2015, 2016, 2017]
