"""What every task is made of: its settings, the hash of its code and of the user's files.

A task is done again when any of these changes, so anything extra would cause needless reruns.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from filaria.config.fitting import Assumptions
from filaria.config.site import Conditions
from filaria.files import sha256
from filaria.pipeline.code import code_hash
from filaria.pipeline.plan import Plan
from filaria.pipeline.records import Task
from filaria.pipeline.site_schema import SiteConfig
from filaria.resources import SHIPPED_PRIORS


class Wildcards(Protocol):
    """Snakemake's wildcards, of which each rule has some."""

    batch: str
    site: str
    place: str  # a site of the field record
    country: str
    model: str
    paper: str
    check: str
    file: str


def table_files(site: SiteConfig) -> list[str]:
    return [path for source in site.sources.values() for path in source.path]


def ingest_settings(site: SiteConfig) -> dict[str, Any]:
    sources = {kind: source.model_dump(exclude_none=True) for kind, source in site.sources.items()}
    return {"conditions": site.model_dump(include=set(Conditions.model_fields)), "sources": sources}


def without_reasons(assumptions: Assumptions) -> dict[str, Any]:
    """Return a fit's assumptions without the priors' reasons, for a task that quotes none."""
    return assumptions.model_dump(exclude_none=True, exclude={"priors": {"__all__": {"reason"}}})


class Tasks:
    """The base of the classes whose methods, named after scripts, describe tasks."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.config, self.results = plan, plan.config, plan.config.results_dir
        self._hashes: dict[str, str] = {}

    def _hash(self, path: str) -> str:
        if path not in self._hashes:
            self._hashes[path] = sha256(Path(path))
        return self._hashes[path]

    def task(
        self,
        name: str,
        script: str,
        settings: dict[str, Any],
        modules: Sequence[str] = (),
        raw_files: Iterable[str] = (),
        **inputs: list[str],
    ) -> Task:
        """Describe a task. `modules` are those that its script imports by name as it runs."""
        return {
            "name": name,
            "site": None,
            "rule": script,
            "settings": settings,
            "seed": settings.get("seed"),
            "code": {"modules": list(modules), "sha256": code_hash(script, tuple(modules))},
            "raw_files": {path: self._hash(path) for path in raw_files},
            "inputs": inputs,
            "outputs": {},
        }

    @cached_property
    def own_learnt_priors(self) -> list[str]:
        """The file of learnt priors, unless it is the shipped one or there is none."""
        path = self.config.learnt_priors
        return [path] if path and Path(path).resolve() != SHIPPED_PRIORS else []

    @cached_property
    def shipped_learnt_priors(self) -> str | None:
        """The hash of the shipped learnt priors, if they are used.

        Their path would refit every site if the package moved.
        """
        used = self.config.learnt_priors and not self.own_learnt_priors
        return sha256(SHIPPED_PRIORS) if used else None
