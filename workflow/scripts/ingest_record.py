"""Read the tables of one site of the field record, which takes no learnt priors."""

from filaria.analysis.stages import ingest
from filaria.pipeline.job import Job


def main(job: Job) -> None:
    folder, settings = job.store / "evidence/sites", job.settings
    site = ingest.run(folder, settings.changed(learnt_priors=None))
    folder.put_json(
        f"{settings.site}/site.json", site.model_copy(update={"trial": settings["trial"]})
    )
