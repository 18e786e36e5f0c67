"""Work out one site's next survey, what it could change, and the treatments ahead."""

from filaria.pipeline.site_plan import site_plan
from filaria.pipeline.step import Step


def main(step: Step) -> None:
    plan = site_plan(step.input("site").parent, step.settings)
    step.output("plan").write_text(plan.model_dump_json(), encoding="utf-8")
