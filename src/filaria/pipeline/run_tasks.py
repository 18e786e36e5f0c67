"""The tasks that serve the whole run: an ESPEN export, the papers, the report and validation."""

import math
from collections.abc import Sequence
from pathlib import Path

from filaria.config.site import TABLE_KINDS
from filaria.fits.registry import DECLARED_IN, MODELS
from filaria.papers import catalogue
from filaria.pipeline.plan import DEFAULT_FILES, Plan, slug_of
from filaria.pipeline.records import Task
from filaria.pipeline.site_tasks import SiteTasks
from filaria.pipeline.tasks import Wildcards
from filaria.resources import SHIPPED_PRIORS

DATA_SETS_A_JOB = 25
# The other checks grow with `validation.data_sets` too, so that one setting gives a quick run.
_STEPS_A_DATA_SET = 200
_DATA_SETS_A_COUNTRY = 5
# Of `site_defaults`, those that cannot change what is pooled.
_NOT_POOLED = {"notes", "stage", "models"}


class RunTasks(SiteTasks):
    """The tasks of a whole run, beside those of its sites.

    Each method that is named after a rule gives its task. The others give a rule's inputs.
    """

    def __init__(self, plan: Plan, config_files: Sequence[str | Path] = ()) -> None:
        super().__init__(plan)
        self.config_files = [str(path) for path in (*DEFAULT_FILES, SHIPPED_PRIORS, *config_files)]
        espen = self.config.espen
        exports = (espen.surveys, espen.coverage) if espen else ()
        self.export_files = [each.path[0] for each in exports if each]
        self.boundaries = [espen.boundaries] if espen and espen.boundaries else []

    def split_espen(self, _wildcards: Wildcards) -> Task:
        espen, unread = self.config.espen, {"nets", "boundaries", "pooling"}
        settings = {
            "espen": espen.model_dump(exclude=unread) if espen else {},
            "fit_until": self.config.site_defaults.fit_until,
        }
        return self.task("split_espen", "split_espen", settings, raw_files=self.export_files)

    def pool_files(self, _wildcards: Wildcards) -> list[str]:
        """Return the user's files that the pooling reads."""
        espen, shared = self.config.espen, self.config.site_defaults
        tables = (espen.surveys, espen.coverage, espen.nets) if espen else ()
        sources = [*filter(None, tables), *(getattr(shared, kind, None) for kind in TABLE_KINDS)]
        return [path for each in sources if each for path in each.path] + self.own_learnt_priors

    def pool(self, wildcards: Wildcards) -> Task:
        config, model = self.config, wildcards.model
        country = self.plan.countries[wildcards.country]
        espen = config.espen.model_dump(exclude={"boundaries", "pooling"}) if config.espen else {}
        # The whole country is pooled, whatever the user's filters.
        whole_country = config.model_dump(include={"as_of", "seed", "regimens", "errors"}) | {
            "espen": espen | {"filters": {"country": [country]} if country else {}},
            "priors": config.model_dump(exclude_none=True)["priors"],
            "site_defaults": config.site_defaults.model_dump(
                exclude_unset=True, exclude=_NOT_POOLED
            ),
        }
        settings = {
            "model": model,
            "country": country,
            "config": whole_country,
            "learnt_priors": self.shipped_learnt_priors,
            "seed": config.seed,
        }
        return self.task(
            f"espen/pooled/{wildcards.country}/{model}",
            "pool",
            settings,
            [MODELS[model].calibration_module, DECLARED_IN[model]],
            self.pool_files(wildcards),
            learnt_priors=self.own_learnt_priors,
        )

    def paper_files(self, wildcards: Wildcards) -> list[str]:
        tables = getattr(self.config.papers, wildcards.paper).tables
        return [path for source in tables.values() for path in source.path]

    def simulate_paper(self, wildcards: Wildcards) -> Task:
        paper = wildcards.paper
        analysis = getattr(self.config.papers, paper).model_dump(mode="json")
        return self.task(
            f"papers/{paper}/simulate",
            "simulate_paper",
            {"paper": paper, "analysis": analysis, "seed": self.config.seed},
            [catalogue.module(paper, "analysis")],
            self.paper_files(wildcards),
        )

    def paper_figures(self, wildcards: Wildcards) -> Task:
        paper = wildcards.paper
        modules = [catalogue.module(paper, "figures")]
        return self.task(f"papers/{paper}/figures", "paper_figures", {"paper": paper}, modules)

    def reproduction(self, _wildcards: Wildcards) -> Task:
        return self.task("papers/reproduction", "reproduction", {"papers": self.config.papers.run})

    def report_parts(self) -> dict[str, list[str]]:
        """Return the report's inputs from the papers and from an export, by name."""
        papers, tables = self.config.papers.run, []
        if papers:
            tables.append("papers/reproduction")
        if self.config.espen:
            tables += ["espen/units", "espen/excluded", "espen/set_aside"]
        return {
            "papers": [f"{self.results}/papers/{paper}/figures.json" for paper in papers],
            "tables": [f"{self.results}/{name}.csv" for name in tables],
        }

    def report(self, _wildcards: Wildcards) -> Task:
        settings = {
            "seed": self.config.seed,
            "sites": [(slug, site.label) for slug, site in self.plan.sites.items()],
            "papers": self.config.papers.run,
            "planning": self.config.planning.model_dump(exclude={"populations"}),
            # The script records any here, so the report of a failed run is never up to date.
            "failures": {},
        }
        boundaries = self.boundaries
        return self.task("report", "report", settings, (), boundaries, boundaries=boundaries)

    def provenance(self, _wildcards: Wildcards) -> Task:
        return self.task("provenance", "provenance", {}, raw_files=self.config_files)

    def validation_files(self) -> list[str]:
        """Return the table of each check.

        Ranks are checked at the chosen sites, or else at the first site of each model.
        """
        folder, validation = f"{self.results}/validation", self.config.validation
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

    def validate_pooling(self, wildcards: Wildcards) -> Task:
        model = wildcards.model
        settings = self.config.model_dump(include={"sampling", "seed"}) | {
            "model": model,
            "assumptions": self.plan.assumptions_with({}, model).model_dump(exclude_none=True),
            "countries": self.config.validation.data_sets // _DATA_SETS_A_COUNTRY,
        }
        name = f"validation/espen/{model}/simulated_countries"
        return self.task(name, "validate_pooling", settings, [MODELS[model].calibration_module])

    def validate_fit(self, wildcards: Wildcards) -> Task:
        site, model = wildcards.site, wildcards.model
        check, _, part = wildcards.check.partition("ranks_")
        first = DATA_SETS_A_JOB * int(part or 0)
        settings = self.fit_settings(
            site,
            model,
            check=check or "ranks",
            data_sets=(first, min(first + DATA_SETS_A_JOB, self.config.validation.data_sets)),
            sampling=self.config.sampling.model_dump(),
        )
        if check == "stock_sampler":
            settings = settings | {"steps": _STEPS_A_DATA_SET * self.config.validation.data_sets}
        name = f"validation/{site}/{model}/{wildcards.check}"
        return self.task(name, "validate_fit", settings, [MODELS[model].calibration_module])

    def validation_report(self, _wildcards: Wildcards) -> Task:
        return self.task("validation/report", "validation_report", {}, [*DECLARED_IN.values()])

    def validation_verdict(self, _wildcards: Wildcards) -> Task:
        return self.task("validation/verdict", "validation_verdict", {})
