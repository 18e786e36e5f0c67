"""One tiny run of every default step, and what must hold of its results."""

import html
import json
import re
import shutil

import pandas as pd
import pytest
import xarray
from typer.testing import CliRunner

import filaria as package
from filaria.analysis.store import read_csv
from filaria.commands.app import app
from filaria.reporting.numbers import chance
from tests.support import (
    BASELINE,
    ROOT,
    ROUNDS,
    TINY,
    copy_of_workflow,
    filaria,
    planned,
    tasks_done,
    write_config,
)

pytestmark = pytest.mark.slow

LABEL = "<b>Côte d'Ivoire</b> $x$ {site} =1+1; `id`"
SITES = {
    "village": {
        "label": LABEL,
        "prevalence": BASELINE + "2012,,,400,22\n",
        "treatment": ROUNDS,
        "fit_until": 2010,
        "annual_biting_rate": 3000,
        "population": 600,
    },
    "clear": {"prevalence": "examined,positive\n300,0\n", "models": ["age_structured"]},
}
CONTRACT = {
    "summary": "parameter symbol unit median lower upper r_hat ess_bulk ess_tail contraction "
    "published",
    "fit": "quantity year age_min age_max examined observed median lower upper held_out",
    "thresholds": "quantity unit median lower upper share_defined",
    "forecast": "scenario year quantity median lower upper",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny run é")
    write_config(folder, SITES, papers={"run": ["mutuwatta"]})
    filaria(folder, "run", "--cores", 8)
    return folder


@pytest.fixture
def restored(folder, tmp_path):
    """The same folder, put back as it was afterwards."""
    shutil.copytree(folder, tmp_path / "kept")
    yield folder
    shutil.rmtree(folder)
    shutil.copytree(tmp_path / "kept", folder)


@pytest.mark.parametrize("model", ["age_structured", "individual"])
def test_outputs_keep_the_contract(folder, model):
    fit = folder / "results/village" / model
    for name, columns in CONTRACT.items():
        table = pd.read_csv(fit / f"{name}.csv")
        assert list(table)[: len(columns.split())] == columns.split()
        assert table["median"].notna().all()
    assert pd.read_csv(fit / "fit.csv")["held_out"].tolist() == [False] * 4 + [True]
    with xarray.open_datatree(fit / "posterior.nc") as stored:
        groups = {"posterior", "prior", "log_likelihood", "posterior_predictive", "observed_data"}
        assert groups <= set(stored.children)
        assert stored["posterior"].sizes["chain"] == 4
        median = float(stored["posterior"]["immunity"].median())
    assert pd.read_csv(fit / "summary.csv", index_col=0).loc["immunity", "median"] == pytest.approx(
        median
    )


def test_the_combination_has_a_models_columns_and_lies_between_the_models(folder):
    site, models = folder / "results/village", ("age_structured", "individual")
    for name in ("fit", "thresholds", "forecast", "decisions"):
        mixed, *own = (pd.read_csv(site / each / f"{name}.csv") for each in ("combined", *models))
        assert list(mixed) == list(own[0])
    mixed, *own = (
        pd.read_csv(site / each / "thresholds.csv", index_col=0).loc["biting_cut", "median"]
        for each in ("combined", *models)
    )
    assert min(own) - 1 < mixed < max(own) + 1
    assert pd.read_csv(site / "combined/weights.csv")["weight"].sum() == pytest.approx(1)
    assert pd.read_csv(folder / "results/clear/combined/thresholds.csv").empty


def test_the_first_screen_is_three_sentences_in_words(folder):
    page = (folder / "results/village/report.html").read_text(encoding="utf-8")
    answer = re.search(r'(?s)<div class="verdict">(.*?)</div>', page)[1]
    assert 2 <= answer.count("<p>") <= 3
    chances = read_csv(folder / "results/village/combined/prospects.csv").set_index("quantity")
    assert f"dies out is {chance(chances.loc['elimination', 'median'])}," in answer
    assert f"within 20 years, {chance(chances.loc['resurgence', 'median'])}." in answer
    assert "=drugs" not in page.partition("<details>")[0]


def test_python_gives_the_workflows_numbers_and_writes_nothing(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = {
        "prevalence": pd.read_csv(folder / "village prevalence.csv"),
        "treatment": folder / "village treatment.csv",
    }
    found = package.fit(**SITES["village"] | tables, config=TINY)
    forecasts = found.forecast()
    assert [*found.models, "combined"] == list(forecasts)
    for kind, table in (found.combined._asdict() | forecasts["combined"]._asdict()).items():
        stored = read_csv(folder / f"results/village/combined/{kind}.csv")
        pd.testing.assert_frame_equal(table, stored, check_exact=True)
    for name, model in found.models.items():
        stored = folder / "results/village" / name
        made = {
            kind: getattr(model, kind)
            for kind in ("prior_predictive", "summary", "fit", "thresholds")
        }
        for kind, table in (made | forecasts[name]._asdict()).items():
            pd.testing.assert_frame_equal(table, read_csv(stored / f"{kind}.csv"), check_exact=True)
        with xarray.open_dataset(stored / "posterior.nc", group="posterior") as posterior:
            assert model.posterior.posterior.equals(posterior)
    drawn = (folder / "results/figures/village").glob("*.png")
    assert set(found.figures()) == {path.stem for path in drawn}
    assert not list(tmp_path.iterdir())


def test_report_stands_alone_and_quotes_the_run(folder):
    page = (folder / "results/report.html").read_text(encoding="utf-8")
    assert not re.search(r'(src|href)="(?!data:image/png|#)', page)
    cut = pd.read_csv(folder / "results/village/age_structured/thresholds.csv", index_col=0)
    quoted = re.search(r"cut in biting of ([\d.]+)%", page)[1]
    assert float(quoted) == pytest.approx(cut.loc["biting_cut", "median"], rel=0.05)
    for part in (
        "PSIS-LOO",
        "In 2012 they found 5.5% mf",
        "Mutuwatta",
        "60 µl is assumed",
        "<svg",
        "held out: after fit_until",
    ):
        assert part in page
    verdicts = pd.read_csv(folder / "results/papers/reproduction.csv")["verdict"]
    assert set(verdicts) == {"match"}


def test_users_text_stays_text(folder):
    page = (folder / "results/report.html").read_text(encoding="utf-8")
    assert LABEL not in page
    assert LABEL in html.unescape(page)
    assert "\n'=drugs $x$," in (folder / "results/village/individual/forecast.csv").read_text()


def test_no_positives_gets_a_statement_and_no_number(folder):
    assert "No positives were found among 300" in (folder / "results/report.html").read_text(
        encoding="utf-8"
    )
    assert pd.read_csv(folder / "results/clear/age_structured/thresholds.csv").empty


def test_the_overview_has_a_row_for_each_site_fitted_or_not(folder):
    overview = read_csv(folder / "results/overview.csv").set_index("site")
    assert overview["status"].to_dict() == {"village": "answered", "clear": "not_fitted"}
    assert overview.loc["village", "label"] == LABEL
    assert "No positives" in overview.loc["clear", "reason"]
    assert overview.loc["village", ["stage", "advice"]].tolist() == [
        "treating",
        "needs more rounds",
    ]


def test_a_failed_survey_that_was_held_out_still_bears_on_the_advice(folder):
    part = json.loads((folder / "results/village/section.json").read_text(encoding="utf-8"))
    assert part["facts"]["last_survey"] == 2010
    assert re.match("The survey in 2012 found mf in 22 of 400.*held out", part["facts"]["reason"])


def test_a_second_run_does_nothing(folder):
    assert "Nothing to be done" in filaria(folder, "run")


def test_a_deleted_result_is_made_again_as_it_was(restored):
    lost = [
        restored / "results/village/individual" / name for name in ("forecast.csv", "ensembles.npz")
    ]
    before = [path.read_bytes() for path in lost]
    for path in lost:
        path.unlink()
    done = tasks_done(restored, lost[0].relative_to(restored))
    assert done == {f"village/individual/{rule}" for rule in ("simulate", "calibrate", "forecast")}
    assert [path.read_bytes() for path in lost] == before


def test_a_changed_scenario_or_label_samples_nothing(restored):
    config = restored / "config.yaml"
    config.write_text(
        config.read_text().replace("coverage: 0.8", "coverage: 0.7").replace("Ivoire", "Or")
    )
    assert {job.split("/")[-1] for job in planned(restored)} == {
        "forecast",
        "decide",
        "figures",
        "report",
    }


def with_edited_code(folder, file, edit):
    """Return an environment that runs a copy of the package, with one of its files edited."""
    environment = copy_of_workflow(folder)
    source = folder / "src/filaria" / file
    source.write_text(edit(source.read_text(encoding="utf-8")), encoding="utf-8")
    return environment


@pytest.mark.parametrize(
    ("file", "sampled"),
    [
        ("reporting/data_figures.py", set()),
        ("models/individual/equilibrium.py", {"village/individual"}),
    ],
)
def test_a_change_to_code_reruns_only_what_uses_it(folder, tmp_path, file, sampled):
    environment = with_edited_code(tmp_path, file, lambda text: text + "CHANGED = True\n")
    jobs = planned(folder, env=environment)
    assert "village/figures" in jobs
    assert {job for job in jobs if "calibrate" in job} == {f"{fit}/calibrate" for fit in sampled}
    stale = filaria(folder, "audit", env=environment, expect=1)
    assert set(re.findall(r"stale: results/(\S+)/posterior.nc", stale)) == sampled


def test_a_reworded_comment_or_docstring_reruns_nothing(folder, tmp_path):
    def reword(text):
        return text.replace('"""', '"""Reworded. ', 1) + "\n\n# A new comment.\n"

    jobs = planned(folder, env=with_edited_code(tmp_path, "inference/sampler.py", reword))
    assert jobs == set()


def test_the_prior_simulation_is_shown_beside_the_data(folder):
    for model in ("age_structured", "individual"):
        fit = folder / "results/village" / model
        prior, fitted = read_csv(fit / "prior_predictive.csv"), read_csv(fit / "fit.csv")[:4]
        assert prior["observed"].tolist() == fitted["observed"].tolist()
        assert (prior["upper"] - prior["lower"] > 2 * (fitted["upper"] - fitted["lower"])).all()
        # The posterior's own table has this interval too, from the draws of all four ensembles.
        assert prior["upper"].tolist() == pytest.approx(fitted["prior_upper"].tolist(), abs=15)
    page = (folder / "results/village/report.html").read_text(encoding="utf-8")
    assert "Observations that the priors alone allow: 4 of 4" in page


def test_provenance_records_every_result(folder):
    text = (folder / "results/provenance.json").read_text(encoding="utf-8")
    provenance = json.loads(text, parse_constant=pytest.fail)
    (job,) = (
        job for job in provenance["jobs"] if "village/individual/posterior.nc" in job["outputs"]
    )
    assert (provenance["format_version"], job["rule"], job["seed"]) == (1, "calibrate", 1)
    assert {"python", "emcee", "arviz", "numba"} <= set(job["packages"])
    assert "results_folder" not in provenance and ROOT.name not in str(provenance["config_files"])
    assert "match provenance.json" in filaria(folder, "audit")
    lineage = filaria(folder, "audit", "results/village/individual/thresholds.csv")
    assert re.search(r"(?s)rule thresholds.*rule calibrate.*rule simulate", lineage)
    assert "village prevalence.csv  [raw data" in lineage


def test_audit_names_a_tampered_input_and_what_it_made_stale(restored):
    with (restored / "village treatment.csv").open("a") as table:
        table.write("2012,DA,0.9\n")
    found = filaria(restored, "audit", expect=1)
    assert "edited: village treatment.csv" in found
    assert "stale: results/village/individual/forecast.csv" in found
    assert "results/clear" not in found
    assert "** edited **" in filaria(restored, "audit", "results/report.html", expect=1)


def test_audit_names_edited_missing_and_foreign_outputs(restored):
    results = restored / "results"
    (results / "village/individual/thresholds.csv").write_text("quantity,median\nbreakpoint,5\n")
    (results / "figures/village/fit.png").unlink()
    (results / "village/extra.csv").touch()
    with (results / "provenance.json").open("a") as provenance:
        provenance.write(" ")
    found = filaria(restored, "audit", "results", expect=1).splitlines()
    assert {
        "edited: results/village/individual/thresholds.csv",
        "edited: results/provenance.json",
        "missing: results/figures/village/fit.png",
        "not in the record: results/village/extra.csv",
    } <= set(found)


def test_one_sites_failure_costs_the_others_nothing(restored):
    table, report = restored / "clear prevalence.csv", restored / "results/report.html"
    table.write_text("examined,positive\n30,40\n")
    assert "Not finished: clear" in filaria(restored, "run", expect=1)
    page = report.read_text(encoding="utf-8")
    assert re.search(r"(?s)This run is incomplete.*clear prevalence.csv.*cut in biting of", page)
    assert "No positives were found" not in page
    assert "out of date" in (restored / "results/clear/report.html").read_text(encoding="utf-8")
    overview = pd.read_csv(restored / "results/overview.csv", index_col="site")
    assert overview["status"].to_dict() == {"village": "answered", "clear": "failed"}
    assert "out of date" in overview.loc["clear", "reason"]
    audited = filaria(restored, "audit", expect=1)
    assert "failed: clear" in audited and "out of date: results/clear" in audited
    assert table.read_text() == "examined,positive\n30,40\n"

    write_config(restored, {"village": SITES["village"]}, papers={"run": ["mutuwatta"]})
    filaria(restored, "run")
    assert "incomplete" not in report.read_text(encoding="utf-8")


def test_every_reader_marks_a_site_whose_table_was_edited_after_the_run(restored, tmp_path):
    with (restored / "village prevalence.csv").open("a") as table:
        table.write("2013,,,400,90\n")
    said = CliRunner().invoke(app, ["advice", "village", "--results", str(restored / "results")])
    assert said.output.startswith("OUT OF DATE. village: needs more rounds")
    with pytest.warns(UserWarning, match=r"village prevalence\.csv changed"):
        package.load(restored / "results", "village").save(tmp_path / "saved")
    with pytest.warns(UserWarning, match="out of date"):
        saved = package.load(tmp_path / "saved")
    assert saved.advice.reason.startswith("OUT OF DATE")
    assert saved.methods().startswith("OUT OF DATE")
    assert package.load(restored / "results", "clear").out_of_date is None


def test_snakemakes_own_graph_and_report_work(restored):
    assert re.search(r"(?s)digraph.*calibrate", filaria(restored, "run", "--dag"))
    filaria(restored, "run", "--report", "snakemake.html")
    assert "Heed the warning column" in (restored / "snakemake.html").read_text(encoding="utf-8")


def test_bad_config_stops_the_run_before_any_job(tmp_path):
    write_config(tmp_path, {"a": {"prevalence": BASELINE, "vectr": "culex"}})
    printed = filaria(tmp_path, "run", expect=2)
    assert "Did you mean vector?" in printed
    assert "Traceback" not in printed
    assert not (tmp_path / "results").exists()
