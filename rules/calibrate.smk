rule calibrate:
    """Take four emcee ensembles from the prior to the posterior, and check the fit.

    This writes SITE/MODEL/posterior.nc, summary.csv, fit.csv, fit.json and draws.csv.
    """
    input:
        tasks=jobs.batch_tasks("calibrate"),
        prior_draws=rules.simulate.output.receipt,
    output:
        receipt=jobs.receipt("calibrate"),
    log:
        f"{RESULTS}/logs/{{batch}}/calibrate.log",
    group:
        "site"
    threads: requests.threads("calibrate")
    resources:
        **requests.resources("calibrate", mem_mb=1000, minutes=40),
    params:
        files=named_files,
    shell:
        RUN_TASKS
