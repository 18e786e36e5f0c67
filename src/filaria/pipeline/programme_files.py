"""The survey plan, the treatments and the workbook of a whole run, from its sites' parts."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from filaria.config.planning import Planning
from filaria.phrases import counted
from filaria.pipeline.step import Step
from filaria.reporting.programme import SitePlan, calendar, site_rows, survey_plan, treatment_tables
from filaria.reporting.workbook import write_workbook
from filaria.tables.write import write_csv
from filaria.who.reasons import ASK_FOR_AS_OF


def write_programme(step: Step, overview: pd.DataFrame, plan_files: Iterable[Path]) -> None:
    """Write the step's outputs for a programme, from the plans of the sites that finished."""
    settings = Planning.model_validate(step.settings["planning"])
    plans = [SitePlan.model_validate_json(path.read_bytes()) for path in plan_files]
    surveys = survey_plan(overview, plans, settings)
    by_year, totals = treatment_tables(overview, plans, settings, step.settings["seed"])
    ahead = calendar(overview, plans)
    write_csv(ahead, step.output("calendar"))
    write_csv(surveys, step.output("survey_plan"))
    write_csv(by_year, step.output("treatments"))
    write_csv(totals, step.output("treatment_totals"))
    sheets = {
        "Overview": overview,
        "Calendar": ahead,
        "Survey plan": surveys,
        "Treatments by year": by_year,
        "Treatment totals": totals,
        "Rounds": site_rows(overview, {plan.site: plan.rounds for plan in plans}),
        "Surveys": site_rows(overview, {plan.site: plan.surveys for plan in plans}),
    }
    warning = ""
    if failed := int((overview["status"] == "failed").sum()):
        warning = f"This run is incomplete. It leaves out {counted(failed, 'place')} that failed."
    if overview["needs_as_of"].eq(True).any():
        warning = f"{warning} The tables of some places ended years ago. {ASK_FOR_AS_OF}".strip()
    write_workbook(sheets, step.output("workbook"), warning)
