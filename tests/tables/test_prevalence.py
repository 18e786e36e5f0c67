import pytest

TWO_BANDS = [",mf,0,9,both,100,2", ",mf,10,,both,364,72"]
SEXES = [",mf,0,9,male,60,2", ",mf,0,9,female,40,1"]
READ = {
    "one cell": ("age,mf +ve\n0-9,2/100 (2.0)\n10+,72/364 (19.8)", TWO_BANDS),
    "count with percent": ("age,n,No. positive (%)\n0-9,100,2 (2)\n10+,364,72 (19.8%)", TWO_BANDS),
    "percent": ("age,examined,prevalence\n0-9,100,2.0\n10+,364,19.8", TWO_BANDS),
    "fraction": ("age,examined,prevalence (fraction)\n0-9,100,0.02\n10+,364,0.198", TWO_BANDS),
    "units row": ("age,examined,positive\nyears,,%\n0-9,100,2\n10+,364,19.8", TWO_BANDS),
    "total row": ("age,examined,positive\n0-9,100,2\n10+,364,72\nTotal,464,74", TWO_BANDS),
    "total column": ("age,Total,Positive\n0-9,100,2\n10+,364,72", TWO_BANDS),
    "half-open": ("age,examined,positive\n0-10,100,2\n10+,364,72", TWO_BANDS),
    "over": ("age,examined,positive\n<10,100,2\n>10,364,72", TWO_BANDS),
    "nobody": ("age,examined,positive\n0-9,100,2\n10+,364,72\nAll,NA,-", TWO_BANDS),
    "mean and error": ("n,positive,Mean mf (S.E.)\n90,6,3.3 (1.2)", [",mf,,,both,90,6,3.3,1.2"]),
    "half-open run": (
        "age,examined,positive\n0-5,9,0\n5-10,9,1\n>10,9,2",
        [",mf,0,4,both,9,0", ",mf,5,9,both,9,1", ",mf,10,,both,9,2"],
    ),
    "inclusive run": (
        "age,examined,positive\n0-5,9,0\n6-10,9,1\n>10,9,2",
        [",mf,0,5,both,9,0", ",mf,6,10,both,9,1", ",mf,11,,both,9,2"],
    ),
    "sexes in rows": ("age,sex,n,positive\n0-9,M,60,2\n0-9,F,40,1\n0-9,Total,100,3", SEXES),
    "sexes and total": ("age,sex,n,positive\n0-9,M,60,2\n0-9,F,40,1\nTotal,,100,3", SEXES),
    "sexes in cells": ("age,Males,Females,Total\n0-9,2/60,1/40,3/100", SEXES),
    "sexes over columns": (
        ",Males,,Females,,Total,\nage,examined,positive,examined,positive,examined,positive\n"
        "0-9,60,2,40,1,100,3\nTotal,60,2,40,1,100,3",
        SEXES,
    ),
    "tests side by side": (
        "year,examined,mf positive,ICT positive\n2004,100,3,20",
        ["2004,mf,,,both,100,3", "2004,antigen,,,both,100,20"],
    ),
    "total of years": (
        "year,examined,positive\n2004,10,3\n2005,20,1\nTotal,30,4",
        ["2004,mf,,,both,10,3", "2005,mf,,,both,20,1"],
    ),
    "total of villages": (
        "village,examined,positive\nA,10,3\nB,20,1\nTotal,30,4",
        [",mf,,,both,10,3,,,,A", ",mf,,,both,20,1,,,,B"],
    ),
    "undated subtotals": (
        "year,age,n,positive\n2004,<9,5,1\n2004,9+,6,2\n,Total,11,3\n2005,All,7,0\n,Total,7,0",
        ["2004,mf,0,8,both,5,1", "2004,mf,9,,both,6,2", "2005,mf,,,both,7,0"],
    ),
    "people": (
        "No.,age,mf_count\n1,6,0\n2,7.5,0\n3,22,12\n4,28,4\n5,25,0\n6,30,NA",
        [",mf,6,9,both,2,0", ",mf,20,28,both,3,2,8,4"],
    ),
    "people with results": (
        "age,FTS result\n6,neg\n7,pos\n7,neg",
        [",antigen,6,7,both,3,1"],
    ),
}
REFUSED = {
    "more are positive": "examined,positive\n5,6",
    "value is missing": "examined,positive\n5,NA",
    "not a whole number": "examined,positive\n50,6.5",
    "disagrees with the stated 29.8": "age,result\nAll,72/364 (29.8)",
    "fraction or a percent": "examined,prevalence\n200,0.5",
    "no whole number of 20": "examined,prevalence (%)\n20,12.3",
    "add up to 3 of 20": "age,examined,positive\n0-9,10,1\n10+,10,2\nTotal,21,3",
    "add up to 4 of 30": "year,examined,positive\n2004,10,3\n2005,20,1\nTotal,30,5",
    "add up to 2 of 60": "sex,examined,positive\nmale,60,2\nboth,100,3",
    "ages 5-15 overlap ages 0-10": "age,examined,positive\n0-10,10,1\n5-15,10,2",
    "ages 9-14 overlap ages 5-9": "age,examined,positive\n0-4,9,1\n5-9,9,1\n9-14,9,2",
    "ages 10-10 overlap": "age,examined,positive\n0-10,10,1\n10,10,2",
    "ages 0-4 overlap": "age,sex,examined,positive\n0-9,both,20,1\n0-4,male,5,0",
    "duplicate of row 2": "year,examined,positive\n2004,10,1\n2004,10,1",
    "year is missing": "year,age,examined,positive\n2004,0-9,10,1\n2004,10+,9,1\n,0-9,10,1",
    "column 'test': the value is missing": "year,test,n,positive\n2004,ICT,9,1\n2005,,9,1",
    "not a known test": "test,examined,positive\nWb123 antibody,10,1",
    "village is missing": "village,examined,positive\nA,10,1\n,10,1",
    "seems to give the test": "kit,examined,positive\nFTS,10,1",
    "seems to give the year": "when,examined,positive\n2009,10,1",
    "seems to give the age": "Age (months),examined,positive\n18,10,1",
    "seems to be the blood volume": "volume (ml),examined,positive\n1,10,1",
    "speaks of antigen": "ICT survey\nexamined,positive\n10,1",
    "microlitres": "blood_volume_ul,examined,positive\n1,10,1",
    "among the positive only": "examined,positive,mf_mean\n100,3,0.2",
    "not one person's result": "age,positive\n5,3\n6,12",
}


@pytest.mark.parametrize("case", READ)
def test_read(read, lines, case):
    text, expected = READ[case]
    assert lines(read(text, "prevalence")) == expected


@pytest.mark.parametrize("cause", REFUSED)
def test_refused(refusal, cause):
    assert cause in refusal(REFUSED[cause], "prevalence")


def test_interpretations_are_noted(read):
    notes = "\n".join(read("age,examined,prevalence\n0-5,100,2\n5-10,50,4").notes)
    for said in ("0-4, 5-9", "read as percent", "derived", "read as mf", "undated"):
        assert said in notes


def test_yearly_counts_are_a_survey_unless_they_are_called_cases(read):
    assert read("year,Tested,mf +ve,population\n2004,20,1,900").kind == "prevalence"
    assert read("year,Tested,New cases\n2004,20,1").kind == "incidence"
