"""Draw the figures of one paper from its tables."""

import importlib

from filaria.pipeline.files import write_json
from filaria.pipeline.step import Step, run
from filaria.pipeline.stored import read_csv
from filaria.reporting.plates import save_plates


def main(step: Step) -> None:
    paper = step.settings["paper"]
    files = sorted(step.input("tables").glob("*.csv"))
    tables = {path.stem: read_csv(step.also_read(path)) for path in files}
    plates = importlib.import_module(f"filaria.reporting.papers.{paper}").plates(tables)
    saved = save_plates(plates, step, step.declared(paper))
    write_json(list(saved.values()), step.output("figures.json"))


if __name__ == "__main__":
    run(main)
