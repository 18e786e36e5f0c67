"""From a user's settings to a checked plan of the run. Every fault is found before any job."""

import hashlib
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from filaria.config.faults import describe, refuse
from filaria.config.fitting import Assumptions
from filaria.config.learnt import FEWEST_POOLED
from filaria.config.priors import PriorSpec
from filaria.config.reading import check_extent, overlay, read_configs
from filaria.config.site import TABLE_KINDS, TableSource
from filaria.config.stated import Stated
from filaria.errors import InputError
from filaria.fits.model import SHARED
from filaria.fits.registry import MODELS
from filaria.pipeline.records import stored_sites
from filaria.pipeline.schema import CommonConfig, Config, constants_key
from filaria.pipeline.site_schema import EvidenceSite, SiteConfig
from filaria.resources import ROOT
from filaria.tables.cells.regimens import canonical_regimen

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_FILES = [ROOT / "config" / f"{name}.yaml" for name in ("config", "papers", "evidence")]
# Folders of `results_dir` that are not sites.
RESERVED = {"espen", "figures", "logs", "papers", "records", "validation", "checkpoints"}
SITE_KEYS = {"sites", "site_sheet", "espen"}


@dataclass
class Plan:
    """The configuration of a run, with its sites and units.

    `sites` is keyed by slug: the ASCII name of a site's folder, and its wildcard.
    """

    config: CommonConfig
    sites: dict[str, SiteConfig] = field(default_factory=dict)
    espen_units: list[str] = field(default_factory=list)
    # Each unit's own two tables, by the paths to which `split_espen` writes them.
    unit_frames: dict[str, dict[str, "DataFrame"]] = field(default_factory=dict)
    # The folder of each country whose units are pooled, with its name; and each such unit's folder.
    countries: dict[str, str] = field(default_factory=dict)
    pooled_in: dict[str, str] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)  # the other units, and why
    unfitted: dict[str, SiteConfig] = field(default_factory=dict)  # those units' settings
    # What the export says of each unit beside its tables, by the fields of `Stated`.
    exported: dict[str, dict[str, Any]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    populations: dict[str, int] = field(default_factory=dict)  # from an export or `planning`
    population_years: dict[str, int | None] = field(default_factory=dict)  # of an export's figures

    def settings_of(self, slug: str) -> SiteConfig:
        """Return the settings of a site, or of a unit that is not fitted."""
        return self.sites.get(slug) or self.unfitted[slug]

    def own_sources(self, slug: str) -> dict[str, TableSource]:
        """Return a site's tables, but for those that the run makes from an ESPEN export."""
        made = ("prevalence", "treatment") if slug in self.exported else ()
        sources = self.settings_of(slug).sources
        return {kind: each for kind, each in sources.items() if kind not in made}

    def stated(self, slug: str) -> Stated:
        site, config = self.settings_of(slug), self.config
        return Stated(
            stage=site.stage,
            as_of=site.as_of or config.as_of,
            as_of_by_export=slug in self.exported
            and not (config.as_of or config.site_defaults.as_of),
            forecast_from=site.forecast_from,
            **self.exported.get(slug, {}),
        )

    def is_unit(self, slug: str) -> bool:
        """Return whether a site is a unit of the ESPEN export."""
        return slug in self.exported and slug not in self.refused

    @cached_property
    def record(self) -> dict[str, EvidenceSite]:
        """The sites of the field record, by slug. One with no `study` is a study of its own."""
        named = {name: site for name, site in self.config.evidence.sites.items() if site}
        return {
            slug_of(name): site.model_copy(
                update={"label": site.label or name, "study": site.study or slug_of(name)}
            )
            for name, site in named.items()
        }

    def poolings(self, slug: str) -> list[tuple[str, str]]:
        """Return the country's folder and the model, for each pooled prior that a site uses."""
        models = self.sites[slug].model_names if slug in self.pooled_in else ()
        return [(self.pooled_in[slug], model) for model in models if MODELS[model].forecasts]

    @cached_property
    def all_poolings(self) -> list[tuple[str, str]]:
        return sorted({each for slug in self.sites for each in self.poolings(slug)})

    @property
    def by_country(self) -> dict[str | None, list[str]]:
        """The sites, under the country in which they are pooled or else None."""
        sites = defaultdict(list)
        for slug in self.sites:
            sites[self.pooled_in.get(slug)].append(slug)
        return sites

    def pinned_file(self, country: str, model: str) -> str | None:
        folder = self.config.espen and self.config.espen.pooling
        return str(Path(folder, country, f"{model}.json")) if isinstance(folder, str) else None

    def assumptions(self, slug: str, model: str) -> Assumptions:
        assumptions = self.assumptions_with(self.sites[slug].priors, model)
        return assumptions.model_copy(update={"survey": self.config.forecast.survey})

    def assumptions_with(
        self, own_priors: Mapping[str, dict[str, PriorSpec]], model: str
    ) -> Assumptions:
        """Return a fit's assumptions, with a site's own priors in place and no other model's."""
        declared = MODELS[model]
        chosen: dict[str, PriorSpec] = {}
        for source in (self.config.priors, own_priors):
            chosen |= source.get(model, {}) | source.get(SHARED, {})
        parameters = {**declared.parameters, **declared.shared}
        constants = getattr(self.config, constants_key(model), None)
        return Assumptions(
            priors={name: chosen.get(name) or each.prior for name, each in parameters.items()},
            regimens=self.config.regimens,
            errors=self.config.errors,
            constants=constants.model_dump() if constants else {},
        )


def slug_of(name: str) -> str:
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,79}", name):
        return name
    unaccented = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    slug = re.sub(r"[^a-z0-9]+", "_", unaccented.lower()).strip("_")[:80]
    return slug or "site_" + hashlib.sha256(name.encode()).hexdigest()[:8]


def _shipped(path: str) -> str:
    return path if Path.cwd() == ROOT else str(ROOT / path)


def _each_path(source: Any, change: Any) -> Any:
    if isinstance(source, dict):
        return source | {"path": _each_path(source.get("path"), change)}
    return [change(each) for each in source] if isinstance(source, list) else change(source)


def defaults() -> dict[str, Any]:
    merged, _ = read_configs(DEFAULT_FILES)
    merged["learnt_priors"] = _shipped(merged["learnt_priors"])
    for site in (*merged["sites"].values(), *merged["evidence"]["sites"].values()):
        site |= {kind: _each_path(site[kind], _shipped) for kind in TABLE_KINDS if kind in site}
    countries = merged["evidence"]["countries"]
    countries |= {name: _shipped(folder) for name, folder in countries.items()}
    for paper in merged["papers"].values():
        if isinstance(paper, dict):
            paper["tables"] = {k: _each_path(v, _shipped) for k, v in paper["tables"].items()}
    return merged


def _regimen_key(name: Any) -> Any:
    try:
        return canonical_regimen(str(name))
    except InputError:
        return name


def _renamed(key: str, given: Mapping[Any, Any], name_of: Callable[[Any], Any]) -> dict[Any, Any]:
    typed: dict[Any, Any] = {}
    for name in given:
        if (first := typed.setdefault(name_of(name), name)) is not name:
            raise refuse([f"{key}: {name_of(name)} is given twice, as {first!r} and {name!r}"])
    return {name: given[spelling] for name, spelling in typed.items()}


def _merge(user: Mapping[str, Any]) -> dict[str, Any]:
    merged = defaults()
    if user.keys() & SITE_KEYS and user.get("sites") != merged["sites"]:
        # Someone who brings their own sites wants those, and the papers only if they ask.
        merged["sites"] = {}
        if "papers" not in user:
            merged["papers"]["run"] = []
    for key, value in user.items():
        if key == "regimens" and isinstance(value, Mapping):
            value = _renamed(key, value, _regimen_key)
        if key in ("sites", "scenarios") and isinstance(value, Mapping):
            merged[key] = {name: each or {} for name, each in _renamed(key, value, str).items()}
        else:
            merged[key] = overlay(merged.get(key), value)
    if isinstance(merged["sites"], dict):
        shared = merged.get("site_defaults")
        merged["sites"] = {name: _with_defaults(shared, s) for name, s in merged["sites"].items()}
    return merged


def _with_defaults(shared: Any, site: Any) -> Any:
    return overlay(shared or {}, site, 3)


def _listed_sites(plan: Plan) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Yield where each site of a sheet or an ESPEN export is defined, its name and settings."""
    config = plan.config
    if sheet := config.site_sheet:
        from filaria.tables.kinds.site_sheet import read_site_sheet

        for name, settings in read_site_sheet(sheet.file, models=MODELS, **sheet.options).items():
            yield f"{sheet.file}, site {name}: ", name, settings
    if config.espen:
        from filaria.espen.sites import (
            read_export,
            unit_frames,
            unit_sites,
            unit_statements,
        )

        made = stored_sites(Path(config.results_dir))
        export = read_export(config.espen, config.site_defaults.fit_until, made)
        folder = Path(config.results_dir, "espen")
        plan.refused = {unit.slug: unit.refusal for unit in export.units if unit.refusal}
        plan.populations = {unit.slug: unit.population for unit in export.units if unit.population}
        plan.population_years = {unit.slug: unit.population_year for unit in export.units}
        if config.espen.boundaries:
            positions = [export.places[unit.slug].position for unit in export.units]
            plan.warnings += _boundary_warnings(config.espen.boundaries, [*filter(None, positions)])
        of_export = len(export.notes)
        units = unit_sites(config.espen, export, config.site_defaults, folder, config.as_of)
        plan.warnings += [note for note in export.notes[of_export:] if "warning: " in note]
        plan.unit_frames = {unit.slug: unit_frames(unit, folder) for unit in export.units}
        plan.exported = {unit.slug: unit_statements(unit) for unit in export.units}
        sizes = Counter(place.country for place in export.places.values())
        for slug, settings in units.items():
            yield f"ESPEN unit {slug}: ", slug, settings
            if slug in plan.refused:
                continue
            plan.espen_units.append(slug)
            country = export.places[slug].country
            if config.espen.pooling and sizes[country] >= FEWEST_POOLED:
                plan.pooled_in[slug] = slug_of((country or "export").lower())
                plan.countries[plan.pooled_in[slug]] = country


def _boundary_warnings(path: str, positions: list[tuple[float, float]]) -> list[str]:
    from filaria.tables.boundaries import misplacement, read_boundaries

    areas, warnings = read_boundaries(Path(path))
    fault = misplacement(areas, positions)
    return [*warnings, f"{path}: warning: {fault}"] if fault else warnings


def input_files(plan: Plan) -> Iterator[tuple[str, str]]:
    """Yield each of the user's files, after the key that names it."""
    for slug in plan.sites:
        for kind, source in plan.own_sources(slug).items():
            yield from ((f"sites.{slug}.{kind}", path) for path in source.path)
    for slug, site in plan.record.items():
        for kind, source in site.sources.items():
            own = (p for p in source.path if not Path(p).resolve().is_relative_to(ROOT / "data"))
            yield from ((f"evidence.sites.{slug}.{kind}", path) for path in own)
    if plan.config.learnt_priors:
        yield "learnt_priors", plan.config.learnt_priors
    for name in plan.config.papers.run:
        for kind, source in getattr(plan.config.papers, name).tables.items():
            yield from ((f"papers.{name}.tables.{kind}", path) for path in source.path)
    if espen := plan.config.espen:
        yield from (("espen", path) for path in espen.files)
        for pooling in plan.all_poolings:
            if pinned := plan.pinned_file(*pooling):
                yield "espen.pooling", pinned


def _file_faults(plan: Plan) -> Iterator[str]:
    results = Path(plan.config.results_dir).resolve()
    if re.search(r"[{}]", plan.config.results_dir) or results.is_file():
        yield f"results_dir: {plan.config.results_dir} must be a folder with no braces in its name"
    for key, path in input_files(plan):
        if not Path(path).is_file():
            yield f"{key}: there is no file {path} (paths start at {Path.cwd()})"
        elif re.search(r"[{}]", path):
            yield f"{key}: Snakemake takes the braces in {path} for a wildcard. Rename the file"
        elif Path(path).resolve().is_relative_to(results):
            yield f"{key}: {path} is inside results_dir, where it could be overwritten. Move one"


def _planning_faults(plan: Plan) -> Iterator[str]:
    planning = plan.config.planning
    for key, names in (("populations", planning.populations), ("stock", planning.stock)):
        for name in names:
            if slug_of(name) not in plan.sites and slug_of(name) not in plan.refused:
                yield f"planning.{key}: there is no site {name}"
    countries = {site.study if slug in plan.exported else None for slug, site in plan.sites.items()}
    if planning.central_stock and len(countries) > 1:
        yield "planning.central_stock: the sites must be of one country. Give `stock` by site"


def load(user: Mapping[str, Any], check_files: bool = True) -> Plan:
    """Raise one InputError that lists every fault, or return the plan."""
    check_extent(user)
    merged = _merge(user)
    try:
        plan = Plan(Config.model_validate(merged))
    except ValidationError as error:
        raise refuse(describe(error, Config)) from None
    plan.config = plan.config.model_copy(
        update={"results_dir": os.path.normpath(plan.config.results_dir)}
    )

    faults, named = [], list(plan.config.sites.items())
    for where, name, settings in _listed_sites(plan):
        try:
            settings = _with_defaults(merged.get("site_defaults"), settings)
            site = SiteConfig.model_validate(settings)
            if where.startswith("ESPEN") and name in plan.refused:
                plan.unfitted[name] = site
            else:
                named.append((name, site))
        except ValidationError as error:
            faults += describe(error, SiteConfig, where)
    taken = dict.fromkeys(RESERVED, "the workflow itself")
    for name, site in named:
        slug = slug_of(name)
        if slug.lower() in taken:
            faults.append(
                f"sites.{name}: the folder {slug} is used by {taken[slug.lower()]}. Rename it"
            )
        taken[slug.lower()] = f"the site {name}"
        plan.sites[slug] = site.model_copy(update={"label": site.label or name})
    if len(plan.record) < sum(map(bool, plan.config.evidence.sites.values())):
        faults.append("evidence.sites: two of them would share a folder. Rename one")
    faults += _file_faults(plan) if check_files else ()
    unknown = (name for name in plan.config.validation.sites if slug_of(name) not in plan.sites)
    faults += [f"validation.sites: there is no site {name}" for name in unknown]
    for name, size in plan.config.planning.populations.items():
        plan.populations[slug_of(name)] = size
        plan.population_years.pop(slug_of(name), None)
    faults += _planning_faults(plan)
    if not (faults or plan.sites or plan.config.papers.run or plan.config.espen):
        faults.append("sites: there are none")
    if faults:
        raise refuse(faults)
    return plan
