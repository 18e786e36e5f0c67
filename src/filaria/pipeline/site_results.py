"""A site's stored results, read back for reporting."""

from filaria.advice.decide import Advice
from filaria.pipeline.step import Step
from filaria.pipeline.stored import read_csv, read_outcome
from filaria.reporting.site_results import ModelResults, SiteResults
from filaria.sites.site import Site


def read_site_results(step: Step) -> SiteResults:
    """Read the inputs of the task `figures`."""
    paths = (path for name in step.task["inputs"] for path in step.inputs(name))
    tables = {path: read_csv(path) for path in paths if path.suffix == ".csv"}
    models = [
        ModelResults(
            model,
            read_outcome(outcome),
            {path.stem: table for path, table in tables.items() if path.parent == outcome.parent},
        )
        for model, outcome in step.by_model("outcome").items()
    ]
    return SiteResults(
        step.settings,
        Site.model_validate_json(step.input("site").read_bytes()),
        models,
        tables[step.input("comparison")],
        {path.stem: tables[path] for path in step.inputs("combined")},
        Advice.model_validate_json(step.input("advice").read_bytes()),
    )
