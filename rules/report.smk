rule figures:
    """Draw one site's figures, and write its page and its part of the report."""
    input:
        unpack(parts.inputs(stage("figures"))),
        site=rules.ingest.output.site,
        priors=of_models(rules.simulate, "prior_predictive"),
        fits=of_models(rules.calibrate, "outcome", *FIT_TABLES),
        thresholds=of_models(rules.thresholds, *THRESHOLD_TABLES),
        forecasts=of_models(rules.forecast, *FORECAST_TABLES),
        advice=rules.decide.output.advice,
        comparison=rules.decide.output.comparison,
        combined=rules.decide.output.combined,
    output:
        page=update(f"{SITE}/report.html"),
        section=update(f"{SITE}/section.json"),
        figures=update(
            report(
                directory(f"{RESULTS}/figures/{{site}}"),
                caption="../workflow/report/site_figures.rst",
                category="Sites",
                subcategory="{site}",
                patterns=["{name}.png"],
            )
        ),
    log:
        f"{LOGS}/{{site}}/figures.log",
    priority: 5
    group:
        GROUP
    threads: THREADS
    resources:
        **needs(mem_mb=1000, minutes=3),
    params:
        **parts.params(stage("figures")),
    shell:
        RUN_SCRIPT


rule report:
    """Write the report, the overview, the programme's tables and the provenance of them all."""
    input:
        unpack(parts.inputs(tasks.report)),
        sites=of_sites(plan.sites, rules.figures.output.section, rules.decide.output.plan),
        figures=of_sites(plan.sites, rules.figures.output.figures),
        pooled=[f"{RESULTS}/espen/pooled/{c}/{model}.json" for c, model in plan.all_poolings],
        papers=expand(rules.paper_figures.output, paper=PAPERS),
        reproduction=rules.reproduction.output if PAPERS else [],
        export=rules.split_espen.output if plan.config.espen else [],
    output:
        page=update(
            report(
                f"{RESULTS}/report.html",
                caption="../workflow/report/report.rst",
                category="Report",
            )
        ),
        overview=update(f"{RESULTS}/overview.csv"),
        calendar=update(f"{RESULTS}/calendar.csv"),
        order=update(f"{RESULTS}/order.csv"),
        order_totals=update(f"{RESULTS}/order_totals.csv"),
        survey_plan=update(f"{RESULTS}/survey_plan.csv"),
        treatments=update(f"{RESULTS}/treatments.csv"),
        treatment_totals=update(f"{RESULTS}/treatment_totals.csv"),
        workbook=update(f"{RESULTS}/programme.xlsx"),
        provenance=update(f"{RESULTS}/provenance.json"),
    log:
        f"{LOGS}/report.log",
    resources:
        **needs(mem_mb=1000 + len(plan.sites), minutes=10),
    params:
        **parts.params(tasks.report),
    shell:
        RUN_SCRIPT
