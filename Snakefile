# filaria: field surveys to elimination thresholds, forecasts and a report.
#
# Each rule runs the script of its name in workflow/scripts/, on one site or one model at a site.
# Its params are its settings and a hash of its code. Its outputs are marked `update`, so that a
# result stays until a new one replaces it.

from snakemake.utils import min_version

min_version("9.17")

from functools import partial

from filaria.analysis.settings import COMBINED_TABLES, FIT_TABLES, FORECAST_TABLES, THRESHOLD_TABLES
from filaria.fits.registry import MODELS
from filaria.pipeline import ownership
from filaria.pipeline.command import LAUNCH, RUN_SCRIPT
from filaria.pipeline.evidence_tasks import EvidenceTasks
from filaria.pipeline.plan import RESERVED
from filaria.pipeline.rule_parts import RuleParts, needs
from filaria.pipeline.session import Session

session = Session(config, workflow)
tasks, plan, parts = session.tasks, session.tasks.plan, RuleParts(session, checkpoints)


report: "workflow/report/workflow.rst"


envvars:
    ownership.RUN,


include: "rules/common.smk"
include: "rules/ingest.smk"
include: "rules/pool.smk"
include: "rules/simulate.smk"
include: "rules/calibrate.smk"
include: "rules/thresholds.smk"
include: "rules/forecast.smk"
include: "rules/decide.smk"
include: "rules/papers.smk"
include: "rules/report.smk"
include: "rules/validate.smk"


if "evidence" not in plan.sites:

    include: "rules/evidence.smk"


# The sites are named by country, so that none waits for the pooling of another.
rule all:
    default_target: True
    input:
        *[of_sites(sites, rules.figures.output.page) for sites in plan.by_country.values()],
        report=rules.report.output.page,


onstart:
    session.suit_status_command()


onerror:
    session.report_what_finished(rules.report.output)
