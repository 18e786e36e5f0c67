"""Compare the models of one site by PSIS-LOO."""

from filaria.forecast.comparison import compare
from filaria.pipeline.step import Step
from filaria.pipeline.stored import read_csv
from filaria.tables.write import write_csv


def main(step: Step) -> None:
    fits = {model: read_csv(path) for model, path in step.by_model("fit").items()}
    write_csv(compare(fits), step.output("comparison"))
