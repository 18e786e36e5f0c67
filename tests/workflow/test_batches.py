"""Many sites, which share their jobs but not their fates."""

import shutil

import pandas as pd
import pytest

from tests.support import filaria, tasks_done, write_config

pytestmark = pytest.mark.slow

NO_POSITIVES = "examined,positive\n300,0\n"  # which takes every step, and samples nothing
NAMES = [f"s{number}" for number in range(7)]


def sites(names):
    return {name: {"prevalence": f"{name}.csv", "models": ["age_structured"]} for name in names}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A run of two batches of three sites, of which the second site has a fault."""
    folder = tmp_path_factory.mktemp("batch")
    for name in NAMES:
        (folder / f"{name}.csv").write_text(NO_POSITIVES)
    (folder / "s1.csv").write_text("examined,positive\n30,40\n")
    write_config(folder, sites(NAMES[:6]))
    return folder, filaria(folder, "run", "--cores", 1, expect=1)


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "copy")


def test_one_job_serves_a_batch_and_one_sites_failure_spares_it(finished):
    folder, printed = finished
    assert "Not finished: s1\nError: s1.csv" in printed
    assert printed.count("Not finished") == 1
    log = (folder / "results/logs/s0/calibrate.log").read_text()
    assert "Starting s0/age_structured/calibrate" in log
    assert "Starting s2/age_structured/calibrate" in log
    status = pd.read_csv(folder / "results/overview.csv", index_col="site")["status"]
    assert status.to_dict() == dict.fromkeys(NAMES[:6], "not_fitted") | {"s1": "failed"}


def test_only_the_sites_that_changed_or_are_new_are_done_again(folder):
    (folder / "s1.csv").write_text(NO_POSITIVES)
    (folder / "s2.csv").write_text(NO_POSITIVES.replace("300", "400"))
    # A new first site moves every other one into another batch.
    write_config(folder, sites(["s6", *NAMES[:6]]))
    done = {name.partition("/")[0] for name in tasks_done(folder, "--cores", 1)}
    assert done == {"s1", "s2", "s6", "report", "provenance"}
    assert "match provenance.json" in filaria(folder, "audit")


def test_a_forced_rule_is_done_again_for_sites_that_are_up_to_date(folder):
    done = tasks_done(folder, "results/s3/comparison.csv", "--forcerun", "thresholds")
    assert "s3/age_structured/thresholds" in done
    assert "s3/age_structured/calibrate" not in done


def test_a_job_that_fails_whole_costs_only_its_own_batch(folder):
    (folder / "s1.csv").write_text(NO_POSITIVES)
    (folder / "s4.csv").write_text(NO_POSITIVES.replace("300", "400"))
    # A queue that loses the second batch's job, and runs any other at once.
    (folder / "submit").write_text('grep -q "batch=s3" "$1" && exit 1; sh "$1" >&2; echo 1\n')
    queue = "--executor", "cluster-generic", "--cluster-generic-submit-cmd", "sh submit"
    patience = "--jobs", 1, "--seconds-between-status-checks", 1
    assert "Not finished: s4" in filaria(folder, "run", *queue, *patience, expect=1)
    status = pd.read_csv(folder / "results/overview.csv", index_col="site")["status"]
    assert status.to_dict() == dict.fromkeys(NAMES[:6], "not_fitted") | {"s4": "failed"}
