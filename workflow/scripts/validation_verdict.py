"""Fail if calibration is outside chance. As a job of its own, it leaves the report in place."""

from filaria.errors import InputError
from filaria.evidence.rank_tests import failures, too_few
from filaria.evidence.stock_sampler import disagreements
from filaria.pipeline.step import Step
from filaria.pipeline.stored import read_csv


def main(step: Step) -> None:
    summary = read_csv(step.input("calibration"))
    if failed := failures(summary) + disagreements(read_csv(step.input("stock_sampler"))):
        heading = f"calibration is outside chance. See {step.input('page')}."
        raise InputError("\n".join([heading, *failed]))
    verdict = "Too few data sets to judge" if too_few(summary) else "Calibration is within chance"
    step.output("verdict").write_text(f"{verdict}.\n", encoding="utf-8")
