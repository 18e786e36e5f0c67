"""What `filaria run` shows while it runs, and when it ends."""

import io
import re

import pytest
from rich.console import Console

from filaria.pipeline import progress, terminal
from tests.support import BASELINE, filaria, write_config

LABEL = "[bold]Côte :smile: \x1b[2J"
SHOWN = "[bold]Côte :smile: \N{REPLACEMENT CHARACTER}[2J"


def watch(monkeypatch, sites, interactive, clock=lambda: 0):
    screen = io.StringIO()
    console = Console(file=screen, force_terminal=interactive, width=100, _environ={})
    for module in (terminal, progress):
        monkeypatch.setattr(module, "console", console)
    return progress.Progress(3 * sites, clock), screen


def finish(shown, subject, rules, total):
    for done, rule in enumerate(rules, 1):
        shown.finish(subject, rule)
        shown.count(done, total)


def test_the_time_left_follows_the_pace_of_the_sites_and_not_a_long_pooling(monkeypatch):
    now = [0]
    shown, screen = watch(monkeypatch, 1, interactive=False, clock=lambda: now[0])
    now[0] = 1200
    finish(shown, "Pooling", ["pool"], 3)
    assert screen.getvalue().endswith("time left not yet known.\n")
    now[0] += 600
    finish(shown, "a", ["ingest", "simulate", "calibrate", "decide", "figures"], 25)
    # Twenty more, of two minutes each.
    assert screen.getvalue().endswith("5 of 25 steps, about 40 min left.\n")


def test_a_file_gets_a_line_for_each_site_and_each_failure(monkeypatch):
    shown, screen = watch(monkeypatch, 2, interactive=False)
    shown.start()
    for _ in range(2):
        shown.fail("Second", reason="Out of time.")
    finish(shown, LABEL, ["ingest", "calibrate", "figures"], 6)
    shown.stop()
    assert screen.getvalue().splitlines()[1:] == [
        "A step failed: Second",
        "Out of time.",
        f"{SHOWN}: done. In all, 3 of 6 steps, time left not yet known.",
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
    assert shown.splitlines()[1:] == ["In all, 1 of 1 steps."]
    assert "rule ingest" in (folder / "results/logs/snakemake.log").read_text(encoding="utf-8")
    assert "rule ingest" in filaria(folder, "run", "results/a/site.json", "-f", "--full-output")


def test_a_mistake_that_snakemake_finds_is_shown(folder):
    assert "No rule to produce nonsense" in filaria(folder, "run", "nonsense", expect=1)


def test_a_mistaken_option_is_shown(folder):
    assert "unrecognized arguments: --nonsense" in filaria(folder, "run", "--nonsense", expect=2)
