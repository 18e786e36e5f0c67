"""Snakemake runs the workflow, and its options do what its manual says."""

import os
import re
import shutil
import time

import pytest

from filaria.files import read_json, sha256
from tests.support import ROOT, filaria, planned, tasks_done, write_config
from tests.workflow.stubbed_sites import FIT, SITES, TABLE, contents, edit, jobs_of

CASES = ROOT / "tests/config/cases"
PAGE = "results/a/report.html"


def dated(paths, hours):
    for path in paths:
        date = path.stat().st_mtime + 3600 * hours
        os.utime(path, (date, date))


def test_the_summary_has_each_documented_file_of_a_site_beside_its_rule(folder):
    rows = [line.split("\t") for line in filaria(folder, "run", "--summary").splitlines()]
    listed = {row[0]: row[2] for row in rows if row[0].startswith("results/")}
    manual = (ROOT / "docs/running.md").read_text(encoding="utf-8")
    promised = {
        "results/" + file.replace("SITE", "a").replace("MODEL", "age_structured").rstrip("/"): rule
        for rule, cell in re.findall(r"^\| `(\w+)` \|[^|]*\|(.*)\|$", manual, re.M)
        for file in re.findall(r"`(\S*SITE\S*)`", cell)
        if file != "SITE/combined/"
    }
    assert len(promised) > 12
    assert promised.items() <= listed.items()
    outputs = (ROOT / "docs/outputs.md").read_text(encoding="utf-8").partition("| File |")[2]
    of_a_model = set(re.findall(r"^\| `(\w+\.(?:csv|nc))`", outputs, re.M))
    assert of_a_model <= {
        os.path.split(path)[1] for path in listed if path.startswith("results/a/")
    }
    assert listed["results/a/combined/weights.csv"] == "decide"


def test_the_graph_of_files_leads_from_a_table_to_its_thresholds(folder):
    graph = filaria(folder, "run", "--filegraph")
    assert re.search(r"(?s)>thresholds</font>.*?/draws\.csv.*?/thresholds\.csv", graph)


def test_asking_for_one_file_runs_only_what_it_needs(folder):
    shutil.rmtree(folder / "results")
    done = tasks_done(folder, "results/a/age_structured/thresholds.csv")
    assert done == jobs_of("a", "ingest", "simulate", "calibrate", "thresholds")


def test_a_forced_rule_is_run_again_with_what_follows_it(folder):
    done = tasks_done(folder, "results/a/comparison.csv", "--forcerun", "thresholds")
    assert done == jobs_of("a", "thresholds", "decide")


def test_a_changed_setting_is_a_trigger_that_can_be_turned_off_or_touched_away(folder):
    edit(folder / "config.yaml", "coverage: 0.8", "coverage: 0.7")
    assert "Params have changed" in filaria(folder, "run", PAGE, "--dry-run")
    assert planned(folder, PAGE, "--rerun-triggers", "mtime") == set()
    before = contents(folder / "results/a/age_structured")
    assert "OUT OF DATE" in filaria(folder, "run", "--touch")
    assert planned(folder) == set()
    assert contents(folder / "results/a/age_structured") == before
    edit(folder / "config.yaml", "coverage: 0.7", "coverage: 0.6")
    assert planned(folder, PAGE) == jobs_of("a", "forecast", "decide", "figures")


def test_only_the_sites_that_changed_or_are_new_are_done_again(folder):
    edit(folder / "b.csv", "300", "400")
    dated([folder / "a.csv"], 0.0001)
    write_config(folder, {"c": SITES["a"]} | SITES)
    assert planned(folder) == jobs_of("b") | jobs_of("c") | {"report"}


@pytest.mark.parametrize("forgotten", [False, True])
def test_a_table_that_is_replaced_by_an_older_one_is_read_again(folder, forgotten):
    edit(folder / "a.csv", "300", "400")
    dated([folder / "a.csv"], -48)
    if forgotten:
        shutil.rmtree(folder / ".snakemake")
    filaria(folder, "run", "results/a/site.json")
    assert read_json(folder / "results/a/site.json")["tables"]["prevalence"][0]["examined"] == 400


def test_a_copy_without_snakemakes_notes_reruns_only_what_changed(folder):
    shutil.rmtree(folder / ".snakemake")
    edit(folder / "config.yaml", "coverage: 0.8", "coverage: 0.7")
    assert planned(folder, PAGE) == jobs_of("a", "forecast", "decide", "figures")


def test_results_that_a_run_from_another_folder_replaced_are_not_adopted(folder, tmp_path):
    (other := tmp_path / "other").mkdir()
    sites = {"a": SITES["a"] | {"prevalence": TABLE.replace("300", "400")}}
    write_config(other, sites, results_dir=str(folder / "results"))
    filaria(other, "run", folder / "results/a/site.json")
    assert planned(folder, PAGE) == jobs_of("a")


def test_a_table_dated_in_the_future_is_read_once_and_left_alone(tmp_path):
    table, config = (tmp_path / f"sent_from_the_east.{kind}" for kind in ("csv", "yaml"))
    for file in (table, config):
        shutil.copyfile(CASES / file.name, file)
    dated([table], 5)
    command = "run", "results/norvale/site.json", "--configfile", config.name
    filaria(tmp_path, *command)
    assert "Nothing to be done" in filaria(tmp_path, *command)
    record = read_json(tmp_path / "results/records/norvale/ingest.json")
    assert record["inputs"] == {f"../{table.name}": sha256(table)}
    assert table.stat().st_mtime > time.time()


def test_results_dated_in_the_future_are_refused_with_a_remedy_that_works(folder):
    edit(folder / "config.yaml", "coverage: 0.8", "coverage: 0.7")
    dated(list(folder.rglob("*")), 5)
    remedy = filaria(folder, "run", expect=2).partition("or run: ")[2]
    assert os.system(f"cd '{folder}' && {remedy}") == 0
    assert jobs_of("a", "forecast") <= tasks_done(folder, PAGE)
    assert not (folder / "results/a/OUT_OF_DATE.txt").exists()


def test_a_deleted_result_is_made_again_by_its_own_rule(folder):
    (folder / "results/a/age_structured/posterior.nc").unlink()
    assert planned(folder, PAGE) == jobs_of("a", *FIT[1:], "decide", "figures")


def test_a_country_of_sites_is_planned_without_writing_a_result(tmp_path):
    write_config(tmp_path, {f"s{n}": {"prevalence": TABLE} for n in range(51)})
    printed = filaria(tmp_path, "run", "-n")
    assert re.search(r"ingest +51\n", printed) and "Warning" not in printed
    assert "results/s50/site.json" in printed
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("target", "message"),
    [("z/site.json", "has no site z"), ("a/delay/fit.csv", "is not run for delay at a")],
)
def test_a_file_that_these_settings_do_not_make_is_refused_plainly(folder, target, message):
    printed = filaria(folder, "run", f"results/{target}", expect=2)
    assert message in printed and "Traceback" not in printed
