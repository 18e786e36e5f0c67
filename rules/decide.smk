rule decide:
    """Weigh the models, and give each site its advice and its next survey.

    Four scripts run in turn: compare_models writes SITE/comparison.csv, combine writes
    SITE/combined/, decide writes SITE/advice.json, and plan_site writes SITE/plan.json.
    """
    input:
        tasks=jobs.batch_tasks("decide"),
        thresholds=rules.thresholds.output.receipt,
        forecasts=rules.forecast.output.receipt,
    output:
        receipt=jobs.receipt("decide"),
    log:
        f"{RESULTS}/logs/{{batch}}/decide.log",
    group:
        "site"
    threads: 1
    resources:
        **requests.resources("decide", mem_mb=1000, minutes=8),
    params:
        files=named_files,
    shell:
        RUN_TASKS
