import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

from tests.support import ROOT, filaria, write_config

pytestmark = pytest.mark.slow


def test_a_model_needs_only_its_module_and_a_line_in_the_list(tmp_path):
    copy, folder = tmp_path / "copy", tmp_path / "analysis"
    for part in ("src", "rules", "workflow", "config", "profiles"):
        shutil.copytree(ROOT / part, copy / part)
    shutil.copy(ROOT / "Snakefile", copy)
    fits = copy / "src/filaria/fits"
    shutil.copy(Path(__file__).with_name("toy_model.py"), fits / "coin.py")
    listed = (fits / "registry.py").read_text()
    (fits / "registry.py").write_text(
        listed.replace("DECLARATIONS = [", 'DECLARATIONS = ["filaria.fits.coin",')
    )
    folder.mkdir()
    site = {"prevalence": "examined,positive\n40,9\n", "models": ["coin"]}
    write_config(folder, {"a": site}, priors={"coin": {"chance": {"uniform": [0, 0.9]}}})

    filaria(folder, "run", env=os.environ | {"PYTHONPATH": str(copy / "src")})

    (found,) = pd.read_csv(folder / "results/a/coin/summary.csv").to_dict("records")
    exact = stats.beta(10, 32).ppf([0.025, 0.5, 0.975])
    assert [found[key] for key in ("lower", "median", "upper")] == pytest.approx(exact, abs=0.015)
    assert found["prior"] == "uniform, from 0 to 0.9"
    assert "Coin-tossing model.</b> The level is 2" in (folder / "results/report.html").read_text()
