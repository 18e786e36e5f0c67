"""The columns in which a programme records its surveys. Every table is invented."""

import pytest

from filaria.errors import InputError
from filaria.tables.cells.programme import survey_label

HEAD = "year,test,age,examined,positive"


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("TAS-1", "TAS1"),
        ("tas II", "TAS2"),
        ("Repeated TAS1", "TAS1"),
        ("Transmission assessment survey 3", "TAS3"),
        ("Re-pre-TAS", "pre-TAS"),
        ("Enquête pré-TAS", "pre-TAS"),
        ("IDA impact survey", "IIS"),
        ("Mapping survey", "baseline"),
        ("SS/Spot", "sentinel site"),
        ("Survey 2", None),
        ("mini-TAS", "mini-TAS"),
    ],
)
def test_labels_get_one_spelling_and_unknown_ones_keep_theirs(text, label):
    assert survey_label(text) == label


def test_a_result_is_told_from_a_count_by_its_cells(read):
    table = read(
        "Year,Phase,Test,No. examined,No. positive,Critical cut-off,Result,Decision\n"
        "2018,TAS-2,FTS,1556,19,≤18,Failed,Restart MDA\n2020,TAS 1,FTS,150,0,0,Pass,Stop"
    ).frame
    assert table[["survey", "positive", "cutoff", "result", "decision"]].values.tolist() == [
        ["TAS2", 19, 18, "fail", "restart MDA"],
        ["TAS1", 0, 0, "pass", "stop MDA"],
    ]


def test_a_column_of_ones_own_can_be_mapped(read):
    table = read(f"{HEAD},Then\n2018,FTS,6-7,1556,1,Stop MDA", columns={"decision": "Then"})
    assert table.frame["decision"].tolist() == ["stop MDA"]


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD},village\n2020,FTS,5+,310,2,Ashby\n2020,FTS,6-7,1600,0,",
        f"{HEAD}\n2020,FTS,5+,310,2\n2020,FTS,6-7,1600,0",
        f"{HEAD},survey\n2020,FTS,5+,310,2,pre-TAS\n2020,FTS,,1600,0,TAS",
        f"{HEAD},evaluation_unit\n2020,FTS,6-7,310,2,North\n2020,FTS,6-7,1600,0,South",
    ],
)
def test_a_tas_is_a_survey_of_its_own(read, text):
    assert read(text).frame["examined"].tolist() == [310, 1600]


def test_the_total_under_a_labelled_survey_is_not_another_survey(read):
    rows = "2020,FTS,6,800,1,TAS1\n2020,FTS,7,700,2,TAS1\n2020,FTS,Total,1500,3,"
    assert read(f"{HEAD},survey\n{rows}").frame["examined"].sum() == 1500


def test_a_countrys_evaluation_units_are_not_taken_for_one_place(read):
    with pytest.raises(InputError, match="--column evaluation_unit=EU"):
        read(f"{HEAD},EU\n2020,FTS,6-7,1500,2,North\n2020,FTS,6-7,1600,0,South")


@pytest.mark.parametrize(
    ("text", "by_day"),
    [
        (f"{HEAD},Time of blood collection\n2020,mf,5+,300,0,Day", True),
        ("year,age,mf count,timing\n2020,30,0,daytime\n2020,31,2,daytime", True),
        (f"{HEAD},timing\n2020,FTS,5+,300,0,Day", False),
        (f"{HEAD},timing\n2020,mf,5+,300,0,Day provocative", False),
        (f"{HEAD},time point\n2020,mf,5+,300,0,Day 14", False),
    ],
)
def test_blood_taken_by_day_is_marked(read, text, by_day):
    table = read(text)
    assert ("blood_taken" in table.frame) == by_day
    assert any("set aside" in note for note in table.notes) == by_day


@pytest.mark.parametrize(
    ("header", "given", "planned"),
    [
        ("status", "done", "Planned (not funded)"),
        ("Statut", "réalisé", "à venir"),
        ("planned", "no", "yes"),
        ("round_assumed", "no", "planned"),
        ("remarks", "pending report", "scheduled"),
    ],
)
def test_a_planned_round_is_marked(read, header, given, planned):
    table = read(f"year,regimen,coverage,{header}\n2020,IA,0.8,{given}\n2021,IA,0.8,{planned}")
    assert table.frame["round_planned"].fillna("").tolist() == ["", "yes"]
