rule forecast:
    """Run the posterior draws forward under each scenario, and with no more rounds.

    This writes SITE/MODEL/forecast.csv, decisions.csv, stopping.csv and prospects.csv.
    """
    input:
        tasks=jobs.batch_tasks("forecast"),
        posteriors=rules.calibrate.output.receipt,
    output:
        receipt=jobs.receipt("forecast"),
    log:
        f"{RESULTS}/logs/{{batch}}/forecast.log",
    group:
        "site"
    threads: requests.threads("forecast")
    resources:
        **requests.resources("forecast", mem_mb=1000, minutes=20),
    params:
        files=named_files,
    shell:
        RUN_TASKS
