rule figures:
    """Draw each site's figures in figures/SITE/, and write its page, SITE/report.html."""
    input:
        tasks=jobs.batch_tasks("figures"),
        advice=rules.decide.output.receipt,
    output:
        receipt=jobs.receipt("figures"),
    log:
        f"{RESULTS}/logs/{{batch}}/figures.log",
    group:
        "site"
    threads: requests.threads("figures")
    resources:
        **requests.resources("figures", mem_mb=1000, minutes=3),
    params:
        files=named_files,
    shell:
        RUN_TASKS


rule report:
    """Write the report, the overview and the programme's tables, of all sites that finished."""
    input:
        tasks=jobs.task(tasks.report),
        sites=jobs.receipts("figures"),
        papers=tasks.report_parts()["papers"],
        tables=tasks.report_parts()["tables"],
        boundaries=as_inputs(lambda _: tasks.boundaries, RESULTS),
    output:
        page=report(
            f"{RESULTS}/report.html", caption="../workflow/report/report.rst", category="Report"
        ),
        overview=f"{RESULTS}/overview.csv",
        calendar=f"{RESULTS}/calendar.csv",
        survey_plan=f"{RESULTS}/survey_plan.csv",
        treatments=f"{RESULTS}/treatments.csv",
        treatment_totals=f"{RESULTS}/treatment_totals.csv",
        workbook=f"{RESULTS}/programme.xlsx",
    log:
        f"{RESULTS}/logs/report.log",
    threads: 1
    resources:
        **requests.resources(mem_mb=1000 + len(jobs.plan.sites), minutes=10),
    params:
        files=named_files,
    shell:
        RUN_TASKS


rule provenance:
    """Gather the record of every task behind the report."""
    input:
        tasks=jobs.task(tasks.provenance),
        report=rules.report.output.page,
        config=as_inputs(lambda _: tasks.config_files, RESULTS),
    output:
        provenance=f"{RESULTS}/provenance.json",
    log:
        f"{RESULTS}/logs/provenance.log",
    threads: 1
    resources:
        **requests.resources(mem_mb=1000 + len(jobs.plan.sites), minutes=10),
    params:
        files=named_files,
    shell:
        RUN_TASKS
