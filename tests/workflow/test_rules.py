"""The rules as a user of Snakemake meets them: their graph, logs and requests."""

import os
import re

import pytest

from filaria.reporting.rule_graph import lay_out
from filaria.resources import PACKAGE
from tests.support import BASELINE, ROOT, filaria, write_config

EVERY_RULE = ROOT / "tests/workflow/every_rule"


@pytest.fixture(scope="module")
def edges(tmp_path_factory, stubbed):
    """The edges of Snakemake's graph of the report."""
    folder = tmp_path_factory.mktemp("graph")
    (folder / "tests").symlink_to(ROOT / "tests")
    config = "--configfile", EVERY_RULE / "config.yaml"
    # The rules of the units are planned only once their checkpoints have been passed.
    final = "results/espen/units.csv", "results/espen/pooled/utopia/age_structured.json"
    final += ("results/espen/pooled/utopia/individual.json",)
    filaria(folder, "run", *final, *config, env=os.environ | stubbed)
    dot = filaria(
        folder, "run", "results/report.html", "--rulegraph", *config, env=os.environ | stubbed
    )
    rules = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    return {(rules[first], rules[then]) for first, then in re.findall(r"(\d+) -> (\d+)", dot)}


def direct(edges):
    """The edges that no longer path implies."""

    def leads(first, last):
        return any(a == first and (b == last or leads(b, last)) for a, b in edges)

    return {(a, b) for a, b in edges if not any(x == a and leads(y, b) for x, y in edges)}


def test_the_graph_is_the_method(edges):
    assert {edge for edge in direct(edges) if "report" not in edge} == {
        ("split_espen", "ingest"),
        ("ingest", "simulate"),
        ("pool", "simulate"),
        ("simulate", "calibrate"),
        ("calibrate", "thresholds"),
        ("calibrate", "forecast"),
        ("thresholds", "decide"),
        ("forecast", "decide"),
        ("decide", "figures"),
        ("simulate_paper", "paper_figures"),
        ("simulate_paper", "reproduction"),
    }


def test_the_report_shows_snakemakes_graph(edges):
    layout = (PACKAGE / "reporting/templates/rulegraph.txt").read_text(encoding="utf-8")
    rules = dict(re.findall(r"^node (\d+)(?: \S+){4} (\w+)", layout, re.M))
    drawn = {(rules[a], rules[b]) for a, b in re.findall(r"^edge (\d+) (\d+)", layout, re.M)}
    assert drawn == direct(edges)

    graph = lay_out({("ingest", "simulate"), ("simulate", "calibrate")})
    assert sorted(graph.places, key=lambda rule: graph.places[rule][1]) == [
        "ingest",
        "simulate",
        "calibrate",
    ]
    assert len(graph.paths) == 2


@pytest.fixture
def dry_run(tmp_path):
    write_config(tmp_path, {"a": {"prevalence": BASELINE}})
    return lambda *options: filaria(tmp_path, "run", *options, "--dry-run", "--cores", 8)


def test_every_job_has_a_log_and_a_script_of_its_rules_name(dry_run):
    printed = dry_run("all", "validate", "evidence")
    jobs = re.findall(r"rule (\w+):\n(?:.*input: .*\n)?(.*output: .*\n)?(.*log: .*\n)?", printed)
    assert {rule for rule, output, _ in jobs if not output} == {"all", "validate", "evidence"}
    assert len({rule for rule, _, _ in jobs}) >= 19
    for rule, output, log in jobs:
        assert not output or (log and (ROOT / f"workflow/scripts/{rule}.py").exists()), rule


def test_a_profiles_requests_go_to_the_rule_that_it_names(dry_run, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/config.yaml").write_text(
        "set-resources:\n"
        "  calibrate: {mem_mb: attempt * 7000, runtime: 3h, slurm_partition: long}\n"
        "  figures: {mem_mb: 6000}\n"
        "set-threads: {calibrate: 3}\n"
    )
    jobs = dict(re.findall(r"(?s)rule (\w+):(.*?resources: [^\n]*)", dry_run("--profile", "mine")))
    for request in ("mem_mb=7000", "runtime=180", "slurm_partition=long", "threads: 3"):
        assert request in jobs["calibrate"]
    assert "mem_mb=6000" in jobs["figures"]
    assert "mem_mb=1000" in jobs["forecast"]
