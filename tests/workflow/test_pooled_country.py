"""An invented country of six units, pooled whatever the filters, then pinned and scored."""

import json
import re
import shutil

import pandas as pd
import pytest

from tests.support import filaria, tasks_done, write_config

pytestmark = pytest.mark.slow

HEADER = (
    "Country,ADMIN1_NAME,IU_NAME,IU_ID,LocationName,PoT,SurveyYear,Year_MDA,Method_0,Method_2,"
    "Age_start,Age_end,Examined,Positive\n"
)
POOLED = "espen/pooled/utopia/age_structured.json"
FITS = [f"results/{unit}/age_structured/draws.csv" for unit in ("u1_1", "u2_2")]
DEFAULTS = {"models": ["age_structured"], "fit_until": 2011}


def write_export(folder, more=""):
    rows = [
        f"Utopia,{'North' if n < 3 else 'South'},U{n},{n},V{n},{when},2006,{kind},Blood smear,5,99,"
        f"{400 + n},{positive}\n"
        for n in range(1, 7)
        for when, kind, positive in (
            ("Preintervention,2005", "Mapping", 40 + 5 * n),
            ("Postintervention,2010", "Sentinel site", 8 + n),
            ("Postintervention,2013", "Sentinel site", n),
        )
    ]
    (folder / "sites.csv").write_text(HEADER + "".join(rows) + more)


def configure(folder, defaults=DEFAULTS, **espen):
    espen = {"surveys": "sites.csv", "filters": {"region": "North"}} | espen
    write_config(folder, {}, espen=espen, site_defaults=defaults, scenarios={})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pooled")
    write_export(folder)
    configure(folder)
    filaria(folder, "run", "results/evidence/country_scores.csv")
    return folder


def test_two_chosen_units_are_fitted_under_the_prior_of_all_six(folder):
    pooled = json.loads((folder / "results" / POOLED).read_text())
    assert (pooled["units"], pooled["fit_until"]) == (6, 2011)
    fits = sorted(folder.glob("results/*/age_structured/fit.json"))
    assert [path.parts[-3] for path in fits] == ["u1_1", "u2_2"]
    assert all("pooled over 6 units of Utopia" in path.read_text() for path in fits)


def test_a_unit_belongs_to_the_study_of_its_country(folder):
    assert json.loads((folder / "results/u1_1/site.json").read_text())["study"] == "Utopia"


def test_their_later_surveys_are_scored(folder):
    surveys = pd.read_csv(folder / "results/evidence/country_surveys.csv")
    assert surveys[["site", "year"]].to_numpy().tolist() == [["u1_1", 2013], ["u2_2", 2013]]
    assert surveys["chance_of_failing"].between(0.01, 0.99).all()


def dates_of_fits(folder):
    # Not of the targets themselves, which Snakemake touches.
    return [(folder / each).with_name("posterior.nc").stat().st_mtime_ns for each in FITS]


def priors_on_record(folder):
    files = folder.glob("results/records/u*/age_structured/*.json")
    inputs = (path for file in files for path in json.loads(file.read_text())["inputs"])
    return {path for path in inputs if path.endswith("age_structured.json")}


def test_pinning_and_unpinning_refit_nothing_and_the_records_name_the_prior_in_use(folder):
    shutil.copytree(folder / "results/espen/pooled", folder / "copy")
    fitted = dates_of_fits(folder)
    for pooling, prior in (("copy", "../copy/utopia/age_structured.json"), (True, POOLED)):
        configure(folder, pooling=pooling)
        filaria(folder, "run", *FITS)
        assert dates_of_fits(folder) == fitted
        assert priors_on_record(folder) == {prior}


def test_with_the_prior_pinned_a_new_survey_refits_its_own_unit_alone(folder):
    shutil.copytree(folder / "results/espen/pooled", folder / "pinned")
    configure(folder, pooling="pinned")
    unpinned = [(folder / each).read_bytes() for each in FITS]
    filaria(folder, "run", *FITS, "--forcerun", "simulate")
    assert [(folder / each).read_bytes() for each in FITS] == unpinned
    new = "Utopia,North,U1,1,W,Postintervention,2011,2006,Spot check,Blood smear,5,99,350,9\n"
    write_export(folder, new)
    assert tasks_done(folder, *FITS) == {
        "split_espen",
        "u1_1/ingest",
        "u1_1/age_structured/simulate",
        "u1_1/age_structured/calibrate",
    }


def test_a_unit_is_refitted_whenever_the_prior_in_use_differs(folder):
    shutil.copytree(folder / "results/espen/pooled", folder / "other")
    file = folder / "other/utopia/age_structured.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"units": 7}))
    for pooling, units in (("other", {"7"}), (True, {"6"}), (False, set())):
        configure(folder, pooling=pooling)
        filaria(folder, "run", FITS[0])
        outcome = (folder / FITS[0]).with_name("fit.json").read_text()
        assert set(re.findall(r"pooled over (\d) units", outcome)) == units


def test_a_pinned_prior_that_has_seen_the_held_out_surveys_is_refused(folder):
    shutil.copytree(folder / "results/espen/pooled", folder / "too late")
    configure(folder, DEFAULTS | {"fit_until": 2009}, pooling="too late")
    said = filaria(folder, "run", "results/u1_1/age_structured/draws.csv", expect=1)
    assert "learnt from surveys after 2009" in said
