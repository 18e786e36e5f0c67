import json
import os
import resource
import signal
import subprocess
import sys
import time

import pytest

from filaria.pipeline.step import Step
from tests.support import BASELINE, FILARIA, ROOT, filaria, made_up_task, write_config

pytestmark = pytest.mark.slow

TARGET = "results/a/age_structured/posterior.nc"


def test_a_killed_run_resumes_and_ends_with_the_same_draws(tmp_path):
    sites = {"a": {"prevalence": BASELINE, "models": ["age_structured"]}}
    killed, whole = tmp_path / "killed", tmp_path / "whole"
    for folder in (killed, whole):
        folder.mkdir()
        write_config(folder, sites, sampling={"walkers": 200})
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
    assert "Resuming" in (killed / "results/logs/a/calibrate.log").read_text()
    assert (killed / TARGET).read_bytes() == (whole / TARGET).read_bytes()
    assert not list(killed.glob("results/checkpoints/**/*.npz"))


def test_the_same_command_tries_a_failed_site_again(tmp_path):
    write_config(tmp_path, {"a": {"prevalence": "examined,positive\n30,40\n"}})
    for _ in range(2):
        printed = filaria(tmp_path, "run", expect=1)
        assert "A step failed: a (see results/logs/a/ingest.log)" in printed
        assert "Not finished: a\nError: " in printed


def step_in(folder, **changes):
    outputs = {name: [str(folder / name)] for name in ("first", "second")}
    task = made_up_task(inputs={"in": [str(folder / "in")]}, outputs=outputs, **changes)
    return Step(task, folder)


def test_checkpoint_keys_follow_data_settings_and_code(tmp_path):
    (tmp_path / "in").write_text("1")
    keys = [
        step_in(tmp_path, **each).key for each in ({}, {}, {"settings": {"seed": 2}}, {"code": {}})
    ]
    (tmp_path / "in").write_text("2")
    assert keys[0] == keys[1]
    assert len({*keys, step_in(tmp_path).key}) == 4


def test_running_out_of_space_leaves_no_file_at_all(tmp_path):
    def work(step):
        step.output("first").write_text("whole")
        step.output("second").write_bytes(bytes(100_000))

    (tmp_path / "in").write_text("1")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            step_in(tmp_path).perform(work)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["in"]
    step_in(tmp_path).perform(work)
    assert set(json.loads((tmp_path / "records/r.json").read_text())["outputs"]) == {
        "first",
        "second",
    }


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
