"""One site's fit as a folder: read from the workflow's results, or saved from Python."""

import shutil
import uuid
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from filaria import __version__
from filaria.analysis.settings import Settings
from filaria.analysis.store import Store
from filaria.errors import InputError
from filaria.files import read_json, sha256_of, write_json
from filaria.fits.registry import MODELS
from filaria.pipeline import migration, out_of_date, records
from filaria.pipeline.code import code_hash
from filaria.pipeline.plan import slug_of
from filaria.pipeline.tasks import model_modules

_SAVED, _IMAGINED = "saved.json", "IMAGINED.txt"


def _fitting_code(model: str) -> str | None:
    return code_hash("calibrate", (*model_modules(model),)) if model in MODELS else None


def _checked(folder: Path, hashes: list[tuple[str, str]], why: str | None) -> Store:
    """Return a store of a site's files, once they are found to be those that were written."""
    results = Store()
    for name, sha in hashes:
        contents = (folder / name).read_bytes() if (folder / name).is_file() else b""
        if sha256_of(contents) != sha:
            raise InputError(
                f"{folder} is out of date, and part of it has been replaced. {why}"
                if why
                else f"{folder / name} is missing, or has changed since the fit was made. Put it"
                " back, or run the workflow or the fit again."
            )
        results[f"{folder.name}/{name}"] = contents
    return results


def _from_records(results: Path, slug: str) -> dict[str, Any]:
    """Return what saved.json would hold, from the records of the jobs behind a site's page."""
    if not (last := records.read(records.record_file(results, f"{slug}/figures"))):
        raise InputError(
            f"The run did not finish {results / slug}, or it was of release 0.1.0, whose tables"
            " open as they are. Run the workflow again."
        )
    jobs = records.lineage(records.stored(results, slug), last["inputs"])
    fits = {job["settings"]["model"]: job for job in jobs if job["rule"] == "calibrate"}
    hashes = [*last["inputs"].items(), *(each for job in jobs for each in job["outputs"].items())]
    hashes += [each for job in jobs for each in job["inputs"].items()]
    own = {(Path(path), sha) for path, sha in hashes if path.startswith(f"{slug}/")}
    settings = {key: value for job in [*jobs, last] for key, value in job["settings"].items()}
    return {
        "filaria_version": next(iter(fits.values()))["filaria_version"],
        "code": {model: job["code"]["sha256"] for model, job in fits.items()},
        "files": sorted((path.relative_to(slug).as_posix(), sha) for path, sha in own),
        "settings": migration.settings_from_records(settings, results, last, fits),
    }


def _slug_in(results: Path, site: str | None) -> str:
    if not results.is_dir():
        raise InputError(f"There is no folder {results}.")
    slugs = sorted(records.stored_sites(results))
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


def read_site(results: Path, site: str | None) -> tuple[Store, Settings]:
    """Read a site's fit. Its settings say if it is `out_of_date`, or `fitted_by_other` code."""
    folder = results / (slug := _slug_in(results, site))
    try:
        if is_saved := (folder / _SAVED).exists():
            saved = read_json(folder / _SAVED)
            why, hashes = saved["settings"].get("out_of_date"), [*saved["files"].items()]
        else:
            saved = _from_records(results, slug)
            why, hashes = out_of_date.reason(results, slug), saved["files"]
        store = _checked(folder, hashes, why)
        settings = migration.migrated(store, saved["settings"] | {"site": slug})
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, StopIteration) as error:
        raise InputError(
            f"{folder} is damaged ({error!r}). Run the workflow or the fit again."
        ) from None
    if why:
        warnings.warn(f"{folder} is out of date. {why}", stacklevel=3)
    if any(sha != _fitting_code(model) for model, sha in saved["code"].items()):
        settings = settings.changed(fitted_by_other=saved["filaria_version"])
    # Other code's rules may have been corrected, and with no scenarios no model has been asked.
    if settings.given.get("fitted_by_other") or not (is_saved or settings["scenarios"]):
        store.files.pop(f"{slug}/advice.json", None)
    store.files.pop(f"{slug}/plan.json", None)  # which another forecast would not renew
    return store, settings.changed(out_of_date=why)


def place_to_save(results: Path, settings: Settings) -> Path:
    """Return the folder that a fit would be saved as, unless that could harm a stored result."""
    folder = results / settings.site
    for each in (results.resolve(), *results.resolve().parents):
        if (each / "records").is_dir() and (each / "logs").is_dir():
            raise InputError(f"{each} holds the workflow's results. Save to a folder outside it.")
    if folder.exists():
        raise InputError(f"{folder} exists, and a stored result is never replaced. Save elsewhere.")
    return folder


def write_site(files: Mapping[str, bytes], settings: Settings, results: Path) -> Path:
    """Write a store of one site as its folder under `results`, whole or not at all."""
    folder = place_to_save(results, settings)
    own = {name.partition("/")[2]: contents for name, contents in files.items()}
    if imagined := settings.given.get("imagined"):
        lines = ["These results are imagined. They rest on surveys that were not done:", *imagined]
        own[_IMAGINED] = ("\n".join(lines) + "\n").encode()
    saved = {
        "filaria_version": __version__,
        "code": {name: _fitting_code(name) for name in settings.models},
        "files": {name: sha256_of(contents) for name, contents in sorted(own.items())},
        "settings": settings.given,
    }
    partial = results / f".{uuid.uuid4().hex}.partial"
    try:
        for name, contents in own.items():
            (partial / name).parent.mkdir(parents=True, exist_ok=True)
            (partial / name).write_bytes(contents)
        write_json(saved, partial / _SAVED)
        partial.rename(folder)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return folder
