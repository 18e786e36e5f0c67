import io
import json
import shutil
import tarfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import filaria
from filaria.advice.what_if import check_imagined, stated_after
from filaria.analysis.fits import put_assumptions, stored_fit
from filaria.commands.app import app
from filaria.config.learnt import JointPrior, Pooled
from filaria.config.stated import Stated
from filaria.files import sha256
from filaria.inference.importance import effective_size, normalised, resampled
from filaria.reporting import site_figures
from filaria.sites.site import Site
from tests.planning.district import CONFIG, DISTRICT, NAME, SLUG, children
from tests.support import ROOT

pytestmark = pytest.mark.slow

MODEL = "age_structured"


def hashes(folder):
    return {path: sha256(path) for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def failed(district):
    return district.what_if(children(30), refit=False)


def test_resampling_gives_the_conjugate_posterior():
    prior = np.random.default_rng(0).beta(2, 8, 20_000)
    weights = normalised(6 * np.log(prior) + 4 * np.log1p(-prior))
    assert prior[resampled(weights, 5000)].mean() == pytest.approx(8 / 20, abs=0.005)
    assert effective_size(np.array([1.0, 1, 0, 0])) == 2
    assert effective_size(normalised(np.array([-np.inf, np.nan]))) == 0


def test_a_loaded_site_is_the_stored_one(results, district):
    stored = json.loads((results / SLUG / "advice.json").read_text())
    assert district.advice.model_dump(mode="json") == stored
    assert not district.imagined
    summary = pd.read_csv(results / SLUG / MODEL / "summary.csv")
    assert district.models[MODEL].summary["median"].tolist() == pytest.approx(summary["median"])


def fitted_with(survey):
    tables = {k: pd.read_csv(io.StringIO(DISTRICT[k])) for k in ("prevalence", "treatment")}
    tables["prevalence"] = pd.concat([tables["prevalence"], survey])
    return filaria.fit(**DISTRICT | tables, config=CONFIG | {"planning": {}})


def test_a_what_if_of_a_pass_agrees_with_a_full_fit(district):
    passed, full = district.what_if(children(1), refit=False), fitted_with(children(1))
    assert passed.advice.advice == full.advice.advice
    assert passed.advice.elimination == pytest.approx(full.advice.elimination, abs=0.12)
    assert passed.advice.resurgence < district.advice.resurgence
    expected = [each.models[MODEL].fit["expected"].tolist() for each in (passed, full)]
    assert expected[0] == pytest.approx(expected[1], rel=0.25)


def test_a_what_if_of_a_failure_agrees_with_a_full_fit(district, failed):
    full = fitted_with(children(30))
    assert "reweighted" in failed.models[MODEL].assumptions[0]
    assert failed.advice.advice == full.advice.advice == "needs more rounds"
    assert failed.advice.elimination == pytest.approx(full.advice.elimination, abs=0.12)
    # More than that tolerance, so a what-if that ignored the survey could not pass.
    assert full.advice.elimination < district.advice.elimination - 0.15
    assert failed.advice.elimination < district.advice.elimination - 0.15
    expected = [each.models[MODEL].fit["expected"].tolist() for each in (failed, full)]
    assert expected[0] == pytest.approx(expected[1], rel=0.25)


def test_a_far_out_result_is_refused_or_fitted_again_with_the_pooled_prior(results):
    unit = filaria.load(results)
    with pytest.raises(ValueError, match=r"fitted again, since only \d+ of the"):
        unit.what_if(children(400), refit=False)
    fit = stored_fit(unit._folder, MODEL)
    wording = fit.specs["adherence"].wording
    prior = JointPrior(scales={"adherence": wording}, mean=[2.0], covariance=[[1e-4]])
    put_assumptions(
        unit._folder / MODEL, fit.settings, Pooled(country="Madeup", units=9, prior=prior)
    )
    model = unit.what_if(children(400)).models[MODEL]
    assert "fitted again" in model.assumptions[0]
    pinned = stored_fit(unit._folder, MODEL).priors["adherence"].from_standard(np.array(2.0))
    median = model.summary.set_index("parameter")["median"]["adherence"]
    assert median == pytest.approx(pinned, rel=0.02)


def test_an_imagined_result_is_marked_wherever_it_goes(failed, tmp_path, monkeypatch):
    monkeypatch.setattr(site_figures, "MAKERS", site_figures.MAKERS[:1])
    folder = failed.save(tmp_path)
    again = filaria.load(tmp_path)
    assert again.imagined == ["antigen in 30 of 1,552 people aged 6 to 7 in 2016"]
    assert again.advice == failed.advice
    assert again.advice.imagined
    assert again.advice.reason.startswith("Imagined")
    assert "30 of 1,552" in again.models[MODEL].posterior.posterior.attrs["imagined"]
    assert "30 of 1,552" in (folder / "IMAGINED.txt").read_text()
    tables = [pd.read_csv(path) for path in folder.rglob("*.csv")]
    tables += again.forecast({"none": {}})["combined"]
    assert len(tables) > 10
    assert all(table["warning"].str.startswith("imagined").all() for table in tables)
    figure, *_ = again.figures().values()
    assert "IMAGINED" in [text.get_text() for text in figure.texts]
    assert again.methods().startswith("These results rest on imagined surveys.")


def test_the_command_changes_no_stored_result(results, tmp_path):
    before, file = hashes(results), tmp_path / "survey.csv"
    children(30).to_csv(file, index=False)
    command = ["what-if", NAME, str(file), "--results", str(results)]
    done = CliRunner().invoke(app, [*command, "--save", str(tmp_path / "kept")])
    assert done.exit_code == 0, done.output
    assert "IMAGINED. After these surveys: needs more rounds" in done.output
    done = CliRunner().invoke(app, ["advice", NAME, "--results", str(tmp_path / "kept"), "--json"])
    assert json.loads(done.output)["imagined"]
    for folder, message in ((results / "new", "workflow's results"), (tmp_path / "kept", "exists")):
        done = CliRunner().invoke(app, [*command, "--save", str(folder)])
        assert (done.exit_code, message in done.output) == (2, True)
    assert hashes(results) == before


def test_export_gives_vector_figures_and_the_runs_own_methods(results, tmp_path, monkeypatch):
    # Drawing every figure is slow, and is tested elsewhere.
    monkeypatch.setattr(site_figures, "MAKERS", site_figures.MAKERS[:1])
    command = ["export", NAME, str(tmp_path), "--results", str(results), "--format", "svg"]
    assert CliRunner().invoke(app, command).exit_code == 0
    assert ElementTree.parse(next(tmp_path.glob("*.svg"))).getroot().tag.endswith("svg")
    text = (tmp_path / "methods.txt").read_text()
    for words in ("1,100 examinations", "6 rounds", "40 walkers", "99% chance", "PLoS ONE"):
        assert words in text
    assert "Ishii" not in text
    assert "is not empty" in CliRunner().invoke(app, command).output


@pytest.mark.parametrize(
    ("surveys", "message"),
    [
        (children(3).drop(columns="year"), "needs a year"),
        (children(2000), "the DataFrame surveys"),
        (pd.read_csv(io.StringIO(DISTRICT["prevalence"])), "already has the survey"),
        ("nowhere.csv", "nowhere.csv"),
        ({"path": children(3), "shet": "a"}, "shet"),
        (7, "surveys"),
    ],
)
def test_bad_surveys_are_named(district, surveys, message):
    with pytest.raises(ValueError, match=message):
        district.what_if(surveys)


def test_a_survey_that_would_be_held_out_is_refused(district):
    site = district._folder.parsed("site.json", Site).model_copy(update={"fit_until": 2015})
    with pytest.raises(ValueError, match="fit_until: 2015"):
        check_imagined(site, children(3).to_dict("records"))


def test_a_late_survey_moves_the_forecast():
    stated = Stated(forecast_from=2017)
    assert [stated_after(stated, year).forecast_from for year in (2016, 2019)] == [2017, 2019]


def test_folders_that_cannot_be_reopened_are_named(results, tmp_path):
    for arguments, message in [
        ((results, "sud"), f"no site sud. It has {SLUG}"),
        ((tmp_path / "none",), "no folder"),
        ((results / SLUG,), "the one above it"),
    ]:
        with pytest.raises(ValueError, match=message):
            filaria.load(*arguments)
    copy = shutil.copytree(results, tmp_path / "moved")
    assert filaria.load(copy, SLUG).advice.advice
    (copy / SLUG / MODEL / "draws.csv").write_text("ensemble\n")
    with pytest.raises(ValueError, match=r"draws\.csv is missing, or has changed"):
        filaria.load(copy, SLUG)


def test_the_results_of_an_older_release_are_refused_plainly(tmp_path):
    with tarfile.open(ROOT / "tests/compatibility/0.1.0/analysis.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    site = next(tmp_path.rglob("site.json")).parent
    with pytest.raises(ValueError, match=r"of release 0\.1\.0, whose tables open as they are"):
        filaria.load(site.parent, site.name)
