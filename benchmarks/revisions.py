"""The whole workflow against another revision of it, back to back in empty folders."""

import compileall
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.measure import Result
from benchmarks.workflow import FILARIA, country_config, run, write_sites
from filaria.files import sha256
from filaria.resources import ROOT

# Given an empty folder, the environment that chooses the code, and that of the other revision.
Work = Callable[[str, dict[str, str], dict[str, str]], float]
_COMPILE = """from filaria.fits.calibration import calibration_of
from filaria.fits.registry import MODELS
for model in MODELS.values():
    calibration_of(model).compile_kernels()"""
_CORES = "--cores", "2"
_PINNED = "posterior.nc", "summary.csv", "thresholds.csv", "forecast.csv", "prospects.csv"


@contextmanager
def checkout(revision: str) -> Iterator[Path]:
    archive = subprocess.run(["git", "-C", ROOT, "archive", revision], stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"git knows no revision {revision}.")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder)
        yield Path(folder)


def starter(folder: str, own: dict[str, str], other: dict[str, str]) -> float:
    run(folder, FILARIA, "init", ".", **other)
    run(folder, sys.executable, "-c", _COMPILE, **own)
    return run(folder, FILARIA, "run", *_CORES, **own)[0]


def nothing_to_do(folder: str, own: dict[str, str], other: dict[str, str]) -> float:
    starter(folder, own, other)
    return min(run(folder, FILARIA, "run", *_CORES, **own)[0] for _ in range(3))


def country(folder: str, own: dict[str, str], _: dict[str, str]) -> float:
    run(folder, sys.executable, "-c", _COMPILE, **own)
    return run(folder, FILARIA, "run", *_CORES, "--configfile", str(country_config()), **own)[0]


def planning(folder: str, own: dict[str, str], _: dict[str, str]) -> float:
    write_sites(folder, 1000)
    return run(folder, FILARIA, "run", *_CORES, "--dry-run", **own)[0]


def cold(folder: str, own: dict[str, str], _: dict[str, str]) -> float:
    return run(folder, FILARIA, "run", *_CORES, NUMBA_CACHE_DIR=f"{folder}/cache", **own)[0]


def line_list(folder: str, own: dict[str, str], _: dict[str, str]) -> float:
    rng, size = np.random.default_rng(0), 200_000
    people = zip(rng.integers(2, 80, size), rng.poisson(0.1, size), strict=True)
    rows = "".join(f"P{n},V{n % 40},{age},{mf}\n" for n, (age, mf) in enumerate(people))
    Path(folder, "simulated.csv").write_text("id,village,age,mf_count\n" + rows)
    return run(folder, FILARIA, "check", "simulated.csv", **own)[0]


def tests(_: str, own: dict[str, str], __: dict[str, str]) -> float:
    command = sys.executable, "-m", "pytest", "--numprocesses", "2", "--dist", "loadfile"
    return run(str(Path(own["PYTHONPATH"]).parent), *command, **own)[0]


# Each with its description, and how many times as fast as commit 9ffd637 it is meant to be.
WORKS: dict[str, tuple[Work, str, float]] = {
    "starter": (starter, "That revision's starter folder, kernels compiled", 1.25),
    "nothing_to_do": (nothing_to_do, "The same again, with nothing to do", 1),
    "planning": (planning, "Planning 1,000 sites", 1),
    "cold": (cold, "The default run, cold", 1.5),
    "line_list": (line_list, "A line list of 200,000 simulated people", 1),
    "tests": (tests, "The tests", 2),
    "country": (country, "The country that COUNTRY configures", 3),
}


def _estimates(folder: Path) -> set[tuple[Path, str]]:
    """Return the hash of each fit's seeded results, which only a change of method may alter."""
    files = (file for name in _PINNED for file in folder.glob(f"results/*/*/{name}"))
    return {(file.relative_to(folder), sha256(file)) for file in files}


def compare(revision: str, names: list[str]) -> Iterator[Result]:
    with checkout(revision) as root:
        # As pip leaves a package, even where Python is told to write no bytecode of its own.
        for each in (root, ROOT):
            compileall.compile_dir(each / "src", quiet=1)
        other, ours = ({"PYTHONPATH": os.fspath(each / "src")} for each in (root, ROOT))
        for work, description, target in (WORKS[name] for name in names):
            seconds, estimates = [], []
            for own in (other, ours):
                with tempfile.TemporaryDirectory() as folder:
                    seconds.append(work(folder, own, other))
                    estimates.append(_estimates(Path(folder)))
            yield Result(description, seconds[1], "s")
            yield Result(f"  at {revision}", seconds[0], "s")
            yield Result("  ratio", seconds[0] / seconds[1], "times as fast", at_least=target)
            if estimates[0]:
                yield Result("  estimates that differ", len(estimates[0] - estimates[1]), "files")
