"""Weigh the sound models of one site, and tabulate their mixture."""

from filaria.forecast.mixture import Member, combine
from filaria.forecast.no_treatment import Prospects
from filaria.forecast.scenarios import Forecasts
from filaria.pipeline.step import Step
from filaria.pipeline.stored import read_arrays, read_csv, read_outcome
from filaria.sites.site import Site
from filaria.tables.write import write_csv


def member(step: Step, model: str) -> Member:
    found = Member(
        read_csv(step.by_model("fit")[model]),
        read_csv(step.by_model("thresholds")[model]),
        read_arrays(step.by_model("replicates")[model])["replicates"],
        read_arrays(step.by_model("threshold_draws")[model]),
    )
    if not step.inputs("forecast_draws"):
        return found
    return found._replace(
        forecasts=Forecasts(**read_arrays(step.by_model("forecast_draws")[model])),
        prospects=Prospects(**read_arrays(step.by_model("prospect_draws")[model])),
    )


def main(step: Step) -> None:
    site = Site.model_validate_json(step.input("site").read_bytes())
    outcomes = step.by_model("outcome").items()
    sound = [model for model, path in outcomes if read_outcome(path).status == "ok"]
    support = site.learnt.support if site.learnt else {}
    members = {model: member(step, model) for model in sound}
    tables = combine(members, support, step.settings["confidence"])
    for path in step.destinations("combined"):
        write_csv(tables[path.stem].assign(warning=""), step.extra_output(path))
