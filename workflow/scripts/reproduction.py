"""Join the checks of all papers into one table."""

import pandas as pd

from filaria.pipeline.step import Step
from filaria.pipeline.stored import read_csv
from filaria.tables.write import write_csv


def main(step: Step) -> None:
    write_csv(pd.concat(map(read_csv, step.inputs("checks"))), step.output("table"))
