# filaria: field surveys to elimination thresholds, forecasts and a report.
#
# Each rule runs the script of its name in workflow/scripts/. Its input `tasks` holds the settings,
# and is renewed when a result is out of date. The rules from ingest to figures each take a batch
# of sites. Their output is a receipt, and pipeline/site_tasks.py names each site's own files.

from snakemake.utils import min_version

min_version("9.17")

from filaria.fits.registry import MODELS
from filaria.pipeline import failures, out_of_date, ownership, session
from filaria.pipeline.evidence_tasks import EvidenceTasks
from filaria.pipeline.jobs import LAUNCH, PYTHON, named_files
from filaria.pipeline.raw_files import as_inputs
from filaria.pipeline.requests import FORMER_RULES, Requests

jobs = session.begin(config, workflow)
tasks = jobs.tasks
requests = Requests(jobs.batches, workflow.resource_settings)
RESULTS = tasks.results
RUN_TASKS = "{LAUNCH} {input.tasks:q} {params.files:q} --cores {threads} >{log:q} 2>&1"


report: "workflow/report/workflow.rst"


envvars:
    ownership.RUN,


wildcard_constraints:
    batch=jobs.site_pattern,
    site=jobs.site_pattern,
    country="[A-Za-z0-9_-]+",
    place="[A-Za-z0-9_-]+",
    model="|".join(MODELS),
    paper="[a-z_]+",


# This fails if the report had to leave out any site.
rule all:
    input:
        report=f"{RESULTS}/report.html",
        provenance=f"{RESULTS}/provenance.json",
        sites=jobs.receipts("figures"),
        site_files=jobs.site_files,
    output:
        done=touch(f"{jobs.folder}/all.done"),
    log:
        f"{RESULTS}/logs/all.log",
    localrule: True
    shell:
        "{PYTHON} -m filaria.pipeline.receipts {input.sites:q} >{log:q} 2>&1"


include: "rules/ingest.smk"
include: "rules/pool.smk"
include: "rules/simulate.smk"
include: "rules/calibrate.smk"
include: "rules/thresholds.smk"
include: "rules/forecast.smk"
include: "rules/decide.smk"
include: "rules/report.smk"
include: "rules/papers.smk"
include: "rules/targets.smk"
include: "rules/validate.smk"


if "evidence" not in jobs.plan.sites:

    include: "rules/evidence.smk"


onstart:
    session.suit_status_command(workflow)
    session.archive_refused_units(jobs)


onerror:
    failures.report_what_finished(jobs, rules.report.output, rules.provenance.output)
