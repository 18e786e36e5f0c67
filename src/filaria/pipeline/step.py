"""What a script is given: its settings, its files by name, and outputs that appear only whole."""

import platform
import shutil
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from importlib import metadata
from pathlib import Path
from typing import Any

from filaria import __version__
from filaria.errors import InputError
from filaria.files import FORMAT_VERSION, digest, sha256, whole_file, write_json
from filaria.pipeline import ownership, records, stale_outputs

# The distributions that can change a result.
_PACKAGES = (
    "arviz",
    "charset-normalizer",
    "emcee",
    "jinja2",
    "llvmlite",
    "matplotlib",
    "numba",
    "numpy",
    "openpyxl",
    "pandas",
    "pandera",
    "pydantic",
    "SALib",
    "scikit-learn",
    "scipy",
    "snakemake",
)
_VERSIONS = {"python": platform.python_version()} | {n: metadata.version(n) for n in _PACKAGES}


class Step:
    """One task as its script sees it. `failures` has the reason of each site that has failed."""

    def __init__(
        self, task: records.Task, results: Path, failures: Mapping[str, str] | None = None
    ) -> None:
        self.task, self.results, self.failures = task, results, dict(failures or {})
        self.settings: Any = task["settings"]  # each script knows the shape of its own
        read = [*records.paths_in(task["inputs"]), *map(Path, task["raw_files"])]
        self.input_hashes = {
            self.relative(path): sha256(path) for path in read if not path.is_dir()
        }
        # The task's own folder for work in progress, which is removed once it has finished.
        self.checkpoints = results / "checkpoints" / task["name"]
        self._scratch = ownership.scratch(results)
        self._open = ExitStack()
        self._written: dict[Path, Path] = {}

    def relative(self, path: Path) -> str:
        return records.recorded_path(path, self.results)

    def inputs(self, name: str) -> list[Path]:
        """Return the inputs of this name, of which there may be none."""
        return [Path(path) for path in self.task["inputs"].get(name, ())]

    def input(self, name: str) -> Path:
        (path,) = self.inputs(name)
        return path

    def by_model(self, name: str) -> dict[str, Path]:
        """Return a site's inputs of this name, by the model in whose folder each one is."""
        return {path.relative_to(self.results).parts[1]: path for path in self.inputs(name)}

    def also_read(self, path: Path) -> Path:
        """Record an input that could not be named in advance."""
        self.input_hashes[self.relative(path)] = sha256(path)
        return path

    def destinations(self, name: str) -> list[Path]:
        """Return where the outputs of this name, files or folders, will be."""
        return [Path(path) for path in self.task["outputs"][name]]

    def destination(self, name: str) -> Path:
        (path,) = self.destinations(name)
        return path

    def output(self, name: str) -> Path:
        """Return where to write the output of this name."""
        return self.extra_output(self.destination(name))

    def extra_output(self, path: Path) -> Path:
        """Return where to write a file that could not be named in advance, such as a figure."""
        if path not in self._written:
            self._written[path] = self._open.enter_context(whole_file(path, self._scratch))
        return self._written[path]

    @property
    def key(self) -> str:
        """A hash that changes with the task's data, settings, code and libraries."""
        return digest([self.task, self.input_hashes, _VERSIONS])

    def _check_raw_files(self) -> None:
        for name, planned in self.task["raw_files"].items():
            if not sha256(Path(name)) == self.input_hashes[self.relative(Path(name))] == planned:
                raise InputError(f"{name} changed while the run was under way. Run it again.")

    def perform(self, work: Callable[["Step"], None]) -> None:
        """Do the work, and then move its outputs and its record into place."""
        file = records.record_file(self.results, self.task["name"])
        # The record is opened first and so closed last. It is never there without its outputs.
        with whole_file(file, self._scratch) as partial_record, self._open:
            work(self)
            self._check_raw_files()
            outputs = {self.relative(path): sha256(each) for path, each in self._written.items()}
            earlier = records.read(file)
            if not earlier or earlier["outputs"] != outputs:
                stale_outputs.remove(self.task, self.results)
            record: records.Record = {
                "rule": self.task["rule"],
                "settings": self.settings,
                "seed": self.task["seed"],
                "code": self.task["code"],
                "format_version": FORMAT_VERSION,
                "filaria_version": __version__,
                "packages": _VERSIONS,
                "inputs": self.input_hashes,
                "outputs": outputs,
            }
            write_json(record, partial_record)
        shutil.rmtree(self.checkpoints, ignore_errors=True)
