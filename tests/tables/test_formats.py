"""Workbooks and Stata files. The two books in files/ hold the same made-up sheets."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from filaria.errors import InputError
from filaria.tables.read import read_table

BOOKS = [Path(__file__).parent / "files" / name for name in ("book.xls", "book.ods")]
each_book = pytest.mark.parametrize("book", BOOKS, ids=lambda path: path.suffix)


@each_book
def test_merged_and_hidden_cells(book, lines):
    table = read_table(book, "prevalence")
    assert lines(table) == ["2004,mf,0,9,both,50,1", "2004,mf,10,,both,60,9"]
    assert any("row 4: hidden" in note for note in table.notes)


@each_book
def test_dates_and_percentages(book, lines):
    assert lines(read_table(book, sheet="rounds")) == ["2005,3,IA,0.684"]


@each_book
def test_an_error_is_not_an_empty_cell(book):
    with pytest.raises(InputError, match="'#DIV/0!' is not a number"):
        read_table(book, sheet="Broken")


@each_book
def test_a_damaged_book_is_refused(book, refusal):
    assert "not a readable" in refusal(book.read_bytes()[:900])


def test_merged_and_hidden_cells_beside_a_large_sheet(tmp_path, lines):
    book = openpyxl.Workbook()
    book.active.append(["year", "age_min", "age_max", "sex", "n", "positive", "blood_volume_ul"])
    book.active.append([2004, 5, 9, "M", 50, 1, 60])
    book.active.append([None, None, None, "F", 60, 9])
    for column in "ABCG":
        book.active.merge_cells(f"{column}2:{column}3")
    book.active.row_dimensions[3].hidden = True
    other = book.create_sheet("Remarks")
    for number in range(300):
        other.append([f"{number} " + "x" * 20_000])
    book.save(tmp_path / "book.xlsx")
    table = read_table(tmp_path / "book.xlsx")
    assert lines(table) == ["2004,mf,5,9,male,50,1,,,60", "2004,mf,5,9,female,60,9,,,60"]
    assert any("row 3: hidden" in note for note in table.notes)


@pytest.mark.parametrize("version", [114, 118])
def test_stata_labels_replace_their_codes(tmp_path, lines, version):
    people = pd.DataFrame({"age": [21, None, 22, 23], "fts": [1, 1, 2, 3]})
    labels = {"fts": {1: "Negative", 2: "Positive", 3: "Negative"}}
    people.to_stata(tmp_path / "a.dta", version=version, value_labels=labels, write_index=False)
    table = read_table(tmp_path / "a.dta")
    assert lines(table) == [",antigen,21,23,both,3,1"]
    assert any("row 2: warning: people with no age" in note for note in table.notes)


def test_stata_dates_and_single_precision(tmp_path, lines):
    rounds = pd.DataFrame({"date": pd.to_datetime(["2005-03-04"]), "regimen": "IA", "cov": 0.65})
    rounds.astype({"cov": "float32"}).to_stata(tmp_path / "a.dta", convert_dates={"date": "td"})
    assert lines(read_table(tmp_path / "a.dta")) == ["2005,3,IA,0.65"]
