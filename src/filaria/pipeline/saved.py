"""One site's fit as a folder: read from the workflow's results, or saved from Python."""

import shutil
import uuid
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self
from zipfile import BadZipFile

import pandas as pd
from pydantic import BaseModel

from filaria import __version__
from filaria.advice.decide import Advice
from filaria.config.fitting import Assumptions, Regimen, Sampling
from filaria.config.learnt import Pooled
from filaria.config.scenarios import Forecasting, Scenario
from filaria.config.stated import Stated
from filaria.draws import Array
from filaria.errors import InputError
from filaria.files import read_json, sha256, write_json
from filaria.fits.calibration import Calibration, calibrate
from filaria.fits.model import COMBINED
from filaria.fits.outcome import Outcome
from filaria.fits.registry import DECLARED_IN, MODELS
from filaria.inference.diagnostics import InferenceData
from filaria.pipeline import out_of_date
from filaria.pipeline.code import code_hash
from filaria.pipeline.fits import read_pooled
from filaria.pipeline.plan import Plan, slug_of
from filaria.pipeline.site_tasks import FIT_TABLES, FORECAST_TABLES, THRESHOLD_TABLES, SiteTasks
from filaria.pipeline.stored import read_arrays, read_csv, read_outcome, write_arrays
from filaria.sites.site import Site
from filaria.tables.write import write_csv

_SAVED, _IMAGINED = "saved.json", "IMAGINED.txt"
_OF_A_FIT = ("prior_predictive", *FIT_TABLES, *THRESHOLD_TABLES)
Tables = dict[str, pd.DataFrame]


class Settings(BaseModel, frozen=True):
    """All that decides a site's results, besides its site.json."""

    seed: int
    assumptions: dict[str, Assumptions]  # by model
    pooled: dict[str, Pooled] = {}
    stated: Stated
    report: dict[str, Any]  # as `reporting.site_results.ReportSettings`
    imagined: list[str] = []  # the surveys of a what-if, in words
    # The version that sampled the draws, if its fitting code was not this code.
    fitted_by_other: str | None = None

    @classmethod
    def of(cls, plan: Plan, slug: str) -> Self:
        tasks, models = SiteTasks(plan), plan.sites[slug].model_names
        return cls(
            seed=plan.config.seed,
            assumptions={name: plan.assumptions(slug, name) for name in models},
            stated=plan.stated(slug),
            report=tasks.report_settings(slug),
        )

    @property
    def sampling(self) -> Sampling:
        return Sampling.model_validate(self.report["sampling"])

    @property
    def forecast(self) -> Forecasting:
        return Forecasting.model_validate(self.report["forecast"])

    @property
    def regimens(self) -> dict[str, Regimen]:
        return {name: Regimen(**each) for name, each in self.report["regimens"].items()}

    @property
    def scenarios(self) -> dict[str, Scenario]:
        return {name: Scenario.model_validate(each) for name, each in self.report["scenarios"]}

    def require_own_draws(self) -> None:
        """Refuse to run draws that other code sampled, since they mean something only to it."""
        if self.fitted_by_other:
            raise _of_other_code(self.report["site"], self.fitted_by_other)

    def calibration(self, model: str, site: Site) -> Calibration:
        site = site.model_copy(update={"pooled": self.pooled.get(model)})
        return calibrate(MODELS[model], site, self.assumptions[model])


class StoredModel(NamedTuple):
    """The files of one model's fit."""

    outcome: Outcome
    posterior: InferenceData
    tables: Tables
    replicates: Array
    threshold_draws: Mapping[str, Array]


class StoredSite(NamedTuple):
    """A site's stored results.

    `ahead` holds the tables of the latest forecast, by model and for their mixture.
    """

    settings: Settings
    site: Site
    models: dict[str, StoredModel]
    ahead: dict[str, Tables]
    advice: Advice | None


def _fitting_code(model: str) -> str:
    return code_hash("calibrate", (MODELS[model].calibration_module, DECLARED_IN[model]))


def _of_other_code(folder: Path | str, version: str) -> InputError:
    return InputError(
        f"{folder} was fitted by another release or build of filaria ({version}), whose draws"
        f" this one ({__version__}) cannot use. Its tables can still be read as they are. To"
        " go further, run the workflow or the fit again."
    )


def _as_fitted_by(version: str, code: Mapping[str, str], settings: Settings) -> Settings:
    """Mark the settings of a fit that other code sampled, and migrate those of 0.2.0."""
    if all(model in MODELS and sha == _fitting_code(model) for model, sha in code.items()):
        return settings
    stated = settings.stated
    if stated.stage_from == "export":
        stated = stated.model_copy(update={"of_export": True, "as_of_by_export": True})
    return settings.model_copy(update={"fitted_by_other": version, "stated": stated})


def _check_files(base: Path, hashes: Mapping[str, str]) -> None:
    for name, sha in hashes.items():
        if not (base / name).is_file() or sha256(base / name) != sha:
            raise InputError(
                f"{base / name} is missing, or has changed since the fit was made. Put it back, or"
                " run the workflow or the fit again."
            )


def _from_records(results: Path, slug: str) -> tuple[Settings, set[str]]:
    """Return the settings of the jobs that made a site's results, and the files that they made."""
    records = results / "records" / slug
    if (earlier := records / "site_report.json").exists():  # as earlier releases named it
        raise _of_other_code(results / slug, read_json(earlier)["filaria_version"])
    if not (records / "figures.json").exists():
        raise InputError(f"The run did not finish {results / slug}. Run the workflow again.")
    report = read_json(records / "figures.json")
    models = [Path(path).parent.name for path in report["inputs"] if path.endswith("/fit.json")]
    fits = {model: read_json(records / model / "calibrate.json") for model in models}
    first = fits[models[0]]
    code = {model: record["code"]["sha256"] for model, record in fits.items()}

    hashes, pooled = dict(report["inputs"]), {}
    for model, record in fits.items():
        for path, sha in record["inputs"].items():
            if Path(path).name == f"{model}.json":
                _check_files(results, {path: sha})
                pooled[model] = read_pooled(results / path, None)
        hashes |= record["outputs"] | read_json(records / model / "thresholds.json")["outputs"]
    _check_files(results, hashes)
    settings = Settings(
        seed=first["seed"],
        assumptions={model: record["settings"]["assumptions"] for model, record in fits.items()},
        pooled=pooled,
        stated=read_json(records / "decide.json")["settings"]["stated"],
        report=report["settings"],
    )
    settings = _as_fitted_by(first["filaria_version"], code, settings)
    return settings, {Path(path).relative_to(slug).as_posix() for path in hashes}


def _from_saved(folder: Path) -> tuple[Settings, set[str]]:
    saved = read_json(folder / _SAVED)
    _check_files(folder, saved["files"])
    settings = Settings.model_validate(saved["settings"])
    return _as_fitted_by(saved["filaria_version"], saved["code"], settings), set(saved["files"])


def _read_model(folder: Path) -> StoredModel:
    posterior = InferenceData.from_netcdf(str(folder / "posterior.nc"))
    for group in posterior.groups():
        # Otherwise the file is read on first use, by when a later run may have replaced it.
        posterior[group].load().close()
    return StoredModel(
        read_outcome(folder / "fit.json"),
        posterior,
        {name: read_csv(folder / f"{name}.csv") for name in _OF_A_FIT},
        read_arrays(folder / "samples/fit.npz")["replicates"],
        read_arrays(folder / "samples/thresholds.npz"),
    )


def _slug_in(results: Path, site: str | None) -> str:
    if not results.is_dir():
        raise InputError(f"There is no folder {results}.")
    slugs = sorted(file.parent.name for file in results.glob("[!.]*/site.json"))
    if not slugs:
        is_site = (results / "site.json").exists()
        hint = " It is one site's folder, so give the one above it." if is_site else ""
        raise InputError(f"{results} holds no fitted site.{hint}")
    if site is None and len(slugs) == 1:
        return slugs[0]
    if site is not None and slug_of(str(site)) in slugs:
        return slug_of(str(site))
    problem = "has several sites, so name one" if site is None else f"has no site {site}"
    listed = ", ".join(slugs[:20]) + (f" and {len(slugs) - 20} more" if len(slugs) > 20 else "")
    raise InputError(f"{results} {problem}. It has {listed}.")


def read_site(results: Path, site: str | None) -> StoredSite:
    """Read a site's fit, once its files are found to be those that were written."""
    folder = results / _slug_in(results, site)
    try:
        is_saved = (folder / _SAVED).exists()
        settings, files = _from_saved(folder) if is_saved else _from_records(results, folder.name)
        models = {name: _read_model(folder / name) for name in settings.assumptions}
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, BadZipFile) as error:
        raise InputError(
            f"{folder} is damaged, or was stored by an older release ({error!r}). Run the workflow"
            " or the fit again."
        ) from None
    if out_of_date.is_marked(folder):
        warnings.warn(f"{folder}: {out_of_date.REASON}", stacklevel=3)
    ahead = {
        name: {kind: read_csv(folder / name / f"{kind}.csv") for kind in FORECAST_TABLES}
        for name in (*models, COMBINED)
        if f"{name}/forecast.csv" in files
    }
    # With no scenarios, the workflow's advice has not asked the models.
    # Other code's advice is not repeated, since its rules may have been corrected.
    is_current = (is_saved or ahead) and not settings.fitted_by_other
    advice = (folder / "advice.json").read_bytes() if is_current else None
    return StoredSite(
        settings,
        Site.model_validate_json((folder / "site.json").read_bytes()),
        models,
        ahead,
        Advice.model_validate_json(advice) if advice else None,
    )


def _write_files(stored: StoredSite, combined: Tables, folder: Path) -> None:
    tables = {name: model.tables for name, model in stored.models.items()} | {COMBINED: combined}
    for name, own in tables.items():
        (folder / name).mkdir(parents=True)
        for kind, table in (own | stored.ahead.get(name, {})).items():
            write_csv(table, folder / name / f"{kind}.csv")
    for name, model in stored.models.items():
        (folder / name / "samples").mkdir()
        model.posterior.to_netcdf(str(folder / name / "posterior.nc"))
        write_arrays({"replicates": model.replicates}, folder / name / "samples/fit.npz")
        write_arrays(model.threshold_draws, folder / name / "samples/thresholds.npz")
    texts = {f"{name}/fit.json": model.outcome for name, model in stored.models.items()}
    for name, each in (texts | {"site.json": stored.site, "advice.json": stored.advice}).items():
        (folder / name).write_text(each.model_dump_json(indent=1) if each else "", encoding="utf-8")
    if imagined := stored.settings.imagined:
        lines = ["These results are imagined. They rest on surveys that were not done:", *imagined]
        (folder / _IMAGINED).write_text("\n".join(lines) + "\n", encoding="utf-8")

    files = sorted(path for path in folder.rglob("*") if path.is_file())
    saved = {
        "filaria_version": __version__,
        "code": {name: _fitting_code(name) for name in stored.models},
        "files": {path.relative_to(folder).as_posix(): sha256(path) for path in files},
        "settings": stored.settings.model_dump(mode="json", exclude_none=True),
    }
    write_json(saved, folder / _SAVED)


def place_to_save(results: Path, settings: Settings) -> Path:
    """Return the folder that a fit would be saved as, unless that could harm a stored result."""
    folder = results / slug_of(settings.report["site"])
    for each in (results.resolve(), *results.resolve().parents):
        if (each / "records").is_dir() and (each / "logs").is_dir():
            raise InputError(f"{each} holds the workflow's results. Save to a folder outside it.")
    if folder.exists():
        raise InputError(f"{folder} exists, and a stored result is never replaced. Save elsewhere.")
    return folder


def write_site(stored: StoredSite, combined: Tables, results: Path) -> Path:
    """Write the site's folder under `results`, whole or not at all, and return it."""
    folder = place_to_save(results, stored.settings)
    partial = results / f".{uuid.uuid4().hex}.partial"
    try:
        _write_files(stored, combined, partial)
        partial.rename(folder)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return folder
