"""One site fitted or reopened from Python, by the steps of the workflow but with no Snakemake."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, cast

import pandas as pd
from pydantic import ValidationError
from threadpoolctl import threadpool_limits

from filaria.advice import what_if
from filaria.advice.decide import Advice, decide
from filaria.advice.place import Place, Sound
from filaria.config.faults import describe, refuse
from filaria.config.reading import check_extent
from filaria.config.scenarios import Scenario
from filaria.config.site import TABLE_KINDS, TableSource
from filaria.errors import InputError
from filaria.fits import results
from filaria.fits.calibration import Calibration
from filaria.fits.model import COMBINED
from filaria.fits.outcome import Outcome
from filaria.fits.registry import MODELS
from filaria.fits.reweighting import CannotReweight, Sampled, reweight
from filaria.forecast.comparison import compare
from filaria.forecast.mixture import Member, combine
from filaria.forecast.no_treatment import Prospects
from filaria.forecast.scenarios import Forecasts
from filaria.forecast.thresholds import threshold_tables
from filaria.inference.diagnostics import InferenceData
from filaria.pipeline.plan import SITE_KEYS
from filaria.pipeline.plan import load as load_plan
from filaria.pipeline.saved import (
    Settings,
    StoredModel,
    StoredSite,
    Tables,
    place_to_save,
    read_site,
    write_site,
)
from filaria.pipeline.site_tasks import ENSEMBLES
from filaria.pipeline.stages.calibrate import calibrate
from filaria.pipeline.stages.forecast import forecast
from filaria.pipeline.stages.ingest import ingest
from filaria.pipeline.stages.simulate import simulate
from filaria.pipeline.stored import as_stored, draws_in
from filaria.reporting.methods import methods
from filaria.reporting.site_results import ModelResults, ReportSettings, SiteResults
from filaria.sites.ingest import build_site, read_tables
from filaria.sites.programme_history import programme_history
from filaria.sites.studies import read_learnt
from filaria.tables.files.load import InMemory
from filaria.tables.read import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Surveys: TypeAlias = pd.DataFrame | str | PathLike[str] | Mapping[str, object]


@dataclass(frozen=True, eq=False)
class ModelFit:
    """One model's fit. Each table is the file of its name in a results folder."""

    posterior: InferenceData
    _calibration: Calibration = field(repr=False)
    _stored: StoredModel = field(repr=False)

    @property
    def status(self) -> str:
        """Use the numbers only if this is `ok`."""
        return self._stored.outcome.status

    @property
    def assumptions(self) -> list[str]:
        """What stands in for missing data, after the reason if no fit could be made."""
        outcome = self._stored.outcome
        return [*filter(None, [outcome.refusal]), *outcome.assumptions]

    @property
    def prior_predictive(self) -> pd.DataFrame:
        """The real surveys, beside what the model simulates from its prior alone."""
        return self._stored.tables["prior_predictive"].copy()

    @property
    def summary(self) -> pd.DataFrame:
        return self._stored.tables["summary"].copy()

    @property
    def fit(self) -> pd.DataFrame:
        return self._stored.tables["fit"].copy()

    @property
    def thresholds(self) -> pd.DataFrame:
        return self._stored.tables["thresholds"].copy()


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


def _marked(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Add to a table's `warning` column that it is imagined, if it is."""
    if not settings.imagined or table.empty:
        return table
    own = table["warning"].astype(object).fillna("").astype(str)
    return table.assign(warning=(what_if.WARNING + "; " + own).str.removesuffix("; "))


def _sampled(fit: Calibration, settings: Settings) -> tuple[pd.DataFrame, results.Results]:
    """Return a model's prior predictive table, and its results."""
    starts, simulated = simulate(fit, settings.sampling, settings.seed, ENSEMBLES)
    return simulated, calibrate(fit, starts, settings.sampling, settings.seed)


def _tabulated(
    fit: Calibration, simulated: pd.DataFrame, found: results.Results, settings: Settings
) -> StoredModel:
    """Add the thresholds, and return all as it would be read back from a results folder."""
    tables = {kind: as_stored(table, found.outcome) for kind, table in found.tables.items()}
    *thresholds, draws = threshold_tables(fit, draws_in(tables["draws"]))
    for kind, table in zip(("thresholds", "bifurcation"), thresholds, strict=True):
        tables[kind] = as_stored(table, found.outcome)
    for group in found.posterior.groups() if settings.imagined else ():
        marks = found.posterior[group].attrs
        found.posterior[group].attrs = marks | {"imagined": "; ".join(settings.imagined)}
    tables["prior_predictive"] = as_stored(simulated, Outcome(status="ok"))
    tables = {kind: _marked(table, settings) for kind, table in tables.items()}
    return StoredModel(found.outcome, found.posterior, tables, found.replicates, draws)


class SiteFit:
    """What `filaria.fit` and `filaria.load` return. `models` holds each model's fit by name."""

    def __init__(self, stored: StoredSite) -> None:
        self._settings, self._site, self._advice = stored.settings, stored.site, stored.advice
        # The tables of the latest forecast, by model, and the scenarios that it was of.
        self._ahead, self._scenarios = stored.ahead, stored.settings.scenarios
        self.models = {
            name: ModelFit(each.posterior, self._settings.calibration(name, self._site), each)
            for name, each in stored.models.items()
        }
        tables = self._combine({})
        self.combined = Combined(*(tables[name] for name in Combined._fields))

    @property
    def notes(self) -> list[str]:
        """How the tables were understood."""
        return list(self._site.reading_notes)

    @property
    def imagined(self) -> list[str]:
        """The surveys that `what_if` added, in words. It is empty for a real fit."""
        return list(self._settings.imagined)

    def _combine(self, ahead: Mapping[str, tuple[Forecasts, Prospects]]) -> Tables:
        members = {}
        for name, fitted in self.models.items():
            if MODELS[name].forecasts and fitted.status == "ok":
                draws = fitted._stored.replicates, fitted._stored.threshold_draws
                members[name] = Member(fitted.fit, fitted.thresholds, *draws, *ahead.get(name, ()))
        support = self._site.learnt.support if self._site.learnt else {}
        tables = combine(members, support, self._settings.forecast.confidence)
        return self._as_stored(tables, Outcome(status="ok"))

    def _as_stored(self, tables: Tables, outcome: Outcome) -> Tables:
        return {name: _marked(as_stored(t, outcome), self._settings) for name, t in tables.items()}

    def _look_ahead(self, scenarios: Mapping[str, Scenario]) -> dict[str, Tables]:
        settings, simulated, ahead = self._settings, {}, {}
        settings.require_own_draws()
        for name, fitted in self.models.items():
            if MODELS[name].forecasts:
                outcome = fitted._stored.outcome
                with threadpool_limits(1):
                    tables, forecasts, prospects = forecast(
                        fitted._calibration,
                        outcome,
                        draws_in(fitted._stored.tables["draws"]),
                        scenarios,
                        settings.stated,
                        settings.forecast,
                        settings.seed,
                    )
                simulated[name] = forecasts, prospects
                ahead[name] = self._as_stored(tables, outcome)
        if simulated:
            ahead[COMBINED] = self._combine(simulated)
        return ahead

    def forecast(
        self, scenarios: Mapping[str, Mapping[str, object]] | None = None
    ) -> dict[str, Forecast]:
        """Return the forecasts by model and as `combined`, of these or the configured scenarios."""
        chosen = self._settings.scenarios
        if scenarios is not None:
            chosen = load_plan({"scenarios": scenarios}, check_files=False).config.scenarios
        self._ahead, self._scenarios = self._look_ahead(chosen), chosen
        return {
            name: Forecast(*(tables[kind].copy() for kind in Forecast._fields))
            for name, tables in self._ahead.items()
        }

    def _place(self, ahead: Mapping[str, Tables]) -> Place:
        settings, models = self._settings, {}
        for name in self.combined.weights["model"]:
            fit, stored = self.models[name]._calibration, self.models[name]._stored
            draws, prior = (draws_in(stored.tables[kind]) for kind in ("draws", "prior_draws"))
            models[name] = Sound(fit, stored.outcome, draws, prior)
        stated, mixture = settings.stated, self.combined._asdict() | ahead.get(COMBINED, {})
        record = programme_history(self._site, stated, settings.regimens, settings.forecast.survey)
        return Place(self._site, stated, record, models, mixture, settings.seed)

    def _decide(self, ahead: Mapping[str, Tables]) -> Advice:
        place, other = self._place(ahead), self._settings.fitted_by_other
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
        if not self._advice:
            known = len(self._ahead.get(COMBINED, {}).get("prospects", ()))
            # Its chances come with any forecast, so the cheapest is made and then put aside.
            ahead = self._ahead if known else self._look_ahead({"none": Scenario()})
            self._advice = self._decide(ahead)
        return self._advice

    @property
    def _latest_settings(self) -> Settings:
        scenarios = [(name, each.model_dump()) for name, each in self._scenarios.items()]
        report = self._settings.report | {"scenarios": scenarios}
        return self._settings.model_copy(update={"report": report})

    def _results(self, advice: Advice) -> SiteResults:
        ahead = self._ahead
        models = [
            ModelResults(name, each._stored.outcome, each._stored.tables | ahead.get(name, {}))
            for name, each in self.models.items()
        ]
        comparison = compare({name: fitted.fit for name, fitted in self.models.items()})
        settings = cast(ReportSettings, self._latest_settings.report)
        mixture = self.combined._asdict() | ahead.get(COMBINED, {})
        return SiteResults(settings, self._site, models, comparison, mixture, advice)

    def methods(self) -> str:
        """Return a methods paragraph from the fit's own settings, with its references."""
        weights = self.combined.weights.set_index("model")["weight"].to_dict()
        return methods(self._results(self.advice), weights, self._settings.seed)

    def figures(self) -> "dict[str, Figure]":
        """Return the report's figures by name, with those of the latest forecast if any."""
        from filaria.reporting.site_figures import all_figures
        from filaria.reporting.style import label_log_axes

        found = all_figures(self._results(self._decide(self._ahead)))
        figures = {each.name: label_log_axes(each.figure) for each in found}
        for figure in figures.values() if self.imagined else ():
            figure.text(0.5, 0.5, "IMAGINED", size=48, alpha=0.2, ha="center", va="center")
        return figures

    def save(self, folder: str | PathLike[str]) -> Path:
        """Store the fit, its advice and its latest forecast, for `filaria.load(folder)`.

        They go in a new folder inside `folder`, which is returned. Nothing is ever replaced.
        """
        self._settings.require_own_draws()
        place_to_save(Path(folder), self._settings)
        models = {name: fitted._stored for name, fitted in self.models.items()}
        stored = StoredSite(self._latest_settings, self._site, models, self._ahead, self.advice)
        return write_site(stored, self.combined._asdict(), Path(folder))

    def _updated(self, name: str, fit: Calibration, refit: bool) -> results.Results:
        """Return one model's results with more surveys, which say how they were reached."""
        old, settings = self.models[name], self._settings
        try:
            if old.status != "ok":
                raise CannotReweight(f"the stored fit is {old.status}")
            sampled = Sampled(old._calibration, old.posterior, old.summary, old._stored.outcome)
            posterior = reweight(sampled, fit, settings.sampling, settings.seed)
            found = results.collect(posterior, settings.sampling, settings.seed)
            how = "The stored draws were reweighted."
        except CannotReweight as reason:
            if not refit:
                raise InputError(
                    f"The {name} model would have to be fitted again, since {reason}."
                ) from None
            found, how = _sampled(fit, settings)[1], f"It was fitted again, since {reason}."
        found.outcome.assumptions.insert(0, f"This fit rests on imagined surveys. {how}")
        return found

    def what_if(self, surveys: Surveys, *, refit: bool = True) -> "SiteFit":
        """Return the fit as it would be after these surveys, marked as imagined.

        `surveys` is a prevalence table of the new rows alone. The stored draws are reweighted. If
        too few would carry the weight, the model is fitted again, or without `refit` it refuses.
        """
        self._settings.require_own_draws()
        table = _read_surveys(surveys)
        added = build_site(self._site, {"prevalence": table})
        rows = added.rows("prevalence")
        what_if.check_imagined(self._site, rows)
        imagined = [what_if.described(row) for row in rows]
        notes = [*self.notes, *added.reading_notes, *(f"Imagined: {each}." for each in imagined)]
        site = what_if.with_rows(self._site, prevalence=rows).model_copy(
            update={"reading_notes": notes}
        )
        year = max(row["year"] for row in rows)
        stated = what_if.stated_after(self._settings.stated, year)
        changes = {"stated": stated, "imagined": self.imagined + imagined}
        settings, models = self._settings.model_copy(update=changes), {}
        with threadpool_limits(1):
            for name, old in self.models.items():
                fit, simulated = settings.calibration(name, site), old.prior_predictive
                models[name] = _tabulated(fit, simulated, self._updated(name, fit, refit), settings)
        return SiteFit(StoredSite(settings, site, models, {}, None))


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
    return SiteFit(read_site(Path(folder), site))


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
    ((slug, own),) = plan.sites.items()
    settings, models = Settings.of(plan, slug), {}
    learnt = read_learnt(Path(path)) if (path := plan.config.learnt_priors) else None
    # As in the workflow's jobs: one thread keeps sums in one order.
    with threadpool_limits(1):
        place, _ = ingest(slug, own, own.sources, learnt, in_memory)
        for model in own.model_names:
            calibration = settings.calibration(model, place)
            models[model] = _tabulated(calibration, *_sampled(calibration, settings), settings)
    return SiteFit(StoredSite(settings, place, models, {}, None))
