"""Coverage surveys and mosquitoes, in the layouts that people keep. Every figure is invented."""

import io

import pytest

from filaria.tables.read import read_table
from filaria.tables.write import write_csv

CLUSTERS = (
    "District,Grappe,Code Grappe,Enquêtés,A Avalé IVM,Couv. Epidémiologique\n"
    "Norvale,Ambéka,101,60,45,75.00\nNorvale,Tolvi,102,62,40,64.52\n"
)
FORM = "p_start,p_district,p_code_grappe,p_age,p_sexe,p_recu_ivm,p_avale_ivm,p_jamais_ivm\n"
PEOPLE = "34,F,Oui,Oui,", "3,M,Non,,Oui", "41,M,Oui,Non,Non", "60,F,Non,,Oui"
POOLS = (
    "Year,Village,Site,Genus,NumInPool,Result\n2019,Ashby,A-1,Culex,25,0\n"
    "2019,Ashby,A-1,Culex,25,1\n2019,Ashby,A-1,Culex,7,0\n2019,Brook,B-1,Aedes,12,0\n"
)
PAPER = "Year,Species,Females,Pools,Negative pools,Average pool size\n"


def form(*people):
    return FORM + "".join(f"2022-11-14,Norvale,101,{person}\n" for person in people)


@pytest.mark.parametrize(
    ("text", "kind", "rows"),
    [
        (
            "Enquête de couverture 2022\n" + CLUSTERS,
            "coverage_surveys",
            ["2022,Ambéka,,,60,45", "2022,Tolvi,,,62,40"],
        ),
        (form(*PEOPLE), "coverage_surveys", ["2022,101,2,4,1,0,1", "2022,101,25,,3,1,1"]),
        (
            "year,age,interviewed,coverage (%),never treated (%)\n2015,5+,900,81.0,7",
            "coverage_surveys",
            ["2015,,5,,900,729,63"],
        ),
        (
            "year,age,asked,never treated,asked at\n2019,20+,600,90,pre-TAS",
            "coverage_surveys",
            ["2019,,20,,600,,90,blood survey"],
        ),
        (
            POOLS,
            "mosquitoes",
            [
                "2019,Ashby,culex,pcr,any,50,2,1",
                "2019,Ashby,culex,pcr,any,7,1,0",
                "2019,Brook,aedes,pcr,any,12,1,0",
            ],
        ),
        (
            PAPER + "2011,Ae. polynesiensis,1500,120,111,12.5\n,Total,1500,120,111,12.5",
            "mosquitoes",
            ["2011,,aedes,pcr,any,1500,120,9"],
        ),
        (
            "Année;Espèce;Nombre de pools;Pools positifs;Taille moyenne des pools\n"
            "2016;An. gambiae s.l.;40;2;19,5",
            "mosquitoes",
            ["2016,,anopheles,pcr,any,780,40,2"],
        ),
        (
            "Year,Pool ID,No. mosquitoes,PCR result\n2018,P1,20,neg\n2018,P2,20,pos\n2018,P3,20,",
            "mosquitoes",
            ["2018,,,pcr,any,40,2,1"],
        ),
        (
            "Année,Disséqués,Infectés,Infectants\n2004,1200,41,9",
            "mosquitoes",
            ["2004,,,dissection,any,1200,1200,41", "2004,,,dissection,l3,1200,1200,9"],
        ),
    ],
)
def test_a_layout_is_recognised_and_its_output_reads_the_same(read, lines, text, kind, rows):
    table = read(text)
    assert (table.kind, lines(table)) == (kind, rows)
    write_csv(table.frame, written := io.StringIO())
    assert lines(read(written.getvalue())) == rows


def test_the_year_may_come_from_the_files_name(save):
    table = read_table(save(CLUSTERS, "couverture_202211_v2.csv"))
    assert set(table.frame["year"]) == {2022}
    assert "the year is taken to be 2022, from the file's name" in " ".join(table.notes)


def test_check_prints_mosquitoes(check):
    done = check("pools_by_village.csv")
    assert done.rows[0] == "2019,Ashby,culex,pcr,any,1400,60,9"
    assert "Read as mosquitoes: 2 rows" in done.notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLUSTERS, "nothing gives the year"),
        ("Rounds of 2021 and 2022\n" + CLUSTERS, "the year could be 2021, 2022"),
        ("Exported on 3 May 2023\n" + CLUSTERS, "nothing gives the year"),
        ("In 2022\n" + CLUSTERS.replace("64.52", "84.52"), "40 of 62 is 64.5%, not 84.52"),
        ("In 2022\n" + CLUSTERS.replace("Norvale,T", "Sudmere,T"), "several places"),
        ("In 2022\n" + CLUSTERS + CLUSTERS.splitlines()[1], "duplicate of row 3"),
        ("Trachoma, 2022\n" + CLUSTERS, "this is trachoma"),
        ("year,asked,swallowed\n2020,50,60", "60 is more than the 50 asked"),
        ("year,asked,swallowed,never treated\n2020,50,40,20", "are more than the 50 asked"),
        ("year,asked,coverage\n2020,50,0.8", "could be a fraction or a percent"),
        ("year,swallowed\n2020,45", "there is no `asked` column"),
        ("year,swallowed\n2020,-1", "not one person's answer"),
        (form(*["30,F,Oui,Oui,Oui"] * 3), "whether they were ever treated"),
        (POOLS.replace("25,1", "25,3"), "'3' is not one pool's result"),
        (POOLS.replace("Aedes", "Simulium damnosum"), "not a mosquito that was tested for"),
        (POOLS.replace("Aedes", "A. species"), "does not name one genus"),
        ("Plasmodium by PCR\n" + POOLS, "this is malaria"),
        ("Brugia malayi by PCR\n" + POOLS, "this is Brugia"),
        (PAPER + "2011,Culex,1500,120,130,12.5", "the results do not fit 120 pools"),
        (PAPER + "2011,Culex,4000,120,111,12.5", "Count only the mosquitoes that were tested"),
        (PAPER + "2011,Culex,1500,120,111,\n,Total,1500,140,111,", "the rows add up to 120"),
        ("year,pools,positive pools\n2011,40,2", "nothing gives the number of mosquitoes"),
        ("year,dissected,infected,infective\n2004,100,3,5", "5 is more than the 3"),
    ],
)
def test_refused(refusal, text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize(
    ("people", "warning"),
    [
        (("34,F,Oui,Oui,", "30,M,Non,,Peur"), "holds no yes or no"),
        (("34,F,Oui,Oui,", "30,M,Non,,Oui", "31,M,Non,,"), "empty for 1 of the 2"),
    ],
)
def test_an_answer_that_would_misstate_the_never_treated_is_left_out(read, people, warning):
    table = read(form(*people))
    assert table.frame["never_treated"].isna().all()
    assert table.frame["treated"].sum() == 1
    assert warning in " ".join(table.notes)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("year,age,tested,positive,pools\n2004,5-14,400,32,3", "prevalence"),
        ("region,year,examined,positive\nPool,2004,400,32", "prevalence"),
        ("year,examined,positive,never treated\n2004,400,32,50", "prevalence"),
        ("year,ABR,dissected,infective (%)\n2004,9000,800,1.2", "transmission"),
        ("year,drug,coverage,interviewed\n2010,DA,0.7,900", "treatment"),
    ],
)
def test_a_table_of_another_kind_stays_that_kind(read, text, kind):
    assert read(text).kind == kind
