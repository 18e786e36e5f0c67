"""One site fitted or reopened from Python, by the steps of the workflow but with no Snakemake."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import pandas as pd
from pydantic import ValidationError
from threadpoolctl import threadpool_limits

from filaria.advice import what_if
from filaria.advice.decide import Advice, decide
from filaria.analysis.fits import stored_fit
from filaria.analysis.settings import ENSEMBLES, Settings
from filaria.analysis.stages import calibrate, forecast, ingest, simulate, thresholds
from filaria.analysis.stages.decide import combine, read_place
from filaria.analysis.store import Store
from filaria.config.faults import describe, refuse
from filaria.config.reading import check_extent
from filaria.config.site import TABLE_KINDS, TableSource
from filaria.errors import InputError
from filaria.fits.calibration import Calibration
from filaria.fits.model import COMBINED
from filaria.fits.outcome import Outcome
from filaria.fits.registry import MODELS
from filaria.fits.results import Results, collect
from filaria.fits.reweighting import CannotReweight, Sampled, reweight
from filaria.inference.diagnostics import InferenceData
from filaria.pipeline.plan import SITE_KEYS
from filaria.pipeline.plan import load as load_plan
from filaria.pipeline.saved import place_to_save, read_site, write_site
from filaria.pipeline.site_settings import SiteSettings
from filaria.sites.ingest import build_site, read_tables
from filaria.sites.site import Site
from filaria.tables.files.load import InMemory
from filaria.tables.read import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Surveys: TypeAlias = pd.DataFrame | str | PathLike[str] | Mapping[str, object]


@dataclass(frozen=True, eq=False)
class ModelFit:
    """One model's fit. Each table is the file of its name in a results folder."""

    _folder: Store = field(repr=False)

    @cached_property
    def posterior(self) -> InferenceData:
        return calibrate.read_posterior(self._folder)

    @property
    def _outcome(self) -> Outcome:
        return self._folder.parsed("fit.json", Outcome)

    @property
    def status(self) -> str:
        """Use the numbers only if this is `ok`."""
        return self._outcome.status

    @property
    def assumptions(self) -> list[str]:
        """What stands in for missing data, after the reason if no fit could be made."""
        return [*filter(None, [self._outcome.refusal]), *self._outcome.assumptions]

    @property
    def prior_predictive(self) -> pd.DataFrame:
        """The real surveys, beside what the model simulates from its prior alone."""
        return self._folder.table("prior_predictive.csv")

    @property
    def summary(self) -> pd.DataFrame:
        return self._folder.table("summary.csv")

    @property
    def fit(self) -> pd.DataFrame:
        return self._folder.table("fit.csv")

    @property
    def thresholds(self) -> pd.DataFrame:
        return self._folder.table("thresholds.csv")


class Forecast(NamedTuple):
    """The files of these names, for one model or for the combination."""

    forecast: pd.DataFrame
    decisions: pd.DataFrame
    stopping: pd.DataFrame
    history: pd.DataFrame


class Combined(NamedTuple):
    """The files of these names in `combined/`. They have no rows if no model is sound."""

    fit: pd.DataFrame
    thresholds: pd.DataFrame
    weights: pd.DataFrame


class SiteFit:
    """What `filaria.fit` and `filaria.load` return. `models` holds each model's fit by name."""

    def __init__(self, results: Store, settings: Settings) -> None:
        # The scenarios of `_settings` are those of the latest forecast.
        self._settings, self._configured = settings, settings["scenarios"]
        self._results = replace(results, caution=what_if.WARNING if self.imagined else "")
        self._folder = self._results / settings.site
        self.models = {name: ModelFit(self._folder / name) for name in settings.models}
        if f"{COMBINED}/weights.csv" not in self._folder:
            combine(self._results, settings)
        self.combined = Combined(**(self._folder / COMBINED).tables(*Combined._fields))

    @property
    def notes(self) -> list[str]:
        """How the tables were understood."""
        return list(self._folder.parsed("site.json", Site).reading_notes)

    @property
    def imagined(self) -> list[str]:
        """The surveys that `what_if` added, in words. It is empty for a real fit."""
        return list(self._settings.given.get("imagined", ()))

    @property
    def out_of_date(self) -> str | None:
        """Why a stored fit no longer answers for its tables or settings, if it does not."""
        return self._settings.given.get("out_of_date")

    def _require_own_draws(self) -> None:
        """Refuse to run draws that other code sampled, since they mean something only to it."""
        if version := self._settings.given.get("fitted_by_other"):
            raise InputError(
                f"{self._settings.site} was fitted by another release or build of filaria"
                f" ({version}), whose draws this one cannot use. Its tables can still be read as"
                " they are. To go further, run the workflow or the fit again."
            )

    def _run_forward(self, results: Store, settings: Settings) -> list[str]:
        """Store the forecasts and their mixture, and return the names of their folders."""
        self._require_own_draws()
        models = [name for name in self.models if MODELS[name].forecasts]
        with threadpool_limits(1):
            for name in models:
                forecast.run(results, settings.changed(model=name))
        combine(results, settings)
        return [*models, COMBINED] if models else []

    def forecast(
        self, scenarios: Mapping[str, Mapping[str, object]] | None = None
    ) -> dict[str, Forecast]:
        """Return the forecasts by model and as `combined`, of these or the configured scenarios."""
        chosen = self._configured
        if scenarios is not None:
            plan = load_plan({"scenarios": scenarios}, check_files=False)
            chosen = SiteSettings(plan).shared["scenarios"]
        settings = self._settings.changed(scenarios=chosen)
        names, self._settings = self._run_forward(self._results, settings), settings
        return {name: Forecast(**(self._folder / name).tables(*Forecast._fields)) for name in names}

    def _decide(self, results: Store) -> Advice:
        place, other = (
            read_place(results, self._settings),
            self._settings.given.get("fitted_by_other"),
        )
        if (findings := place.findings) and other:
            findings = findings._replace(chance_of_passing=None)
        with threadpool_limits(1):
            advice = decide(place.record, findings, self._settings.forecast.confidence)
        if other:
            note = (
                f"Its tables were read, and its chances found, by filaria {other}. Today's rules"
                " are applied to those. Run it again before acting on this."
            )
            advice = advice.model_copy(update={"reasons": [*advice.reasons, note]})
        return what_if.marked(advice, self.imagined)

    @property
    def advice(self) -> Advice:
        """What the place is told, as in `advice.json`. It does not depend on the scenarios."""
        if "advice.json" not in self._folder:
            results = self._results
            known = len((self._folder / COMBINED).tables("prospects").get("prospects", ()))
            if not (known or self._settings.given.get("fitted_by_other")):
                # Its chances come with any forecast, so the cheapest is made and then put aside.
                results = replace(results, files=dict(results.files))
                self._run_forward(results, self._settings.changed(scenarios=[("none", {})]))
            self._folder.put_json("advice.json", self._decide(results))
        advice = self._folder.parsed("advice.json", Advice)
        if not self.out_of_date:
            return advice
        reasons = [f"OUT OF DATE. {self.out_of_date} {advice.reason}", *advice.reasons[1:]]
        return advice.model_copy(update={"reasons": reasons})

    def methods(self) -> str:
        """Return a methods paragraph from the fit's own settings, with its references."""
        from filaria.analysis.stages.figures import read_results
        from filaria.reporting.methods import methods

        weights = self.combined.weights.set_index("model")["weight"].to_dict()
        site = read_results(self._results, self._settings, self.advice)
        mark = f"OUT OF DATE. {self.out_of_date}\n\n" if self.out_of_date else ""
        return mark + methods(site, weights, self._settings.seed)

    def figures(self) -> "dict[str, Figure]":
        """Return the report's figures by name, with those of the latest forecast if any."""
        from filaria.analysis.stages.figures import read_results
        from filaria.reporting.site_figures import all_figures
        from filaria.reporting.style import label_log_axes

        site = read_results(self._results, self._settings, self._decide(self._results))
        figures = {each.name: label_log_axes(each.figure) for each in all_figures(site)}
        marks = {"IMAGINED": self.imagined, "OUT OF DATE": self.out_of_date}
        if mark := "\n".join(word for word, holds in marks.items() if holds):
            for figure in figures.values():
                figure.text(0.5, 0.5, mark, size=48, alpha=0.2, ha="center", va="center")
        return figures

    def save(self, folder: str | PathLike[str]) -> Path:
        """Store the fit, its advice and its latest forecast, for `filaria.load(folder)`.

        They go in a new folder inside `folder`, which is returned. Nothing is ever replaced.
        """
        self._require_own_draws()
        place_to_save(Path(folder), self._settings)
        _ = self.advice  # which is among the files once it has been asked for
        return write_site(self._results.files, self._settings, Path(folder))

    def _updated(self, name: str, fit: Calibration, refit: bool) -> Results:
        """Return one model's results with more surveys, which say how they were reached."""
        old, sampling, seed = self.models[name], self._settings.sampling, self._settings.seed
        try:
            if old.status != "ok":
                raise CannotReweight(f"the stored fit is {old.status}")
            before = stored_fit(self._folder, name)
            sampled = Sampled(before, old.posterior, old.summary, old._outcome)
            found = collect(reweight(sampled, fit, sampling, seed), sampling, seed)
            how = "The stored draws were reweighted."
        except CannotReweight as reason:
            if not refit:
                raise InputError(
                    f"The {name} model would have to be fitted again, since {reason}."
                ) from None
            starts, _ = simulate.simulate(fit, sampling, seed, ENSEMBLES)
            found = calibrate.calibrate(fit, starts, sampling, seed)
            how = f"It was fitted again, since {reason}."
        found.outcome.assumptions.insert(0, f"This fit rests on imagined surveys. {how}")
        return found

    def what_if(self, surveys: Surveys, *, refit: bool = True) -> "SiteFit":
        """Return the fit as it would be after these surveys, marked as imagined.

        `surveys` is a prevalence table of the new rows alone. The stored draws are reweighted. If
        too few would carry the weight, the model is fitted again, or without `refit` it refuses.
        """
        self._require_own_draws()
        site = self._folder.parsed("site.json", Site)
        added = build_site(site, {"prevalence": _read_surveys(surveys)})
        what_if.check_imagined(site, rows := added.rows("prevalence"))
        imagined = [what_if.described(row) for row in rows]
        notes = [*self.notes, *added.reading_notes, *(f"Imagined: {each}." for each in imagined)]
        site = what_if.with_rows(site, prevalence=rows).model_copy(update={"reading_notes": notes})
        stated = what_if.stated_after(self._settings.stated, max(row["year"] for row in rows))
        settings = self._settings.changed(
            stated=stated.model_dump(mode="json"),
            imagined=self.imagined + imagined,
            scenarios=self._configured,
        )
        results = Store(caution=what_if.WARNING)
        (folder := results / settings.site).put_json("site.json", site)
        with threadpool_limits(1):
            for name, old in self.models.items():
                folder[f"{name}/assumptions.json"] = old._folder["assumptions.json"]
                (folder / name).put_estimates({"prior_predictive": old.prior_predictive})
                found = self._updated(name, stored_fit(folder, name), refit)
                for group in found.posterior.groups():
                    marks = found.posterior[group].attrs
                    found.posterior[group].attrs = marks | {
                        "imagined": "; ".join(settings["imagined"])
                    }
                calibrate.put_results(folder / name, found)
                thresholds.run(results, settings.changed(model=name))
        return SiteFit(results, settings)


def _as_paths(source: object, name: str, in_memory: list[InMemory]) -> object:
    """Return a table's source as a configuration gives it. DataFrames go in `in_memory`."""
    if isinstance(source, pd.DataFrame):
        text = source.to_csv(index=any(source.index.names))
        in_memory.append(InMemory(f"the DataFrame {name}", text.encode()))
        return in_memory[-1].name
    if isinstance(source, Mapping):
        return {**source, "path": _as_paths(source.get("path"), name, in_memory)}
    if isinstance(source, list | tuple):
        return [_as_paths(each, f"{name} {n}", in_memory) for n, each in enumerate(source, 1)]
    return fspath(source) if isinstance(source, PathLike) else source


def _read_surveys(surveys: Surveys) -> Table:
    in_memory: list[InMemory] = []
    try:
        source = TableSource.model_validate(_as_paths(surveys, "surveys", in_memory))
    except ValidationError as error:
        raise refuse(describe(error, TableSource, "surveys: ")) from None
    return read_tables({"prevalence": source}, in_memory)["prevalence"]


def load(folder: str | PathLike[str], site: str | None = None) -> SiteFit:
    """Reopen a site with no fitting, from the workflow's results or from `SiteFit.save`.

    `site` may be left out if the folder holds only one.
    """
    return SiteFit(*read_site(Path(folder), site))


def fit(
    prevalence: Surveys | None = None,
    *,
    name: str = "site",
    seed: int | None = None,
    config: Mapping[str, object] | None = None,
    **site: object,
) -> SiteFit:
    """Fit one site, with the numbers that the workflow gives for the same settings and seed.

    `name` is the site's, as under `sites`: priors that were learnt from a study of that name are
    left out. `site` takes the keys of a site's configuration, and any table may be a DataFrame or
    a path. `config` takes the other keys, such as `sampling` and `scenarios`. Bad input raises a
    ValueError that names the cause.
    """
    if others := sorted(SITE_KEYS & set(config or {})):
        raise InputError(f"config: filaria.fit fits one site, so leave out {', '.join(others)}.")
    check_extent([prevalence, site])
    in_memory: list[InMemory] = []
    site = {
        key: _as_paths(value, key, in_memory) if key in TABLE_KINDS else value
        for key, value in (site | {"prevalence": prevalence}).items()
        if value is not None
    }
    whole = {**(config or {}), "sites": {name: site}} | ({} if seed is None else {"seed": seed})
    plan = load_plan(whole, check_files=False)
    (slug,) = plan.sites
    results, settings = Store(), Settings(SiteSettings(plan).of(slug))
    # As in the workflow's jobs: one thread keeps sums in one order.
    with threadpool_limits(1):
        ingest.run(results, settings, in_memory)
        for model in settings.models:
            for stage in (simulate, calibrate, thresholds):
                stage.run(results, settings.changed(model=model))
    return SiteFit(results, settings)
