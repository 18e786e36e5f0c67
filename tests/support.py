"""Helpers that several test folders share. Every table made here is made up."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import yaml

from filaria.draws import select
from filaria.fits.calibration import build_model
from filaria.fits.posterior import sample_posterior
from filaria.fits.registry import MODELS
from filaria.pipeline.job import Job
from filaria.pipeline.plan import load
from filaria.pipeline.records import Task
from filaria.sites.ingest import build_site, read_tables

ROOT = Path(__file__).parents[1]
BASELINE = """year,age_min,age_max,examined,positive
2010,0,9,200,8
2010,10,19,180,27
2010,20,39,220,48
2010,40,,120,28
"""
ROUNDS = "year,regimen,coverage\n2010,DA,0.7\n2011,DA,0.7\n"
# Far too little for real use, and enough to take every path.
TINY = {
    "sampling": {"walkers": 40, "max_steps": 50, "min_ess": 30, "max_r_hat": 1.3},
    "forecast": {"draws": 6, "years": 8},
    "scenarios": {"nothing": {"coverage": 0}, "=drugs $x$": {"coverage": 0.8}},
}


def write_tables(folder, name, settings):
    """The settings, with each table that is given as text written to a file."""
    written = dict(settings)
    for kind, value in settings.items():
        if isinstance(value, str) and "\n" in value:
            written[kind] = str(folder / f"{name} {kind}.csv")
            Path(written[kind]).write_text(value, encoding="utf-8")
    return written


def make_fit(folder, model, config=None, site_fields=None, **settings):
    """With the stated priors, unless `site_fields` has learnt ones."""
    plan = load({"sites": {"place": write_tables(folder, "place", settings)}} | (config or {}))
    site = build_site(plan.sites["place"], read_tables(plan.sites["place"].sources))
    site = site.model_copy(update=site_fields or {})
    return build_model(MODELS[model], site, plan.assumptions("place", model))


def sample(fit, ensembles=2, **changes):
    settings = load({}).config.sampling.model_copy(update={"min_ess": 150} | changes)
    return sample_posterior(fit, settings, [[1, number] for number in range(ensembles)])


def some_draws(posterior, size):
    rng = np.random.default_rng(0)
    chosen = rng.permutation(len(posterior.sample.log_weight))[:size]
    return posterior.fit.with_priors(select(posterior.sample.draws, chosen), rng)


def write_config(folder, sites, **more):
    sites = {name: write_tables(folder, name, settings) for name, settings in sites.items()}
    text = yaml.safe_dump(TINY | {"sites": sites} | more, sort_keys=False)
    (folder / "config.yaml").write_text(text, encoding="utf-8")


FILARIA = [str(Path(sys.executable).with_name("filaria"))]


def filaria(folder, *arguments, expect=0, prefix=(), **options):
    """Run the real command, and return all that it printed."""
    command = [*prefix, *FILARIA, *map(str, arguments)]
    done = subprocess.run(
        command, cwd=folder, capture_output=True, text=True, timeout=900, **options
    )
    assert done.returncode == expect, done.stdout + done.stderr
    return done.stdout + done.stderr


def tasks_done(folder, *arguments, **options):
    """Run the workflow, and return the names of the tasks that it did."""

    def dates():
        return {file: file.stat().st_mtime_ns for file in records.rglob("*.json")}

    records = folder / "results/records"
    before = dates()
    filaria(folder, "run", *arguments, **options)
    renewed = (file for file, date in dates().items() if date != before.get(file))
    return {file.relative_to(records).with_suffix("").as_posix() for file in renewed}


def made_up_job(folder, inputs=(), outputs=(), files=(), **settings):
    """A job that belongs to the run of the fixture `a_run`."""
    task = Task("r", "reproduction", settings, files=[*map(str, files)])
    inputs, outputs = ([str(folder / name) for name in names] for names in (inputs, outputs))
    return Job(task, folder, inputs, outputs)


def copy_of_workflow(folder):
    """Copy the package and its workflow, and return the environment that runs the copy."""
    for part in ("src", "rules", "workflow", "config", "profiles"):
        shutil.copytree(ROOT / part, folder / part)
    shutil.copy(ROOT / "Snakefile", folder)
    return os.environ | {"PYTHONPATH": str(folder / "src")}


def planned(folder, *arguments, **options):
    """Return the names of the jobs that a run would start."""
    printed = filaria(folder, "run", "--dry-run", *arguments, **options)
    return set(re.findall(r"log: results/logs/(\S+)\.log", printed))


def examples_in(page):
    """A manual's Python examples, by their headings."""
    pattern = r"^## ([^\n]+)\n(?:(?!^## ).)*?```python\n(.*?)```"
    return dict(re.findall(pattern, page.read_text(encoding="utf-8"), re.M | re.S))


def check_example(code, capsys):
    exec(code, {})
    promised = re.findall(r"^print\(.*  # (.*)$", code, re.M)
    assert capsys.readouterr().out.splitlines() == promised != []
