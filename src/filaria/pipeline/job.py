"""One job as its script sees it: its settings, and a store that holds only its declared inputs."""

import platform
import shutil
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, MutableMapping, Sequence
from contextlib import ExitStack
from importlib import metadata
from pathlib import Path
from typing import cast

from filaria import __version__
from filaria.analysis.settings import Settings
from filaria.analysis.store import Store
from filaria.errors import InputError
from filaria.files import FORMAT_VERSION, digest, sha256, sha256_of, whole_file, write_json
from filaria.pipeline import ownership, records

# The distributions that can change a result.
_PACKAGES = (
    *("arviz", "chardet", "emcee", "ftfy", "jinja2", "llvmlite", "matplotlib", "numba", "numpy"),
    *("openpyxl", "pandas", "pandera", "pydantic", "SALib", "scikit-learn", "scipy", "snakemake"),
)
_VERSIONS = {"python": platform.python_version()} | {n: metadata.version(n) for n in _PACKAGES}


class _Inputs(Mapping[str, bytes]):
    """The declared inputs that are among the results. `hashes` has those that have been read."""

    def __init__(self, results: Path, declared: Sequence[str]) -> None:
        paths = [Path(each) for each in declared if Path(each).is_relative_to(results)]
        files = (file for path in paths for file in sorted(path.glob("[!.]*")) or [path])
        self._files = {file.relative_to(results).as_posix(): file for file in files}
        self.hashes: dict[str, str] = {}

    def __getitem__(self, name: str) -> bytes:
        contents = self._files[name].read_bytes()
        self.hashes[name] = sha256_of(contents)
        return contents

    def __contains__(self, name: object) -> bool:
        return name in self._files

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)


class Job:
    """A task under way. What its script puts in `store` appears only if the script succeeds."""

    def __init__(
        self, task: records.Task, results: Path, inputs: Sequence[str], outputs: Sequence[str]
    ) -> None:
        self.task, self.results, self.settings = task, results, Settings(task.settings)
        self._inputs, self._written = _Inputs(results, inputs), dict[str, bytes]()
        self.store = Store(ChainMap(self._written, cast(MutableMapping[str, bytes], self._inputs)))
        self.outputs = [Path(path).relative_to(results) for path in outputs]
        self.file_hashes = self._hash_files()
        # The job's own folder for work in progress, which is removed once it has finished.
        self.checkpoints = results / "checkpoints" / task.name
        self._code = task.code  # now, in case it is edited while the job runs

    def _hash_files(self) -> dict[str, str]:
        return {records.recorded_path(f, self.results): sha256(Path(f)) for f in self.task.files}

    def record(self) -> records.Record:
        """Return the record of what the job has read and written so far."""
        return {
            "rule": self.task.rule,
            "settings": self.task.settings,
            "seed": self.task.settings.get("seed"),
            "code": self._code,
            "format_version": FORMAT_VERSION,
            "filaria_version": __version__,
            "packages": _VERSIONS,
            "inputs": self.file_hashes | self._inputs.hashes,
            "outputs": {name: sha256_of(c) for name, c in self._written.items()},
        }

    def key(self) -> str:
        """Return a hash that changes with the job's inputs, settings, code and libraries."""
        for name in self._inputs:
            self._inputs[name]  # which puts its hash in the record
        return digest(self.record())

    def perform(self, work: Callable[["Job"], None]) -> None:
        """Do the work, and then move its results and its record into place."""
        work(self)
        for name, _ in self.file_hashes.items() - self._hash_files().items():
            raise InputError(f"{Path(name).name} changed while the run was under way. Run again.")
        for path in self.outputs:
            if not path.suffix:
                (self.results / path).mkdir(parents=True, exist_ok=True)
            elif path.as_posix() not in self._written:
                raise RuntimeError(f"the script did not write {path}")
        file = records.record_file(self.results, self.task.name)
        earlier, scratch = records.read(file), ownership.scratch(self.results)
        with ExitStack() as moves:
            # The record is opened first and so moved last. It is never there without its outputs.
            write_json(self.record(), moves.enter_context(whole_file(file, scratch)))
            for name, contents in self._written.items():
                path = self.results / name
                if not path.is_file() or path.read_bytes() != contents:
                    moves.enter_context(whole_file(path, scratch)).write_bytes(contents)
        if earlier:
            records.remove_outputs(self.results, earlier, keep=self._written)
        shutil.rmtree(self.checkpoints, ignore_errors=True)
