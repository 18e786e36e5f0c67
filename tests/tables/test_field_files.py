"""Files as programmes and censuses keep them. Every place and figure here is invented."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"
SLIDES = "--column 'examined=Mf slides' --column 'positive=Mf positive'"
METRICS = "nets_several_metrics.csv --kind nets --column unit=Name --column coverage=Value"
OWNED = "--kind nets --column 'coverage=Households with at least one ITN (%)'"
AGES = ["0,14,40", "15,49,48", "50,,12"]
COUNTS = "year,examined,positive"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("pools_by_village.csv --kind prevalence", "these are not people"),
        (f"slides_of_positives.csv {SLIDES}", "'antigen examined' and 'mf examined'"),
        ("slides_of_positives.csv", "'antigen examined' and 'mf examined'"),
        ("two_assessments_no_year.csv", "2 surveys, 'TAS-1', 'TAS-2', and no year"),
        ("cag_units.csv --column positive=CAg", "need a cut-off"),
        ("cag_units.csv --column mf_count=CAg", "names another test"),
        ("community_and_school.csv", "give each its own name in a `village` column"),
        ("population_two_years.csv", "--where Time=2017"),
        ("lot_numbers_french.csv", "nothing says which test"),
        (METRICS, "--where Metric=Use"),
        ("brugia.csv", "is Brugia, and the models are of Wuchereria bancrofti only"),
    ],
)
def test_the_true_cause_is_named(check, command, cause):
    assert all(cause in line for line in check(command, status=2).messages)


def test_lot_numbers_give_one_message(check):
    assert len(check("lot_numbers_french.csv", status=2).messages) == 1


@pytest.mark.parametrize(
    ("command", "rows", "note"),
    [
        (f"nets_owned.csv {OWNED}", ["Norvale,2015,0.83", "Norvale,2018,0.91"], "is not using it"),
        ("nets_owned.csv", ["Norvale,2015,0.41", "Norvale,2018,0.52"], "slept under"),
        (f"{METRICS} --where Metric=Use", ["Norvale,2015,0.415", "Norvale,2016,0.52"], "2 of 4"),
        (
            f"{METRICS} --where Metric=Access",
            ["Norvale,2015,0.551", "Norvale,2016,0.663"],
            "not using",
        ),
        ("no_mda_with_drug_named.csv", ["2005,,DA,0.62", "2007,,DA,0.71"], "not a round"),
        ("not_started_blank_coverage.csv", ["2010,,IA,0.58"], "not a round"),
        (
            "rounds_years_across.csv --kind treatment --where District=Norvale",
            ["2011,,IA,0.64", "2012,,IA,0.71", "2014,,IA,0.78"],
            "warning: 2013 has no coverage",
        ),
        (
            "kit_og4c3.csv",
            ["2010,antigen,,,both,100,10"],
            "'Og4C3' under 'antigen kit' is not used",
        ),
        ("shared_by_a_name.csv", ["2010,mf,,,both,100,10"], "under 'shared by' is not used"),
        (
            "life_table_lower_ages.csv",
            ["0,0,38", "1,4,4.1", "5,14,1.2", "15,49,2.6", "50,,24"],
            "run up to the next",
        ),
        ("census_age_not_stated.csv", AGES, "40 whose age is not stated"),
        ("census_numbered_columns.csv --kind demography", AGES, "numbers the columns"),
        ("espen_api.json", ["2014,,IA,0.7,norvale_9101", "2015,,IA,0.72,norvale_9101"], "JSON"),
        (
            "age_unknown.dta",
            ["," + row for row in ("mf,10,14,both,1,0", "mf,20,29,both,1,1", "mf,30,30,both,1,0")],
            "people with no age are left out",
        ),
    ],
)
def test_read_with_a_note(check, command, rows, note):
    result = check(command)
    assert result.rows == rows
    assert note in result.notes


def test_two_codes_may_share_a_label(check):
    assert [row[-3:] for row in check("repeated_label.dta").rows] == ["1,0", "1,1", "1,0", "1,0"]


def test_subtotals_are_checked_and_left_out(check, refusal):
    rows = check("census_subtotals.csv").rows
    assert (len(rows), rows[0], rows[-1]) == (11, "0,0,3.1", "10,,72.13")
    wrong = (CASES / "census_subtotals.csv").read_text().replace("1312", "1321")
    assert "the total is 1321, but the bands add up to 1312" in refusal(wrong)


@pytest.mark.parametrize(
    "headers", ["Nbr Tests Invalides,Nbr total de tournées", "Testes inválidos,Número de rondas"]
)
def test_invalid_tests_and_rounds_are_heeded_in_any_language(read, headers):
    text = (CASES / "tests_invalides.csv").read_text(encoding="utf-8")
    notes = " ".join(read(text.replace("Nbr Tests Invalides,Nbr total de tournées", headers)).notes)
    assert "if invalid tests are among those examined" in notes
    assert "speaks of treatment" in notes


def test_the_advice_on_two_denominators_works(read, lines):
    text = (CASES / "slides_of_positives.csv").read_text()
    text = text.replace("Valid FTS results", "antigen examined").replace("slides", "examined")
    mf = [line for line in lines(read(text)) if ",mf," in line]
    assert mf == ["2018,mf,5,9,both,900,1", "2018,mf,10,,both,1000,10"]


def test_the_advice_on_two_surveys_of_a_year_works(read):
    text = f"village,age,{COUNTS}\ncommunity,2+,2011,2600,81\nschool,6-7,2011,1550,9"
    assert read(text).frame.positive.tolist() == [81, 9]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{COUNTS},Espèce\n2019,1400,9,An. gambiae s.l.", "not people"),
        (f"Mosquito infection\n{COUNTS}\n2019,1400,9", "mosquitoes, not people"),
        (f"Brugia timori survey\n{COUNTS}\n2019,400,9", "the title says that this is Brugia"),
        (f"{COUNTS},Parasite\n2019,400,9,Bm", "'Bm' is Brugia"),
        (f"{COUNTS},species\n2019,400,9,B. malayi\n2019,400,3,Wb", "--where species=Wb"),
        ("age,mf_count,species\n9,4,B. malayi\n8,0,\n30,2,W. bancrofti", "Brugia as negative"),
        ("phase,age,examined,positive\nBaseline,5-9,90,9\nFollow-up,10+,80,1", "and no year"),
        ("year,drug,coverage,status\n2004,IA,0,No data", "unknown, which is not the same as none"),
        ("drug,2011,2012\nIA,1,1", "seem to count rounds"),
        ("drug,2011,2012\nIA,70,No data", "the value is missing"),
        ("Indicator,2011,2012\nBirths,31,30", "the years run across the columns"),
        ("age,deaths_per_1000,Period\n0-9,9,A\n10+,8,A\n0-9,7,B\n10+,6,B", "--where Period=A"),
        ("age,population\n0,9\n1,9\n2,9\n4,9", "no row covers ages 3-3"),
        ("age,examined,positive\n5-9,50,1\n10-14,50,2\n5-14,120,3", "overlap"),
        ('{"type": "Topology", "arcs": [[0, 1]]}', "this is JSON, but not a list of flat records"),
        ("[" * 100_000, "JSON that is broken or nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_others_of_these_kinds_are_refused(refusal, text, cause):
    assert cause in refusal(text)


def test_pools_are_mosquitoes_and_never_a_survey_of_people(read, refusal):
    text = f"{COUNTS},No. of pools\n2019,1400,9,60"
    assert read(text).kind == "mosquitoes"
    assert "mosquitoes, not people" in refusal(text, "prevalence")


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (f"{COUNTS},Vector\n2019,400,9,Cx. quinquefasciatus", ["2019,mf,,,both,400,9"]),
        (f"{COUNTS},Notes\n2019,400,9,No Brugia was seen", ["2019,mf,,,both,400,9"]),
        (f"{COUNTS},Village\n2019,400,9,Malayi", ["2019,mf,,,both,400,9,,,,Malayi"]),
        ("age,examined,positive\n5+,90,3\nUnknown,10,1\nTotal,100,4", [",mf,5,,both,90,3"]),
        (
            "age,examined,positive\n5-9,50,1\n10-14,50,2\n5-14,100,3",
            [",mf,5,9,both,50,1", ",mf,10,14,both,50,2"],
        ),
        ("age,deaths_per_1000\n0,38\n1,4\n5,2\n10,9", ["0,0,38", "1,4,4", "5,9,2", "10,,9"]),
        ("Age,Total,\n,Males,Females\n(1),(2),(3)\n0-14,10,30\n15+,30,30", ["0,14,40", "15,,60"]),
        ("drug,Coverage 2011,Coverage 2012\nIA,70%,No MDA", ["2011,,IA,0.7"]),
        ("year,drug,coverage\n2004,IA,0\n2005,IA,.7", ["2005,,IA,0.7"]),
        ("year,drug,coverage\n2003,IA,0.0E+00\n2004,IA,０\n2005,IA,.7", ["2005,,IA,0.7"]),
        ("district,drug,2011,2012\nNorvale,IA,70,\nTotal,,70,", ["2011,,IA,0.7"]),
        ("year,drug,coverage,frequency\n2005,IA,.7,Once a year", ["2005,,IA,0.7"]),
        ('{"data": [{"year": 2019, "examined": 400, "positive": 9}]}', ["2019,mf,,,both,400,9"]),
    ],
)
def test_others_of_these_kinds_are_read(read, lines, text, rows):
    assert lines(read(text)) == rows


def test_one_species_can_be_chosen(read, lines):
    text = f"{COUNTS},species\n2019,400,9,B. malayi\n2019,400,3,W. bancrofti"
    assert lines(read(text, where={"species": "W. bancrofti"})) == ["2019,mf,,,both,400,3"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
def test_a_stray_cell_is_read_past_under_a_cap_on_memory():
    program = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (2_048_000_000,) * 2)\n"
        "from filaria.commands.app import app; app()"
    )
    command = [sys.executable, "-c", program, "check", str(CASES / "stray_cell.ods")]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert result.stdout.splitlines()[1:] == [
        "2010,mf,,,both,100,10,,,,",
        "2015,mf,,,both,200,2,,,,",
    ]
    assert "row 48004" in result.stderr


def test_a_sheet_too_large_to_hold_is_refused(refusal, tmp_path):
    with (
        zipfile.ZipFile(CASES / "stray_cell.ods") as book,
        zipfile.ZipFile(tmp_path / "large.ods", "w") as large,
    ):
        for name in book.namelist():
            filled = b'"48000"><table:table-cell office:value-type="float" office:value="1"/>'
            large.writestr(name, book.read(name).replace(b'"48000"><table:table-cell/>', filled))
    assert "row 48,004 and column 1,001" in refusal((tmp_path / "large.ods").read_bytes())
