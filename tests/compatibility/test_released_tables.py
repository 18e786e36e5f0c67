"""Every sample table that a release read is still read, and to the same values."""

import base64
import csv
import io
import json
from pathlib import Path

import pytest

from filaria.tables.read import read_table
from filaria.tables.write import write_csv

SAMPLES = {
    f"{release.stem}:{number}": json.loads(line)
    for release in sorted((Path(__file__).parent / "tables").glob("*.jsonl"))
    for number, line in enumerate(release.read_text(encoding="utf-8").splitlines(), 1)
}


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_every_release_has_samples():
    assert {name.partition(":")[0] for name in SAMPLES} == {"793047d", "9ffd637", "3f57dab"}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_release_s_table_is_read_as_it_was(name, tmp_path):
    sample = SAMPLES[name]
    for file, held in sample["files"].items():
        content = held["text"].encode() if "text" in held else base64.b64decode(held["base64"])
        (tmp_path / file).write_bytes(content)
    table = read_table([tmp_path / file for file in sample["files"]], **sample["options"])
    written = io.StringIO()
    write_csv(table.frame, written)
    then = rows(sample["read"])
    # Later releases may add columns.
    columns = sample["read"].partition("\n")[0].split(",")
    now = [{column: row[column] for column in columns} for row in rows(written.getvalue())]
    assert (table.kind, now) == (sample["kind"], then)
    again = read_table([tmp_path / file for file in sample["files"]], table.kind, **table.settings)
    assert again.frame.equals(table.frame)


SURVEY = "year,age,examined,positive", "2004,5-14,400,32", "2004,15+,350,61"
PEOPLE = "year,age,mf_count", "2004,9,0", "2004,31,12"
ROUNDS = "year,regimen,coverage", "2005,IA,0.7", "2006,IA,0.72"


@pytest.mark.parametrize(
    ("table", "extra"),
    [
        (SURVEY, ("village choice", "purposive", "purposive")),
        (SURVEY, ("shared by", "0", "0")),
        (SURVEY, ("species", "An. gambiae", "Culex")),
        (SURVEY, ("oncho endemic", "yes", "yes")),
        (SURVEY, ("Loa", "0", "0")),
        (SURVEY, ("area", "rural", "urban")),
        (SURVEY, ("area", "12.5", "13.5")),
        (SURVEY, ("tool", "ODK", "paper")),
        (PEOPLE, ("shared by", "Ama", "Kofi")),
        (PEOPLE, ("status", "done", "done")),
        (PEOPLE, ("state", "complete", "draft")),
        (ROUNDS, ("round assumed", "partly", "maybe")),
        (ROUNDS, ("frequency", "Annually", "once per year")),
        (ROUNDS, ("data", "2005 report", "2009 report")),
    ],
)
def test_a_column_that_the_first_release_passed_over_changes_nothing(table, extra, tmp_path):
    plain, wider = tmp_path / "plain.csv", tmp_path / "wider.csv"
    plain.write_text("\n".join(table))
    wider.write_text("\n".join(map(",".join, zip(table, extra, strict=True))))
    assert read_table(wider).frame.equals(read_table(plain).frame)
