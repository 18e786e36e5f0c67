"""A table that can be read in two ways is refused, and each way that is offered works."""

import re
import shlex

import pytest
import yaml

from filaria.config.reading import parse_yaml
from filaria.config.tables import TableSource
from filaria.errors import InputError
from filaria.tables.read import read_table

SKIPPED = "couverture_question_sautee_2022.csv --kind coverage_surveys --column treated=avale1"
SIDE_BY_SIDE = "two_surveys_side_by_side.csv --column 'examined=2008 Tested'"


@pytest.mark.parametrize(
    ("command", "total"),
    [
        (SKIPPED, "2022: 7 of 12 swallowed the drugs."),
        ("not_eligible_2021.csv --kind coverage_surveys", "2021: 6 of 10 swallowed the drugs."),
        (f"{SIDE_BY_SIDE} --column 'positive=2008 ICT positive'", "2008: 44 of 360 positive"),
        ("year_written_once.csv --where Division=Central", "2006: 58 of 640 positive"),
        ("espen_mixed_encodings.csv --where unit=Bélémé", "2004: 19 of 200 positive"),
        ("tas_with_child_population.csv", "Undated: 1 of 730 positive for antigen."),
        ("mf_not_done_every_year.csv", "2 surveys, 2003 and 2008."),
        ("mf_not_done_every_year.csv", "Set aside, 1 row with 1,200 people: the mf test was not"),
        ("pools_species_unnamed.csv --kind mosquitoes", "Culex, 2021: 1 of 2 pools positive"),
        ("two_regimens_two_areas.csv --repeat-rounds", "3 rounds in 2019 and 2 rounds in 2020."),
    ],
)
def test_the_totals_say_what_was_understood(check, command, total):
    assert total in check(command).notes


@pytest.mark.parametrize(
    ("command", "rows"),
    [
        (SKIPPED, ["2022,Estmere,25,,6,3", "2022,Norvale,25,,6,4"]),
        (
            "mf_not_done_every_year.csv",
            [
                "2003,antigen,,,both,1000,140",
                "2003,mf,,,both,1000,60",
                "2008,antigen,,,both,1200,60",
            ],
        ),
        (
            "pools_species_unnamed.csv --kind mosquitoes",
            [
                "2021,Norvale,culex,pcr,any,40,2,1",
                "2021,Norvale,aedes,pcr,any,15,1,0",
                "2021,Norvale,aedes,pcr,any,25,1,0",
            ],
        ),
        (
            "ages_across.csv --kind demography --where Village=Norvale",
            ["0,4,13", "5,14,24", "15,24,18", "25,44,25", "45,64,15", "65,,5"],
        ),
        (
            "two_regimens_two_areas.csv --where 'Number of IUs covered=4'",
            ["2018,,IA,0.78", "2019,,IA,0.8", "2020,,IA,0.81"],
        ),
    ],
)
def test_rows(check, command, rows):
    assert check(command).rows == rows


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("two_regimens_two_areas.csv", "a year recurs under what may be several places"),
        (SIDE_BY_SIDE, "'Og4C3 Positive', '2008 ICT positive' could each be positive"),
        ("rounds_as_columns.csv --kind treatment", "row 2: the years run across the columns"),
        ("ages_across.csv", "the ages run across the columns"),
    ],
)
def test_the_cause_is_named(check, command, cause):
    (message,) = check(command, status=2).messages
    assert cause in message


def people(header, *blocks):
    return "\n".join([header, *(row for row, times in blocks for _ in range(times))])


ROUNDS = "Year,Drugs,Coverage\n2021,IA,70\n2021,ALB,60"
ANSWERS = ("2021,30,1,1", 7), ("2021,30,1,0", 1), ("2021,30,0,", 4)
# A table, the options given so far, and a total of the reading that each choice gives.
DOUBTFUL = {
    "two tests of antigen": (
        "year,examined,ICT positive,FTS positive\n2008,100,9,14",
        "",
        ["9 of 100", "14 of 100"],
    ),
    "two tests of antigen, beside mf": (
        "year,examined,ICT positive,FTS positive,mf positive\n2008,100,9,14,2",
        "",
        ["9 of 100 positive for antigen and 2 of", "14 of 100 positive for antigen and 2 of"],
    ),
    "one header twice": ("examined,Positive,Positive\n100,9,14", "", ["9 of 100", "14 of 100"]),
    "our own header, beside a mapped one": (
        "N 2008,Pos 2008,N 2012,Positive\n100,20,90,2",
        "--column 'examined=N 2008'",
        ["2 of 100", "20 of 100"],
    ),
    "a bare test": (
        "Tested in 2008,2008 ICT,Tested in 2012,FTS positive\n100,20,50,2",
        "--column 'examined=Tested in 2008'",
        ["2 of 100", "20 of 100"],
    ),
    "two prevalences": (
        "2008 Tested,2008 prevalence (%),2012 Tested,Prevalence (%)\n100,20,50,2",
        "--column 'examined=2008 Tested'",
        ["2 of 100", "20 of 100"],
    ),
    "two coverages": (
        "Year,Drugs,Coverage (%),Epidemiological coverage (%)\n2021,IA,96,72",
        "",
        ["96%", "72%"],
    ),
    "rounds with no months": (ROUNDS, "", ["1 round of IA", "1 round of ALB", "2 rounds in 2021"]),
    "rounds of two populations": (
        "Year,Month,Drugs,Population,Coverage\n2021,3,IA,5000,70\n2021,4,IA,90000,60",
        "",
        ["at 70%", "at 60%", "2 rounds in 2021"],
    ),
    "rounds of two areas, with months": (
        "Year,Month,Taabia,Drugs,Coverage\n2021,3,N'Dali,IA,70\n2021,4,Bor: east,IA,60",
        "",
        ["at 70%", "at 60%", "2 rounds in 2021"],
    ),
    "a row a drug": (
        "Year,Drug,Surveyed,Swallowed\n2021,IVM,300,217\n2021,ALB,300,230",
        "--kind coverage_surveys",
        ["217 of 300", "230 of 300", "447 of 600"],
    ),
    "a question skipped after one that we do not know": (
        people("year,age,q7,q8", *ANSWERS),
        "--kind coverage_surveys --column treated=q8",
        ["7 of 12", "7 of 8"],
    ),
    "a box that is only ticked": (
        people("year,age,swallowed", ("2021,30,yes", 30), ("2021,30,", 1)),
        "--kind coverage_surveys",
        ["30 of 31", "30 of 30"],
    ),
    "a reason in place of an answer": (
        people(
            "year,age,reason,swallowed",
            ("2021,30,,yes", 97),
            ("2021,30,,no", 1),
            ("2021,30,away,", 2),
        ),
        "--kind coverage_surveys",
        ["97 of 100", "97 of 98"],
    ),
    "people of two surveys": (
        people(
            "year,age,Visit,FTS",
            ("2021,6,Baseline,pos", 2),
            ("2021,6,Baseline,neg", 1),
            ("2021,6,Endline,neg", 5),
        ),
        "",
        ["2 of 3", "0 of 5", "2 of 8"],
    ),
    "species by their codes": (
        "year,sp_code,pool_size,result\n2021,AP,20,0\n2021,CQ,25,1",
        "",
        ["0 of 1 pools", "1 of 1 pools", "1 of 2 pools"],
    ),
    "an unknown column of years": (
        "Period,examined,positive\n2004,100,9",
        "",
        ["2004: 9 of 100", "Undated: 9 of 100"],
    ),
    "an unnamed test": (
        "Antigen survey\nexamined,positive\n100,9",
        "",
        ["positive for antigen", "positive for mf"],
    ),
    "evaluation units": (
        "year,EU,survey,test,examined,positive\n2019,North,TAS1,FTS,900,9\n2019,South,TAS1,FTS,800,1",
        "",
        ["9 of 900", "1 of 800", "10 of 1,700"],
    ),
}


def section(notes, first):
    return notes.partition(first)[2].partition("These settings")[0]


@pytest.mark.parametrize("name", DOUBTFUL)
def test_each_choice_works_as_options_and_as_settings(check, save, name):
    text, given, totals = DOUBTFUL[name]
    command = f"{shlex.quote(str(path := save(text)))} {given}"
    (message,) = check(command, status=2).messages
    for line, total in zip(message.splitlines()[1:], totals, strict=True):
        notes = check(f"{command} {re.search(r'or (--.*)', line)[1]}").notes
        assert total in section(notes, "Read as")
        words = shlex.split(given)
        before = dict(zip(words[::2], words[1::2], strict=True))
        settings = parse_yaml(line.strip(), "the choice")
        if "--column" in before:
            settings["columns"] = dict([before["--column"].split("=")]) | settings.get(
                "columns", {}
            )
        source = TableSource(path=str(path), **settings)
        assert total in " ".join(
            read_table(path, before.get("--kind"), **source.options).understood
        )


@pytest.mark.parametrize(
    "text",
    [
        "year,examined,positive,Positive after retest\n2008,100,9,7",
        "year,Tested,No. positive,Wb123 positive\n2008,100,9,30",
        "year,Tested,No. positive,Clinical cases,Target sample size\n2008,100,9,3,120",
        "year,Tested,No. positive,Positive when read again\n2008,100,9,9",
        "year,Tested,Sampled,No. positive\n2008,100,100,9",
    ],
)
def test_nothing_is_asked_where_no_number_is_in_doubt(read, lines, text):
    assert lines(read(text, "prevalence")) == ["2008,mf,,,both,100,9"]


@pytest.mark.parametrize(
    ("gate", "total"),
    [
        ("p_received_tablet1", "7 of 12"),
        ("grp/recuComprime", "7 of 12"),
        ("Offered the drugs?", "7 of 12"),
        ("eligible", "7 of 12"),
        ("consent", "7 of 8"),
    ],
)
def test_a_question_skipped_after_a_no_is_a_no_unless_there_was_no_interview(read, gate, total):
    assert total in read(people(f"year,age,{gate},swallowed", *ANSWERS)).understood[0]


@pytest.mark.parametrize(
    "command",
    [
        SKIPPED,
        "year_written_once.csv --where Division=Central",
        "two_regimens_two_areas.csv --repeat-rounds",
        "portuguese_headers.csv",
    ],
)
def test_check_prints_the_settings_that_read_the_file_again(check, lines, command):
    result = check(command)
    ((kind, settings),) = yaml.safe_load(result.notes.partition("same way again:")[2]).items()
    source = TableSource(**settings)
    assert source.columns
    assert lines(read_table(source.path, kind, **source.options)) == result.rows


def test_an_ignored_column_is_neither_read_nor_doubted(read, refusal, lines):
    text = "District,Sex,year,examined,positive\nLéa,?!,2004,100,9\nBor,?!,2005,80,2"
    assert lines(read(text, ignore=["district", "column 2"])) == [
        "2004,mf,,,both,100,9",
        "2005,mf,,,both,80,2",
    ]
    assert "there is no header 'Zone' to ignore" in refusal(text, ignore=["Zone"])


def test_a_year_is_filled_down_only_where_each_is_written_once(read, refusal):
    once = (
        "Year,Village,Examined,Positive\n2006,A,50,3\n,B,60,5\n2009,A,40,1\n,B,30,0\n,Total,180,9"
    )
    assert read(once).frame.year.tolist() == [2006, 2006, 2009, 2009]
    gap = "Year,Division,Examined,Positive\n2006,A,50,3\n2006,B,60,5\n,C,40,1"
    assert "the year is missing" in refusal(gap, where={"Division": "C"})


def test_counts_that_are_mapped_from_two_years_are_refused(refusal):
    columns = {"examined": "2008 Tested", "positive": "2012 positive"}
    assert "different years, 2008, 2012" in refusal(
        "2008 Tested,2012 positive\n100,2", columns=columns
    )


def test_a_test_that_was_not_done_is_no_zero(read, refusal, lines):
    text = "year,test,examined,positive\n2003,mf,100,6\n2008,mf,120,"
    assert "or 'not done'" in refusal(text)
    assert lines(read(text + "not done")) == ["2003,mf,,,both,100,6"]


def test_an_empty_cell_among_a_year_s_results_could_be_a_zero(read, refusal):
    text = "year,village,examined,ICT positive,mf positive\n2003,Ama,100,9,2\n2003,Bor,80,0,"
    assert "row 3, column 'mf positive': the value is missing" in refusal(text)
    assert "2 of 180 positive for mf" in read(text + "0").understood[1]
    assert "2 of 100 positive for mf" in read(text + "not done").understood[1]


def test_a_turned_table_of_rounds_is_read_once_its_drugs_are_given(read, refusal, lines):
    text = "year,Population,Epidemiological coverage %\n2011,64000,71.0%\n2012,65100,75.0%"
    assert "give it with `fill`" in refusal(text, "treatment")
    assert lines(read(text, fill={"regimen": "DA"})) == ["2011,,DA,0.71", "2012,,DA,0.75"]


def test_pools_with_no_genus_are_refused_among_several_genera(read, refusal):
    text = "year,genus,pool_size,result\n2021,Culex,20,1\n2021,,20,0\n2021,Aedes,20,0"
    assert "row 3, column 'genus'" in refusal(text)
    assert "1 of 2 pools" in read(text, fill={"genus": "Culex"}).understood[1]


def test_ages_of_people_in_a_coverage_survey_may_be_given_for_all(read, lines):
    text = "year,swallowed\n2021,yes\n2021,no"
    assert lines(read(text, fill={"age_min": "5"})) == ["2021,,5,,2,1"]


def test_a_lower_age_cannot_be_infinite(read):
    with pytest.raises(InputError, match="'inf' is not an age"):
        read("year,age_min,asked,swallowed\n2021,inf,60,45")


def test_a_survey_from_before_any_drug_is_remarked_on(read):
    assert any(
        "1918 is before any drug" in note
        for note in read("year,examined,positive\n1918,90,9").notes
    )


def test_a_village_is_one_cluster_however_it_is_capitalised(read, lines):
    assert lines(read("year,village,swallowed\n2021,Léo,yes\n2021,LEO.,no")) == ["2021,Léo,,,2,1"]


def test_a_round_s_own_month_is_kept_when_the_others_are_spread(read, lines):
    text = "year,month,regimen,coverage\n2021,10,IA,70\n2021,,ALB,60"
    assert lines(read(text, repeat_rounds=True)) == ["2021,1,ALB,0.6", "2021,10,IA,0.7"]


def test_a_choice_of_rows_that_neither_file_of_climate_has_is_refused(save):
    months = "".join(f"\n{month},{90 + month}" for month in range(1, 13))
    files = [save(f"month,{name} (mm){months}", f"{name}.csv") for name in ("rain", "evaporation")]
    assert len(read_table(files).frame) == 12
    with pytest.raises(InputError, match="No file has the header 'variable'"):
        read_table(files, where={"variable": "rain"})
