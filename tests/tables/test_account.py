"""Every person in a file is either used or set aside, however the file was saved."""

import csv
import io
import json
from collections import Counter

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from filaria.espen.read import read_espen
from filaria.reporting.workbook import write_workbook
from filaria.tables.kinds.schemas import read_own
from filaria.tables.sheets.headers import KINDS
from filaria.tables.write import write_csv
from tests.tables.test_properties import seeded

one_of = st.sampled_from
VILLAGE, AGE = one_of(["Ama", "Bor"]), one_of(["3", "7", "34", "80", ""])


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def lost(read):
    """Return the people who were set aside for each reason."""
    people = Counter()
    for each in read.set_aside:
        people[each.reason] += each.people
    return lambda words="": sum(n for reason, n in people.items() if words in reason)


@seeded(60)
@given(
    st.lists(
        st.tuples(
            VILLAGE,
            AGE,
            one_of(["pos", "neg", "invalid", ""]),
            one_of(["approved", "approved", "rejected"]),
        ),
        max_size=25,
    )
)
def test_people_who_were_tested(read, rows):
    rows = [("Ama", "9", "neg", "approved"), *rows]
    result = read(table("village,age,FTS result,ReviewState", rows))
    aside, kept = lost(result), [row for row in rows if row[3] == "approved"]
    assert result.frame.examined.sum() + aside() == len(rows)
    assert result.frame.positive.sum() == sum(row[2] == "pos" for row in kept if row[1])
    assert aside("rejected") == len(rows) - len(kept)
    assert aside("invalid") == sum(row[2] == "invalid" for row in kept)
    assert aside("no age") == sum(not row[1] and row[2] != "invalid" for row in kept)


@seeded(60)
@given(
    st.lists(
        st.tuples(
            one_of(["2008", "2012"]), AGE, one_of(["pos", "neg", ""]), one_of(["0", "4", ""])
        ),
        max_size=25,
    )
)
def test_people_with_two_tests(read, rows):
    rows = [("2008", "9", "neg", "0"), *rows]
    result = read(table("year,age,FTS result,mf_count", rows))
    assert result.frame.examined.sum() + lost(result)() == 2 * len(rows)


@seeded(60)
@given(
    st.lists(
        st.tuples(st.integers(40, 900), st.booleans(), st.integers(0, 30), st.booleans()),
        min_size=1,
        max_size=5,
    )
)
def test_counts_with_totals_unknown_ages_and_tests_not_done(read, surveys):
    rows = []
    for year, (people, bled, ageless, total) in enumerate(surveys, 2001):
        parts = [("0-14", people), ("15+", 2 * people), ("Unknown", ageless)][: 2 + bool(ageless)]
        rows += [(year, age, n, 1, 0 if bled else "") for age, n in parts]
        rows += [(year, "Total", 3 * people + ageless, len(parts), 0 if bled else "")] * total
    result = read(table("year,age,examined,antigen positive,mf positive", rows))
    everyone = sum(3 * people + ageless for people, _, ageless, _ in surveys)
    assert result.frame.examined.sum() + lost(result)() == 2 * everyone
    assert lost(result)("not done") == sum(3 * n + more for n, bled, more, _ in surveys if not bled)


ANSWERS = [("yes", "yes"), ("yes", "no"), ("no", ""), ("yes", "don't know"), ("", "not eligible")]


@seeded(60)
@given(st.lists(st.tuples(VILLAGE, AGE, one_of(ANSWERS)), max_size=25))
def test_people_who_were_asked(read, rows):
    rows = [("Ama", "9", ANSWERS[0]), *rows]
    result = read(
        table("year,village,age,received,swallowed", [(2021, *row[:2], *row[2]) for row in rows])
    )
    assert result.frame.asked.sum() + lost(result)() == len(rows)
    assert result.frame.treated.sum() == sum(row[2] == ANSWERS[0] for row in rows if row[1])
    assert lost(result)("no answer") == sum(row[2] == ANSWERS[3] for row in rows)


@seeded(40)
@given(
    st.lists(
        st.tuples(
            one_of(["Culex", "Aedes"]), st.integers(1, 25), one_of(["1", "0", "", "invalid"])
        ),
        max_size=15,
    )
)
def test_mosquitoes(read, rows):
    rows = [("Culex", 20, "0"), *rows]
    result = read(table("year,genus,pool_size,result", [(2021, *row) for row in rows]))
    assert result.frame.mosquitoes.sum() + lost(result)() == sum(row[1] for row in rows)
    assert result.frame.pools.sum() + len(result.set_aside) == len(rows)


@seeded(40)
@given(
    st.lists(st.tuples(one_of(["Ama", "Bor"]), one_of(["IA,70", "No MDA,", "IA,0"])), max_size=10)
)
def test_rows_of_rounds(read, rows):
    rows = [(year, *row) for year, row in enumerate([("Ama", "IA,70"), *rows], 2001)]
    result = read(table("year,district,regimen,coverage", rows), where={"district": "Ama"})
    aside = [rows[each.row - 2][0] for each in result.set_aside]
    assert sorted([*result.frame.year, *aside]) == [row[0] for row in rows]


@seeded(25)
@given(
    st.lists(
        st.tuples(
            one_of(["1,Ama", "2,Bor", ","]),
            one_of(["Tarvo", "Ondra"]),
            one_of(["2004", ""]),
            one_of(["ICT", "Wb123"]),
            st.integers(5, 9),
            st.integers(0, 7),
        ),
        max_size=12,
    )
)
def test_people_of_an_export(save, rows):
    rows = [("1,Ama", "Kesso", "2004", "ICT", 100, 9), *rows]
    export = read_espen(
        save(table("IU_ID,IUs_NAME,LocationName,SurveyYear,Method_2,Examined,Positive", rows))
    )
    used = sum(unit.prevalence.examined.sum() for unit in export.units)
    aside = sum(rows[number - 2][4] for number in export.set_aside.row)
    assert used + aside == sum(row[4] for row in rows)
    assert f"count {used:,} people examined, and those set aside {aside:,}." in " ".join(
        export.notes
    )


def test_a_unit_s_table_is_read_back_exactly(save, tmp_path):
    rows = [
        (1, "Ama", name, 2004, "ICT", 100 + n, n) for n, name in enumerate(["Total", "=A1", "007"])
    ]
    (unit,) = read_espen(
        save(table("IU_ID,IUs_NAME,LocationName,SurveyYear,Method_2,Examined,Positive", rows))
    ).units
    for kind in ("prevalence", "treatment"):
        write_csv(getattr(unit, kind), tmp_path / "own.csv")
        assert read_own(tmp_path / "own.csv", kind).equals(getattr(unit, kind))
    assert unit.prevalence.village.tolist() == ["Total", "=A1", "007"]


SAMPLES = {
    "prevalence": "year,village,age,examined,prevalence (%)\n2004,São João,0-9,1200,2.5\n"
    "2004,São João,10+,400,18.25",
    "transmission": "year,annual_biting_rate,infective (%)\n2004,2091.5,1.25\n2005,1800,0.5",
    "treatment": "year,drugs,coverage (%)\n2004,ALB+IVM,64.5\n2005,ALB+IVM,70",
    "nets": "unit,year,net use\nLéo,2015,0.41\nLéo,2016,0.55",
    "incidence": "year,cases,examined\n2004,31,15000\n2005,20,14000",
    "climate": "month,rain (mm),evaporation (mm)\n"
    + "\n".join(f"{month},{20.5 * month},110.5" for month in range(1, 13)),
    "demography": "age,percent\n0-14,40.5\n15+,59.5",
    "mortality": "age,deaths_per_1000\n0-14,8.5\n15+,12.25",
    "births": "year,births_per_1000\n2004,31.5\n2005,30",
    "yearly_rain": "year,rainfall_mm\n2004,1250.5\n2005,980",
    "decay": "first_year,last_year,decay_time_years\n1970,1990,8.5",
    "coverage_surveys": "year,village,age,reçu,avalé\n2021,Kéziré,30,Oui,Oui\n2021,Kéziré,8,Non,",
    "mosquitoes": "year,village,espèce,pool_size,result\n2021,Pô,Culex,20,1\n2021,Pô,Aedes,15,0",
}


def delimited(rows, mark=",", **options):
    csv.writer(stream := io.StringIO(), delimiter=mark, **options).writerows(rows)
    return stream.getvalue()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(
            [float(cell) if cell.replace(".", "").isdigit() else cell for cell in row]
        )
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def mixed(rows):
    return delimited(rows[:2]).encode("cp1252") + delimited(rows[2:]).encode()


WAYS = {
    "decimal commas": lambda rows: delimited(
        [[cell.replace(".", ",") for cell in row] for row in rows], ";"
    ).encode("cp1252"),
    "unicode text": lambda rows: delimited(rows, "\t").encode("utf-16"),
    "quoted and marked": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL).encode("utf-8-sig"),
    "two encodings": mixed,
    "garbled and saved again": lambda rows: delimited(rows).encode().decode("cp1252").encode(),
    "an end-of-file mark": lambda rows: delimited(rows).encode() + b"\x1a",
    "title and footnote": lambda rows: delimited(
        [["Table 2"], [], *rows, [], ["Source: district office"]]
    ),
    "columns reversed": lambda rows: delimited(row[::-1] for row in rows),
    "workbook": workbook,
    "json": lambda rows: json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_survives_being_saved_in_another_way(read, kind, way):
    clean = read(SAMPLES[kind], kind)
    assert read(
        WAYS[way]([row.split(",") for row in SAMPLES[kind].split("\n")]), kind
    ).frame.equals(clean.frame)


def test_another_alphabet_in_an_old_code_page_is_read_with_its_encoding(read):
    content = "village,examined,positive\nนราธิวาส,100,9".encode("cp874")
    assert any("set `encoding` if names look wrong" in note for note in read(content).notes)
    assert read(content, encoding="cp874").frame.village.tolist() == ["นราธิวาส"]


def test_a_name_with_a_character_that_no_workbook_can_hold(read, tmp_path):
    frame = read("village,examined,positive\nAma\uffff,100,9").frame
    write_workbook({"Surveys": frame}, tmp_path / "out.xlsx")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx")["Surveys"]["K2"].value == "Ama\ufffd"
