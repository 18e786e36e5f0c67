import json

import pandas as pd

from tests.support import filaria, write_config
from tests.tables.test_espen import COVERAGE, SITES


def test_an_export_becomes_a_site_for_each_unit_with_a_baseline(tmp_path):
    (tmp_path / "sites.csv").write_text(SITES, encoding="utf-8")
    (tmp_path / "units.csv").write_text(COVERAGE, encoding="utf-8")
    espen = {"surveys": "sites.csv", "coverage": "units.csv"}
    write_config(tmp_path, {}, espen=espen, site_defaults={"vector": "anopheles"})
    filaria(tmp_path, "run", "--until", "ingest")

    (file,) = tmp_path.glob("results/*/site.json")
    site = json.loads(file.read_text(encoding="utf-8"))
    assert (file.parent.name, site["vector"], site["villages_vary"]) == (
        "lea_11",
        "anopheles",
        True,
    )
    assert [row["positive"] for row in site["tables"]["prevalence"]] == [25, 3, 0, 3]
    assert site["tables"]["treatment"][0]["year"] == 2009
    excluded = pd.read_csv(tmp_path / "results/espen/excluded.csv", index_col="unit")
    assert {"bor_12", "cam_13"} <= set(excluded.index)
    assert excluded["reason"].str.contains("survey").all()
