"""A good result stays until a better one replaces it, and is marked while it is out of date."""

import shutil

import pytest

from filaria.files import read_json
from filaria.pipeline import out_of_date
from tests.support import filaria, planned, tasks_done, write_config
from tests.workflow.stubbed_sites import SITES, TABLE, contents, edit, jobs_of

PAGE = "results/a/report.html"


def marked(folder):
    """The folders that have a note, each of whose pages must have a banner too."""
    notes = {note.parent for note in folder.glob("results/**/OUT_OF_DATE.txt")}
    pages = folder.glob("results/**/report.html")
    assert {page.parent for page in pages if "are out of date" in page.read_text()} == notes
    return {each.name for each in notes}


def failures(folder):
    return read_json(folder / "results/records/report.json")["settings"]["failures"]


@pytest.mark.parametrize("options", [[], ["--no-hooks", "--forceall"]])
def test_a_typing_mistake_keeps_the_results_and_marks_them(folder, options):
    site, before = folder / "results/a", contents(folder / "results/a")
    (folder / "a.csv").write_text("examined,positive\n3<b>{O},0\n")
    printed = filaria(folder, "run", PAGE, *options, expect=1)
    assert ("Not finished: a\nError: a.csv, row 2" in printed) == (not options)
    changed = {path.name for path, _ in before.items() ^ contents(site).items()}
    assert changed == {"report.html", "OUT_OF_DATE.txt"}
    assert marked(folder) == {"a", "results"}
    assert "3<b>" not in (site / "report.html").read_text()

    (folder / "a.csv").write_text(TABLE)
    filaria(folder, "run", "results/a/site.json")
    assert contents(site) == before


@pytest.mark.parametrize(
    ("how", "cause"), [("fail", "No space left"), ("kill", "its process was killed")]
)
def test_one_sites_failure_spares_the_rest_and_the_report_still_comes(folder, how, cause):
    edit(folder / "config.yaml", "coverage: 0.8", "coverage: 0.7")
    before = contents(folder / "results/a/combined")
    (folder / f"{how} a decide").touch()
    assert jobs_of("b", "figures") | {"report"} <= tasks_done(folder, expect=1)
    assert list(failures(folder)) == ["a"] and cause in failures(folder)["a"]
    assert cause in out_of_date.reason(folder / "results", "a")
    assert marked(folder) == {"a"}
    assert contents(folder / "results/a/combined") == before

    # Snakemake has noted the failed job as finished, since its old outputs were kept.
    (folder / f"{how} a decide").unlink()
    assert planned(folder, "results/a/advice.json") == {"a/decide"}
    assert tasks_done(folder) == jobs_of("a", "decide", "figures") | {"report"}
    assert (marked(folder), failures(folder)) == (set(), {})


def test_a_report_that_cannot_be_written_leaves_the_last_one_marked(folder):
    before = (folder / "results/report.html").read_bytes()
    write_config(folder, SITES, planning={"surveys": 3})
    (folder / "fail None report").touch()
    assert "No space left" in filaria(folder, "run", expect=1)
    assert marked(folder) == {"results"}
    assert out_of_date.without_banner((folder / "results/report.html").read_bytes()) == before


@pytest.mark.parametrize(
    ("sheet", "fault"),
    [
        ("site,prevalence,population\na,a.csv,5OO\n", "sites.csv, row 2"),
        ("site,prevalence,vector\na,a.csv,anophles\n", "vector"),
        ("site,prevalnce\na,a.csv\n", "prevalnce"),
    ],
)
def test_a_mistake_in_a_site_sheet_marks_every_page(folder, sheet, fault):
    (folder / "sites.csv").write_text(sheet)
    write_config(folder, {}, site_sheet="sites.csv")
    before = contents(folder / "results/a/age_structured")
    if "5OO" in sheet:
        filaria(folder, "run", "--dry-run", expect=2)
        assert marked(folder) == set()
    filaria(folder, "run", expect=2)
    assert marked(folder) == {"a", "b", "results"}
    assert fault in out_of_date.reason(folder / "results", "a")
    assert contents(folder / "results/a/age_structured") == before


def test_a_renamed_site_leaves_its_old_folder_marked(folder):
    write_config(folder, {"north": SITES["a"], "b": SITES["b"]})
    filaria(folder, "run", "results/north/site.json")
    assert "renamed" in out_of_date.reason(folder / "results", "a")
    assert out_of_date.reason(folder / "results", "b") is None
    assert "are out of date" in (folder / PAGE).read_text()


def test_a_table_that_is_edited_after_the_run_puts_only_its_own_site_out_of_date(folder):
    assert out_of_date.reason(folder / "results", "a") is None
    edit(folder / "a.csv", "300,0", "300,20")
    assert "a.csv changed" in out_of_date.reason(folder / "results", "a")
    assert out_of_date.reason(folder / "results", "b") is None
    edit(folder / "config.yaml", "b.csv", "a.csv")
    assert "config.yaml changed" in out_of_date.reason(folder / "results", "b")


@pytest.mark.slow
def test_a_dropped_models_results_go_once_they_are_stale(folder):
    fit = folder / "results/a/age_structured"
    write_config(folder, SITES | {"a": SITES["a"] | {"models": ["individual"]}})
    filaria(folder, "run", PAGE)
    assert contents(fit)
    edit(folder / "a.csv", "300", "400")
    filaria(folder, "run", PAGE)
    assert not contents(fit)


@pytest.mark.slow
def test_on_a_cluster_failing_sites_are_retried_and_cost_only_themselves(folder):
    shutil.copy(folder / "a.csv", folder / "c.csv")
    write_config(folder, SITES | {"c": SITES["a"] | {"prevalence": "c.csv"}}, seed=2)
    before = contents(folder / "results/b/age_structured")
    (folder / "fail a simulate").touch()
    # A queue that loses the job of the second site, and runs any other at once.
    (folder / "submit").write_text(
        'grep -q "site=b" "$1" && exit 1\ngrep -q "site=a" "$1" && echo >> tries\n'
        'sh "$1" >&2; echo 1\n'
    )
    queue = "--executor", "cluster-generic", "--cluster-generic-submit-cmd", "sh submit"
    patience = "--jobs", 3, "--retries", 1, "--seconds-between-status-checks", 1
    printed = filaria(folder, "run", *queue, *patience, expect=1)
    assert "Not finished: a\nError: No space" in printed and "Not finished: b" in printed
    assert (folder / "tries").read_text() == "\n\n"
    assert (set(failures(folder)), marked(folder)) == ({"a", "b"}, {"a", "b"})
    assert contents(folder / "results/b/age_structured") == before
    assert planned(folder, "results/b/report.html") == jobs_of("b") - {"b/ingest"}
