import shlex

import openpyxl
import pytest
from typer.testing import CliRunner

from filaria.commands.app import app
from filaria.config.tables import TableSource
from filaria.errors import InputError
from filaria.sites.ingest import read_tables
from filaria.tables.kinds.site_sheet import read_site_sheet
from filaria.tables.read import read_table

ROUNDS = "District,year,regimen,coverage\nLéa,2010,IA,70\nBor,2011,IA,1.5\nLéa,2012,IA,80\n"
VILLAGES = (
    "District,village,year,n,positive\nLéa,Alfa,2010,9,1\nBor,Alfa,2011,8,2\nBor,Beta,2011,7,3"
)
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


@pytest.mark.parametrize(
    "header",
    [
        *("Country", "IU_ID", "IUs_NAME", "ADM2_EN", "admin1name", "Woreda", "LGA", "Upazila"),
        *("Implementation unit", "Health district", "Zone de santé", "Município", "Kabupaten"),
        *("Sub-county", "Village", "Site", "Local Government Area", "Latitude", "Wilaya"),
        *("Name", "SUBDIVISION"),
    ],
)
def test_a_column_of_places_needs_a_choice(refusal, header):
    assert "several places: 'Léa', 'Bor'" in refusal(ROUNDS.replace("District", header))


@pytest.mark.parametrize(
    "text",
    [
        VILLAGES,
        "p_district_eu,age,FTS\nLéa,6,neg\nBor,7,pos",
        "Site,year,ABR\nLéa,2001,900\nBor,2002,800",
        "Region,year,cases\nLéa,2001,9\nBor,2002,8",
        "Country,age,population\nLéa,0-9,5\nBor,10+,5",
        "Country,age,deaths_per_1000\nLéa,0-9,5\nBor,10+,5",
        "Country,year,births_per_1000\nLéa,2001,30\nBor,2002,31",
        "Station,year,rainfall_mm\nLéa,2001,900\nBor,2002,800",
        f"Rain\nStation,Year,{MONTHS}\nLéa,2001{',90' * 12}\nBor,2002{',80' * 12}",
        "Taabia,year,regimen,coverage\nLéa,2010,IA,.7\nLéa,2011,DA,.7\nBor,2011,IA,.7",
    ],
)
def test_no_kind_pools_places(read, refusal, text):
    message = refusal(text)
    assert "several places: 'Léa', 'Bor'" in message
    header, _, value = shlex.split(message.split("--where ")[1].removesuffix("."))[0].partition("=")
    assert any("rows are read" in note for note in read(text, where={header: value}).notes)


def test_a_column_that_may_hold_places_is_pointed_out(read):
    table = read(ROUNDS.replace("District", "Taabia").replace("1.5", "60"))
    assert any("warning: the rows differ in 'Taabia'" in note for note in table.notes)


def test_one_place_needs_no_choice(read, lines):
    text = "District,year,regimen,coverage\nLéa,2010,IA,.7\nLEA,2011,IA,.8\n,2012,IA,.9\nTotal,,,"
    assert len(lines(read(text))) == 3


def test_choices_ignore_case_accents_and_a_number_s_form(read, lines):
    assert lines(read(ROUNDS, where={"district": "LEA"})) == ["2010,,IA,0.7", "2012,,IA,0.8"]
    assert len(read(ROUNDS.replace("Léa", "11.0"), where={"District": "11"}).frame) == 2


def test_a_misspelt_place_is_pointed_out(read):
    text = ROUNDS.replace("Léa", "Norvale.", 1).replace("Léa", "Norvalle")
    table = read(text, where={"District": "Norvale"})
    assert table.frame.year.tolist() == [2010]
    assert any("the rows of 'Norvalle' are left out" in note for note in table.notes)


@pytest.mark.parametrize("header", ["No. of villages", "Number of IUs", "District population"])
def test_a_count_of_places_is_not_a_place(read, header):
    assert len(read(f"year,regimen,coverage,{header}\n2010,IA,.7,4\n2011,IA,.7,9").frame) == 2


def test_rows_left_out_still_show_that_coverage_is_in_percent(refusal):
    assert "fraction among percents" in refusal(ROUNDS, where={"District": "Bor"})


@pytest.mark.parametrize(
    ("text", "where", "cause"),
    [
        (ROUNDS, {"District": "Leo"}, "no row has 'Leo'. Choose from 'Bor', 'Léa'"),
        (ROUNDS, {"Distrikt": "Léa"}, "no header 'Distrikt'"),
        (ROUNDS, {"District": "Bor", "year": "2010"}, "no row passes all"),
        (ROUNDS + ",2013,IA,80", {"District": "Léa"}, "row 5, column 'District': this is empty"),
        (VILLAGES, {"village": "Alfa"}, "several places"),
        (
            "Region,District,year,ABR\nNord,Bor,2001,9\nSud,Bor,2002,8",
            {"District": "Bor"},
            "'Nord', 'Sud'",
        ),
    ],
)
def test_bad_choices(refusal, text, where, cause):
    assert cause in refusal(text, where=where)


def test_villages_stay_apart_as_rows(read):
    def villages(text, **where):
        return read(text, where=where).frame.village.tolist()

    assert villages(VILLAGES, District="Bor") == ["Alfa", "Beta"]
    assert villages(VILLAGES, District=["Léa", "Bor"]) == ["Alfa (Léa)", "Alfa (Bor)", "Beta"]
    assert villages("cluster_id,school,age,FTS\n1,A,6,neg\n2,B,6,neg\n3,B,6,pos") == [
        *("A", "B (2)", "B (3)")
    ]
    assert villages("District,Ward,age,FTS\nLéa,A,6,neg\nLéa,B,6,pos") == ["A", "B"]


def test_a_merged_place_covers_its_rows(tmp_path, lines):
    book = openpyxl.Workbook()
    for row in ("District year ABR", "Léa 2001 9", " 2002 8", "Bor 2001 7"):
        book.active.append(row.split(" "))
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "a.xlsx")
    assert lines(read_table(tmp_path / "a.xlsx", where={"District": "Léa"})) == ["2001,9", "2002,8"]


def test_one_of_two_climate_files_may_hold_the_places(save):
    rain = save(f"Station,Year,{MONTHS}\nA,2001{',90' * 12}\nB,2001{',80' * 12}", "rain.csv")
    evaporation = save(f"Year,{MONTHS}\n2001{',70' * 12}", "evaporation.csv")
    assert set(read_table([rain, evaporation], where={"Station": "B"}).frame.rainfall_mm) == {80}
    with pytest.raises(InputError, match="No file has the header 'Town'"):
        read_table(
            [save(rain.read_text().split("\nB")[0], "rain.csv"), evaporation], where={"Town": "B"}
        )


def test_a_site_s_settings_choose_rows(save):
    path = str(save(ROUNDS.replace("Léa", "11")))
    source = TableSource.model_validate({"path": path, "where": {"District": 11}})
    assert read_tables({"treatment": source})["treatment"].frame.year.tolist() == [2010, 2012]


def test_the_site_sheet_chooses_rows(save):
    header = "site,prevalence,treatment,climate,where,treatment_where\n"
    (site,) = read_site_sheet(save(header + "a,p.csv,t.csv,c.csv,IU=Léa; IU=Lea B,D=Léa")).values()
    assert site == {
        "prevalence": {"path": "p.csv", "where": {"IU": ["Léa", "Lea B"]}},
        "treatment": {"path": "t.csv", "where": {"D": ["Léa"]}},
        "climate": "c.csv",
    }
    with pytest.raises(InputError, match=r"(?s)'Léa' names no column.*names no table"):
        read_site_sheet(save(header + "a,p.csv,,,Léa,D=Léa"))


def test_the_advice_can_be_pasted_into_a_shell(save):
    path = str(save(ROUNDS.replace("Léa", "N'Dali $(x)")))
    advice = CliRunner().invoke(app, ["check", path]).stderr.splitlines()[1].split("# or ")[1]
    assert shlex.split(advice) == ["--where", "District=N'Dali $(x)"]
    assert "2012,,IA,0.8" in CliRunner().invoke(app, ["check", path, *shlex.split(advice)]).stdout
