"""Decide what one site is told, from its record and its combined forecast."""

from filaria.advice.decide import decide
from filaria.pipeline.site_plan import read_place
from filaria.pipeline.step import Step


def main(step: Step) -> None:
    place = read_place(step.input("site").parent, step.settings)
    advice = decide(place.record, place.findings, step.settings["forecast"]["confidence"])
    step.output("advice").write_text(advice.model_dump_json(indent=1), encoding="utf-8")
