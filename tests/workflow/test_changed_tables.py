"""Results follow the contents of their tables, and outlast a mistake in one."""

import json
import os
import shutil
import time

import pandas as pd
import pytest

from filaria.files import sha256
from filaria.pipeline.step import Step
from tests.support import ROOT, filaria, made_up_task, write_config

pytestmark = pytest.mark.slow

CASES = ROOT / "tests/config/cases"
NO_POSITIVES = "examined,positive\n300,0\n"  # which takes every step, and samples nothing


def dated(paths, hours):
    for path in paths:
        date = path.stat().st_mtime + 3600 * hours
        os.utime(path, (date, date))


def contents(folder):
    return {path: sha256(path) for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    (folder / "a.csv").write_text(NO_POSITIVES)
    write_config(folder, {"a": {"prevalence": "a.csv", "models": ["age_structured"]}})
    filaria(folder, "run")
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


@pytest.mark.parametrize("options", [[], ["--no-hooks", "--forceall"]])
def test_a_typing_mistake_keeps_the_results_and_marks_them(folder, options):
    results, before = folder / "results", contents(folder / "results/a")
    (folder / "a.csv").write_text("examined,positive\n3<b>{O},0\n")
    printed = filaria(folder, "run", *options, expect=1)
    assert "out of date" in printed and "a.csv, row 2" in printed
    changed = {path.name for path, _ in before.items() ^ contents(results / "a").items()}
    assert changed == {"report.html", "OUT_OF_DATE.txt"}
    for page in ("report.html", "a/report.html"):
        text = (results / page).read_text(encoding="utf-8")
        assert "out of date" in text and "3<b>" not in text
    assert "out of date: results/a" in filaria(folder, "audit", expect=1)
    (row,) = pd.read_csv(results / "overview.csv").itertuples()
    assert (row.status, "out of date" in row.reason) == ("failed", True)

    (folder / "a.csv").write_text(NO_POSITIVES)
    filaria(folder, "run")
    assert contents(results / "a") == before
    assert "match provenance.json" in filaria(folder, "audit")


def test_a_mistake_in_a_site_sheet_marks_the_report(folder):
    (folder / "sites.csv").write_text("site,prevalence,population\na,a.csv,5OO\n")
    write_config(folder, {}, site_sheet="sites.csv")
    before, note = contents(folder / "results/a"), folder / "results/OUT_OF_DATE.txt"
    filaria(folder, "run", "--dry-run", expect=2)
    assert not note.exists()
    filaria(folder, "run", expect=2)
    assert "sites.csv, row 2" in note.read_text(encoding="utf-8")
    assert "out of date" in (folder / "results/report.html").read_text(encoding="utf-8")
    assert contents(folder / "results/a") == before


@pytest.mark.parametrize("forgotten", [False, True])
def test_a_table_that_is_replaced_by_an_older_one_is_read_again(folder, forgotten):
    (folder / "a.csv").write_text(NO_POSITIVES.replace("300", "400"))
    dated([folder / "a.csv"], -48)
    if forgotten:
        shutil.rmtree(folder / ".snakemake")
    filaria(folder, "run", "results/a/site.json")
    site = json.loads((folder / "results/a/site.json").read_text(encoding="utf-8"))
    assert site["tables"]["prevalence"][0]["examined"] == 400


def test_results_that_a_run_from_another_folder_replaced_are_not_adopted(folder, tmp_path):
    (other := tmp_path / "other").mkdir()
    sites = {"a": {"prevalence": NO_POSITIVES.replace("300", "400"), "models": ["age_structured"]}}
    write_config(other, sites, results_dir=str(folder / "results"))
    filaria(other, "run")
    assert "rule ingest:" in filaria(folder, "run", "--dry-run")


def test_a_table_dated_in_the_future_is_read_once_and_left_alone(tmp_path):
    table, config = (tmp_path / f"sent_from_the_east.{kind}" for kind in ("csv", "yaml"))
    for file in (table, config):
        shutil.copyfile(CASES / file.name, file)
    dated([table], 5)
    command = "run", "results/norvale/site.json", "--configfile", config.name
    filaria(tmp_path, *command)
    assert "Nothing to be done" in filaria(tmp_path, *command)
    record = json.loads((tmp_path / "results/records/norvale/ingest.json").read_text())
    assert record["inputs"] == {f"../{table.name}": sha256(table)}
    assert table.stat().st_mtime > time.time()


def test_a_whole_folder_dated_in_the_future_comes_up_to_date(folder):
    config = folder / "config.yaml"
    config.write_text(config.read_text().replace("coverage: 0.8", "coverage: 0.7"))
    dated(list(folder.rglob("*")), 5)
    filaria(folder, "run")
    assert "match provenance.json" in filaria(folder, "audit")


def test_a_table_that_changes_under_a_job_gives_no_result(tmp_path):
    (table := tmp_path / "a.csv").write_text("1")
    outputs = {"answer": [str(tmp_path / "answer")]}
    step = Step(made_up_task(raw_files={str(table): sha256(table)}, outputs=outputs), tmp_path)

    def work(step):
        table.write_text("2")
        step.output("answer").write_text("from 1 or 2")

    with pytest.raises(ValueError, match="changed while the run was under way"):
        step.perform(work)
    assert list(contents(tmp_path)) == [table]
