import json
import subprocess
import sys

import pandas as pd
import pytest

import filaria

SURVEY = pd.DataFrame({"examined": [300], "positive": [0]})


def test_importing_the_package_loads_no_library():
    code = "import sys, filaria; sys.exit(bool({'numpy', 'pydantic'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"prevalence": SURVEY, "vectr": "culex"}, "Did you mean vector"),
        ({"prevalence": SURVEY.assign(positive=400)}, "the DataFrame prevalence"),
        ({"prevalence": "nowhere.csv"}, "nowhere.csv"),
        ({"prevalence": SURVEY, "config": {"sites": {}}}, "leave out sites"),
        ({}, "needs a prevalence table"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        filaria.fit(**arguments)


def test_a_named_index_is_a_column_and_a_refusal_is_said():
    renamed = SURVEY.assign(year=2004).set_index("year").rename(columns={"positive": "xyz"})
    source = {"path": renamed, "columns": {"positive": "xyz"}}
    found = filaria.fit(source, models="age_structured")
    model = found.models["age_structured"]
    assert model.fit["year"].tolist() == [2004]
    assert model.status == "not_fitted"
    assert "No positives" in model.assumptions[0]
    assert model.thresholds.empty
    assert found.forecast()["age_structured"].decisions.empty


def test_a_named_site_is_kept_from_the_priors_that_its_own_study_taught(tmp_path):
    def left_out(**name):
        folder = filaria.fit(SURVEY, models="age_structured", **name).save(tmp_path)
        return folder.name, json.loads((folder / "site.json").read_bytes())["learnt"]["left_out"]

    assert left_out() == ("site", None)
    assert left_out(name="Usino village") == ("usino_village", "usino")
