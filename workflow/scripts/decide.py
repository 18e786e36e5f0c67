"""Decide what one site is told, from its record and its combined forecast."""

from filaria.config.fitting import Regimen
from filaria.config.scenarios import Forecasting
from filaria.decisions.advice import decide
from filaria.decisions.findings import Fitted, findings_of
from filaria.decisions.record import Stated, record_of
from filaria.pipeline.step import Step
from filaria.pipeline.stored import read_csv, read_outcome
from filaria.sites.site import Site


def main(step: Step) -> None:
    site = Site.model_validate_json(step.input("site").read_bytes())
    settings = Forecasting.model_validate(step.settings["forecast"])
    regimens = {name: Regimen(**each) for name, each in step.settings["regimens"].items()}
    record = record_of(site, Stated(**step.settings["stated"]), regimens, settings.survey)
    fits = {
        model: Fitted(
            read_outcome(outcome),
            read_csv(step.by_model("draws")[model]),
            read_csv(step.by_model("prior_draws")[model]),
        )
        for model, outcome in step.by_model("outcome").items()
    }
    combined = {path.stem: read_csv(path) for path in step.inputs("combined")}
    advice = decide(record, findings_of(record, fits, combined), settings)
    step.output("advice").write_text(advice.model_dump_json(indent=1), encoding="utf-8")
