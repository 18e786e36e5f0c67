"""Two runs in one folder, a run that is killed or interrupted, and the jobs that it leaves."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from filaria.files import sha256
from tests.support import FILARIA, ROOT, filaria, write_config

pytestmark = pytest.mark.slow

TARGET = "results/a/delay/posterior.nc"
SITES = {"a": {"decay": str(ROOT / "data/raw/sri_lanka/decay.csv")}}
ENDLESS = {"walkers": 40, "max_steps": 10**7, "min_ess": 10**8}


def wait_for(condition):
    """The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + 600
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def have_ended(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return not any(map(is_alive, processes))


@contextmanager
def sampling(folder, *options):
    """A run that would never end, from the time of its first checkpoint."""
    write_config(folder, SITES, sampling=ENDLESS)
    with (folder / "printed").open("w") as printed:
        run = subprocess.Popen(
            [*FILARIA, "run", *options],
            cwd=folder,
            stdout=printed,
            stderr=printed,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        wait_for(lambda: run.poll() is not None or any(folder.glob("results/checkpoints/**/*.npz")))
        assert run.poll() is None, (folder / "printed").read_text()
        yield run, psutil.Process(run.pid).children(recursive=True)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)
        run.wait()


def test_jobs_end_when_the_main_process_is_killed(tmp_path):
    with sampling(tmp_path) as (run, jobs):
        assert not have_ended(jobs)
        run.kill()
        wait_for(lambda: have_ended(jobs))
    assert not (tmp_path / "results/a/delay/posterior.nc").exists()


def test_an_orphan_that_wakes_after_the_next_run_changes_nothing(tmp_path):
    # Snakemake would take this folder for its profile, and then leave its own lock behind.
    (tmp_path / "profiles/default").mkdir(parents=True)
    (tmp_path / "profiles/default/config.yaml").write_text("latency-wait: 1\n")
    with sampling(tmp_path, "--no-hooks") as (run, jobs):
        os.killpg(run.pid, signal.SIGSTOP)
        run.kill()
        run.wait()
        assert not any(tmp_path.glob(".snakemake/locks/*"))
        write_config(tmp_path, SITES, seed=2)
        filaria(tmp_path, "run", TARGET)
        made = {path: sha256(path) for path in tmp_path.glob("results/[ar]*/**/*.*")}
        assert tmp_path / TARGET in made
        os.killpg(run.pid, signal.SIGCONT)
        wait_for(lambda: have_ended(jobs))
    assert {path: sha256(path) for path in tmp_path.glob("results/[ar]*/**/*.*")} == made


def test_two_runs_are_kept_apart_whatever_their_flags(tmp_path):
    with sampling(tmp_path, "--no-hooks", "--nolock") as (run, _):
        os.killpg(run.pid, signal.SIGSTOP)
        for flags in (
            [],
            ["--no-hooks", "--nolock"],
            ["--workflow-profile", "none"],
            ["--touch"],
            ["--delete-all-output"],
        ):
            assert "Another run is writing" in filaria(tmp_path, "run", *flags, expect=2)
        assert "Job stats" in filaria(tmp_path, "run", "--dry-run")
        assert "digraph" in filaria(tmp_path, "run", "--rulegraph")
    assert (tmp_path / "results/a/site.json").exists()


@pytest.mark.parametrize(("send", "options"), [(os.killpg, []), (os.kill, ["--full-output"])])
def test_ctrl_c_is_an_interruption_and_no_failure(tmp_path, send, options):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/report.html").write_text("<body>The last good report")
    with sampling(tmp_path, *options) as (run, jobs):
        send(run.pid, signal.SIGINT)
        assert run.wait(600) == 130
        wait_for(lambda: have_ended(jobs))
    printed = (tmp_path / "printed").read_text()
    assert printed.splitlines()[-1].startswith("Interrupted. Run the same command")
    assert "Not finished" not in printed and "A step failed" not in printed
    page = (tmp_path / "results/report.html").read_text()
    assert "are out of date" in page and "The last good report" in page
    assert any(tmp_path.glob("results/checkpoints/**/*.npz"))
