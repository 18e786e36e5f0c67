"""What each job is asked to do: its script and settings, and which of the user's files it reads.

Each method that is named after a rule takes that rule's wildcards. A job is run again when its
settings change, so anything extra among them would cause needless reruns.
"""

import functools
import math
from collections.abc import Sequence
from pathlib import Path

from filaria.config.site import TABLE_KINDS
from filaria.errors import InputError
from filaria.fits.registry import DECLARED_IN, MODELS
from filaria.papers import catalogue
from filaria.pipeline.plan import Plan, slug_of
from filaria.pipeline.records import Task
from filaria.pipeline.site_settings import SiteSettings

# The stages of a site in their order, each with the settings that it may use.
STAGES = {
    "ingest": ("conditions", "tables", "exported", "learnt_priors"),
    "simulate": ("seed", "sampling", "assumptions", "pooled_prior"),
    "calibrate": ("seed", "sampling"),
    "thresholds": (),
    "forecast": ("seed", "stated", "forecast", "scenarios"),
    "decide": (
        "seed",
        "models",
        "stated",
        "forecast",
        "scenarios",
        "regimens",
        "population",
        "population_year",
    ),
    "figures": (
        *("models", "label", "notes", "sources", "scenarios"),
        *("forecast", "sampling", "regimens", "errors"),
    ),
}
DATA_SETS_A_JOB = 25
# The other checks grow with `validation.data_sets` too, so that one setting gives a quick run.
_STEPS_A_DATA_SET = 200
_DATA_SETS_A_COUNTRY = 5
# Of `site_defaults`, those that cannot change what is pooled.
_NOT_POOLED = {"notes", "stage", "models"}


def model_modules(*models: str) -> list[str]:
    """Return the modules of these models, which a script imports by name."""
    return [each for m in models for each in (MODELS[m].calibration_module, DECLARED_IN[m])]


class Tasks:
    """The tasks of the report and of validation."""

    def __init__(self, plan: Plan, config_files: Sequence[str] = ()) -> None:
        self.plan, self.config, self.config_files = plan, plan.config, config_files
        self.settings = SiteSettings(plan)
        self._settings_of = functools.cache(self.settings.of)
        learnt = self.settings.shared["learnt_priors"]
        self._own_learnt_priors = [learnt["path"]] if "path" in learnt else []

    def forecasters(self, site: str) -> list[str]:
        """Return the models that are run forward at a site."""
        models = self.plan.sites[site].model_names if self.config.scenarios else ()
        return [model for model in models if MODELS[model].forecasts]

    def stage(self, rule: str, site: str, model: str | None = None) -> Task:
        """Return the task of one of a site's stages, which may be for one of its models."""
        if site not in self.plan.sites:
            raise InputError(f"The configuration has no site {site} that can be fitted.")
        whole = self._settings_of(site)
        if model and model not in (
            self.forecasters(site) if rule == "forecast" else whole["models"]
        ):
            raise InputError(f"With these settings, {rule} is not run for {model} at {site}.")
        settings = {"site": site} | {key: whole[key] for key in STAGES[rule]}
        if model:
            for key in settings.keys() & {"assumptions", "pooled_prior"}:
                settings[key] = {name: each for name, each in whole[key].items() if name == model}
            settings["model"] = model
            return Task(f"{site}/{model}/{rule}", rule, settings, model_modules(model))
        if rule == "ingest":
            tables = [path for paths in whole["sources"].values() for path in paths]
            return Task(f"{site}/ingest", rule, settings, files=tables + self._own_learnt_priors)
        return Task(f"{site}/{rule}", rule, settings, model_modules(*whole["models"]))

    def of_site(self, site: str) -> list[Task]:
        """Return every task that a site's page rests on, in order."""
        tasks = [self.split_espen()] if self.plan.is_unit(site) else []
        tasks += [self.pool(*pooling) for pooling in self.plan.poolings(site)]
        tasks.append(self.stage("ingest", site))
        for model in self.plan.sites[site].model_names:
            tasks += [self.stage(r, site, model) for r in ("simulate", "calibrate", "thresholds")]
        tasks += [self.stage("forecast", site, model) for model in self.forecasters(site)]
        return [*tasks, self.stage("decide", site), self.stage("figures", site)]

    def split_espen(self) -> Task:
        espen, unread = self.config.espen, {"nets", "boundaries", "pooling"}
        settings = {
            "espen": espen.model_dump(exclude=unread) if espen else {},
            "fit_until": self.config.site_defaults.fit_until,
            "units": list(self.plan.exported),
        }
        exports = filter(None, (espen.surveys, espen.coverage) if espen else ())
        return Task("split_espen", "split_espen", settings, files=[e.path[0] for e in exports])

    def pool(self, country: str, model: str) -> Task:
        config, espen, shared = self.config, self.config.espen, self.config.site_defaults
        name = f"espen/pooled/{country}/{model}"
        settings = {"model": model, "prior": f"{name}.json"}
        assert espen
        if pinned := self.plan.pinned_file(country, model):
            pin = {"pinned": pinned, "fit_until": shared.fit_until}
            return Task(name, "pool", settings | pin, files=[pinned])
        called = self.plan.countries[country]
        # The whole country is pooled, whatever the user's filters.
        whole_country = config.model_dump(include={"as_of", "seed", "regimens", "errors"}) | {
            "espen": espen.model_dump(exclude={"boundaries", "pooling"})
            | {"filters": {"country": [called]} if called else {}},
            "priors": config.model_dump(include={"priors"}, exclude_none=True)["priors"],
            "site_defaults": shared.model_dump(exclude_unset=True, exclude=_NOT_POOLED),
        }
        given = {key: self.settings.shared[key] for key in ("seed", "learnt_priors")}
        given |= {"country": called, "config": whole_country}
        tables = [espen.surveys, espen.coverage, espen.nets]
        tables += [getattr(shared, kind, None) for kind in TABLE_KINDS]
        files = [path for each in tables if each for path in each.path] + self._own_learnt_priors
        return Task(name, "pool", settings | given, model_modules(model), files)

    def simulate_paper(self, paper: str) -> Task:
        analysis = getattr(self.config.papers, paper)
        return Task(
            f"papers/{paper}/simulate",
            "simulate_paper",
            {
                "paper": paper,
                "analysis": analysis.model_dump(mode="json"),
                "seed": self.config.seed,
            },
            [catalogue.module(paper, "analysis")],
            [path for source in analysis.tables.values() for path in source.path],
        )

    def paper_figures(self, paper: str) -> Task:
        modules = [catalogue.module(paper, "figures")]
        return Task(f"papers/{paper}/figures", "paper_figures", {"paper": paper}, modules)

    def reproduction(self) -> Task:
        return Task("papers/reproduction", "reproduction", {"papers": self.config.papers.run})

    def report(self) -> Task:
        espen = self.config.espen
        stock = {slug_of(name): own for name, own in self.config.planning.stock.items()}
        boundaries = [espen.boundaries] if espen and espen.boundaries else []
        settings = {
            "seed": self.config.seed,
            "sites": [(slug, site.label) for slug, site in self.plan.sites.items()],
            "papers": self.config.papers.run,
            "planning": self.config.planning.model_dump(exclude={"populations"}) | {"stock": stock},
            "boundaries": boundaries,
            # The report of a run that failed has its failures here, and so is never up to date.
            "failures": {},
        }
        return Task("report", "report", settings, files=[*self.config_files, *boundaries])

    def parts_of_report(self) -> dict[str, list[Task]]:
        """Return the tasks of each site, and of each other thing that the report shows."""
        parts = {slug: self.of_site(slug) for slug in self.plan.sites}
        for paper in (papers := self.config.papers.run):
            parts[f"The paper {paper}"] = [self.simulate_paper(paper), self.paper_figures(paper)]
        if papers:
            checks = map(self.simulate_paper, papers)
            parts["The table of published results"] = [*checks, self.reproduction()]
        return parts | ({"The export": [self.split_espen()]} if self.config.espen else {})

    def validation_files(self) -> list[str]:
        """Return the table of each check.

        Ranks are checked at the chosen sites, or else at the first site of each model.
        """
        folder, validation = Path(self.config.results_dir, "validation"), self.config.validation
        chosen = {slug_of(name) for name in validation.sites}
        parts = range(math.ceil(validation.data_sets / DATA_SETS_A_JOB))
        first_site: dict[str, str] = {}
        files = []
        for site, settings in self.plan.sites.items():
            for model in settings.model_names:
                checks = ["prior_widths"]
                first_site.setdefault(model, site)
                if site in (chosen or {first_site[model]}):
                    checks += [f"ranks_{part}" for part in parts]
                    if MODELS[model].stochastic:
                        checks.append("stochastic")
                    if validation.data_sets >= DATA_SETS_A_JOB:
                        checks.append("stock_sampler")
                files += [f"{folder}/{site}/{model}/{check}.csv" for check in checks]
        if validation.data_sets >= DATA_SETS_A_JOB:
            pooled = sorted(model for model in first_site if MODELS[model].forecasts)
            files += [f"{folder}/espen/{model}/simulated_countries.csv" for model in pooled]
        return files

    def validate_pooling(self, model: str) -> Task:
        assumptions = self.plan.assumptions_with({}, model).model_dump(exclude_none=True)
        settings = self.config.model_dump(include={"sampling", "seed"}) | {
            "model": model,
            "assumptions": {model: assumptions},
            "countries": self.config.validation.data_sets // _DATA_SETS_A_COUNTRY,
        }
        name = f"validation/espen/{model}/simulated_countries"
        return Task(name, "validate_pooling", settings, model_modules(model))

    def validate_fit(self, site: str, model: str, check: str) -> Task:
        kind, _, part = check.partition("ranks_")
        first, data_sets = DATA_SETS_A_JOB * int(part or 0), self.config.validation.data_sets
        settings = self.config.model_dump(include={"sampling", "seed"}) | {
            "site": site,
            "model": model,
            "assumptions": {model: self.settings.assumptions(site, model)},
            "check": kind or "ranks",
            "data_sets": (first, min(first + DATA_SETS_A_JOB, data_sets)),
        }
        if kind == "stock_sampler":
            settings["steps"] = _STEPS_A_DATA_SET * data_sets
        name = f"validation/{site}/{model}/{check}"
        return Task(name, "validate_fit", settings, model_modules(model))

    def validation_report(self) -> Task:
        settings = {"checks": len(self.validation_files())}
        return Task("validation/report", "validation_report", settings, [*DECLARED_IN.values()])

    def validation_verdict(self) -> Task:
        return Task("validation/verdict", "validation_verdict", {})
