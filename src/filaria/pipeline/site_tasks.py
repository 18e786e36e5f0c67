"""The tasks of one site at each stage of the method, with the files that each reads and writes."""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from filaria.fits.model import COMBINED
from filaria.fits.registry import DECLARED_IN, MODELS
from filaria.pipeline.records import Task
from filaria.pipeline.tasks import Tasks, ingest_settings, table_files, without_reasons

STAGES = ("ingest", "simulate", "calibrate", "thresholds", "forecast", "decide", "figures")
ENSEMBLES = range(1, 5)
FIT_TABLES = ("summary", "fit", "draws", "prior_draws")
THRESHOLD_TABLES = ("thresholds", "bifurcation")
FORECAST_TABLES = ("forecast", "decisions", "stopping", "history", "prospects")
# The files in a model's folder, by the names that the scripts use. Any other name is NAME.csv.
_OF_A_MODEL = {
    "ensembles": [f"ensembles/{number}.npz" for number in ENSEMBLES],
    "posterior": ["posterior.nc"],
    "outcome": ["fit.json"],
    "replicates": ["samples/fit.npz"],
    "threshold_draws": ["samples/thresholds.npz"],
    "forecast_draws": ["samples/forecast.npz"],
    "prospect_draws": ["samples/prospects.npz"],
}
_OF_A_SITE = {
    "site": "site.json",
    "tables": "tables",
    "comparison": "comparison.csv",
    "advice": "advice.json",
    "plan": "plan.json",
    "page": "report.html",
    "section": "section.json",
}
Files = dict[str, list[str]]


class SiteTasks(Tasks):
    """The tasks of each site.

    Each method that is named after a stage yields a site's tasks, in the order that they run.
    """

    def of_site(self, slug: str, *names: str) -> Files:
        return {name: [f"{self.results}/{slug}/{_OF_A_SITE[name]}"] for name in names}

    def _of_models(self, slug: str, models: Sequence[str], *names: str) -> Files:
        return {
            name: [
                f"{self.results}/{slug}/{model}/{file}"
                for model in models
                for file in _OF_A_MODEL.get(name, [f"{name}.csv"])
            ]
            for name in names
        }

    def _combined(self, slug: str) -> Files:
        """Return the tables of the models' mixture, if the site has a model that forecasts."""
        names = ["fit", "thresholds", "weights", *self._ahead(*FORECAST_TABLES)]
        files = [f"{self.results}/{slug}/{COMBINED}/{name}.csv" for name in names]
        return {"combined": files if self._members(slug) else []}

    def _ahead(self, *names: str) -> tuple[str, ...]:
        """Return the names of a forecast's files, or none if there are no scenarios."""
        return names if self.config.scenarios else ()

    def _members(self, slug: str) -> list[str]:
        """Return the models that the combined answer draws on."""
        return [name for name in self.plan.sites[slug].model_names if MODELS[name].forecasts]

    def _site_task(
        self,
        name: str,
        settings: dict[str, Any],
        reads: Files,
        writes: Files,
        modules: Sequence[str] = (),
        raw_files: Iterable[str] = (),
    ) -> Task:
        """Describe the task SITE/SCRIPT or SITE/MODEL/SCRIPT."""
        task = self.task(name, name.rpartition("/")[2], settings, modules, raw_files, **reads)
        task["site"], task["outputs"] = name.partition("/")[0], writes
        return task

    @cached_property
    def _assumed(self) -> dict[tuple[str, str, bool], dict[str, Any]]:
        return {}

    def assumptions(self, slug: str, model: str, reasons: bool = False) -> dict[str, Any]:
        # Sites with no priors of their own share one copy, however many they are.
        key = slug if self.plan.sites[slug].priors else "", model, reasons
        if key not in self._assumed:
            whole = self.plan.assumptions(slug, model)
            dumped = whole.model_dump(exclude_none=True) if reasons else without_reasons(whole)
            self._assumed[key] = dumped
        return self._assumed[key]

    def fit_settings(self, slug: str, model: str, **more: Any) -> dict[str, Any]:
        assumptions = self.assumptions(slug, model)
        return {"model": model, "assumptions": assumptions, "seed": self.config.seed} | more

    def _fit_task(
        self,
        script: str,
        slug: str,
        model: str,
        reads: Sequence[str],
        writes: Sequence[str],
        **settings: Any,
    ) -> Task:
        """Describe a task of one model's fit. `reads` and `writes` name files in its folder."""
        inputs = self.of_site(slug, "site") | self._of_models(slug, [model], *reads)
        if script in ("simulate", "calibrate"):
            inputs["pooled_prior"] = self.plan.pooled_file(slug, model)
        pinned = [p for p in inputs.get("pooled_prior", ()) if not self.is_made(p)]
        # The priors are among the settings. Of the rest that a model declares, only the tables of
        # its calibration show the symbols and units.
        modules = [MODELS[model].calibration_module]
        if script == "calibrate":
            modules.append(DECLARED_IN[model])
        return self._site_task(
            f"{slug}/{model}/{script}",
            self.fit_settings(slug, model, **settings),
            inputs,
            self._of_models(slug, [model], *writes),
            modules,
            pinned,
        )

    def is_made(self, path: str) -> bool:
        """Return whether a file is one that the run makes, and not one of the user's."""
        return Path(os.path.normpath(path)).is_relative_to(self.results)

    def raw_tables(self, slug: str) -> list[str]:
        tables = table_files(self.plan.sites[slug])
        return [path for path in tables if not self.is_made(path)] + self.own_learnt_priors

    def ingest(self, slug: str) -> Iterator[Task]:
        site = self.plan.sites[slug]
        yield self._site_task(
            f"{slug}/ingest",
            ingest_settings(site) | {"name": slug, "learnt_priors": self.shipped_learnt_priors},
            reads={"tables": table_files(site), "learnt_priors": self.own_learnt_priors},
            writes=self.of_site(slug, "site", "tables"),
            raw_files=self.raw_tables(slug),
        )

    def simulate(self, slug: str) -> Iterator[Task]:
        for model in self.plan.sites[slug].model_names:
            yield self._fit_task(
                "simulate",
                slug,
                model,
                reads=[],
                writes=["ensembles", "prior_predictive"],
                sampling=self.config.sampling.model_dump(),
                ensembles=list(ENSEMBLES),
            )

    def calibrate(self, slug: str) -> Iterator[Task]:
        for model in self.plan.sites[slug].model_names:
            yield self._fit_task(
                "calibrate",
                slug,
                model,
                reads=["ensembles"],
                writes=["posterior", "outcome", "replicates", *FIT_TABLES],
                sampling=self.config.sampling.model_dump(),
                assumptions=self.assumptions(slug, model, reasons=True),
            )

    def thresholds(self, slug: str) -> Iterator[Task]:
        for model in self.plan.sites[slug].model_names:
            yield self._fit_task(
                "thresholds",
                slug,
                model,
                reads=["outcome", "draws"],
                writes=[*THRESHOLD_TABLES, "threshold_draws"],
            )

    def forecast(self, slug: str) -> Iterator[Task]:
        for model in self._members(slug) if self.config.scenarios else ():
            yield self._fit_task(
                "forecast",
                slug,
                model,
                reads=["outcome", "draws"],
                writes=[*FORECAST_TABLES, "forecast_draws", "prospect_draws"],
                forecast=self.config.forecast.model_dump(),
                scenarios=self._scenarios,
                stated=self.stated(slug),
            )

    def decide(self, slug: str) -> Iterator[Task]:
        models, members = self.plan.sites[slug].model_names, self._members(slug)
        site, combined = self.of_site(slug, "site"), self._combined(slug)
        yield self._site_task(
            f"{slug}/compare_models",
            {},
            reads=self._of_models(slug, models, "fit"),
            writes=self.of_site(slug, "comparison"),
        )

        ahead = self._of_models(slug, members, *self._ahead("forecast_draws", "prospect_draws"))
        if members:
            fits = "outcome", "fit", "replicates", "thresholds", "threshold_draws"
            yield self._site_task(
                f"{slug}/combine",
                {"confidence": self.config.forecast.confidence},
                reads=site | self._of_models(slug, members, *fits) | ahead,
                writes=combined,
            )

        draws = self._of_models(slug, members, "outcome", "draws", "prior_draws")
        settings = self.config.model_dump(include={"forecast", "regimens"})
        forecasting = members if self.config.scenarios else []
        settings |= {
            "stated": self.stated(slug),
            "seed": self.config.seed,
            "assumptions": {model: self.assumptions(slug, model) for model in forecasting},
        }
        modules = [MODELS[model].calibration_module for model in forecasting]
        yield self._site_task(
            f"{slug}/decide",
            settings,
            reads=site | draws | combined | ahead,
            writes=self.of_site(slug, "advice"),
            modules=modules,
        )
        yield self._site_task(
            f"{slug}/plan_site",
            settings | {"population": self._population(slug)},
            reads=self.of_site(slug, "site", "advice") | draws | combined | ahead,
            writes=self.of_site(slug, "plan"),
            modules=modules,
        )

    def figures(self, slug: str) -> Iterator[Task]:
        models = self.plan.sites[slug].model_names
        fits = "outcome", "prior_predictive", *FIT_TABLES, *THRESHOLD_TABLES
        yield self._site_task(
            f"{slug}/figures",
            self.report_settings(slug),
            reads=self.of_site(slug, "site", "comparison", "advice")
            | self._of_models(slug, models, *fits)
            | self._of_models(slug, self._members(slug), *self._ahead(*FORECAST_TABLES))
            | self._combined(slug),
            writes=self.of_site(slug, "page", "section")
            | {"figures": [f"{self.results}/figures/{slug}"]},
            modules=[DECLARED_IN[model] for model in models],
        )

    @cached_property
    def _scenarios(self) -> list[tuple[str, dict[str, object]]]:
        # A list, since the order is the user's and a mapping's keys would be sorted.
        return [(name, scenario.model_dump()) for name, scenario in self.config.scenarios.items()]

    def stated(self, slug: str) -> dict[str, Any]:
        return self.plan.stated(slug).model_dump(mode="json")

    def _population(self, slug: str) -> int | None:
        # For a unit of an export, `population` is the size of a simulated community.
        own = None if self.plan.is_unit(slug) else self.plan.sites[slug].population
        return self.plan.populations.get(slug, own)

    def report_settings(self, slug: str) -> dict[str, Any]:
        """Return the settings that a site's pages quote."""
        site = self.plan.sites[slug]
        return self.config.model_dump(include={"forecast", "sampling", "regimens", "errors"}) | {
            "site": slug,
            "label": site.label,
            "notes": site.notes,
            "sources": {kind: source.path for kind, source in site.sources.items()},
            "scenarios": self._scenarios,
        }
