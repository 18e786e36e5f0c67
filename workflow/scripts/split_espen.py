"""Write an ESPEN export as a prevalence and a treatment table for each unit."""

import logging
from pathlib import Path

from filaria.pipeline.espen_sites import read_export, unit_frames, unit_table
from filaria.pipeline.schema import Espen
from filaria.pipeline.step import Step
from filaria.tables.write import write_csv


def main(step: Step) -> None:
    export = read_export(Espen.model_validate(step.settings["espen"]), step.settings["fit_until"])
    folder = step.results / "espen"
    for note in export.notes:
        logging.getLogger("filaria").info(note)
    for unit in export.units:
        if not unit.refusal:
            for path, table in unit_frames(unit, folder).items():
                write_csv(table, step.extra_output(Path(path)))
    units = unit_table(export)
    write_csv(units, step.output("units"))
    excluded = units.loc[units["reason"].notna(), ["unit", "label", "reason"]]
    write_csv(excluded, step.output("excluded"))
    write_csv(export.set_aside, step.output("set_aside"))
