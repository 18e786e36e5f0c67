"""The rules as a user of Snakemake meets them: their graph, and the names that they once had."""

import re

import pytest

from filaria.reporting.rule_graph import lay_out
from filaria.resources import PACKAGE
from tests.support import BASELINE, ROOT, filaria, write_config

EVERY_RULE = ROOT / "tests/workflow/every_rule"


@pytest.fixture(scope="module")
def edges(tmp_path_factory):
    """The edges of Snakemake's graph of the report."""
    folder = tmp_path_factory.mktemp("graph")
    (folder / "tests").symlink_to(ROOT / "tests")
    config = "--configfile", EVERY_RULE / "config.yaml"
    dot = filaria(folder, "run", "results/report.html", "--rulegraph", *config)
    rules = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    return {(rules[first], rules[then]) for first, then in re.findall(r"(\d+) -> (\d+)", dot)}


def test_the_graph_is_the_method(edges):
    assert {edge for edge in edges if "report" not in edge} == {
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
    assert drawn == edges - {("split_espen", "report")}  # which the others imply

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
    return lambda *options: filaria(tmp_path, "run", "--dry-run", "--cores", 8, *options)


@pytest.mark.parametrize("options", [("--until", "posterior"), ("--omit-from", "combine")])
def test_a_former_rule_can_still_be_named(dry_run, options):
    rules = set(re.findall(r"rule (\w+):", dry_run(*options)))
    assert "calibrate" in rules
    assert not rules & {"decide", "figures", "report"}


def test_a_profiles_requests_for_a_former_rule_go_to_the_present_one(dry_run, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/config.yaml").write_text(
        "set-resources:\n"
        "  posterior: {mem_mb: attempt * 7000, runtime: 3h, slurm_partition: long}\n"
        "  site_report: {mem_mb: 7000}\n"
        "  figures: {mem_mb: 6000}\n"
        "set-threads: {posterior: 3}\n"
    )
    jobs = dict(re.findall(r"(?s)rule (\w+):(.*?resources: [^\n]*)", dry_run("--profile", "mine")))
    for request in ("mem_mb=7000", "runtime=180", "slurm_partition=long", "threads: 3"):
        assert request in jobs["calibrate"]
    assert "mem_mb=6000" in jobs["figures"]
    assert "mem_mb=1000" in jobs["forecast"]
