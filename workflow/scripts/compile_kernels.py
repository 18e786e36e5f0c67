"""Compile one model's kernels into numba's cache."""

from filaria.inference.registry import calibration
from filaria.pipeline.step import Step, run


def main(step: Step) -> None:
    calibration(step.settings["model"]).compile_kernels()
    step.output("*.txt").write_text("The kernels of this model have been compiled.\n")


if __name__ == "__main__":
    run(main)
