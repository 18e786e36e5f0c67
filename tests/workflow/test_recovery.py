import os
import signal
import subprocess
import sys
import time

import pytest

from tests.support import FILARIA, ROOT, filaria, write_config

pytestmark = pytest.mark.slow

TARGET = "results/a/delay/posterior.nc"


def test_a_killed_run_resumes_and_ends_with_the_same_draws(tmp_path):
    sites = {"a": {"decay": str(ROOT / "data/raw/sri_lanka/decay.csv")}}
    killed, whole = tmp_path / "killed", tmp_path / "whole"
    for folder in (killed, whole):
        folder.mkdir()
        write_config(folder, sites, sampling={"walkers": 64})
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        [*FILARIA, "run", TARGET], cwd=killed, start_new_session=True, **quiet
    ) as run:
        deadline = time.monotonic() + 300
        while not list(killed.glob("results/checkpoints/**/[!.]*.npz")):
            assert run.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.02)
        os.killpg(run.pid, signal.SIGKILL)
    assert not (killed / TARGET).exists()

    for folder in (killed, whole):
        filaria(folder, "run", TARGET)
    assert "Resuming" in (killed / "results/logs/a/delay/calibrate.log").read_text()
    assert (killed / TARGET).read_bytes() == (whole / TARGET).read_bytes()
    assert not list(killed.glob("results/checkpoints/**/*.npz"))


def test_the_same_command_tries_a_failed_site_again(tmp_path):
    write_config(tmp_path, {"a": {"prevalence": "examined,positive\n30,40\n"}})
    for _ in range(2):
        printed = filaria(tmp_path, "run", expect=1)
        assert "A step failed: a (see results/logs/a/ingest.log)" in printed
        assert "Not finished: a\nError: " in printed


def test_cores_and_executor_do_not_change_a_number(tmp_path):
    """One core here; then several, through the cluster profile with a shell as its queue."""
    sites = {"a": {"decay": str(ROOT / "data/raw/sri_lanka/decay.csv")}}
    queue = (
        "--profile",
        "cluster-generic",
        "--cluster-generic-submit-cmd",
        "sh -c 'sh $0 >&2; echo 1'",
    )
    runs = {
        "one": ("--cores", 1),
        "queued": (*queue, "--cores", 8, "--seconds-between-status-checks", 1),
    }
    if " " in sys.executable:  # Snakemake's cluster executors do not quote this path
        runs["queued"] = "--cores", 8
    for name, options in runs.items():
        (tmp_path / name).mkdir()
        write_config(tmp_path / name, sites, validation={"data_sets": 2})
        filaria(tmp_path / name, "run", "results/a/delay/thresholds.csv", *options)
    for file in ("posterior.nc", "thresholds.csv"):
        first, second = ((tmp_path / name / "results/a/delay" / file).read_bytes() for name in runs)
        assert first == second

    filaria(tmp_path / "one", "run", "validate")
    page = (tmp_path / "one/results/validation/report.html").read_text(encoding="utf-8")
    assert "twice as wide" in page
    assert "over 2 data sets" in page
