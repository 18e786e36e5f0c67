"""The built package, used from an empty folder outside the checkout."""

import os
import re
import subprocess
import sys

import pandas as pd
import pytest

from tests.support import ROOT

pytestmark = pytest.mark.slow

TUTORIAL = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


def shell(command, folder, package):
    paths = {
        "PYTHONPATH": str(package),
        "PATH": f"{package / 'bin'}{os.pathsep}{os.environ['PATH']}",
    }
    options = {"cwd": folder, "env": os.environ | paths, "text": True, "timeout": 900}
    done = subprocess.run(["bash", "-ec", command], capture_output=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    """A wheel made from the source distribution, so that both are known to be whole."""
    folder = tmp_path_factory.mktemp("installé here")
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT], check=True
    )
    install = "pip", "install", "--no-deps", "--no-index", "--target", folder / "package"
    subprocess.run([sys.executable, "-m", *install, *folder.glob("*.whl")], check=True)
    return folder / "package"


def test_the_tutorial_takes_a_spreadsheet_to_a_report(package, tmp_path):
    script = []
    for file, text, commands in re.findall(
        r"`(\S+)`:\n\n```\n(.*?)```|```sh\n(.*?)```", TUTORIAL, re.S
    ):
        script.append(commands or f"cat > {file} <<'END'\n{text}END")
    folder = tmp_path / "enquête été"
    folder.mkdir()
    printed = shell("\n".join(script), folder, package)
    log = (folder / "my analysis/results/logs/snakemake.log").read_text(encoding="utf-8")
    assert str(package / "filaria/bundled/Snakefile") in log
    assert "Report: results/report.html" in printed
    assert "surveys/villages.csv  [raw data" in printed
    fit = folder / "my analysis/results/villages/age_structured"
    summary = pd.read_csv(fit / "summary.csv")
    assert summary["r_hat"].max() <= 1.01
    assert summary[["ess_bulk", "ess_tail"]].min(axis=None) >= 400
    endemic = pd.read_csv(fit / "thresholds.csv", index_col=0).loc["endemic_prevalence"]
    assert endemic["lower"] < 100 * 348 / 10_522 < endemic["upper"]


def test_the_shipped_sites_and_the_starter_folder_find_their_files(package, tmp_path):
    assert "results/pondicherry/individual/posterior.nc" in shell(
        "filaria run -n", tmp_path, package
    )
    starter = shell("filaria init new && cd new && filaria run -n", tmp_path, package)
    assert "results/usino/individual/posterior.nc" in starter
    assert "pondicherry" not in starter
