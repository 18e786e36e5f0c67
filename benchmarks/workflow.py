"""The whole workflow, timed by the clock in an empty folder."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import yaml

from benchmarks.measure import Result
from filaria.resources import ROOT

SURVEY = {"prevalence": str(ROOT / "data/raw/pondicherry/prevalence.csv"), "vector": "culex"}
# A child inherits its parent's peak memory, so a small process stands in between.
_METER = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""
FILARIA = str(Path(sys.executable).with_name("filaria"))
_RUN = FILARIA, "run", "--cores", "8"


def run(folder: str, *command: str, **environment: str) -> tuple[float, float]:
    """Seconds, and the megabytes of the largest process."""
    started = time.perf_counter()
    options_of_run = {"cwd": folder, "env": os.environ | environment, "text": True}
    done = subprocess.run(
        [sys.executable, "-c", _METER, *command], capture_output=True, **options_of_run
    )
    if done.returncode:
        raise RuntimeError(done.stderr[-3000:])
    return time.perf_counter() - started, int(done.stdout.split()[-1]) / 1024


def default_run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes = run(folder, *_RUN, NUMBA_CACHE_DIR=f"{folder}/cache")
        yield Result("The default run, cold, compilation included", seconds, "s")
        yield Result("  its largest job", megabytes, "MB", under=1000)
        yield Result("  again, with nothing to do", run(folder, *_RUN)[0], "s", under=5)


def country_config() -> Path:
    """Return the configuration of an ESPEN export, with absolute paths, that COUNTRY names."""
    return Path(os.environ["COUNTRY"]).resolve()


def _without_latest_survey(export: Path, copy: Path) -> None:
    # Latin-1 keeps every byte, whatever the file's own encoding.
    rows = pd.read_csv(export, dtype=str, keep_default_na=False, encoding="latin-1", header=None)
    columns = dict(zip(rows.iloc[0], rows.columns, strict=True))
    year, examined = (
        pd.to_numeric(rows[columns[name]], errors="coerce") for name in ("SurveyYear", "Examined")
    )
    rows.drop(year[examined > 0].idxmax()).to_csv(
        copy, header=False, index=False, encoding="latin-1"
    )


def new_survey() -> Iterator[Result]:
    """Run the country without its latest survey, pin the pooled prior, and bring that survey in."""
    config = yaml.safe_load(country_config().read_text())
    export, config["espen"]["surveys"] = Path(config["espen"]["surveys"]), "surveys.csv"
    with tempfile.TemporaryDirectory() as folder:
        _without_latest_survey(export, Path(folder, "surveys.csv"))
        Path(folder, "config.yaml").write_text(yaml.safe_dump(config))
        whole, megabytes = run(folder, FILARIA, "run", "--cores", "2")
        yield Result("The country that COUNTRY configures", whole, "s")
        yield Result("  its largest process", megabytes, "MB", under=1000)
        shutil.copytree(Path(folder, "results/espen/pooled"), Path(folder, "pinned"))
        shutil.copyfile(export, Path(folder, "surveys.csv"))
        config["espen"]["pooling"] = "pinned"
        Path(folder, "config.yaml").write_text(yaml.safe_dump(config))
        seconds = run(folder, FILARIA, "run", "--cores", "2")[0]
        yield Result("One new survey, with the pooled prior pinned", seconds, "s")
        yield Result("  as a share of the whole run", seconds / whole, "", under=0.05)


def what_if() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        run(folder, FILARIA, "init", ".")
        config = Path(folder, "config.yaml")
        config.write_text(config.read_text().replace("fit_until: 2003", ""))
        whole = run(folder, FILARIA, "run", "--cores", "2")[0]
        Path(folder, "imagined.csv").write_text("year,examined,positive\n2007,100,1\n")
        seconds = run(folder, FILARIA, "what-if", "usino", "imagined.csv", "--no-refit")[0]
        yield Result("A what-if that needs no refit", seconds, "s")
        yield Result("  as a share of its site's run", seconds / whole, "", under=0.1)


def write_sites(folder: str, sites: int, site: dict[str, str] = SURVEY) -> None:
    config = {"sites": {f"site_{number}": dict(site) for number in range(sites)}}
    Path(folder, "config.yaml").write_text(yaml.safe_dump(config))


def planning() -> Iterator[Result]:
    for sites in (250, 1000, 5000):
        with tempfile.TemporaryDirectory() as folder:
            write_sites(folder, sites)
            seconds, megabytes = run(folder, *_RUN, "--dry-run")
            yield Result(f"A dry run of {sites:,} sites", seconds, "s")
            yield Result("  its memory", megabytes, "MB")


def many_sites() -> Iterator[Result]:
    """Real runs of the delay model, whose short jobs leave the workflow's own cost in view."""
    site = {"decay": str(ROOT / "data/raw/sri_lanka/decay.csv")}
    for sites in (50, 200):
        with tempfile.TemporaryDirectory() as folder:
            write_sites(folder, sites, site)
            seconds, megabytes = run(folder, FILARIA, "run", "--cores", "2")
            yield Result(f"A real run of {sites} sites", seconds, "s")
            yield Result("  its largest process", megabytes, "MB", under=1000)
