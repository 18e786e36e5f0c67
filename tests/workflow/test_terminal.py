"""What `filaria run` shows while it runs, and when it ends."""

import io
import re

import pytest
from filaria.pipeline.internals import PlannedJob
from rich.console import Console

from filaria.pipeline import progress, terminal
from filaria.pipeline.plan import load
from tests.support import BASELINE, filaria, write_config

LABEL = "[bold]Côte :smile: \x1b[2J"
SHOWN = "[bold]Côte :smile: \N{REPLACEMENT CHARACTER}[2J"


def jobs_of(sites):
    steps = [(site, rule) for site in sites for rule in ("ingest", "sample", "sample")]
    return [
        PlannedJob(number, rule, {"site": site}, ["output"], ["no log"])
        for number, (site, rule) in enumerate(steps)
    ]


def watch(monkeypatch, sites, interactive):
    screen = io.StringIO()
    console = Console(file=screen, force_terminal=interactive, width=100, _environ={})
    for module in (terminal, progress):
        monkeypatch.setattr(module, "console", console)
    settings = {site: {"label": label, "prevalence": "unread"} for site, label in sites.items()}
    plan = load({"sites": settings}, check_files=False)
    return progress.Progress(plan, jobs_of(sites), clock=lambda: 0), screen


def test_time_left_follows_each_kind_of_job():
    jobs = jobs_of("abc")
    pace = progress.Pace(jobs, clock=iter([0, 60, 660]).__next__)
    pace.finish(jobs[0])
    assert pace.time_left() == "time left not yet known"
    pace.finish(jobs[1])
    # Two more of one minute, and five more of ten.
    assert pace.time_left() == "about 52 min left"


def test_a_file_gets_a_line_for_each_site_and_each_failure(monkeypatch):
    shown, screen = watch(monkeypatch, {"a": LABEL, "b": "Second"}, interactive=False)
    shown.start()
    for number in (3, 4):
        shown.fail(number, "Out of time.")
    for number in range(3):
        shown.finish(number)
    shown.stop()
    assert screen.getvalue().splitlines()[1:] == [
        "A step failed: Second",
        "Out of time.",
        f"{SHOWN}: done. In all, 3 of 6 steps, about 1 min left.",
    ]


def test_a_terminal_gets_bars_for_the_sites_under_way(monkeypatch):
    sites = {f"s{number}": f"Place {number}" for number in range(30)} | {"last": LABEL}
    shown, screen = watch(monkeypatch, sites, interactive=True)
    shown.start()
    shown.finish(90)
    shown.stop()
    drawn = screen.getvalue()
    assert SHOWN in drawn
    assert "1 of 3 steps" in drawn
    assert "Place 20" not in drawn


@pytest.fixture
def folder(tmp_path):
    write_config(tmp_path, {"a": {"prevalence": BASELINE}})
    return tmp_path


def test_snakemakes_output_goes_to_a_log_and_comes_back_with_a_flag(folder):
    calm = filaria(folder, "run", "results/a/site.json")
    assert calm.splitlines()[1:] == ["a: done. In all, 1 of 1 steps."]
    assert "rule ingest" in (folder / "results/logs/snakemake.log").read_text(encoding="utf-8")
    assert "rule ingest" in filaria(folder, "run", "results/a/site.json", "-f", "--full-output")


def test_a_mistake_that_snakemake_finds_is_shown(folder):
    assert "No rule to produce nonsense" in filaria(folder, "run", "nonsense", expect=1)


def test_a_dry_run_of_many_sites_counts_its_jobs_and_lists_them_on_request(tmp_path):
    write_config(tmp_path, {f"s{n}": {"prevalence": BASELINE} for n in range(51)})
    brief, full = (filaria(tmp_path, "run", "-n", *more) for more in ((), ("-p",)))
    assert re.search(r"ingest +51\n", brief) and "Warning" not in brief
    assert ("rule ingest:" in brief, full.count("rule ingest:")) == (False, 51)
