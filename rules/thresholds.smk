rule thresholds:
    """Find the thresholds of each posterior draw, into SITE/MODEL/thresholds.csv."""
    input:
        tasks=jobs.batch_tasks("thresholds"),
        posteriors=rules.calibrate.output.receipt,
    output:
        receipt=jobs.receipt("thresholds"),
    log:
        f"{RESULTS}/logs/{{batch}}/thresholds.log",
    group:
        "site"
    threads: 1
    resources:
        **requests.resources("thresholds", mem_mb=600, minutes=5),
    params:
        files=named_files,
    shell:
        RUN_TASKS
