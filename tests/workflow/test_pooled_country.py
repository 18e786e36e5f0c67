"""An invented country of six units, pooled whatever the filters, then pinned and scored."""

import json
import re
import shutil

import pandas as pd
import pytest

from tests.support import filaria, write_config

pytestmark = pytest.mark.slow

HEADER = (
    "Country,ADMIN1_NAME,IU_NAME,IU_ID,LocationName,PoT,SurveyYear,Year_MDA,Method_0,Method_2,"
    "Age_start,Age_end,Examined,Positive\n"
)
POOLED = "espen/pooled/utopia/age_structured.json"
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


def test_a_pinned_prior_is_the_one_in_use(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    shutil.copytree(copy / "results/espen/pooled", copy / "other")
    file = copy / "other/utopia/age_structured.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"units": 7}))
    configure(copy, pooling="other")
    filaria(copy, "run", "results/u1_1/age_structured/fit.json")
    outcome = (copy / "results/u1_1/age_structured/fit.json").read_text()
    assert set(re.findall(r"pooled over (\d) units", outcome)) == {"7"}


def test_a_pinned_prior_that_has_seen_the_held_out_surveys_is_refused(folder):
    shutil.copytree(folder / "results/espen/pooled", folder / "too late")
    configure(folder, DEFAULTS | {"fit_until": 2009}, pooling="too late")
    said = filaria(folder, "run", "results/u1_1/age_structured/draws.csv", expect=1)
    assert "learnt from surveys after 2009" in said
