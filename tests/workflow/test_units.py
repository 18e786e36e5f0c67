"""Which units of an export are run again, after a new survey or with another pooled prior."""

import os
import shutil

import pytest

from tests.support import filaria, planned, tasks_done
from tests.workflow.stubbed_sites import contents, jobs_of
from tests.workflow.test_pooled_country import configure, write_export

pytestmark = pytest.mark.slow

FITS = [f"results/{unit}/age_structured/draws.csv" for unit in ("u1_1", "u2_2")]
POOL = "espen/pooled/utopia/age_structured"
NEW = "Utopia,North,U1,1,W,Postintervention,2011,2006,Spot check,Blood smear,5,99,350,9\n"
REFITS = jobs_of("u1_1", "simulate", "calibrate") | jobs_of("u2_2", "simulate", "calibrate")


@pytest.fixture
def folder(once, stubbed, with_stubs, tmp_path):
    def run(folder):
        write_export(folder)
        configure(folder)
        filaria(folder, "run", env=os.environ | stubbed)
        shutil.copytree(folder / "results/espen/pooled", folder / "pinned")

    return shutil.copytree(once("two units", run), tmp_path / "copy")


def test_pinning_refits_nothing_and_then_a_new_survey_refits_its_own_unit_alone(folder):
    configure(folder, pooling="pinned")
    assert tasks_done(folder) == {POOL, "report"}
    write_export(folder, NEW)
    assert tasks_done(folder) == jobs_of("u1_1") - {"u1_1/age_structured/forecast"} | {
        "split_espen",
        "report",
    }
    assert planned(folder) == set()


def test_unpinning_refits_nothing_and_then_a_new_survey_refits_every_unit(folder):
    configure(folder, pooling="pinned")
    filaria(folder, "run", *FITS)
    configure(folder)
    assert tasks_done(folder, *FITS) == {POOL}
    write_export(folder, NEW)
    assert tasks_done(folder, *FITS) == REFITS | {POOL, "split_espen", "u1_1/ingest"}


def test_a_unit_is_refitted_whenever_the_prior_in_use_differs(folder):
    (folder / "pinned/utopia/age_structured.json").write_text("another")
    configure(folder, pooling="pinned")
    assert tasks_done(folder, *FITS) == REFITS | {POOL}
    configure(folder, pooling=False)
    assert planned(folder, *FITS) == REFITS


def test_a_failed_pooling_is_the_reason_of_each_of_its_units(folder):
    write_export(folder, NEW)
    (folder / "fail None pool").touch()
    assert "reports everything else" in filaria(folder, "run", expect=1)
    for unit in ("u1_1", "u2_2"):
        assert "No space left" in (folder / "results" / unit / "OUT_OF_DATE.txt").read_text()


def test_a_unit_that_can_no_longer_be_fitted_keeps_its_results_marked(folder):
    before, export = contents(folder / "results/u2_2/age_structured"), folder / "sites.csv"
    rows = [row for row in export.read_text().splitlines() if ",U2," not in row]
    export.write_text("\n".join([*rows, "Utopia,North,U2,2,V2,,2012,,,ICT (Ag),15,99,100,7\n"]))
    filaria(folder, "run", "results/espen/units.csv")
    assert "u2_2" in (folder / "results/espen/excluded.csv").read_text()
    assert not contents(folder / "results/espen/u2_2")
    assert "cannot be fitted" in (folder / "results/u2_2/report.html").read_text()
    assert contents(folder / "results/u2_2/age_structured") == before
