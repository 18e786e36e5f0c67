"""What `filaria run` shows while it runs, and when it ends."""

import io
import re

import pytest
from rich.console import Console

from filaria.pipeline import progress, terminal
from tests.support import BASELINE, filaria, write_config

pytestmark = pytest.mark.slow

LABEL = "[bold]Côte :smile: \x1b[2J"
SHOWN = "[bold]Côte :smile: \N{REPLACEMENT CHARACTER}[2J"


def watch(monkeypatch, sites, interactive):
    screen = io.StringIO()
    console = Console(file=screen, force_terminal=interactive, width=100, _environ={})
    for module in (terminal, progress):
        monkeypatch.setattr(module, "console", console)
    jobs = dict.fromkeys(("ingest", "calibrate", "figures"), sites)
    return progress.Progress(jobs, clock=lambda: 0), screen


def test_time_left_follows_each_kind_of_job():
    pace = progress.Pace({"ingest": 3, "calibrate": 6}, clock=iter([0, 60, 660]).__next__)
    pace.finish("ingest")
    assert pace.time_left() == "time left not yet known"
    pace.finish("calibrate")
    # Two more of one minute, and five more of ten.
    assert pace.time_left() == "about 52 min left"


def test_a_long_pooling_is_not_taken_for_the_pace_of_the_sites():
    jobs = {"pool": 1, "split_espen": 1, "ingest": 1, "simulate": 1, "calibrate": 5}
    pace = progress.Pace(jobs, clock=iter([0, 1200, 1201, 1261, 1441]).__next__)
    for rule in ("pool", "split_espen", "ingest"):
        pace.finish(rule)
    assert pace.time_left() == "time left not yet known"
    pace.finish("simulate")
    # Five more of the mean of one minute and three.
    assert pace.time_left() == "about 10 min left"


def test_a_file_gets_a_line_for_each_site_and_each_failure(monkeypatch):
    shown, screen = watch(monkeypatch, 2, interactive=False)
    shown.start()
    for _ in range(2):
        shown.fail("Second", reason="Out of time.")
    for rule in ("ingest", "calibrate", "figures"):
        shown.finish(LABEL, rule)
    shown.stop()
    assert screen.getvalue().splitlines()[1:] == [
        "A step failed: Second",
        "Out of time.",
        f"{SHOWN}: done. In all, 3 of 6 steps, about 1 min left.",
    ]


def test_a_terminal_gets_bars_for_the_sites_that_are_furthest_on(monkeypatch):
    shown, screen = watch(monkeypatch, 31, interactive=True)
    shown.start()
    for number in range(30):
        shown.begin(f"Place {number}", "ingest")
    shown.begin(LABEL, "calibrate")
    shown.stop()
    drawn = screen.getvalue()
    assert re.search(f"{re.escape(SHOWN)}.*calibrate", drawn)
    assert "Place 20" not in drawn


@pytest.fixture
def folder(tmp_path):
    write_config(tmp_path, {"a": {"prevalence": BASELINE}})
    return tmp_path


def test_snakemakes_output_goes_to_a_log_and_comes_back_with_a_flag(folder):
    shown = filaria(folder, "run", "results/a/site.json")
    assert shown.splitlines()[1:] == ["a: done. In all, 1 of 1 steps."]
    assert "rule ingest" in (folder / "results/logs/snakemake.log").read_text(encoding="utf-8")
    assert "rule ingest" in filaria(folder, "run", "results/a/site.json", "-f", "--full-output")


def test_a_mistake_that_snakemake_finds_is_shown(folder):
    assert "No rule to produce nonsense" in filaria(folder, "run", "nonsense", expect=1)


def test_a_mistaken_option_is_shown(folder):
    assert "unrecognized arguments: --nonsense" in filaria(folder, "run", "--nonsense", expect=2)


def test_a_dry_run_of_many_sites_lists_its_batches_and_on_request_their_files(tmp_path):
    write_config(tmp_path, {f"s{n}": {"prevalence": BASELINE} for n in range(51)})
    printed = filaria(tmp_path, "run", "-n")
    assert re.search(r"ingest +11\n", printed) and "Warning" not in printed
    assert printed.count("rule ingest:") == 11
    assert "results/s50/site.json" not in printed
    assert "results/s50/site.json" in filaria(tmp_path, "run", "-np")
    assert not (tmp_path / "results").exists()
