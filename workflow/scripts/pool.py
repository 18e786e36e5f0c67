"""Learn what the units of one country share, as one model's joint prior for each of them."""

from filaria.fits.calibration import calibrate
from filaria.fits.pooling import pool
from filaria.fits.registry import MODELS
from filaria.pipeline import parallel
from filaria.pipeline.espen_sites import in_memory
from filaria.pipeline.fits import compile_kernels
from filaria.pipeline.plan import load
from filaria.pipeline.priors import learnt_priors
from filaria.pipeline.stages.ingest import ingest
from filaria.pipeline.step import Step


def main(step: Step) -> None:
    settings, learnt = step.settings, learnt_priors(step)
    plan, model = load(settings["config"], check_files=False), MODELS[settings["model"]]
    compile_kernels(model.name, step.results)
    fits = []
    for slug, country in plan.pooled_in.items():
        if plan.countries[country] == settings["country"]:
            own, files = plan.sites[slug], [*in_memory(plan.unit_frames[slug])]
            site, _ = ingest(slug, own, own.sources, learnt, files)
            fits.append(calibrate(model, site, plan.assumptions(slug, model.name)))
    pooled = pool(fits, settings["country"] or "the export", plan.config.seed, parallel.each)
    step.output("prior").write_text(pooled.model_dump_json(indent=1), encoding="utf-8")
