"""Gather the records of every job behind the report into provenance.json."""

from filaria.files import write_json
from filaria.pipeline import records
from filaria.pipeline.step import Step


def main(step: Step) -> None:
    config_files = {path: sha for path, sha in step.input_hashes.items() if path != "report.html"}
    write_json(records.provenance(step.results, config_files), step.output("provenance"))
