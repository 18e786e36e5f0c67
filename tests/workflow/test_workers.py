"""The processes of one job: the worker that does its tasks, and those that share a task's parts."""

import functools
import os
from concurrent.futures import BrokenExecutor

import pytest

from filaria.files import read_json
from filaria.pipeline import launch, ownership, parallel, receipts
from tests.support import made_up_task

SCRIPT = """
import os, signal

def main(step):
    if step.task["site"] == "large":
        os.kill(os.getpid(), signal.SIGKILL)
    step.output("answer").write_text(str(os.getpid()))
"""


@pytest.fixture
def run_batch(tmp_path):
    """Return a function that runs a job for four sites, of which one kills its worker."""
    (tmp_path / "script.py").write_text(SCRIPT)
    results, receipt = tmp_path / "results", tmp_path / "results/.jobs/a/stage.json"
    tasks = [
        made_up_task(
            name=f"{site}/stage",
            site=site,
            rule=str(tmp_path / "script"),
            outputs={"answer": [str(results / site / "answer")]},
        )
        for site in ("a", "b", "large", "c")
    ]

    def run(retries=0):
        job = {"results_dir": str(results), "tasks": tasks, "forced": [], "inputs_only": False}
        files = {"inputs": {}, "outputs": {"receipt": [str(receipt)]}}
        launch.run(job | {"retries": retries}, files, cores=1)
        return receipts.failures_in([receipt])

    return run


def test_sites_share_a_worker_and_one_that_kills_it_spares_the_others(run_batch, tmp_path):
    assert run_batch() == {"large": "Error: its process was killed, perhaps for want of memory."}
    a, b, c = (read_json(tmp_path / "results" / site / "answer") for site in "abc")
    assert a == b != c


def test_a_killed_site_is_tried_again_while_snakemake_has_attempts_left(
    run_batch, tmp_path, monkeypatch
):
    monkeypatch.setenv(ownership.RUN, "run")
    ownership.scratch(tmp_path / "results").mkdir(parents=True)
    with pytest.raises(OSError, match="tried again"):
        run_batch(retries=1)
    first = (tmp_path / "results/c/answer").read_text()
    assert list(run_batch(retries=1)) == ["large"]
    assert (tmp_path / "results/c/answer").read_text() == first


@pytest.fixture(params=sorted({parallel.START_METHOD, "spawn"}))
def two_cores(request, monkeypatch):
    if os.cpu_count() < 2:
        pytest.skip("parts run in turn on one core")
    monkeypatch.setattr(parallel, "START_METHOD", request.param)
    parallel.start(2)
    yield
    parallel.stop()


def test_parts_keep_their_order_and_a_killed_one_is_not_waited_for(two_cores):
    squared = functools.cache(functools.partial(pow, exp=2))
    assert parallel.each(lambda n: squared(n), range(40)) == [n * n for n in range(40)]
    assert os.getpid() not in parallel.each(lambda _: os.getpid(), range(4))
    with pytest.raises(BrokenExecutor):
        parallel.each(lambda n: n or os._exit(1), range(2))
