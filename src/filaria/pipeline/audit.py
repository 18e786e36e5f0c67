"""A results folder held against its provenance."""

import functools
import os
from collections.abc import Iterator
from pathlib import Path

from filaria.errors import InputError
from filaria.files import FORMAT_VERSION, read_json, sha256, sha256_of
from filaria.pipeline import out_of_date, records
from filaria.pipeline.code import code_hash

# Working files, which are not results.
_UNRECORDED = {"logs", "records", "checkpoints", "provenance.json", "README.md"}


class Audit:
    def __init__(self, results: Path) -> None:
        self.results, file = results, results / "provenance.json"
        try:
            provenance: records.Provenance = read_json(file)
            if provenance["format_version"] > FORMAT_VERSION:
                raise InputError(f"{file} was written by a newer filaria. Upgrade to audit it.")
            self._config_files = provenance["config_files"]
            self.jobs = provenance["jobs"] + records.stored(results, "validation")
            self._made_by = records.makers(self.jobs)
        except InputError:
            raise
        except FileNotFoundError:
            raise InputError(f"{file} is missing, so no run has finished in that folder.") from None
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{file} is damaged: {error}") from None
        self._hash = functools.cache(self._current_hash)
        self._stale: dict[str, str | None] = {}

    def locate(self, path: str) -> Path:
        return Path(os.path.normpath(self.results.resolve() / path))

    def _shown(self, path: str) -> str:
        file = self.locate(path)
        return str(file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file)

    def _current_hash(self, path: str) -> str | None:
        file = self.locate(path)
        if file.name == "report.html" and file.is_file():
            return sha256_of(out_of_date.without_banner(file.read_bytes()))
        return sha256(file) if file.is_file() else None

    def _state(self, path: str, recorded: str) -> str | None:
        now = self._hash(path)
        return None if now == recorded else "edited" if now else "missing"

    def _why_stale(self, job: records.Record) -> str | None:
        if records.name(job) not in self._stale:
            self._stale[records.name(job)] = next(self._reasons(job), None)
        return self._stale[records.name(job)]

    def _reasons(self, job: records.Record) -> Iterator[str]:
        for path, recorded in job["inputs"].items():
            if state := self._state(path, recorded):
                yield f"its input {self._shown(path)} is {state}"
            elif path in self._made_by and self._why_stale(self._made_by[path]):
                yield f"its input {self._shown(path)} is stale"
        try:
            same_code = (
                code_hash(job["rule"], tuple(job["code"]["modules"])) == job["code"]["sha256"]
            )
        except FileNotFoundError:
            same_code = False
        if not same_code:
            yield (
                f"the code of {job['rule']} has changed since filaria {job['filaria_version']}"
                " ran it"
            )

    def differences(self) -> list[str]:
        expected = dict(self._config_files)
        for job in self.jobs:
            expected |= {p: sha for p, sha in job["inputs"].items() if records.is_raw(p)} | job[
                "outputs"
            ]
        # It cannot hold its own hash, which is in the record of the job that wrote it.
        if own := records.makers(records.stored(self.results)).get("provenance.json"):
            expected["provenance.json"] = own["outputs"]["provenance.json"]
        found = []
        for path, recorded in expected.items():
            if state := self._state(path, recorded):
                found.append(f"{state}: {self._shown(path)}")
            elif path in self._made_by and (reason := self._why_stale(self._made_by[path])):
                found.append(f"stale: {self._shown(path)} ({reason})")
        kept = {note.parent for note in self.results.rglob(out_of_date.NOTE)}
        found += [
            f"out of date: {self._shown(each.relative_to(self.results).as_posix())}"
            for each in sorted(kept)
        ]
        for file in sorted(self.results.rglob("[!.]*")):
            name = file.relative_to(self.results).as_posix()
            if name.startswith(".") or name.endswith((out_of_date.NOTE, ".out_of_date.zip")):
                continue
            if file.is_file() and name.split("/")[0] not in _UNRECORDED and name not in expected:
                found.append(f"not in the record: {self._shown(name)}")
        for job in self.jobs:
            found += [f"failed: {name}" for name in job["settings"].get("failures", ())]
        return sorted(found, key=lambda line: line.startswith("stale"))

    def lineage(self, path: str) -> tuple[list[str], bool]:
        """Return a tree from one output back to the raw tables, and whether all of it is intact."""
        if path not in self._made_by:
            raise InputError(f"{self._shown(path)} is not among the results in provenance.json.")
        lines: list[str] = []
        shown: set[str] = set()

        def describe(path: str, recorded: str, indent: str) -> None:
            job, state = self._made_by.get(path), self._state(path, recorded)
            state = state or ("stale" if job and self._why_stale(job) else None)
            origin = f"rule {job['rule']}" if job else "raw data"
            mark = f"  ** {state} **" if state else ""
            lines.append(f"{indent}{self._shown(path)}  [{origin}, sha256 {recorded[:12]}]{mark}")
            if job and records.name(job) not in shown:
                shown.add(records.name(job))
                seed = "" if job["seed"] is None else f", seed {job['seed']}"
                lines.append(
                    f"{indent}  made by filaria {job['filaria_version']}, code"
                    f" {job['code']['sha256'][:12]}{seed}"
                )
                for source, sha in job["inputs"].items():
                    describe(source, sha, indent + "    ")

        job = self._made_by[path]
        describe(path, job["outputs"][path], "")
        return lines, not (self._state(path, job["outputs"][path]) or self._why_stale(job))
