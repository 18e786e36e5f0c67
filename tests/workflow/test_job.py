"""One job: what it may read, and how its results appear."""

import resource
import subprocess
import sys

import pytest

from filaria.files import read_json, sha256
from filaria.pipeline import ownership
from tests.support import made_up_job

pytestmark = pytest.mark.usefixtures("a_run")


def files_in(folder):
    return {path.name for path in folder.rglob("*") if path.is_file()}


def test_a_job_reads_only_what_its_rule_declares_and_records_what_it_read(tmp_path):
    for name in ("read.txt", "unread.txt", "undeclared.txt"):
        (tmp_path / name).write_text(name)

    def work(job):
        job.store["copy.txt"] = job.store["read.txt"]
        with pytest.raises(KeyError):
            job.store["undeclared.txt"]
        with pytest.raises(KeyError):
            job.settings.sampling  # noqa: B018

    made_up_job(tmp_path, ["read.txt", "unread.txt"], ["copy.txt"]).perform(work)
    record, sha = read_json(tmp_path / "records/r.json"), sha256(tmp_path / "read.txt")
    assert (record["inputs"], record["outputs"]) == ({"read.txt": sha}, {"copy.txt": sha})


def test_an_old_output_cannot_pass_for_one_that_the_script_did_not_write(tmp_path):
    (tmp_path / "answer.txt").write_text("old")
    with pytest.raises(RuntimeError, match=r"did not write answer\.txt"):
        made_up_job(tmp_path, outputs=["answer.txt"]).perform(lambda job: None)


def test_a_table_that_changes_under_a_job_gives_no_result(tmp_path):
    (table := tmp_path / "a.csv").write_text("1")

    def work(job):
        table.write_text("2")
        job.store["answer.txt"] = "from 1 or 2"

    with pytest.raises(ValueError, match="changed while the run was under way"):
        made_up_job(tmp_path, files=[table]).perform(work)
    assert files_in(tmp_path) == {"a.csv"}


def test_checkpoint_keys_follow_data_settings_and_code(tmp_path, monkeypatch):
    def key(**settings):
        return made_up_job(tmp_path, ["in.txt"], **settings).key()

    (tmp_path / "in.txt").write_text("1")
    keys = [key(), key(), key(seed=2)]
    (tmp_path / "in.txt").write_text("2")
    keys.append(key())
    monkeypatch.setattr("filaria.pipeline.records.code_hash", lambda *_: "other")
    assert keys[0] == keys[1]
    assert len({*keys, key()}) == 4


def test_running_out_of_space_leaves_the_old_results_and_no_other_file(tmp_path):
    def work(job):
        job.store["first.txt"] = "whole"
        job.store["second.txt"] = bytes(100_000)

    (tmp_path / "first.txt").write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            made_up_job(tmp_path).perform(work)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (files_in(tmp_path), (tmp_path / "first.txt").read_text()) == ({"first.txt"}, "old")
    made_up_job(tmp_path).perform(work)
    assert set(read_json(tmp_path / "records/r.json")["outputs"]) == {"first.txt", "second.txt"}


def test_a_job_cannot_publish_once_another_run_has_begun(tmp_path):
    """As on a cluster, where it cannot see that its own run has died."""
    claim = "import sys, pathlib; from filaria.pipeline import ownership as o; "
    claim += "o.name_run(); o.claim(pathlib.Path(sys.argv[1]))"

    def work(job):
        job.store["answer.txt"] = "earlier"
        subprocess.run([sys.executable, "-c", claim, tmp_path], check=True)
        (tmp_path / "answer.txt").write_text("later")

    with pytest.raises(FileNotFoundError):
        made_up_job(tmp_path).perform(work)
    assert (tmp_path / "answer.txt").read_text() == "later"
    assert not (tmp_path / "records/r.json").exists()
    with pytest.raises(ValueError, match="has ended"):
        ownership.join_from_node(tmp_path)
