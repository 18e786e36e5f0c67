"""The cluster-generic profile, against a stand-in for PBS made of shell scripts."""

import os
import subprocess
import sys

import pytest

from tests.support import BASELINE, ROOT, filaria, write_config

pytestmark = pytest.mark.slow

STATUS = ROOT / "profiles/cluster-generic/status.sh"
# Kills the first job once it has started, runs the others to their end, and remembers none.
QSUB = """
echo "$*" >> submitted
for script; do :; done
export PBS_JOBID=$(wc -l < submitted | tr -d ' ').server PBS_O_WORKDIR=$PWD
if [ $PBS_JOBID = 1.server ]; then timeout -s KILL 0.2 "$script"; else "$script"; fi >&2
echo $PBS_JOBID
"""
FORGETFUL_QSTAT = 'echo "qstat: Unknown Job Id $2" >&2; exit 153'


def with_commands(folder, **scripts):
    """An environment in which these are the scheduler's commands."""
    for name, text in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / name).chmod(0o755)
    path = f"{folder}{os.pathsep}{os.environ['PATH']}"
    return os.environ | {"PATH": path, "FILARIA_MARK_WAIT": "3"}


def finished_with(code):
    return f"""[ $1 = -x ] || {{ echo "qstat: $2 Job has finished, use -x or -H" >&2; exit 35; }}
printf '    job_state = F\\n    Exit_status = {code}\\n'"""


def ask(folder, qstat):
    environment = with_commands(folder, qstat=qstat)
    return subprocess.run(
        [STATUS, "7.server"], cwd=folder, env=environment, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("qstat", "status"),
    [
        ("echo '    job_state = Q'", "running"),
        ("printf '    job_state = E\\n    Exit_status = 0\\n'", "running"),
        ("echo 'qstat: cannot connect to server pbs (errno=111)' >&2; exit 1", "running"),
        (finished_with(0), "success"),
        (finished_with(-29), "failed"),
        (finished_with(271), "failed"),
        (FORGETFUL_QSTAT, "failed"),
    ],
)
def test_the_status_follows_the_schedulers_answer(tmp_path, qstat, status):
    done = ask(tmp_path, qstat)
    assert (done.returncode, done.stdout) == (0, f"{status}\n")


def test_a_mark_of_success_that_appears_late_is_found(tmp_path):
    # In place of waiting, the second pause makes the mark appear.
    late = "[ -e paused ] && touch .snakemake/succeeded/7.server; touch paused"
    with_commands(tmp_path, sleep=late)
    assert ask(tmp_path, FORGETFUL_QSTAT).stdout == "success\n"


def test_an_answer_that_makes_no_sense_is_an_error_and_not_a_wait(tmp_path):
    done = ask(tmp_path, "echo 'invalid option'; exit 2")
    assert (done.returncode, done.stdout, "invalid option" in done.stderr) == (1, "", True)


@pytest.mark.skipif(" " in sys.executable, reason="Snakemake's executors do not quote this path")
def test_a_killed_job_is_tried_again_with_more_memory_and_time(tmp_path):
    write_config(tmp_path, {"a": {"prevalence": BASELINE}})
    environment = with_commands(tmp_path, qsub=QSUB, qstat=FORGETFUL_QSTAT)
    # Nor can this cluster's users write to their cache.
    environment["XDG_CACHE_HOME"] = str(tmp_path / "config.yaml/cache")
    options = "--profile", "cluster-generic", "--seconds-between-status-checks", 1
    filaria(tmp_path, "run", "results/a/site.json", *options, env=environment)
    first, second = (tmp_path / "submitted").read_text().splitlines()
    assert "mem=500mb -l walltime=0:2:00" in first
    assert "mem=1000mb -l walltime=0:6:00" in second
    assert (tmp_path / "results/a/site.json").exists()
