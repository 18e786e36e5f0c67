"""Write an ESPEN export as a prevalence and a treatment table for each unit."""

import logging
from pathlib import Path

from filaria.config.espen import Espen
from filaria.espen.sites import read_export, unit_frames, unit_table
from filaria.pipeline.job import Job


def main(job: Job) -> None:
    espen, slugs = Espen.model_validate(job.settings["espen"]), set(job.settings["units"])
    export = read_export(espen, job.settings["fit_until"], slugs)
    for note in export.notes:
        logging.getLogger("filaria").info(note)
    folder, units = job.store / "espen", unit_table(export)
    for unit in export.units:
        for path, table in ({} if unit.refusal else unit_frames(unit, Path())).items():
            folder.put_table(path, table)
    folder.put_table("units.csv", units)
    folder.put_table(
        "excluded.csv", units.loc[units["reason"].notna(), ["unit", "label", "reason"]]
    )
    folder.put_table("set_aside.csv", export.set_aside)
