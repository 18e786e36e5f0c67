"""Read and validate the tables of one site."""

import logging

from filaria.config.site import Conditions, TableSource
from filaria.pipeline.priors import learnt_priors
from filaria.pipeline.stages.ingest import ingest
from filaria.pipeline.step import Step
from filaria.tables.write import write_csv


def main(step: Step) -> None:
    settings = step.settings
    site, tables = ingest(
        settings["name"],
        Conditions.model_validate(settings["conditions"]),
        {kind: TableSource.model_validate(each) for kind, each in settings["sources"].items()},
        learnt_priors(step),
    )
    site = site.model_copy(update={"trial": settings.get("trial", False)})
    for note in site.reading_notes:
        logging.getLogger("filaria").info(note)
    for kind, table in tables.items():
        write_csv(table.frame, step.extra_output(step.destination("tables") / f"{kind}.csv"))
    step.output("site").write_text(site.model_dump_json(indent=1), encoding="utf-8")
