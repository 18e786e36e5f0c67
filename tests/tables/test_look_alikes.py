"""Tables whose columns are ours, while a cell, heading or title gives them another meaning."""

import pytest

from filaria.errors import InputError
from filaria.espen.read import read_espen
from filaria.tables.read import read_table
from tests.tables.test_mistaken import MONTHS, ROUNDS
from tests.tables.test_people import totals

TESTS = "test,age,examined,positive\n"
RISING = f"{MONTHS}\n2001,10,30,60,120,300,500,700,900,1000,1100,1150,1150"


def beside(header, *cells):
    rows = (f"{2004 + at},100,9,{cell}" for at, cell in enumerate(cells))
    return "\n".join([f"year,examined,positive,{header}", *rows])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (beside("Disease", "LF", "Buruli ulcer"), "row 3, column 'Disease': 'Buruli ulcer' is not"),
        (beside("Infection", "Yaws"), "is yaws"),
        (beside("Indicator", "Elephantiasis"), "neither mf nor antigen"),
        (beside("Species", "Anopheles gambiae"), "not people"),
        (beside("Host", "Dog"), "not people"),
        (beside("Diagnostic tool", "Filariasis Test Strip"), "seems to be the test"),
        (beside("Technique", "ELISA"), "'ELISA' seems to be the test"),
        (beside("Brand", "Alere FTS"), "'Alere FTS' seems to be the test"),
        (beside("Brand", "BinaxNOW"), "seems to give the test"),
        ("Hydrocele\nyear,cases\n2004,9", "clinical cases"),
        ("year,examined,prevalence (‰)\n2004,1000,12", "needs a column for positive"),
        ("age,age_unit,FTS\n30,y,pos\n18,m,neg", "not in years"),
        ("age,examined,positive\nmonths,,\n12-59,100,3", "'months' is not a unit"),
        ("Ages in months\nage,examined,positive\n12-59,100,3", "ages are in months"),
        ("Among FTS positives\nexamined,mf positive\n20,10", "title speaks of antigen positives"),
        (TESTS + "FTS,5+,300,20\nmf,5+,22,10", "mf is commoner than antigen"),
        (beside("Unit", "101", "102"), "several places: '101', '102'"),
        (beside("MOH area", "Norvale", "Sudmere"), "several places"),
        (beside("GID_2", "XL.1.1_1", "XL.1.2_1"), "several places"),
        (ROUNDS + "Norvale,,\n2010,DA,.7\nSudmere,,\n2011,DA,.8", "one: 'Norvale', 'Sudmere'"),
        ("age,examined,positive\n0-9,50,1\nFemales,,\n10+,50,9", "headings divide the table"),
        ("year,drug,coverage,status\n2010,DA,.7,Cancelled", "did not take place"),
        ("Cumulative rainfall\n" + RISING, "running totals"),
        ("year,month,tp\n2001,1,0.004", "no known kind of table"),
    ],
)
def test_refused(refusal, text, cause):
    assert cause in refusal(text)


def test_another_disease_s_cases_are_refused(save):
    with pytest.raises(InputError, match="this is leprosy"):
        read_table(save("year,cases\n2004,9", "leprosy.csv"))


@pytest.mark.parametrize(
    "text",
    [
        beside("Disease", "Filariose"),
        beside("Vector species", "Anopheles gambiae"),
        beside("Species", "W. bancrofti"),
        beside("Technique", "Membrane filtration"),
        beside("Unit", "people"),
        beside("invalid", "0"),
        "year,examined,positive\nNorvale,,\n2004,100,9",
        "village,examined,positive\nAmbeka,100,9\nTolvi,,\nKesso,0,0",
    ],
)
def test_the_like_of_them_is_read_without_a_warning(read, text):
    table = read(text)
    assert totals(table) == {"mf": "9/100"}
    assert "warning" not in " ".join(table.notes)


def test_adults_mf_may_be_commoner_than_children_s_antigen(read):
    table = read(TESTS + "FTS,6-7,1500,9\nmf,20+,300,12")
    assert totals(table) == {"antigen": "9/1500", "mf": "12/300"}
    assert "warning" not in " ".join(table.notes)


def test_a_month_s_own_sum_may_be_called_accumulated(read):
    text = "Accumulated rainfall\n" + RISING.replace("1150,1150", "200,40")
    assert read(text).frame.rainfall_mm.tolist()[-3:] == [1100, 200, 40]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TESTS + "FTS,5+,300,20\nmf,5+,60,10", "far fewer gave night blood"),
        (beside("invalid", "30"), "they count as negative"),
        ("age,mf density\n30,16.7\n31,0", "not per ml"),
        ("id,age,FTS\n1,30,pos\n1,30,pos\n2,30,neg", "row 3: warning: an earlier row is the same"),
        ("village,n,positive\nNorth,,\nAmbeka,90,9\nSouth,,\nKesso,80,1", "are headings"),
        ("year,drug,coverage,status\n2010,DA,.7,planned", "is not counted as given"),
        ("year,drug,coverage,Total population,Treated\n2010,DA,.875,1000,700", "is more than"),
        ("year,drug,coverage,target\n2010,ALB,.9,School-age children", "a share of everyone"),
    ],
)
def test_warned_of(read, text, warning):
    assert any("warning" in note and warning in note for note in read(text).notes)


@pytest.mark.parametrize(
    ("header", "state"), [("ReviewState", "rejected"), ("_validation_status", "Not Approved")]
)
def test_a_rejected_submission_is_not_a_person(read, header, state):
    table = read(f"age,FTS,{header}\n30,pos,{state}\n30,pos,approved\n31,neg,")
    assert totals(table) == {"antigen": "1/2"}
    assert any("row 2: warning: rejected on review" in note for note in table.notes)


def test_a_form_s_headers_and_results_in_other_spellings(read):
    table = read("P_AGE_YRS,D_FTS_RESULT1\n21,Neg.\n24,Pos.")
    assert totals(table) == {"antigen": "1/2"}


def test_choosing_the_mf_rows_does_not_hide_the_protocol(read):
    table = read(TESTS + "FTS,5+,300,20\nmf,5+,20,10", where={"test": "mf"})
    assert any("keep the antigen rows too" in note for note in table.notes)


def test_coverage_that_agrees_with_its_counts_needs_no_warning(read):
    table = read("year,drug,coverage,Total population,Treated\n2010,DA,.7,1000,700")
    assert "warning" not in " ".join(table.notes)


EXPORT = "IU_NAME,LocationName,SurveyYear,Method_2,Examined,Positive,Year_MDA1\n"


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("Ambeka,2008,Blood smear,20,10", "only of the antigen positives in row 2"),
        ("Ambeka,2108,Blood smear,200,10", "2108 is far in the future"),
    ],
)
def test_an_export_s_row_is_set_aside(save, row, reason):
    rows = "Ambeka,2008,ICT,300,20", row, "Tolvi,2008,Blood smear,20,10"
    export = read_espen(save(EXPORT + "\n".join(f"Norvale,{each},2009" for each in rows)))
    assert export.units[0].prevalence.village.tolist() == ["Ambeka", "Tolvi"]
    (told,) = export.set_aside.reason
    assert reason in told


def test_an_export_s_first_round_in_2107_leaves_treatment_unknown(save):
    (unit,) = read_espen(save(EXPORT + "Norvale,Tolvi,2008,Blood smear,200,10,2107")).units
    assert unit.treatment.empty
    assert "treatment is unknown" in unit.refusal
