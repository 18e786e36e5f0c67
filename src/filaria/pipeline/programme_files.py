"""The survey plan, the treatments and the workbook of a whole run, from its sites' parts."""

import io

import pandas as pd

from filaria.analysis.settings import Settings
from filaria.analysis.store import Store
from filaria.config.planning import Planning
from filaria.phrases import counted
from filaria.reporting.order import order_tables
from filaria.reporting.programme import SitePlan, calendar, site_rows, survey_plan, treatment_tables
from filaria.reporting.workbook import write_workbook
from filaria.who.reasons import ASK_FOR_AS_OF


def put_programme(
    store: Store, settings: Settings, overview: pd.DataFrame, plans: list[SitePlan]
) -> None:
    """Store a programme's tables and its workbook, from the plans of the sites that finished."""
    planning = Planning.model_validate(settings["planning"])
    surveys, ahead = survey_plan(overview, plans, planning), calendar(overview, plans)
    by_year, totals = treatment_tables(overview, plans, planning, settings.seed)
    order, order_totals = order_tables(overview, plans, planning, settings.seed)
    store.put_table("order.csv", order)
    store.put_table("order_totals.csv", order_totals)
    store.put_table("calendar.csv", ahead)
    store.put_table("survey_plan.csv", surveys)
    store.put_table("treatments.csv", by_year)
    store.put_table("treatment_totals.csv", totals)
    sheets = {
        "Overview": overview,
        "Calendar": ahead,
        "Order": order,
        "Order totals": order_totals,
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
    write_workbook(sheets, workbook := io.BytesIO(), warning)
    store["programme.xlsx"] = workbook.getvalue()
