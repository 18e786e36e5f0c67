"""The Slurm profile against a real one-node Slurm. Opt in with FILARIA_TEST_SLURM=1, as root.

It needs Debian's slurmctld, slurmd, slurm-client, munge and iproute2. Everything runs in a network
namespace that has only loopback.
"""

import os
import signal
import socket
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from filaria.files import read_json
from tests.support import BASELINE, ROOT, filaria, write_config
from tests.workflow.stubbed_sites import SITES, contents

pytestmark = pytest.mark.skipif(
    not os.environ.get("FILARIA_TEST_SLURM"), reason="needs root and Slurm"
)
# The executor plugin drops SLURM_CONF, so the file must be in its default place.
CONFIGURATION = Path("/etc/slurm/slurm.conf")
CGROUPS = CONFIGURATION.with_name("cgroup.conf")
SETTINGS = """ClusterName=test
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
MpiDefault=none
ReturnToService=2
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc={folder}/jobs.txt
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=all Nodes=ALL Default=YES State=UP
"""
NO_ACCOUNTING = "--slurm-status-command", "squeue", "--slurm-no-account"
PATIENCE = "--slurm-init-seconds-before-status-checks", 5


def stop(daemon):
    daemon.send_signal(signal.SIGTERM)
    daemon.wait(30)


@pytest.fixture
def slurm(tmp_path_factory):
    if CONFIGURATION.exists() or CGROUPS.exists():
        pytest.fail(
            f"{CONFIGURATION.parent} is in use, and this test will not touch a configured Slurm"
        )
    folder, namespace = tmp_path_factory.mktemp("slurm"), f"filaria-test-{os.getpid()}"
    inside = ["ip", "netns", "exec", namespace]
    with ExitStack() as cleanup:
        subprocess.run(["ip", "netns", "add", namespace], check=True)
        cleanup.callback(subprocess.run, ["ip", "netns", "delete", namespace], check=True)
        # Slurm resolves no address unless there is one besides 127.0.0.1.
        for command in ("ip link set lo up", "ip address add 127.0.0.2/8 dev lo"):
            subprocess.run(inside + command.split(), check=True)
        CONFIGURATION.write_text(
            SETTINGS.format(host=socket.gethostname().split(".")[0], folder=folder)
        )
        cleanup.callback(CONFIGURATION.unlink)
        # No cgroup is used, but slurmd stops if it must detect their version and none is mounted.
        CGROUPS.write_text("CgroupPlugin=cgroup/v1\n")
        cleanup.callback(CGROUPS.unlink)
        (folder / "spool").mkdir()
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        munge = ["munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files]
        for command in (munge, ["slurmctld", "-D"], ["slurmd", "-D"]):
            log = cleanup.enter_context((folder / f"{command[0]}.log").open("w"))
            cleanup.callback(stop, subprocess.Popen(inside + command, stdout=log, stderr=log))
            time.sleep(1)
        deadline = time.monotonic() + 60
        while (
            b"idle"
            not in subprocess.run([*inside, "sinfo"], capture_output=True, timeout=30).stdout
        ):
            assert time.monotonic() < deadline, f"Slurm did not start; see {folder}"
            time.sleep(1)
        yield inside, folder / "jobs.txt"


def test_slurm_gives_the_same_numbers_as_a_local_run(slurm, tmp_path):
    inside, finished_jobs = slurm
    sites = {
        "a": {"prevalence": BASELINE, "population": 600, "models": ["individual"]},
        "b": {"decay": str(ROOT / "data/raw/sri_lanka/decay.csv"), "models": ["delay"]},
    }
    # One unit of a country whose six are pooled.
    espen = {
        "surveys": str(ROOT / "tests/workflow/every_rule/sites.csv"),
        "filters": {"unit": "U1"},
    }
    local, queued = tmp_path / "local", tmp_path / "queued"
    for folder in (local, queued):
        folder.mkdir()
        write_config(folder, sites, espen=espen, site_defaults={"models": ["age_structured"]})
    filaria(local, "run")
    filaria(queued, "run", "--profile", "slurm", *NO_ACCOUNTING, *PATIENCE, prefix=inside)

    results = [
        path.relative_to(local)
        for pattern in ("*.csv", "*.nc", "pooled/*/*.json")
        for path in local.glob(f"results/**/{pattern}")
    ]
    assert len(results) > 25
    assert Path("results/espen/pooled/utopia/age_structured.json") in results
    assert [
        path for path in results if (local / path).read_bytes() != (queued / path).read_bytes()
    ] == []
    # One job a site, the split of the export, its pooling, and the report.
    assert finished_jobs.read_text().count("JobState=COMPLETED") == 6
    assert "match provenance.json" in filaria(queued, "audit")


def test_two_failing_sites_cost_the_others_nothing_and_the_report_comes(slurm, folder):
    inside, finished_jobs = slurm
    write_config(folder, dict.fromkeys("abc", SITES["a"]), seed=2)
    kept = contents(folder / "results/a/age_structured")
    (folder / "fail a simulate").touch()
    (folder / "kill c forecast").touch()
    options = "--profile", "slurm", *NO_ACCOUNTING, *PATIENCE, "--retries", 1
    filaria(folder, "run", *options, prefix=inside, expect=1)
    report = read_json(folder / "results/records/report.json")
    assert set(report["settings"]["failures"]) == {"a", "c"}
    assert read_json(folder / "results/records/b/decide.json")["seed"] == 2
    assert not (folder / "results/b/OUT_OF_DATE.txt").exists()
    assert contents(folder / "results/a/age_structured") == kept
    assert finished_jobs.read_text().count("JobState=FAILED") == 4
