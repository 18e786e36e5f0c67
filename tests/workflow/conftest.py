import os
import shutil

import pytest

from filaria.pipeline import ownership
from tests.support import ROOT, copy_of_workflow, filaria, write_config
from tests.workflow.stubbed_sites import SITES, TABLE

STUBBED = ("pool", "simulate", "calibrate", "thresholds", "forecast", "decide", "figures", "report")


@pytest.fixture(scope="session")
def stubbed(once):
    """The environment of a workflow that reads tables as it should, and only pretends the rest."""

    def fill(folder):
        copy_of_workflow(folder)
        for name in STUBBED:
            script = folder / f"workflow/scripts/{name}.py"
            shutil.copy(ROOT / "tests/workflow/stub_script.py", script)

    return {"PYTHONPATH": str(once("stubbed", fill) / "src")}


@pytest.fixture
def with_stubs(stubbed, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", stubbed["PYTHONPATH"])


@pytest.fixture
def a_run(tmp_path, monkeypatch):
    """Make this process a job of a run that owns `tmp_path`."""
    monkeypatch.setenv(ownership.RUN, "a_run")
    ownership.scratch(tmp_path).mkdir(parents=True)


@pytest.fixture
def folder(once, stubbed, with_stubs, tmp_path):
    """A copy of two sites that the stubbed workflow has finished."""

    def run(folder):
        for name in SITES:
            (folder / f"{name}.csv").write_text(TABLE)
        write_config(folder, SITES)
        filaria(folder, "run", env=os.environ | stubbed)

    return shutil.copytree(once("two sites", run), tmp_path / "copy")
