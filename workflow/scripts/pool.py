"""Learn what the units of one country share, as one model's joint prior for each of them."""

from pathlib import Path

from pydantic import ValidationError

from filaria.analysis import parallel
from filaria.analysis.fits import compile_kernels
from filaria.analysis.settings import Settings
from filaria.analysis.stages import ingest
from filaria.analysis.store import Store
from filaria.config.learnt import Pooled
from filaria.errors import InputError
from filaria.fits.calibration import build_model
from filaria.fits.pooling import pool
from filaria.fits.registry import MODELS
from filaria.pipeline.job import Job
from filaria.pipeline.plan import load
from filaria.pipeline.site_settings import reading_settings
from filaria.tables.read import Table


def pinned(path: Path, fit_until: int | None) -> bytes:
    """Return an earlier pooling, unless it has seen the held-out surveys."""
    try:
        pooled = Pooled.model_validate_json(contents := path.read_bytes())
    except ValidationError as error:
        raise InputError(
            f"espen.pooling: {path} is not a file that the rule `pool` wrote"
            f" ({error.errors()[0]['msg']})."
        ) from None
    if fit_until and (pooled.fit_until or 9999) > fit_until:
        raise InputError(
            f"espen.pooling: {path} was learnt from surveys after {fit_until}, which fit_until"
            " holds out. Remove espen.pooling, to pool afresh."
        )
    return contents


def learn(settings: Settings) -> Pooled:
    plan, model = load(settings["config"], check_files=False), settings.model
    compile_kernels(model)
    fits = []
    for slug, country in plan.pooled_in.items():
        if plan.countries[country] == settings["country"]:
            own = settings.changed(site=slug, **reading_settings(plan.sites[slug]))
            frames = {Path(path).stem: frame for path, frame in plan.unit_frames[slug].items()}
            made = {kind: Table(kind, frame) for kind, frame in frames.items()}
            site = ingest.run(Store(), own, made=made)
            fits.append(build_model(MODELS[model], site, plan.assumptions(slug, model)))
    return pool(fits, settings["country"] or "the export", settings.seed, parallel.each)


def main(job: Job) -> None:
    settings = job.settings
    if path := settings.given.get("pinned"):
        job.store[settings["prior"]] = pinned(Path(path), settings["fit_until"])
    else:
        job.store.put_json(settings["prior"], learn(settings))
