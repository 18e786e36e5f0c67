rule decide:
    """Weigh one site's models, and give its advice, its next survey and its treatments."""
    input:
        unpack(parts.inputs(stage("decide"))),
        site=rules.ingest.output.site,
        assumptions=of_models(rules.simulate, "assumptions"),
        fits=of_models(rules.calibrate, "outcome", "fit", "draws", "prior_draws", "replicates"),
        thresholds=of_models(rules.thresholds, "thresholds", "samples"),
        forecasts=of_models(rules.forecast, "samples", "outcomes"),
    output:
        advice=update(f"{SITE}/advice.json"),
        plan=update(f"{SITE}/plan.json"),
        comparison=update(f"{SITE}/comparison.csv"),
        combined=[
            update(f"{SITE}/combined/{name}.csv") for name in COMBINED_TABLES + FORECAST_TABLES
        ],
    log:
        f"{LOGS}/{{site}}/decide.log",
    priority: 4
    group:
        GROUP
    resources:
        **needs(mem_mb=1000, minutes=8),
    params:
        **parts.params(stage("decide")),
    shell:
        RUN_SCRIPT
